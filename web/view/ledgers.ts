import { countOf, groupDigits } from "../../src/report/counts.ts";
import type { Verdict } from "../../src/report/types.ts";
import { VERDICT_WORDING } from "../../src/report/verdicts.ts";
import { partTitle } from "../../src/report/wording.ts";
import type { Outcome } from "../check/check.ts";
import type { RemoteSession } from "../verifier/client.ts";
import type { RecordRow } from "../verifier/record-text.ts";
import { awaited, disclosure, paged, panel, searchBox } from "./blocks.ts";
import { type Child, fill, h } from "./dom.ts";
import type { SelectFinding } from "./findings.ts";
import { type LedgerStanding, ledgerStanding } from "./ledger-standing.ts";
import { recordView } from "./record.ts";
import { strip } from "./strip.ts";
import { virtualList } from "./virtual-list.ts";

const LEDGERS_PER_PAGE = 10;
const MARKS = {
  fault: { label: "Fault", tag: "tag tag-error", remark: "which has a fault" },
  gap: { label: "Warning", tag: "tag tag-warning", remark: "which holds content that no digest covers" },
};

/** A strip for each ledger, which opens into its records. */
export function ledgersView({ report, ledgers, session }: Outcome, select: SelectFinding): Child {
  if (ledgers.length === 0) return undefined;
  const list = paged(ledgers, LEDGERS_PER_PAGE, (ledger) => {
    const part = report.parts[ledger.part];
    const standing = ledgerStanding(report, ledger);
    const faults = standing.marks.filter(({ isFault }) => isFault);
    const length = part.records ?? 1;
    const damage = faults.map(({ finding, record, line = 1 }) => ({
      range: [record ?? line - 1, (record ?? line - 1) + 1] as const,
      select: () => select(finding),
    }));
    const isLocated = faults.length > 0 && report.findingsOmitted === 0;
    const isSound = standing.state === "sound" || standing.state === "warned" || isLocated;
    const map = strip({ length, unit: 1, done: length, tone: isSound ? "sound" : "open", damage });
    // A click on a damaged cell goes to its finding, and does not also open the records.
    map.addEventListener(
      "click",
      (event) => (event.target as Element).matches(".cell-damaged") && event.preventDefault(),
    );
    const title = h(
      "span",
      { class: "row-text" },
      h("strong", {}, ledger.path ?? part.path),
      h("span", {}, partTitle(part)),
    );
    const summary = [title, map, h("span", { class: "state" }, stateView(standing.state, faults.length, part.verdict))];
    return disclosure(summary, () => recordBrowser(session, ledger.part, standing), "row ledger");
  });
  return panel("Records", "Open a ledger to read and search it", list.element);
}

function stateView(state: LedgerStanding["state"], faults: number, verdict: Verdict): HTMLElement {
  if (state === "failed")
    return h("span", { class: "tag tag-error" }, faults > 0 ? countOf(faults, "fault") : "Failed");
  if (state === "warned") return h("span", { class: "tag tag-warning" }, "Warning");
  if (state === "sound" && verdict === "verified") return h("span", { class: "hint confirmed" }, "Verified");
  return h("span", { class: "hint" }, state === "sound" ? VERDICT_WORDING.intact.label : "Not confirmed");
}

function recordBrowser(session: RemoteSession, part: number, { marks, caveat }: LedgerStanding): Child {
  const markOf = ({ index, line }: RecordRow): (typeof MARKS)["fault"] | undefined => {
    const mark = marks.find((at) =>
      line !== undefined && at.line !== undefined ? at.line === line : at.record === index,
    );
    return mark && (mark.isFault ? MARKS.fault : MARKS.gap);
  };
  const chosen = h("div", { "aria-live": "polite" });
  const status = h("span", { class: "hint", role: "status" });
  const list = virtualList<RecordRow>({
    label: "Records",
    className: "records",
    followsArrows: true,
    read: (start, end) => session.call("recordRows", part, start, end),
    draw: (row) => {
      const mark = markOf(row);
      return [
        h("span", { class: "number" }, groupDigits(row.index + 1)),
        mark && h("span", { class: mark.tag }, mark.label),
        h("span", { class: "gist" }, row.summary),
      ];
    },
    choose: (row) => {
      const remark = markOf(row)?.remark;
      const record = session.call("record", part, row.index).then((detail) => recordView(detail, remark));
      const place = awaited(record);
      // Swapped in once it is ready, so that the page does not jump between two records.
      record.catch(() => {}).then(() => fill(chosen, place));
    },
  });

  let searches = 0;
  async function find(query: string): Promise<void> {
    const search = ++searches;
    fill(status, query ? "Searching…" : "Reading…");
    try {
      const { count, complete } = await session.call("findRecords", part, query);
      if (search !== searches) return;
      fill(status, `${complete ? "" : "The first "}${countOf(count, "record")}${query && " found"}`);
      list.reset(count);
    } catch (error) {
      if (search === searches) fill(status, `The records cannot be read. ${(error as Error).message}`);
    }
  }

  find("");
  return [
    caveat && h("p", { class: "ledger-caveat" }, caveat),
    h("div", { class: "search" }, searchBox("Search the records", find), status),
    list.element,
    chosen,
  ];
}
