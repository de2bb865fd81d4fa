import { aroundDamagedExhibits, listingNote } from "../../src/report/circumstances.ts";
import { wordingOf } from "../../src/report/headline.ts";
import { tallyOf, warningsBeyondTally } from "../../src/report/tally.ts";
import type { Report } from "../../src/report/types.ts";
import { EXHIBIT_DAMAGED } from "../../src/report/verdicts.ts";
import { listDropped, listPicked, type PendingListing } from "../check/listing.ts";
import { holdsFiles } from "../check/picked.ts";
import { fill, h } from "../view/dom.ts";
import { icon } from "../view/icons.ts";
import type { RunState } from "./run.ts";

export function reportOf(state?: RunState): Report | undefined {
  return state?.stage === "done" ? state.outcome.report : state?.stage === "refused" ? state.report : undefined;
}

/** Draws the badge in place, so that it keeps the focus. */
export function drawBadge(badge: HTMLElement, state: RunState, name: string): void {
  const report = reportOf(state);
  const wording = report && wordingOf(report);
  const findings = report && tallyOf(report) ? warningsBeyondTally(report) : report?.findings;
  const warnings = findings?.filter(({ severity }) => severity === "warning").length;
  const cause = report && causeOf(report);
  badge.className = `badge is-${wording?.tone ?? "unchecked"}`;
  if (report) badge.dataset.verdict = report.verdict;
  else delete badge.dataset.verdict;
  fill(
    badge,
    h(
      "span",
      { class: "mark", part: "mark" },
      wording ? icon(wording.tone) : state.stage !== "cancelled" && h("span", { class: "spinner" }),
      wording ? wording.headline : pendingText(state),
    ),
    h("span", { class: "name", part: "name" }, name),
    !!warnings && h("span", { class: "warned" }, warnings === 1 ? "1 warning" : `${warnings} warnings`),
    report && listingNote(report) && h("span", { class: "warned" }, "Folder seen in part"),
    report?.findings.some(({ code }) => code === "subject-unread") && h("span", { class: "warned" }, "File not read"),
    icon("chevron"),
    cause && h("span", { class: "why", part: "cause" }, cause),
  );
}

/** What a headline alone would leave open: why there is no answer, or that the fault is older than the seal. */
function causeOf(report: Report): string | undefined {
  if (report.verdict === "unchecked") return report.findings.find(({ severity }) => severity === "error")?.message;
  const outside = aroundDamagedExhibits(report);
  return outside && `${outside.sentence} ${EXHIBIT_DAMAGED}`;
}

function pendingText(state: RunState): string {
  if (state.stage === "cancelled") return "Cancelled";
  const { done = 0, total } = (state.stage === "reading" && state.activity) || {};
  return total ? `Checking… ${Math.min(99, Math.floor((done / total) * 100))}%` : "Checking…";
}

export function dropZone(take: (listing: PendingListing) => void): HTMLElement {
  const change = (): void => take(listPicked(input));
  const input = h("input", { type: "file", class: "unseen", multiple: true, change });
  const drag = (event: DragEvent): void => {
    if (!holdsFiles(event)) return;
    event.preventDefault();
    zone.classList.toggle("over", event.type === "dragover");
    if (event.type === "drop") take(listDropped(event.dataTransfer));
  };
  const zone = h(
    "div",
    { class: "dropzone", part: "dropzone", dragover: drag, dragleave: drag, drop: drag },
    h(
      "div",
      {},
      h("strong", {}, "Drop evidence here to check it"),
      h("div", { class: "hint" }, "It is checked on this device, and is not uploaded."),
    ),
    h("label", { class: "button", part: "choose" }, "Choose files", input),
  );
  return zone;
}
