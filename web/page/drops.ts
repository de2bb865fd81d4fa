import { type Listing, listDropped, listPicked, refusesEntries } from "../check/listing.ts";
import { holdsFiles } from "../check/picked.ts";
import type { TrustKind } from "../verifier/file-roles.ts";
import { h } from "../view/dom.ts";
import type { Tab } from "./shell.ts";

/** The whole window takes a drop. One that lands on the side panel is meant as keys or digests, or on its authorities as roots. */
export function takeDrops(shownTab: () => Tab): void {
  const { dataset } = document.body;
  /**
   * Where a dropped folder's entries cannot be read, a folder input lies over the window during a drag. The browser
   * lists a folder that lands on it as fully as a chosen one, whereas a listing by handles skips many names.
   */
  let catcher: HTMLInputElement | undefined;

  function endDrag(): void {
    delete dataset.drop;
    catcher?.remove();
    catcher = undefined;
  }

  function drag(event: DragEvent): void {
    if (!holdsFiles(event)) return;
    // An input takes a drop only if no script has claimed the drag.
    if (event.target !== catcher) event.preventDefault();
    if (refusesEntries()) catcher ??= document.body.appendChild(folderInput());
    dataset.drop = meaningOf(event);
  }

  function drop(event: DragEvent): void {
    if (holdsFiles(event)) {
      let listing: Promise<Listing>;
      if (event.target === catcher && isOneFolder(event.dataTransfer)) {
        listing = listingOnceFilled(catcher);
        catcher = undefined;
      } else {
        event.preventDefault();
        listing = listDropped(event.dataTransfer);
      }
      const { takeFiles, takeKeys, takeRoots } = shownTab();
      ({ files: takeFiles, keys: takeKeys, roots: takeRoots })[meaningOf(event)]?.(listing, fieldUnder(event));
    }
    endDrag();
  }

  addEventListener("dragenter", drag);
  addEventListener("dragover", drag);
  addEventListener("drop", drop);
  addEventListener("dragleave", (event) => event.relatedTarget || endDrag());
  // A press shows that a drag ended unannounced. A move does not: on Linux, one comes just before the drop.
  addEventListener("pointerdown", endDrag);
}

function meaningOf(event: DragEvent): "files" | "keys" | "roots" {
  return isOn(event, ".authorities") ? "roots" : isOn(event, ".side") ? "keys" : "files";
}

function fieldUnder(event: DragEvent): TrustKind | undefined {
  return (["key", "digest"] as const).find((kind) => isOn(event, `#${kind}-box`));
}

function isOn({ clientX, clientY }: DragEvent, selector: string): boolean {
  return document.elementsFromPoint(clientX, clientY).some((element) => element.matches(selector));
}

/** Of several things dropped on it, a folder input keeps only the first. */
function isOneFolder({ items }: DataTransfer): boolean {
  const dropped = [...items].filter(({ kind }) => kind === "file");
  return dropped.length === 1 && dropped[0].webkitGetAsEntry()?.isDirectory === true;
}

function folderInput(): HTMLInputElement {
  const hiddenFromReaders = { tabindex: -1, "aria-hidden": "true" };
  return h("input", { type: "file", class: "catcher", webkitdirectory: true, multiple: true, ...hiddenFromReaders });
}

function listingOnceFilled(input: HTMLInputElement): Promise<Listing> {
  input.hidden = true;
  return new Promise<Listing>((resolve, reject) => {
    input.onchange = (): void => resolve(listPicked(input));
    input.oncancel = (): void => reject(new Error("The browser did not list the folder."));
  }).finally(() => input.remove());
}
