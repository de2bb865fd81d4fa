import { damagedExhibits } from "../../src/report/circumstances.ts";
import { countOf } from "../../src/report/counts.ts";
import type { Finding } from "../../src/report/types.ts";
import { bySeverity, findingCounts, kindOf, locationOf } from "../../src/report/wording.ts";
import type { Outcome } from "../check/check.ts";
import { awaited, disclosure, facts, paged, panel } from "./blocks.ts";
import { type Child, h } from "./dom.ts";

/** Opens the finding with this index in the report, and moves to it. */
export type SelectFinding = (index: number) => void;

const FINDINGS_PER_PAGE = 10;

export function findingsView(outcome: Outcome): { element: Child; select: SelectFinding } {
  const { findings, findingsOmitted } = outcome.report;
  const sorted = bySeverity(findings);
  const list = paged(sorted, FINDINGS_PER_PAGE, (finding) => findingRow(finding, outcome));
  const omitted = `Not listed, but counted in the verdict: ${countOf(findingsOmitted, "more finding")}.`;
  // With no evidence found, a lone finding is the cause that the verdict has already given.
  const isWorthListing =
    findings.length > (outcome.report.parts.length === 0 && outcome.report.verdict === "unchecked" ? 1 : 0);
  return {
    element:
      isWorthListing &&
      panel(
        "Findings",
        findingCounts(findings),
        list.element,
        findingsOmitted > 0 && h("p", { class: "hint foot" }, omitted),
      ),
    select(index) {
      const row = list.row(sorted.indexOf(findings[index]));
      row.open = true;
      row.querySelector("summary")?.focus({ preventScroll: true });
      row.scrollIntoView({ block: "start" });
    },
  };
}

function findingRow(finding: Finding, { report, session, judged }: Outcome): HTMLDetailsElement {
  const { severity, message, expected, actual, code, upstreamCode } = finding;
  const where = locationOf(finding);
  const isInExhibit = severity === "error" && damagedExhibits(report).has(finding.part);
  const text = isInExhibit ? `${message} That happened before the seal or digest around it was made.` : message;
  const summary = [
    h("span", { class: `tag tag-${kindOf(finding).tone}` }, kindOf(finding).label),
    h("span", { class: "row-text" }, where && h("strong", {}, where), h("span", {}, text)),
  ];
  return disclosure(summary, () => [
    facts(
      ["Expected", expected !== undefined && h("code", {}, expected)],
      ["Actual", actual !== undefined && h("code", {}, actual)],
      ["Code", [h("code", {}, code), upstreamCode && [" (the producer's tool: ", h("code", {}, upstreamCode), ")"]]],
    ),
    judged && awaited(excerptOf(finding, session)),
  ]);
}

async function excerptOf(finding: Finding, session: Outcome["session"]): Promise<Child> {
  const [excerpt, { excerptView }] = await Promise.all([session.call("excerpt", finding), import("./excerpt.ts")]);
  return excerptView(excerpt, finding.lines?.[0]);
}
