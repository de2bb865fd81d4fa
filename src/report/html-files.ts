import { countOf, groupDigits } from "./counts.ts";
import { DIGEST_PROBLEMS, FILE_STATUSES, isTroubled, type ListedFile, statusRank } from "./file-list.ts";
import { type Content, code, fact, html, type Markup } from "./html-markup.ts";

/** About seven printed pages. */
export const MOST_FILES = 500;

/** The files under the items that they belong to, which are numbered as in the batch's table, and what each status means. */
export function fileSection(files: readonly ListedFile[], items: readonly string[]): Markup {
  const numbers = new Map(items.map((name, index) => [name, index + 1]));
  const numberOf = ({ item }: ListedFile): number => (item === undefined ? 0 : (numbers.get(item) ?? 0));
  const byPlace = (a: ListedFile, b: ListedFile): number =>
    numberOf(a) - numberOf(b) ||
    Number(isOfSeal(a)) - Number(isOfSeal(b)) ||
    statusRank(a.status) - statusRank(b.status);
  const worthListing = files.filter((file) => items.length === 0 || !isOfSeal(file));
  // Where not all fit, files that no check covers must not crowd out those that an exhibit could be tied to.
  const urgency = (file: ListedFile): number =>
    [
      isTroubled(file) && file.status !== "uncovered",
      file.path === file.item && file.status !== "uncovered",
      !isOfSeal(file) && file.status !== "uncovered",
      true,
    ].indexOf(true);
  const shown = worthListing
    .toSorted((a, b) => urgency(a) - urgency(b) || byPlace(a, b))
    .slice(0, MOST_FILES)
    .sort(byPlace);
  const groups = new Map<number, ListedFile[]>();
  for (const file of shown) groups.set(numberOf(file), [...(groups.get(numberOf(file)) ?? []), file]);
  const [sealsOwn, beyond] = [files.length - worthListing.length, worthListing.length - shown.length];
  return html`<section><h2>Files and their digests</h2>
<p>To tie a file to this paper, compute its SHA-256 and find that here. Use <code>sha256sum FILE</code>, or <code>Get-FileHash FILE</code> in PowerShell.</p>
${legend(worthListing)}
${beyond > 0 && html`<p><strong>This paper lists ${shown.length} of ${countOf(worthListing.length, "file")}.</strong> Those with a fault come first. The file list (CSV) has them all: select “Save file list” on the page, or add <code>--csv FILE</code> to the command.</p>`}
<table class="files">
<thead><tr><th>File</th><th>Status</th><th class="size">Bytes</th><th>SHA-256</th></tr></thead>
${[...groups].map(([number, own]) => html`<tbody>${number > 0 ? itemRows(number, items[number - 1], own) : own.map((file) => fileRow(file, file.path))}</tbody>`)}
</table>
${sealsOwn > 0 && html`<p class="aside">The file list (CSV) also has ${groupDigits(sealsOwn)} of the seals' own files, from their SEAL folders.</p>`}
</section>`;
}

export function digestCell({ sha256, problem }: ListedFile): Markup {
  const why = problem && html`<em>${sha256 ? "" : "Left out. "}${DIGEST_PROBLEMS[problem]}</em>`;
  return html`<td class="digest">${code(sha256)}${!!sha256 && why && html`<br>`}${why}</td>`;
}

/** A seal's manifest, signatures, hash trees and stamps, unless they are in trouble or have been sealed in turn. */
function isOfSeal(file: ListedFile): boolean {
  const { path, status } = file;
  return (
    status !== "covered" && !isTroubled(file) && /(^|\/)SEAL\/(manifest\.cbor$|(signatures|trees|stamps)\/)/.test(path)
  );
}

function itemRows(number: number, name: string, files: readonly ListedFile[]): Content {
  const itself = files.find(({ path }) => path === name);
  const title = `${number}. ${name}`;
  const within = (path: string): string => (path.startsWith(`${name}/`) ? path.slice(name.length + 1) : path);
  return [
    itself ? fileRow(itself, title, "item") : html`<tr class="item"><td colspan="4">${title}</td></tr>`,
    files.map((file) => file !== itself && fileRow(file, within(file.path), "within")),
  ];
}

function fileRow(file: ListedFile, name: string, kind = ""): Markup {
  const label = FILE_STATUSES[file.status][0];
  const status = isTroubled(file) ? html`<strong>${label}</strong>` : label;
  return html`<tr class="${kind}"><td>${name}</td><td class="status">${status}</td><td class="size">${file.size}</td>${digestCell(file)}</tr>\n`;
}

function legend(files: readonly ListedFile[]): Markup {
  const counts = new Map<string, number>();
  for (const { status } of files) counts.set(status, (counts.get(status) ?? 0) + 1);
  const rows = Object.entries(FILE_STATUSES).map(([status, [label, meaning]]) => {
    const count = counts.get(status);
    return count !== undefined && fact(`${label} (${groupDigits(count)})`, meaning);
  });
  return html`<dl class="facts legend">${rows}</dl>`;
}
