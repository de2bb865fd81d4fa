import { effectOf } from "../../src/report/codes.ts";
import type { Report } from "../../src/report/types.ts";
import { countOf, groupDigits, partTitle } from "../../src/report/wording.ts";
import type { Outcome } from "../check/check.ts";
import type { RemoteSession } from "../verifier/client.ts";
import type { RecordRow } from "../verifier/record-text.ts";
import type { Judgement } from "../verifier/session.ts";
import { awaited, disclosure, paged, panel, searchBox } from "./blocks.ts";
import { type Child, fill, h } from "./dom.ts";
import type { SelectFinding } from "./findings.ts";
import { recordView } from "./record.ts";
import { strip } from "./strip.ts";
import { virtualList } from "./virtual-list.ts";

interface RecordFault {
  finding: number;
  record?: number;
  line?: number;
}

const LEDGERS_PER_PAGE = 10;

/** A strip for each ledger, which opens into its records. */
export function ledgersView({ report, ledgers, session }: Outcome, select: SelectFinding): Child {
  if (ledgers.length === 0) return undefined;
  const list = paged(ledgers, LEDGERS_PER_PAGE, (ledger) => {
    const part = report.parts[ledger.part];
    const faults = faultsIn(report, ledger);
    const length = part.records ?? 1;
    const damage = faults.map(({ finding, record, line = 1 }) => ({
      range: [record ?? line - 1, (record ?? line - 1) + 1] as const,
      select: () => select(finding),
    }));
    const isPassed = part.verdict !== "failed" && part.verdict !== "unchecked";
    const isLocated = faults.length > 0 && report.findingsOmitted === 0;
    const map = strip({ length, unit: 1, done: length, tone: isPassed || isLocated ? "sound" : "open", damage });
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
    const state = isPassed
      ? h("span", { class: "hint" }, "No fault found")
      : part.verdict === "failed"
        ? h("span", { class: "tag tag-error" }, faults.length > 0 ? countOf(faults.length, "fault") : "Failed")
        : h("span", { class: "hint" }, "Not confirmed");
    const summary = [title, map, h("span", { class: "state" }, state)];
    return disclosure(summary, () => recordBrowser(session, ledger.part, faults), "row ledger");
  });
  return panel("Records", "Open a ledger to read and search it", list.element);
}

function faultsIn({ findings }: Report, ledger: Judgement["ledgers"][number]): RecordFault[] {
  return findings.flatMap(({ code, part, path, record, line }, finding) => {
    const isHere = part === ledger.part && (ledger.path === undefined || ledger.path === path);
    const isLocated = record !== undefined || (line !== undefined && ledger.path !== undefined);
    return isHere && isLocated && effectOf(code) === "failed" ? { finding, record, line } : [];
  });
}

function recordBrowser(session: RemoteSession, part: number, faults: RecordFault[]): Child {
  const isFaulty = ({ index, line }: RecordRow): boolean =>
    faults.some((fault) =>
      line !== undefined && fault.line !== undefined ? fault.line === line : fault.record === index,
    );
  const chosen = h("div", { "aria-live": "polite" });
  const status = h("span", { class: "hint", role: "status" });
  const list = virtualList<RecordRow>({
    label: "Records",
    className: "records",
    followsArrows: true,
    read: (start, end) => session.call("recordRows", part, start, end),
    draw: (row) => [
      h("span", { class: "number" }, groupDigits(row.index + 1)),
      isFaulty(row) && h("span", { class: "tag tag-error" }, "Fault"),
      h("span", { class: "gist" }, row.summary),
    ],
    choose: (row) => {
      const remark = isFaulty(row) ? "which has a fault" : undefined;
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
  return [h("div", { class: "search" }, searchBox("Search the records", find), status), list.element, chosen];
}
