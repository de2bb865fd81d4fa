import { wordingOf } from "../../src/report/headline.ts";
import type { Outcome } from "../check/check.ts";
import type { Activity } from "../verifier/activity.ts";
import { detailsView } from "../view/details.ts";
import { button, type Child, fill, h, save } from "../view/dom.ts";
import { exportButtons } from "../view/exports.ts";
import { icon } from "../view/icons.ts";
import { progressView } from "../view/progress.ts";
import style from "../view/result.css?inline";
import { namesIn, verdictView } from "../view/verdict.ts";
import { visitorAdvice, visitorSentence } from "./advice.ts";
import { loadedPieces } from "./pieces.ts";

/** Draws the page's own result view inside a widget. */
export function drawDetails(area: HTMLElement, outcome: Outcome, name: string, isDownload: boolean): void {
  const { report, terms } = outcome;
  const { trust, expect, roots } = terms;
  const sentence = visitorSentence(wordingOf(report, namesIn(terms)).sentence);
  const sources = new Map(
    [...trust.map(({ id }) => id), ...expect].map((id) => [id, `Chosen by the site ${location.host}`]),
  );
  const actions = [saveButton(outcome, name), exportButtons(outcome, name, [name], { sources })];
  const chosen = [trust.length + expect.length > 0 && "key, digest or signer", roots && "authorities"].filter(Boolean);
  const notes = [
    chosen.length > 0 &&
      `This site chose the ${chosen.join(", and the ")}, so the result is only as trustworthy as this site.`,
    isDownload &&
      report.parts.length > 0 &&
      report.findings.length > 0 &&
      "Any advice within a finding is for the site's owner.",
  ].filter(Boolean);
  fill(
    area,
    verdictView(outcome, actions, { sentence, next: visitorAdvice(report, isDownload) }),
    detailsView(outcome),
    notes.length > 0 && h("p", { class: "hint source" }, notes.join(" ")),
  );
}

/** Returns the way to update what it drew. */
export function drawProgress(area: HTMLElement, cancel: () => void): (activity: Activity) => void {
  const { element, update } = progressView("Checking…", cancel);
  fill(area, element);
  return update;
}

function saveButton({ bytes, report }: Outcome, name: string): Child {
  const isVerified = wordingOf(report).tone === "verified";
  const label = isVerified ? "Save the verified file" : "Save this copy, unverified";
  return (
    bytes &&
    button([icon("save"), label], () => save(name, bytes), {
      class: isVerified ? "button primary" : "button",
      part: "save",
    })
  );
}

loadedPieces().details = { drawDetails, drawProgress, style };
