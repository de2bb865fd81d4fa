import { countOf, sizeText } from "../../src/report/counts.ts";
import type { PendingListing } from "../check/listing.ts";
import { titleOf } from "../check/picked.ts";
import type { TrustKind } from "../verifier/file-roles.ts";
import type { PickedFile } from "../verifier/session.ts";
import { type Child, fill, h } from "../view/dom.ts";
import { icon } from "../view/icons.ts";

export interface Tab {
  takeFiles(listing: PendingListing): void;
  /** `field` is the kind of the field on which they landed, if they landed on one. */
  takeKeys(listing: PendingListing, field?: TrustKind): void;
  takeRoots?(listing: PendingListing): void;
}

const MOST_FILES_SIZED = 100;

/** An element of index.html. */
export function byId<Found extends HTMLElement>(id: string): Found {
  return document.getElementById(id) as Found;
}

/** Tells a screen reader, without moving the focus. */
export function announce(text: string): void {
  fill(byId("announcer"), text);
}

/** Replaces what an area shows. If the focus was in it, it moves to the new heading and is not lost. */
export function showIn(area: HTMLElement, content: Child): void {
  const hadFocus = area.contains(document.activeElement);
  fill(area, content);
  if (hadFocus) area.querySelector<HTMLElement>("[tabindex='-1']")?.focus();
}

/** Turns a drop zone's invitation into the name of what was given to it. */
export function showSubject(subject: HTMLElement, files?: readonly PickedFile[]): void {
  const extent = files && extentOf(files);
  subject.closest(".work")?.classList.add("has-subject");
  fill(
    subject,
    icon("file"),
    h("strong", {}, files ? titleOf(files) : "Selected files"),
    h("span", { class: "hint" }, extent),
  );
}

function extentOf(files: readonly PickedFile[]): string {
  const count = countOf(files.length, "file");
  // Asking for a picked file's size blocks until the disk has answered.
  if (files.length > MOST_FILES_SIZED) return count;
  const size = sizeText(files.reduce((total, file) => total + file.data.size, 0));
  return files.length === 1 ? size : `${count}, ${size}`;
}

/** Says that work ended with no result. */
export function stoppedView(title: string, reason: string, action?: Child, caveat?: Child): HTMLElement {
  const notice = h(
    "div",
    { class: "notice" },
    h("div", {}, h("h2", { tabindex: -1 }, title), h("p", {}, reason)),
    action,
  );
  return h("div", { class: "panel" }, notice, caveat);
}
