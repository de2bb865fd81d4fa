import type { Report } from "../../src/report/types.ts";
import { listDropped, listPicked, type PendingListing } from "../check/listing.ts";
import { holdsFiles } from "../check/picked.ts";
import { fill, h } from "../view/dom.ts";
import { icon } from "../view/icons.ts";
import { causeForVisitor } from "./causes.ts";
import { loadedPieces } from "./pieces.ts";
import type { RunState } from "./run.ts";
import type { Summary } from "./summary.ts";

export function reportOf(state?: RunState): Report | undefined {
  return state?.stage === "done" ? state.outcome.report : state?.stage === "refused" ? state.report : undefined;
}

/** Undefined while there is no result. */
export function summarise(state: RunState, isDownload: boolean): Summary | undefined {
  if (state.stage === "done") return loadedPieces().summaryOf?.(state.outcome, isDownload);
  if (state.stage !== "refused") return undefined;
  return { headline: "Not checked", tone: "unchecked", cause: causeForVisitor(state.report.findings[0], isDownload) };
}

/** Draws the badge in place, so that it keeps the focus. */
export function drawBadge(badge: HTMLElement, state: RunState, name: string, summary?: Summary): void {
  const report = reportOf(state);
  badge.className = `badge is-${summary?.tone ?? "unchecked"}`;
  if (report) badge.dataset.verdict = report.verdict;
  else delete badge.dataset.verdict;
  fill(
    badge,
    h(
      "span",
      { class: "mark", part: "mark" },
      summary ? icon(summary.tone) : state.stage !== "cancelled" && h("span", { class: "spinner" }),
      summary ? summary.headline : pendingText(state),
    ),
    h("span", { class: "name", part: "name" }, name),
    summary?.cautions?.map((caution) => h("span", { class: "warned" }, caution)),
    icon("chevron"),
    summary?.cause && h("span", { class: "why", part: "cause" }, summary.cause),
    summary?.signer && h("span", { class: "why", part: "signer" }, summary.signer),
  );
}

/** An offer to check, with no verdict's colour, shape or words. */
export function drawWaiting(badge: HTMLElement, name: string): void {
  badge.className = "badge is-waiting";
  fill(
    badge,
    h("span", { class: "mark", part: "offer" }, icon("save"), "Download and check"),
    h("span", { class: "name", part: "name" }, name),
  );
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
