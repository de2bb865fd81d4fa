import { partsOfAnchor } from "../../src/report/anchor-ids.ts";
import { groupDigits } from "../../src/report/counts.ts";
import { repositoryName } from "../../src/report/signers.ts";
import { visible } from "../../src/report/visible.ts";
import { shortId } from "../../src/report/wording.ts";
import { TERM_KINDS, type TermKind } from "../check/check.ts";
import type { Authorities } from "../verifier/session.ts";
import { button, type Child, fill, h } from "../view/dom.ts";
import { icon } from "../view/icons.ts";
import type { Anchor, AnchorStore, Refusal } from "./anchors.ts";

export interface AnchorList {
  problems: HTMLElement;
  cards: HTMLElement;
}

/** Shows what the store holds of one kind, and what it refused. `fields` are where that kind is entered. */
export function anchorList(
  store: AnchorStore,
  kind: TermKind,
  fields: HTMLInputElement[] | [HTMLTextAreaElement],
): AnchorList {
  const list = h("ul", { class: "anchor-list" });
  const problems = h("div", { id: `${kind}-problems`, role: "alert" });
  const cards = new Map<Anchor, HTMLElement>();
  let refusalsShown: readonly Refusal[] = [];

  function remove(entry: Anchor | Refusal): void {
    if (isTypedRefusal(entry, kind)) for (const field of fields) field.value = "";
    // A card that the reader removes is gone for good, wherever it came from.
    if ("id" in entry) store.edit(entry, { remembered: false });
    store.remove((other) => other === entry);
    fields[0].focus();
  }

  /** Nothing that bears on the verdict may arrive out of sight. */
  function reveal(): void {
    list.closest("details")?.setAttribute("open", "");
  }

  for (const field of fields) field.setAttribute("aria-describedby", problems.id);
  store.watch(({ anchors, refusals }) => {
    for (const [anchor, card] of cards) if (!anchors.includes(anchor) && cards.delete(anchor)) card.remove();
    for (const anchor of anchors) {
      if (anchor.kind !== kind || cards.has(anchor)) continue;
      cards.set(anchor, list.appendChild(anchorCard(store, anchor, () => remove(anchor))));
      reveal();
    }
    for (const [{ isAside }, card] of cards) card.classList.toggle("is-aside", isAside === true);
    list.hidden = cards.size === 0;
    if (refusals === refusalsShown) return;
    refusalsShown = refusals;
    const own = refusals.filter((refusal) => refusal.kind === kind);
    fill(
      problems,
      own.map((refusal) => refusalView(refusal, () => remove(refusal))),
    );
    if (own.length > 0) reveal();
    for (const field of fields) field.setAttribute("aria-invalid", `${own.some(({ origin }) => origin === "entered")}`);
  });
  return { problems, cards: list };
}

export function isTypedRefusal(entry: Anchor | Refusal, kind: TermKind): boolean {
  return "message" in entry && entry.kind === kind && entry.origin === "entered";
}

/** One row for each name, which opens into its certificates or keys. */
export function authorityList(authorities: Authorities): HTMLElement {
  const rows = [...new Set(authorities.map(({ name }) => name))].map((name) => {
    const details = authorities.flatMap((one) => (one.name === name ? h("p", { class: "hint" }, one.detail) : []));
    return h("details", {}, h("summary", {}, name), details);
  });
  return h("div", { class: "authority-list" }, rows);
}

function refusalView({ kind, origin, message }: Refusal, discard: () => void): HTMLElement {
  const { noun, cannotBe } = TERM_KINDS[kind];
  const lead = origin === "link" && `The link's ${noun} cannot be ${cannotBe}. `;
  const advice =
    kind === "key" && /is a certificate/.test(message) && " If it is an authority's, add it under Authorities.";
  return h("p", { class: "problem" }, lead, message, advice, " ", button("Discard it", discard, { class: "link" }));
}

