import { filesDropped, holdsFiles } from "../check/picked.ts";
import { connect, type VerifierPort } from "../verifier/client.ts";
import { fill } from "../view/dom.ts";
import { checkTab } from "./check-tab.ts";
import { sealTab } from "./seal-tab.ts";
import { byId, type Tab } from "./shell.ts";

export function startPage(startWorker: () => VerifierPort): void {
  const verifier = connect(startWorker);
  // If the verifier cannot start, the first check says so.
  verifier()
    .call("warm")
    .catch(() => {});
  const tabs = { check: checkTab(verifier), seal: sealTab(verifier) };
  const shown = switchBetween(["check", "seal"]);
  takeDrops(() => tabs[shown()]);
  fill(byId("colophon"), `Cupel ${CUPEL_VERSION} · Open source under the MIT licence`);
}

/** Wires the tab list, and returns a way to ask which tab is shown. */
function switchBetween<Name extends string>(names: [Name, Name]): () => Name {
  let shown = names[0];
  const show = (chosen: Name): void => {
    shown = chosen;
    for (const name of names) {
      byId(name).hidden = name !== shown;
      byId(`${name}-tab`).setAttribute("aria-selected", `${name === shown}`);
      byId(`${name}-tab`).tabIndex = name === shown ? 0 : -1;
    }
    byId(`${shown}-tab`).focus();
  };
  names.forEach((name, index) => {
    const other = names[1 - index];
    const targets: Record<string, Name> = { ArrowLeft: other, ArrowRight: other, Home: names[0], End: names[1] };
    byId(`${name}-tab`).addEventListener("click", () => show(name));
    byId(`${name}-tab`).addEventListener("keydown", ({ key }) => key in targets && show(targets[key]));
  });
  return () => shown;
}

/** The whole window takes a drop. One that lands on the side panel is meant as keys. */
function takeDrops(shownTab: () => Tab): void {
  const isOnSide = ({ target }: DragEvent): boolean => target instanceof Element && target.closest(".side") !== null;
  const { dataset } = document.body;
  addEventListener("dragover", (event) => {
    if (!holdsFiles(event)) return;
    event.preventDefault();
    dataset.drop = isOnSide(event) ? "keys" : "files";
  });
  addEventListener("dragleave", (event) => {
    if (!event.relatedTarget) delete dataset.drop;
  });
  addEventListener("drop", (event) => {
    delete dataset.drop;
    if (!holdsFiles(event)) return;
    event.preventDefault();
    const files = filesDropped(event.dataTransfer);
    if (isOnSide(event)) shownTab().takeKeys(files);
    else shownTab().takeFiles(files);
  });
}
