import { filesPicked } from "../check/picked.ts";
import type { PickedFile } from "../verifier/session.ts";
import { type Child, fill, h } from "../view/dom.ts";
import { explained } from "../view/terms.ts";
import type { Signing } from "./sealing.ts";

export interface SigningView {
  element: HTMLElement;
  chosen(): Signing;
  /** Takes a private key file, and chooses to sign with it. */
  supply(files: PickedFile[]): void;
}

export function signingView(): SigningView {
  const radio = (checked: boolean): HTMLInputElement => h("input", { type: "radio", name: "signing", checked });
  const [withNew, withSupplied, withNone] = [radio(true), radio(false), radio(false)];
  const algorithm = h(
    "select",
    { "aria-label": "Kind of key" },
    h("option", { value: "ed25519" }, "Ed25519 (usual)"),
    h("option", { value: "ml-dsa-65" }, "ML-DSA-65 (post-quantum)"),
  );
  const keyName = h("span", { class: "hint", role: "status" });
  const passphrase = h("input", { type: "password", autocomplete: "off" });
  const unlock = h("label", { class: "passphrase hint", hidden: true }, "Its passphrase, if it has one", passphrase);
  let keyFile: Blob | undefined;

  function supply([file]: PickedFile[]): void {
    if (!file) return;
    keyFile = file.data;
    withSupplied.checked = true;
    fill(keyName, file.name);
    passphrase.value = "";
    unlock.hidden = false;
  }

  const change = ({ target }: Event): void => supply(filesPicked(target as HTMLInputElement));
  const picker = h(
    "label",
    { class: "button" },
    "Private key file…",
    h("input", { type: "file", class: "unseen", change }),
  );
  const option = (input: HTMLElement, label: string, extra: Child): Child =>
    h("div", { class: "group option" }, h("label", { class: "choice" }, input, label), extra);
  return {
    element: h(
      "section",
      { class: "side", "aria-labelledby": "signing-title" },
      explained(h("h2", { id: "signing-title" }, "Who signs"), "seal", "signature", "key", "id"),
      h(
        "p",
        { class: "hint" },
        "A signature lets a reader confirm that the bundle came from you. Keys never leave this device.",
      ),
      h(
        "div",
        { role: "radiogroup", "aria-labelledby": "signing-title" },
        option(withNew, "A new key", algorithm),
        option(withSupplied, "A key that I have", [h("div", { class: "actions" }, picker, keyName), unlock]),
        option(withNone, "No signature", h("p", { class: "hint" }, "The reader will need the bundle's id from you.")),
      ),
    ),
    chosen() {
      if (withNew.checked) return { with: "new", algorithm: algorithm.value as "ed25519" | "ml-dsa-65" };
      return withSupplied.checked
        ? { with: "supplied", keyFile, passphrase: passphrase.value || undefined }
        : { with: "none" };
    },
    supply,
  };
}
