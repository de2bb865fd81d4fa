import type { PendingListing } from "../check/listing.ts";
import { connect, type StartVerifier } from "../verifier/client.ts";
import { fill } from "../view/dom.ts";
import { checkTab } from "./check-tab.ts";
import { takeDrops } from "./drops.ts";
import { byId, type Tab } from "./shell.ts";

export function startPage(startVerifier: StartVerifier): void {
  const verifier = connect(startVerifier);
  // The notice is in the HTML, so that it shows when this script never runs. It also serves for code that loads later.
  const notice = byId("unloaded");
  const sayUnloaded = (): void => notice.removeAttribute("hidden");
  let sealing: Promise<Tab> | undefined;
  const seal: Tab = {
    takeFiles: (listing) => inSealTab((tab) => tab.takeFiles(listing)),
    takeKeys: (listing) => inSealTab((tab) => tab.takeKeys(listing)),
  };
  const tabs = { check: checkTab(verifier, handToSeal), seal };
  const shown = switchBetween(["check", "seal"], (name) => name === "seal" && inSealTab());

  function inSealTab(act?: (tab: Tab) => void): void {
    sealing ??= import("./seal-tab.ts").then(({ sealTab }) => sealTab(verifier));
    sealing.then(act, sayUnloaded);
  }

  function handToSeal(listing: PendingListing): void {
    byId("seal-tab").click();
    seal.takeFiles(listing);
  }

  takeDrops(() => tabs[shown()]);
  byId("help").addEventListener("click", () => import("./help.ts").then(({ showHelp }) => showHelp(), sayUnloaded));
  fill(byId("colophon"), `Cupel ${CUPEL_VERSION} · Open source under the MIT licence`);
  notice.hidden = true;
  verifier().call("warm").catch(sayUnloaded);
}

/** Wires the tab list, and returns a way to ask which tab is shown. */
function switchBetween<Name extends string>(names: [Name, Name], onShown: (name: Name) => unknown): () => Name {
  let shown = names[0];
  const show = (chosen: Name): void => {
    shown = chosen;
    for (const name of names) {
      byId(name).hidden = name !== shown;
      byId(`${name}-tab`).setAttribute("aria-selected", `${name === shown}`);
      byId(`${name}-tab`).tabIndex = name === shown ? 0 : -1;
    }
    byId(`${shown}-tab`).focus();
    onShown(shown);
  };
  names.forEach((name, index) => {
    const other = names[1 - index];
    const targets: Record<string, Name> = { ArrowLeft: other, ArrowRight: other, Home: names[0], End: names[1] };
    byId(`${name}-tab`).addEventListener("click", () => show(name));
    byId(`${name}-tab`).addEventListener("keydown", ({ key }) => key in targets && show(targets[key]));
  });
  return () => shown;
}
