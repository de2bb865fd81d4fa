import { type Content, code, fact, html, list, type Markup } from "./html-markup.ts";
import { identityFields, identityPhrase, signerStanding } from "./signers.ts";
import type { Part, Signer } from "./types.ts";
import { VERDICT_WORDING } from "./verdicts.ts";
import { timePhrase } from "./when.ts";
import { chainSentence, claimedNameOf, type KeyNames, partTitle, sentenceOf, statedHeading } from "./wording.ts";

/** All that the report says of each part of a single item. */
export function partSection(parts: readonly Part[], nameOf: KeyNames): Content {
  const blocks = parts.map(
    (part, index) => html`<div class="block"><h3>${index + 1}. ${partTitle(part)}</h3>
<dl class="facts">
${fact("Location", part.path)}
${fact("Result", VERDICT_WORDING[part.verdict].headline)}
${fact("Id", code(part.id))}
${fact("Sealed by", part.sealedBy !== undefined && `Evidence ${part.sealedBy + 1}`)}
${fact("Covered by", part.pinnedBy !== undefined && `Evidence ${part.pinnedBy + 1}`)}
${fact("Chain", chainSentence(part, nameOf))}
${sharableFacts(part, nameOf).map(([label, value]) => fact(label, value))}
</dl></div>`,
  );
  return parts.length > 0 && html`<section><h2>Evidence found</h2>${blocks}</section>`;
}

/** The facts of a part that may well be those of other parts too. */
export function sharableFacts(part: Part, nameOf: KeyNames): [label: string, value: Markup][] {
  const { signers, times = [], stated, covered, notCovered } = part;
  const sentences = (label: string, items: readonly string[]): [string, Markup][] =>
    items.length > 0 ? [[label, html`${list(items)}`]] : [];
  return [
    ...signers.map((signer): [string, Markup] => ["Signed by", signerText(signer, nameOf)]),
    ...sentences(
      "Time",
      times.map((one) => `${timePhrase(one)}.`),
    ),
    ...sentences(
      stated ? statedHeading(stated) : "",
      stated?.fields.map(({ label, value }) => `${label}: ${value}`) ?? [],
    ),
    ...sentences("In scope", covered.map(sentenceOf)),
    ...sentences("Not covered", notCovered.map(sentenceOf)),
  ];
}

function signerText(signer: Signer, nameOf: KeyNames): Markup {
  const { key, algorithm, trusted, identity } = signer;
  const name = identity ? identityPhrase(identity) : nameOf(key);
  const standing = [name, algorithm, trusted ? "trusted" : signerStanding(signer), claimedNameOf(signer)];
  const exactly = identity
    ? identityFields(identity).map(([label, value]) => html`<br>${label}: ${code(value)}`)
    : html`<br>${code(key)}`;
  return html`${standing.filter(Boolean).join(", ")}${exactly}`;
}
