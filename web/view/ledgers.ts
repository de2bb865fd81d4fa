import { countOf } from "../../src/report/counts.ts";
import type { Verdict } from "../../src/report/types.ts";
import { VERDICT_WORDING } from "../../src/report/verdicts.ts";
import { partTitle } from "../../src/report/wording.ts";
import type { Outcome } from "../check/check.ts";
import { awaited, disclosure, paged, panel } from "./blocks.ts";
import { type Child, h } from "./dom.ts";
import type { SelectFinding } from "./findings.ts";
import { type LedgerStanding, ledgerStanding } from "./ledger-standing.ts";
import { strip } from "./strip.ts";

const LEDGERS_PER_PAGE = 10;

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
    const records = async (): Promise<Child> =>
      (await import("./record-browser.ts")).recordBrowser(session, ledger.part, standing);
    return disclosure(summary, () => awaited(records()), "row ledger");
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
