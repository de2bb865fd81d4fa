import { damagedExhibits } from "../../src/report/circumstances.ts";
import { countOf, groupDigits } from "../../src/report/counts.ts";
import type { Finding } from "../../src/report/types.ts";
import { bySeverity, findingCounts, kindOf, locationOf } from "../../src/report/wording.ts";
import type { Outcome } from "../check/check.ts";
import type { Excerpt } from "../verifier/excerpt.ts";
import { awaited, disclosure, facts, paged, panel } from "./blocks.ts";
import { type Child, h } from "./dom.ts";
import { recordView } from "./record.ts";

/** Opens the finding with this index in the report, and moves to it. */
export type SelectFinding = (index: number) => void;

const FINDINGS_PER_PAGE = 10;
const TEXT_LINES = 1000;
const HEX_BYTES = 256;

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
    judged && awaited(session.call("excerpt", finding).then((excerpt) => excerptView(excerpt, finding.lines?.[0]))),
  ]);
}

function excerptView(excerpt: Excerpt | undefined, firstLine?: number): Child {
  if (!excerpt) return undefined;
  if ("record" in excerpt) return recordView(excerpt.record, "as it stands in this copy");
  const { start, bytes } = excerpt;
  const text = new TextDecoder().decode(bytes);
  // A character may be cut at either end of the range.
  const isText = !/[\0\ufffd]/.test(text.slice(3, -1)) && text.length > 4;
  const lines = isText ? textLines(text, firstLine) : hexLines(start, bytes.subarray(0, HEX_BYTES));
  const title = `This copy, from ${firstLine ? `line ${groupDigits(firstLine)}, ` : ""}byte ${groupDigits(start)}`;
  return h(
    "figure",
    { class: "excerpt" },
    h("figcaption", {}, title),
    h(
      "div",
      { class: "listing", tabindex: 0, role: "group", "aria-label": title },
      lines.map((line) => h("div", {}, line)),
    ),
  );
}

function textLines(text: string, firstLine?: number): string[] {
  const lines = text.replace(/\r?\n$/, "").split(/\r?\n/, TEXT_LINES);
  if (!firstLine) return lines;
  const width = `${firstLine + lines.length - 1}`.length;
  return lines.map((line, offset) => `${`${firstLine + offset}`.padStart(width)}  ${line}`);
}

function hexLines(start: number, bytes: Uint8Array): string[] {
  return Array.from({ length: Math.ceil(bytes.length / 16) }, (_, line) => {
    const row = [...bytes.subarray(line * 16, line * 16 + 16)];
    const hex = row.map((byte) => byte.toString(16).padStart(2, "0")).join(" ");
    const ascii = row.map((byte) => (byte >= 0x20 && byte < 0x7f ? String.fromCharCode(byte) : ".")).join("");
    return `${`${start + line * 16}`.padStart(`${start + HEX_BYTES}`.length)}  ${hex.padEnd(47)}  ${ascii}`;
  });
}
