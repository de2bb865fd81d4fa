import { partsOfAnchor } from "./anchor-ids.ts";
import { type Content, code, fact, html, list, type Markup, timeText, typed } from "./html-markup.ts";
import type { Report } from "./types.ts";

export interface PaperAnchors {
  /** Keys, and also identities and repositories by the ids that `parseIdentities` gives them. */
  trust: readonly { id: string; name?: string }[];
  expect: readonly string[];
  threshold: number;
  strict: boolean;
  inside?: string;
  ignoreMissing?: boolean;
  /** The reader's own authorities. With none, the built-in ones were used. */
  authorities?: readonly { name: string; detail: string }[];
  before?: Date;
  subjects?: readonly string[];
  /** The keys and digests that a link supplied, which the reader did not choose. */
  fromLink?: readonly string[];
  /** What the reader had supplied, and chose to check without, each in a few words. */
  setAside?: readonly string[];
}

/** Where each key, signer or digest came from, in the reader's words, by its id. */
export type Sources = ReadonlyMap<string, string>;

/** The keys, signers, digests and rules that the check relied on. */
export function trustSection(anchors: PaperAnchors, sources: Sources | undefined, { parts }: Report): Markup {
  const { trust, expect, fromLink = [], authorities = [], before, subjects = [] } = anchors;
  // A key that was given under several names is still one signer.
  const keys = [...new Map(trust.map((key) => [key.id, key])).values()];
  const origin = (id: string): Content => {
    const said = typed(sources?.get(id));
    const link = fromLink.includes(id) && html`<br><em>Supplied by a link, not entered by the person checking.</em>`;
    return [
      link,
      (said || !link) && html`<br><span class="label">Where it came from:</span> ${said ?? "Not recorded"}`,
    ];
  };
  const signer = ({ id, name }: PaperAnchors["trust"][number]): Content => {
    const certified = partsOfAnchor(id);
    if (!certified) return fact("Trusted key", [!!name && html`${name}<br>`, code(id), origin(id)]);
    return fact(
      `Trusted ${certified.isRepository ? "repository" : "identity"}`,
      html`${code(certified.name)}<br>with the issuer ${code(certified.issuer)}${origin(id)}`,
    );
  };
  const accepted = authorities.map(({ name, detail }) => `${name} (${detail})`);
  const needsAuthorities = accepted.length > 0 || before !== undefined || parts.some(({ times }) => times);
  return html`<section><h2>What you trust</h2>
${trust.length + expect.length === 0 && html`<p>No key, signer or digest was supplied, so nothing confirms where this evidence came from.</p>`}
<dl class="facts">
${keys.map(signer)}
${[...new Set(expect)].map((digest) => fact("Expected digest", [code(digest), origin(digest)]))}
${fact("Signers needed", trust.length > 0 && anchors.threshold)}
${fact("Required to exist by", before && timeText(before))}
${subjects.map((digest) => fact("In place of a file", code(digest)))}
${fact("Authorities", needsAuthorities && [list(accepted) || "Those built into this version of Cupel. ", "They confirm times and names, and vouch for no content."])}
${fact("Warnings", anchors.strict ? "Counted as failures" : "Reported, and not counted as failures")}
${fact("Missing files", anchors.ignoreMissing && "Ignored: the result is about the files that were supplied")}
${fact("Evidence inside", anchors.inside === "none" && "Not examined: covered files were checked only as files")}
</dl></section>`;
}
