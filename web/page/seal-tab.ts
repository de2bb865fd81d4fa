import { unseenText } from "../../src/input/unseen.ts";
import { type Listing, listPicked } from "../check/listing.ts";
import { commonFolder } from "../check/picked.ts";
import type { RemoteSession, Verifier } from "../verifier/client.ts";
import { button, fill, h } from "../view/dom.ts";
import type { Draft } from "../view/filing.ts";
import { progressView } from "../view/progress.ts";
import { caveat } from "../view/verdict.ts";
import { sealedView } from "./sealed-view.ts";
import { receiptOf, sealFiles } from "./sealing.ts";
import { announce, byId, showIn, showSubject, stoppedView, type Tab } from "./shell.ts";
import { signingView } from "./signing-view.ts";
import { unsavedKeys } from "./unsaved-keys.ts";

const INTRO =
  "Cupel records a digest of each file and signs the list. You get an ordinary ZIP file, in which any later change will show. The folder itself is left as it is.";

export function sealTab(verifier: Verifier): Tab {
  const subject = h(
    "div",
    {},
    h("strong", {}, "Drop a folder anywhere"),
    h("span", { class: "hint" }, "Nothing is sealed until you confirm"),
  );
  const result = h("div", { class: "outcome" });
  const signing = signingView();
  const keys = unsavedKeys();
  let session: RemoteSession | undefined;
  let latest: Promise<Listing> | undefined;

  async function takeFiles(found: Promise<Listing>): Promise<void> {
    stop();
    latest = found;
    keys.remind();
    showSubject(subject);
    showIn(result, stoppedView("Reading the folder…", "Nothing is sealed until you confirm."));
    try {
      const listing = await found;
      if (latest !== found) return;
      showSubject(subject, listing.files);
      offer(listing, "Ready to seal", "Choose how to sign, then seal the folder.");
    } catch (error) {
      if (latest === found) showIn(result, stoppedView("Not sealed", (error as Error).message));
    }
  }

  function offer(listing: Listing, title: string, text: string): void {
    const warning = unseenCaveat(listing);
    const action = button("Seal this folder", () => seal(listing), { class: "button primary" });
    showIn(result, stoppedView(title, text, action, warning));
    announce(`${title}. ${text} ${warning?.textContent ?? ""}`.trim());
  }

  async function seal(listing: Listing): Promise<void> {
    const progress = progressView("Sealing…", () => {
      stop();
      offer(listing, "Cancelled", "Nothing was sealed.");
    });
    const mine = verifier(progress.update);
    session = mine;
    showIn(result, progress.element);
    try {
      const sealed = await sealFiles(mine, listing.files, signing.chosen(), progress.update);
      const name = commonFolder(listing.files) ?? "evidence";
      const receipt = (draft: Draft): Promise<Blob> => receiptOf(verifier, sealed, `${name}.zip`, listing, draft);
      showIn(result, sealedView(sealed, name, unseenCaveat(listing), keys, receipt));
      announce("Sealed. The bundle is ready to save.");
    } catch (error) {
      if (session === mine) offer(listing, "Not sealed", (error as Error).message);
    }
    mine.close();
  }

  function stop(): void {
    session?.close();
    session = undefined;
  }

  const change = ({ target }: Event): unknown => takeFiles(listPicked(target as HTMLInputElement));
  const picker = h("input", { type: "file", id: "seal-folder", class: "unseen", webkitdirectory: true, change });
  const work = h(
    "div",
    { class: "work" },
    keys.element,
    h("div", { class: "intro" }, h("h2", {}, "Seal a folder as evidence"), h("p", {}, INTRO)),
    h(
      "div",
      { class: "dropzone" },
      subject,
      h("div", { class: "actions" }, h("label", { class: "button primary" }, "Choose a folder to seal", picker)),
    ),
    result,
  );
  fill(byId("seal"), work, signing.element);
  return {
    takeFiles,
    takeKeys: (listing) =>
      listing.then(
        ({ files }) => signing.supply(files),
        () => {},
      ),
  };
}

function unseenCaveat({ unseen }: Listing): HTMLElement | undefined {
  if (unseen.length === 0) return undefined;
  return caveat(
    "untrusted",
    "The bundle holds only what the browser listed. ",
    `This page cannot see ${unseenText(unseen)}. If the folder has any, they are left out of the seal. Cupel's command line sees the whole folder.`,
  );
}
