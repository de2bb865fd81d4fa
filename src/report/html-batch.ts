// A batch on paper: one table, and then each further fact once, with the items that it holds for.
import { countOf, countsFiles, groupDigits } from "./counts.ts";
import { type Content, code, fact, html, Markup } from "./html-markup.ts";
import { sharableFacts } from "./html-parts.ts";
import type { BatchRow } from "./tally.ts";
import type { Part } from "./types.ts";
import { VERDICT_WORDING } from "./verdicts.ts";
import { type KeyNames, partTitle } from "./wording.ts";

const MOST_LOOSE = 50;

export function batchTable(rows: readonly BatchRow[], parts: readonly Part[]): Markup {
  const notes = gather(rows.map(({ note }) => [note]));
  // A note that few rows have stands with them, and one that many have stands below the table.
  const isShared = (note: string): boolean => (notes.get(note)?.length ?? 0) > 2;
  // A folder of other files beside one bundle makes a row for each of them.
  const loose = [...rows.keys()].filter((index) => rows[index].parts.length + rows[index].findings.length === 0);
  const leftOut = new Set(loose.slice(MOST_LOOSE));
  const lines = rows.map((row, index) => {
    if (leftOut.has(index)) return false;
    const { name, verdict, result, note } = row;
    const own = row.parts.map((part) => parts[part]);
    const below = [!isShared(note) && note, own.length > 1 && own.map((part) => innerPart(part, name))];
    const shown = verdict === "verified" ? result : html`<strong class="is-${verdict}">${result}</strong>`;
    return html`<tr><td class="number">${index + 1}</td><td class="name">${name}</td><td class="status">${shown}</td><td class="status">${own.length > 0 && extentOf(own[0])}</td><td class="digest">${own.length === 1 && code(own[0].id)}</td></tr>
${below.some(Boolean) && html`<tr class="note"><td></td><td colspan="4">${below}</td></tr>`}`;
  });
  const shared = [...notes].filter(([note]) => isShared(note));
  return html`<section><h2>Items</h2>
<table class="items">
<thead><tr><th class="number">No.</th><th>Item</th><th>Result</th><th>Holds</th><th>Id</th></tr></thead>
<tbody>${lines}</tbody>
</table>
${leftOut.size > 0 && html`<p><strong>The table leaves out ${countOf(leftOut.size, "more file")} that no check covers.</strong> The file list (CSV) names them.</p>`}
${shared.map(([note, numbers]) => html`<p class="aside">${numbers.length === rows.length ? "Each item" : `Each of the items ${spans(numbers)}`}: ${note}</p>`)}
</section>`;
}

function extentOf({ format, records }: Part): Content {
  return records !== undefined && format !== "blob" && countOf(records, countsFiles(format) ? "file" : "record");
}

/** Where a part lies in its item, or `""` if it is the item itself. */
function placeWithin({ path }: Part, item: string): string {
  return path === item ? "" : path.startsWith(`${item}/`) ? path.slice(item.length + 1) : path;
}

function innerPart(part: Part, item: string): Markup {
  const where = placeWithin(part, item) && `, in ${placeWithin(part, item)}`;
  return html`<div>${partTitle(part)}${where}: ${VERDICT_WORDING[part.verdict].label}. ${code(part.id)}</div>`;
}

export function sharedSection(rows: readonly BatchRow[], parts: readonly Part[], nameOf: KeyNames): Content {
  const factsOf = ({ name, parts: own }: BatchRow): string[] =>
    own.flatMap((index) => {
      const part = parts[index];
      const kind = partTitle({ ...part, records: undefined });
      const place = placeWithin(part, name);
      // In an item of several parts, a fact about an inner one must say which that is.
      const about = place && html` <span class="label">(${kind}, in ${place})</span>`;
      const facts = sharableFacts(part, nameOf).map(([label, value]) => fact(label, [value, about]));
      return [!place && fact("Kind", kind), ...facts].filter(Boolean).map((one) => html`${one}`.text);
    });
  const blocks = new Map<string, Markup[]>();
  for (const [text, own] of [...gather(rows.map(factsOf))].sort(([, a], [, b]) => b.length - a.length)) {
    const title = own.length === rows.length ? "Every item" : `Item${own.length > 1 ? "s" : ""} ${spans(own)}`;
    if (!blocks.get(title)?.push(new Markup(text))) blocks.set(title, [new Markup(text)]);
  }
  const drawn = [...blocks].map(
    ([title, facts]) => html`<div class="block"><h3>${title}</h3><dl class="facts">${facts}</dl></div>`,
  );
  return blocks.size > 0 && html`<section><h2>Evidence found</h2>${drawn}</section>`;
}

/** For each text, the numbers of the rows that have it. */
function gather(textsOfRows: readonly (readonly string[])[]): Map<string, number[]> {
  const numbers = new Map<string, number[]>();
  for (const [index, texts] of textsOfRows.entries())
    for (const text of new Set(texts)) if (!numbers.get(text)?.push(index + 1)) numbers.set(text, [index + 1]);
  return numbers;
}

/** "1, 3 to 30", from ascending numbers. */
function spans(numbers: readonly number[]): string {
  const starts = numbers.filter((number, index) => numbers[index - 1] !== number - 1);
  const ends = numbers.filter((number, index) => numbers[index + 1] !== number + 1);
  return starts.map((start, index) => [...new Set([start, ends[index]])].map(groupDigits).join(" to ")).join(", ");
}
