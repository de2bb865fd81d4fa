import { filesPicked } from "../check/picked.ts";
import type { PickedFile } from "../verifier/session.ts";
import { button, type Child, h } from "../view/dom.ts";
import { explained } from "../view/terms.ts";
import { anchorList, isTypedRefusal } from "./anchor-list.ts";
import type { AnchorStore } from "./anchors.ts";

export interface Group {
  element: HTMLElement;
  /** Adds whatever was typed and left in its fields, so that a check does not quietly run without it. */
  commit(): void;
  /** Empties its fields. */
  clear(): void;
}

const WORDS = {
  key: { label: "Public key", term: "key", placeholder: "Paste a key, or drop its file here", add: "Add key" },
  digest: { label: "Expected digest", term: "digest", placeholder: "sha256:… or blake3:…", add: "Add digest" },
  before: {
    label: "Must have existed by",
    term: "timestamp",
    placeholder: "2026-01-31, or 2026-01-31T12:00:00Z",
    add: "Require this time",
  },
  subject: { label: "Digest in place of the file", term: "digest", placeholder: "sha256:…", add: "Use this digest" },
} as const;

const ISSUERS = [
  "https://token.actions.githubusercontent.com",
  "https://github.com/login/oauth",
  "https://accounts.google.com",
  "https://login.microsoftonline.com",
  "https://gitlab.com",
];

/** Spell checkers can send what is typed to a server. */
const PLAIN = { spellcheck: "false", autocomplete: "off", autocapitalize: "off" };

export function textGroup(
  store: AnchorStore,
  kind: keyof typeof WORDS,
  { hint = "", action }: { hint?: string; action?: Child } = {},
): Group {
  const { label, term, placeholder, add } = WORDS[kind];
  const input = (): unknown => box.value === "" && store.remove((entry) => isTypedRefusal(entry, kind));
  const rows = kind === "key" ? 2 : 1;
  const box = h("textarea", { id: `${kind}-box`, rows, placeholder, ...PLAIN, keydown: onEnter(commit), input });
  const { problems, cards } = anchorList(store, kind, [box]);

  async function commit(): Promise<void> {
    const text = box.value;
    if (text.trim() === "") return;
    store.remove((entry) => isTypedRefusal(entry, kind));
    // Emptied at once, so that a private key does not stay on the screen. A mere slip comes back to be put right.
    box.value = "";
    const isAccepted = await store.add(kind, "entered", [text]);
    const isSecret = /private/i.test(problems.textContent ?? "") || text.includes("PRIVATE KEY");
    if (!isAccepted && !isSecret) box.value ||= text;
  }

  const element = h(
    "div",
    { class: "group" },
    explained(h("label", { for: box.id }, label), term),
    hint && h("p", { class: "hint" }, hint),
    box,
    problems,
    h("div", { class: "actions" }, button(add, commit), action),
    cards,
  );
  return { element, commit, clear: () => empty(box) };
}

/** A repository, or an identity with its issuer. Neither is guessed from its look. */
export function signerGroup(store: AnchorStore): Group {
  const clearRefusal = (): void => store.remove((entry) => isTypedRefusal(entry, "signer"));
  const input = (): unknown => name.value + issuer.value === "" && clearRefusal();
  const field = { type: "text", ...PLAIN, keydown: onEnter(commit), input };
  const name = h("input", { ...field, id: "signer-box" });
  const issuer = h("input", { ...field, "aria-label": "Issuer", list: "issuers" });
  const kind = h(
    "select",
    { "aria-label": "Kind of signer", autocomplete: "off", change: prompt },
    h("option", { value: "repo" }, "A repository"),
    h("option", { value: "identity" }, "An e-mail address or a workflow"),
  );
  const { problems, cards } = anchorList(store, "signer", [name, issuer]);

  function prompt(): void {
    const isRepository = kind.value === "repo";
    name.placeholder = isRepository ? "owner/name, or its address" : "name@example.org, or https://…";
    issuer.placeholder = isRepository ? "Issuer, if not GitHub Actions" : "Issuer: where they logged in";
  }

  async function commit(): Promise<void> {
    const typed = [name.value, issuer.value];
    const [names, issuers] = typed.map((text) => (text.trim() === "" ? [] : [text]));
    if (names.length + issuers.length === 0) return;
    clearRefusal();
    name.value = issuer.value = "";
    const isAccepted = await store.add("signer", "entered", [{ [kind.value]: names, issuer: issuers }]);
    if (!isAccepted && name.value + issuer.value === "") [name.value, issuer.value] = typed;
  }

  prompt();
  const element = h(
    "div",
    { class: "group" },
    explained(h("label", { for: name.id }, "Sigstore signer"), "signer", "Sigstore", "issuer"),
    [kind, name, issuer],
    h(
      "datalist",
      { id: "issuers" },
      ISSUERS.map((value) => h("option", { value })),
    ),
    problems,
    h("div", { class: "actions" }, button("Add signer", commit)),
    cards,
  );
  return { element, commit, clear: () => empty(name, issuer) };
}

export function fileButton(
  label: string,
  take: (files: PickedFile[]) => unknown,
): { element: HTMLElement; field: HTMLInputElement } {
  const change = (): unknown => take(filesPicked(field));
  const field = h("input", { type: "file", class: "unseen", multiple: true, change });
  return { element: h("label", { class: "button" }, label, field), field };
}

function empty(...fields: { value: string }[]): void {
  for (const field of fields) field.value = "";
}

function onEnter(commit: () => void): (event: KeyboardEvent) => void {
  return (event) => {
    if (event.key !== "Enter" || event.shiftKey) return;
    event.preventDefault();
    commit();
  };
}
