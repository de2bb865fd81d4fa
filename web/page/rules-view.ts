import { INSIDE, type Inside } from "../../src/claims/terms.ts";
import { h } from "../view/dom.ts";
import { explained } from "../view/terms.ts";
import type { AnchorStore } from "./anchors.ts";

const INSIDE_LABELS: Record<Inside, string> = {
  none: "Do not examine it",
  evidence: "Examine it (usual)",
  all: "Examine every kind",
};

export function insideView(store: AnchorStore): HTMLElement {
  const change = (): void => store.set({ inside: choice.value as Inside });
  const choice = h(
    "select",
    { id: "inside", autocomplete: "off", "aria-describedby": "inside-hint", change },
    INSIDE.map((value) => h("option", { value, selected: value === "evidence" }, INSIDE_LABELS[value])),
  );
  store.watch(({ inside }) => {
    choice.value = inside;
  });
  const hint =
    "A sealed file can be evidence itself, such as a ledger. It is always compared with the seal. Examining it also checks its own digests and signatures.";
  return h(
    "div",
    { class: "group" },
    explained(h("label", { for: choice.id }, "Evidence inside a bundle"), "seal", "exhibit", "ledger"),
    choice,
    h("p", { class: "hint", id: "inside-hint" }, hint),
  );
}

export function rulesView(store: AnchorStore, requiredTime: HTMLElement): HTMLElement {
  const setThreshold = (): void => {
    const signers = Math.max(1, Math.min(256, Math.ceil(threshold.valueAsNumber) || 1));
    threshold.value = `${signers}`;
    store.set({ threshold: signers });
  };
  const threshold = h("input", {
    type: "number",
    min: 1,
    max: 256,
    value: 1,
    autocomplete: "off",
    change: setThreshold,
  });
  const strict = h("input", {
    type: "checkbox",
    autocomplete: "off",
    change: (): void => store.set({ strict: strict.checked }),
  });
  let shownThreshold = 1;
  store.watch((state) => {
    // A number that is being typed must outlast a change to something else.
    if (state.threshold !== shownThreshold) threshold.valueAsNumber = shownThreshold = state.threshold;
    strict.checked = state.strict;
  });
  return h(
    "details",
    { class: "group rules" },
    h("summary", {}, "Stricter rules"),
    explained(h("label", { class: "choice" }, threshold, "trusted signers must have signed"), "threshold"),
    explained(h("label", { class: "choice" }, strict, "Count warnings as failures"), "strict", "warning"),
    requiredTime,
  );
}
