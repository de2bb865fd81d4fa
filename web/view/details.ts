import { batchOf } from "../../src/report/tally.ts";
import type { Outcome } from "../check/check.ts";
import { batchView } from "./batch.ts";
import { h } from "./dom.ts";
import { filesView } from "./files.ts";
import { findingsView } from "./findings.ts";
import { ledgersView } from "./ledgers.ts";
import { partsView } from "./parts.ts";
import { namesIn } from "./verdict.ts";

/** Everything below the verdict. */
export function detailsView(outcome: Outcome): HTMLElement {
  const { element, select } = findingsView(outcome);
  const hasFiles = outcome.judged && outcome.report.parts.length > 0;
  const rows = batchOf(outcome.report, namesIn(outcome.terms));
  return h(
    "div",
    { class: "details" },
    rows && batchView(rows, outcome, select),
    element,
    hasFiles && filesView(outcome, select),
    ledgersView(outcome, select),
    !rows && partsView(outcome),
  );
}
