import type { Outcome } from "../check/check.ts";
import { h } from "./dom.ts";
import { filesView } from "./files.ts";
import { findingsView } from "./findings.ts";
import { ledgersView } from "./ledgers.ts";
import { partsView } from "./parts.ts";

/** Everything below the verdict. */
export function detailsView(outcome: Outcome): HTMLElement {
  const { element, select } = findingsView(outcome);
  const hasFiles = outcome.judged && outcome.report.parts.length > 0;
  return h(
    "div",
    { class: "details" },
    element,
    hasFiles && filesView(outcome, select),
    ledgersView(outcome, select),
    partsView(outcome),
  );
}
