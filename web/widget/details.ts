import { wordingOf } from "../../src/report/headline.ts";
import type { Outcome } from "../check/check.ts";
import type { Activity } from "../verifier/activity.ts";
import { detailsView } from "../view/details.ts";
import { button, type Child, fill, h, save } from "../view/dom.ts";
import { exportButtons } from "../view/exports.ts";
import { icon } from "../view/icons.ts";
import { progressView } from "../view/progress.ts";
import style from "../view/result.css?inline";
import { verdictView } from "../view/verdict.ts";
import { loadedPieces } from "./pieces.ts";

/** Draws the page's own result view inside a widget. */
export function drawDetails(area: HTMLElement, outcome: Outcome, name: string): void {
  const { trust, expect, roots } = outcome.terms;
  const chosen = [trust.length + expect.length > 0 && "key, digest or signer", roots && "authorities"].filter(Boolean);
  const source = `This site chose the ${chosen.join(", and the ")}. To rely on the result yourself, save the file and check it against your own.`;
  fill(
    area,
    verdictView(outcome, [saveButton(outcome, name), exportButtons(outcome, name, [name])]),
    detailsView(outcome),
    chosen.length > 0 && h("p", { class: "hint source" }, source),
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
