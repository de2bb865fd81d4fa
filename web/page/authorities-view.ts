import type { Verifier } from "../verifier/client.ts";
import { awaited } from "../view/blocks.ts";
import { fill, h } from "../view/dom.ts";
import { explained } from "../view/terms.ts";
import { fileButton } from "./anchor-fields.ts";
import { anchorList, authorityList } from "./anchor-list.ts";
import type { AnchorStore } from "./anchors.ts";
import { addRoots } from "./trust-files.ts";

const ROLE =
  "An authority gives times and certifies signers' names. It never vouches for content: anyone can have anything stamped.";
const OWN = "Certificates or a Sigstore trusted root of your own replace all the built-in ones.";

export function authoritiesView(store: AnchorStore, verifier: Verifier): HTMLElement {
  const { element, field } = fileButton("Authority file…", (files) => addRoots(store, files));
  const { problems, cards } = anchorList(store, "roots", [field]);
  const summary = h("summary");
  const listing = h("div");
  const builtIn = h("details", { toggle: list }, summary, listing);

  /** The code that reads certificates is large, so it loads only when the list is opened. */
  function list(): void {
    if (!builtIn.open) return;
    const session = verifier();
    fill(listing, awaited(session.call("readRoots", []).then(authorityList).finally(session.close)));
  }

  store.watch(({ anchors }) =>
    fill(summary, `The built-in ones are ${anchors.some(({ kind }) => kind === "roots") ? "not " : ""}in use`),
  );
  return h(
    "div",
    { class: "group authorities", role: "group", "aria-labelledby": "authorities-title" },
    explained(h("h3", { id: "authorities-title" }, "Authorities"), "authority", "certificate"),
    h("p", { class: "hint" }, ROLE),
    builtIn,
    h("p", { class: "hint" }, OWN),
    problems,
    h("div", { class: "actions" }, element),
    cards,
  );
}
