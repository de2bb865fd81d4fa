import { countOf, sizeText } from "../../src/report/counts.ts";
import { exhibitWarning, shortId } from "../../src/report/wording.ts";
import { facts } from "../view/blocks.ts";
import { button, type Child, h, save } from "../view/dom.ts";
import { saveButton } from "../view/exports.ts";
import { type Draft, filingForm } from "../view/filing.ts";
import { icon } from "../view/icons.ts";
import type { NewKey, Sealed } from "./sealing.ts";
import { saveText, type UnsavedKeys } from "./unsaved-keys.ts";

const SEPARATELY = "Send it by a different route from the bundle, so that no one can replace both.";

/** A new bundle, and the steps that remain. A new key is handed to `keys`, which holds it until it is saved. */
export function sealedView(
  sealed: Sealed,
  name: string,
  caveat: Child,
  keys: UnsavedKeys,
  receipt: (draft: Draft) => Promise<Blob>,
): HTMLElement {
  const { id, bundle, skipped, signed, newKey } = sealed;
  return h(
    "section",
    { class: "panel sealed", "aria-label": "Sealed bundle" },
    h(
      "div",
      { class: "notice" },
      h(
        "div",
        {},
        h("h2", { tabindex: -1 }, signed ? "Sealed and signed" : "Sealed, with no signature"),
        facts(
          ["Bundle id", h("code", {}, id)],
          ["Signed by", newKey && h("code", {}, newKey.id.length > 80 ? shortId(newKey.id) : newKey.id)],
          ["Left out", skipped.length > 0 && `${countOf(skipped.length, "system file")}, such as ${skipped[0]}`],
        ),
      ),
    ),
    caveat,
    sealed.exhibitFaults && exhibitCaveat(exhibitWarning(sealed.exhibitFaults)),
    h(
      "ol",
      { class: "steps" },
      step(
        "Save the bundle",
        `${name}.zip, ${sizeText(bundle.size)}. Leave the folder unchanged until it is saved.`,
        button([icon("save"), "Save bundle"], () => save(`${name}.zip`, bundle), { class: "button primary" }),
      ),
      newKey
        ? keySteps(newKey, name, keys.hold(newKey, name))
        : step(
            signed ? "Give the reader your public key, or the bundle id" : "Give the reader the bundle id",
            SEPARATELY,
          ),
      receiptStep(name, receipt),
    ),
  );
}

function receiptStep(name: string, receipt: (draft: Draft) => Promise<Blob>): Child {
  const draft: Draft = { sources: new Map() };
  const problem = h("p", { class: "problem", role: "alert" });
  return step(
    "Keep a receipt",
    "It lists what was sealed and when, with each file's digest, and says how to check the bundle.",
    [saveButton("receipt", `${name}.receipt.html`, () => receipt(draft), problem), filingForm(draft), problem],
  );
}

function exhibitCaveat([warning, ...faults]: string[]): HTMLElement {
  const lines = faults.map((fault) => h("li", {}, fault));
  return h("div", { class: "caveat" }, icon("untrusted"), h("div", {}, h("strong", {}, warning), h("ul", {}, lines)));
}

function keySteps({ publicKey }: NewKey, name: string, savePrivateKey: () => void): Child {
  const unsaved = h("span", { class: "tag tag-warning" }, "Not saved yet");
  return [
    step(
      "Give the reader the public key",
      SEPARATELY,
      button([icon("save"), "Save public key"], () => saveText(`${name}.pub`, publicKey)),
    ),
    step(
      ["Keep the private key secret ", unsaved],
      "It is stored nowhere else, and is lost when you leave this page. Whoever holds it can sign as you.",
      button([icon("save"), "Save private key"], () => {
        savePrivateKey();
        unsaved.remove();
      }),
    ),
  ];
}

function step(title: Child, text: string, action?: Child): Child {
  return h("li", {}, h("div", {}, h("strong", {}, title), h("p", { class: "hint" }, text)), action);
}