function anchorCard(store: AnchorStore, anchor: Anchor, remove: () => void): HTMLElement {
  const { kind, origin } = anchor;
  const problem = h("p", { class: "problem", role: "alert" });
  const keep = (): void => {
    fill(problem, !store.edit(anchor, { remembered: remembered.checked }) && "This browser does not allow storage.");
    remembered.checked = anchor.remembered === true;
  };
  const remembered = h("input", { type: "checkbox", checked: anchor.remembered, change: keep });
  const canBeKept = (kind === "key" || kind === "signer") && origin !== "sample" && !anchor.expires;
  const title = titleOfAnchor(anchor);
  return h(
    "li",
    { class: `anchor from-${origin}` },
    origin === "link" && h("p", { class: "origin" }, icon("link"), "From the link, not from you"),
    origin === "sample" && h("p", { class: "origin" }, "For the samples only"),
    h("p", { class: "origin aside" }, "Not used in this check"),
    contentOf(store, anchor, title),
    anchor.ambiguous &&
      h("p", { class: "hint" }, "This could be a key or a digest. ", swapButton(store, anchor, "link")),
    h(
      "div",
      { class: "anchor-foot" },
      canBeKept && h("label", { class: "choice" }, remembered, "Remember on this device"),
      button("Remove", remove, { class: "link", "aria-label": `Remove ${TERM_KINDS[kind].noun} ${title}` }),
    ),
    problem,
  );
}

/** The button that takes an ambiguous file as the other of the two kinds. */
export function swapButton(store: AnchorStore, anchor: Anchor, className: string): HTMLElement {
  const { name, ambiguous } = anchor;
  const other = anchor.kind === "key" ? "digest" : "key";
  const swap = (): void => {
    store.add(other, "entered", [ambiguous as Blob], { name, ambiguous });
    store.remove((entry) => entry === anchor);
  };
  return button(`Use it as a ${other}`, swap, { class: className });
}

/** Tells an anchor from the others of its kind. */
export function titleOfAnchor({ kind, id, name, authorities }: Anchor): string {
  if (authorities) return name ?? authorities[0].name;
  if (kind === "before") return id.replace("T", " ").replace(/(\.000)?Z$/, " UTC");
  if (id.includes("\n")) return `list of ${groupDigits(id.split("\n").length)}`;
  const signer = partsOfAnchor(id);
  if (!signer) return shortId(id);
  return signer.isRepository ? repositoryName(signer.name) : signer.name;
}

function contentOf(store: AnchorStore, anchor: Anchor, title: string): Child {
  const { kind, id, origin, algorithm, authorities } = anchor;
  const fileName = anchor.name && h("strong", {}, anchor.name);
  if (authorities) return [fileName, authorityList(authorities)];
  if (id.includes("\n")) return [fileName, h("p", { class: "hint" }, `A ${title} digests. Every one must match.`)];
  const signer = partsOfAnchor(id);
  if (signer) {
    const what = signer.isRepository ? "Any workflow of this repository" : "Exactly this identity";
    const issuer = h("p", { class: "hint" }, `${what}, with the issuer `, h("code", {}, signer.issuer));
    return [h("strong", {}, title), issuer];
  }
  if (kind === "before") return h("strong", {}, title);
  const name = kind === "key" && origin !== "sample" ? nameField(store, anchor) : fileName;
  const shown = algorithm && id.length > 80 ? `${algorithm} ${shortId(id)}` : id;
  return [name, h("code", { title: algorithm }, shown)];
}

function nameField(store: AnchorStore, key: Anchor): HTMLElement {
  const rename = (): void => {
    name.value = visible(name.value.trim());
    store.edit(key, { name: name.value || undefined });
  };
  const name = h("input", {
    type: "text",
    "aria-label": "Name of this key",
    placeholder: "Name this key",
    value: key.name,
    maxlength: 80,
    spellcheck: "false",
    change: rename,
  });
  return name;
}
