import { groupDigits } from "../../src/report/counts.ts";
import { button, type Child, fill, h } from "./dom.ts";
import type { Term } from "./glossary.ts";
import { icon } from "./icons.ts";
import { explained } from "./terms.ts";

/** The terms of art that each section uses. */
const TERMS_IN: Record<string, [Term, ...Term[]]> = {
  Digests: ["digest", "hash function", "checksum list"],
  "Evidence found": ["bundle", "id", "signature", "chain"],
  Findings: ["finding", "fault", "warning"],
  Items: ["item", "id", "chain"],
  Records: ["ledger"],
};

/** A titled section of the details. */
export function panel(title: string, aside: Child, ...content: Child[]): HTMLElement {
  const heading = h("h2", {}, title);
  const label = title in TERMS_IN ? explained(heading, ...TERMS_IN[title]) : heading;
  return h(
    "section",
    { class: "panel", part: "panel", "aria-label": title },
    h("div", { class: "panel-head" }, label, aside && h("div", { class: "panel-aside" }, aside)),
    content,
  );
}

/** Labelled values. A row with no value is left out. */
export function facts(...rows: [label: string, value: Child][]): HTMLElement {
  return h(
    "dl",
    { class: "facts" },
    rows.map(([label, value]) => value && [h("dt", {}, label), h("dd", {}, value)]),
  );
}

/** A row that opens, and builds its content when it first does. */
export function disclosure(summary: Child, content: () => Child, className = "row"): HTMLDetailsElement {
  const body = h("div", { class: "disclosed" });
  const toggle = (): void => {
    if (details.open && !body.hasChildNodes()) fill(body, content());
  };
  const details = h("details", { class: className, toggle }, h("summary", {}, icon("chevron"), summary), body);
  return details;
}

export interface PagedList<Row extends HTMLElement> {
  element: HTMLElement;
  /** The row of an item, which is drawn now if it was not yet. */
  row(index: number): Row;
}

/** Draws a long list a few items at a time. */
export function paged<Item, Row extends HTMLElement>(
  items: readonly Item[],
  pageSize: number,
  draw: (item: Item, index: number) => Row,
): PagedList<Row> {
  const rows = new Map<number, Row>();
  const list = h("div");
  const more = button("", () => showMore()?.querySelector("summary")?.focus(), { class: "more" });

  function row(index: number): Row {
    const drawn = rows.get(index);
    if (drawn) return drawn;
    const added = draw(items[index], index);
    const later = Math.min(...[...rows.keys()].filter((other) => other > index));
    list.insertBefore(added, rows.get(later) ?? null);
    rows.set(index, added);
    more.hidden = rows.size === items.length;
    fill(more, `Show more (${groupDigits(items.length - rows.size)} not shown)`);
    return added;
  }

  function showMore(): Row | undefined {
    const undrawn = [...items.keys()].filter((index) => !rows.has(index));
    return undrawn.slice(0, pageSize).map(row)[0];
  }

  showMore();
  return { element: h("div", {}, list, items.length > pageSize && more), row };
}

/** A placeholder that takes the content when it arrives, or says why it did not. */
export function awaited(content: Promise<Child>): HTMLElement {
  const place = h("div");
  content.then(
    (ready) => fill(place, ready),
    (error: Error) => fill(place, h("p", { class: "hint" }, `This cannot be shown. ${error.message}`)),
  );
  return place;
}

/**
 * Shows what belongs to the latest selection. Content is swapped in once it is ready, so that the page does not jump. It can be
 * ready out of turn: Chromium resolves the `import()`s of one module in any order.
 */
export function selectionView(): { element: HTMLElement; show(content?: Promise<Child>): void } {
  const element = h("div", { "aria-live": "polite" });
  let latest: Promise<Child> | undefined;
  return {
    element,
    show(content) {
      latest = content;
      if (!content) return void fill(element);
      const place = awaited(content);
      content.catch(() => {}).then(() => latest === content && fill(element, place));
    },
  };
}

/** A search box that asks once typing has paused. */
export function searchBox(label: string, search: (query: string) => void): HTMLInputElement {
  let timer: ReturnType<typeof setTimeout> | undefined;
  const input = (): void => {
    clearTimeout(timer);
    timer = setTimeout(() => search(box.value.trim()), 150);
  };
  const box = h("input", { type: "search", "aria-label": label, placeholder: label, spellcheck: "false", input });
  return box;
}
