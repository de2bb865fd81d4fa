import { countOf, groupDigits } from "../../src/report/counts.ts";
import type { BatchRow } from "../../src/report/tally.ts";
import type { Outcome } from "../check/check.ts";
import { panel } from "./blocks.ts";
import { button, type Child, fill, h } from "./dom.ts";
import type { SelectFinding } from "./findings.ts";
import { icon } from "./icons.ts";
import { partFacts } from "./parts.ts";

const ROWS_PER_PAGE = 100;

/** One table with a row for each item, the troubled ones first. A row opens into its evidence. */
export function batchView(rows: readonly BatchRow[], outcome: Outcome, select: SelectFinding): HTMLElement {
  const body = h("tbody");
  const more = button("", () => showMore()?.querySelector("button")?.focus(), { class: "more" });
  let shown = 0;

  function showMore(): HTMLElement | undefined {
    const added = rows.slice(shown, shown + ROWS_PER_PAGE).map((row) => itemRow(row, outcome, select));
    body.append(...added);
    shown += added.length;
    more.hidden = shown === rows.length;
    fill(more, `Show more (${groupDigits(rows.length - shown)} not shown)`);
    return added[0];
  }

  showMore();
  const columns = ["Result", "Item", "Why"].map((name) => h("th", { scope: "col" }, name));
  const table = h("table", { class: "batch", "aria-label": "Items" }, h("thead", {}, h("tr", {}, columns)), body);
  return panel("Items", "The troubled ones come first", table, more);
}

function itemRow(row: BatchRow, { report, terms }: Outcome, select: SelectFinding): HTMLElement {
  const { name, kind, verdict, result, note, parts, findings } = row;
  let opened: HTMLElement | undefined;
  const toggle = (): void => {
    const evidence = (): Child => parts.slice(0, ROWS_PER_PAGE).map((index) => partFacts(index, report, terms, true));
    if (opened) opened.hidden = !opened.hidden;
    else {
      const rest = parts.length > ROWS_PER_PAGE && `And ${countOf(parts.length - ROWS_PER_PAGE, "more piece")}.`;
      opened = h("tr", { class: "opened" }, h("td", { colspan: 3 }, evidence(), rest));
      line.after(opened);
    }
    opener.ariaExpanded = `${!opened.hidden}`;
  };
  const opener = button([icon("chevron"), h("span", {}, name)], toggle, { class: "opener", "aria-expanded": "false" });
  const fault = parts.length > 0 && findings.find(({ severity }) => severity === "error");
  const show = fault && button("Show the finding", () => select(report.findings.indexOf(fault)), { class: "link" });
  const line = h(
    "tr",
    { class: `is-${verdict}` },
    h("td", {}, h("span", { class: "standing" }, icon(verdict), result)),
    h("th", { scope: "row" }, parts.length > 0 ? opener : h("span", { class: "opener" }, name), h("div", {}, kind)),
    h("td", {}, note, " ", show),
  );
  return line;
}
