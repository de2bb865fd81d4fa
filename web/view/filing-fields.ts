import { partsOfAnchor } from "../../src/report/anchor-ids.ts";
import { shortId } from "../../src/report/wording.ts";
import type { Terms } from "../check/check.ts";
import { type Child, h } from "./dom.ts";
import type { Draft } from "./filing.ts";

export function filingFields(draft: Draft, terms?: Terms): Child {
  const filing = (label: string, name: "client" | "reference" | "notes"): Child =>
    field(label, name, draft[name], (text) => {
      draft[name] = text;
    });
  const source = (id: string, noun: string, name: string): Child =>
    field([`Where did this ${noun} come from? `, h("code", {}, name)], "source", draft.sources.get(id), (text) =>
      text ? draft.sources.set(id, text) : draft.sources.delete(id),
    );
  const signers = new Map(terms?.trust.map(({ id, name }) => [id, name]));
  return h(
    "div",
    { class: "filing-fields" },
    filing("Client", "client"),
    filing("Reference", "reference"),
    [...signers].map(([id, name]) => {
      const certified = partsOfAnchor(id)?.name;
      return source(id, certified ? "signer's name" : "key", certified ?? `${name ?? ""} ${shortId(id)}`.trim());
    }),
    terms?.expect.map((digest) => source(digest, "digest", shortId(digest))),
    filing("Notes", "notes"),
    h(
      "p",
      { class: "hint" },
      `These go into the ${terms ? "working paper" : "receipt"} when you save it, and the reference is printed on every page. They are not stored or sent anywhere.`,
    ),
  );
}

function field(label: Child, kind: string, value: string | undefined, keep: (text: string) => unknown): HTMLElement {
  // With autocomplete on, a browser may keep a client's name, and offer it to the next person.
  const attributes = { dir: "auto", autocomplete: "off", input: () => keep(box.value) };
  const box: HTMLInputElement | HTMLTextAreaElement =
    kind === "notes" ? h("textarea", { ...attributes, rows: 3 }) : h("input", { ...attributes, type: "text" });
  if (kind === "source") box.placeholder = "Who gave it to you, how and when";
  box.value = value ?? "";
  return h("label", { class: `filing-${kind}` }, h("span", {}, label), box);
}
