import type { KeyNames } from "../../src/report/answers.ts";
import { countOf } from "../../src/report/counts.ts";
import { identityFields, identityPhrase, signerStanding } from "../../src/report/signers.ts";
import type { Field, Part, Report, Signer, Time } from "../../src/report/types.ts";
import { partLabel } from "../../src/report/verdicts.ts";
import { timePhrase } from "../../src/report/when.ts";
import { chainSentence, claimedNameOf, partTitle, sentenceOf, statedHeading } from "../../src/report/wording.ts";
import type { Outcome, Terms } from "../check/check.ts";
import { disclosure, facts, paged, panel } from "./blocks.ts";
import { type Child, h } from "./dom.ts";
import { icon } from "./icons.ts";
import { namesIn } from "./verdict.ts";

const PARTS_PER_PAGE = 10;

/** Each piece of evidence, with its id, its signers, its times and the reach of its checks. */
export function partsView({ report, terms }: Outcome): Child {
  const { parts } = report;
  const row = (part: Part, index: number): HTMLElement => {
    const title = h("span", { class: "row-text" }, h("strong", {}, partTitle(part)), h("span", {}, part.path));
    return disclosure([title, standingOf(part)], () => partFacts(index, report, terms));
  };
  const list = paged(parts, PARTS_PER_PAGE, row);
  return parts.length > 0 && panel("Evidence found", countOf(parts.length, "piece"), list.element);
}

function standingOf(part: Part): HTMLElement {
  return h("span", { class: `standing is-${part.verdict}` }, icon(part.verdict), partLabel(part));
}

/** With `isTitled`, it also says what the part is and how it stands. */
export function partFacts(index: number, { parts }: Report, terms: Terms, isTitled: boolean = false): HTMLElement {
  const [part, nameOf] = [parts[index], namesIn(terms)];
  const list = (items: string[]): Child =>
    items.length > 0 &&
    h(
      "ul",
      {},
      items.map((item) => h("li", {}, sentenceOf(item))),
    );
  return facts(
    ["Evidence", isTitled && h("strong", {}, `${partTitle(part)}. ${partLabel(part)}.`)],
    ["Location", part.path || "The top of what was given"],
    ["Id", part.id && h("code", {}, part.id)],
    ["Sealed in", part.sealedBy !== undefined && (parts[part.sealedBy].path || "The sealed bundle")],
    ["Covered by", part.pinnedBy !== undefined && (parts[part.pinnedBy].path || partTitle(parts[part.pinnedBy]))],
    ...part.signers.flatMap((signer) => signerFacts(signer, nameOf)),
    ...(part.times ?? []).map(timeFact),
    ["Chain", part.chain && chainSentence(part, nameOf)],
    [part.stated ? statedHeading(part.stated) : "", part.stated && fields(part.stated.fields)],
    ["In scope", list(part.covered)],
    ["Not covered", list(part.notCovered)],
  );
}

function signerFacts(signer: Signer, nameOf: KeyNames): [string, Child][] {
  const { key, algorithm, trusted, identity } = signer;
  const name = identity ? identityPhrase(identity) : nameOf(key);
  const words = [name, algorithm, trusted ? "trusted" : signerStanding(signer), claimedNameOf(signer)];
  const standing = words.filter(Boolean).join(", ");
  if (!identity) return [["Signed by", [h("div", {}, standing), h("code", {}, key)]]];
  const exactly = identityFields(identity).map(([label, value]): [string, Child] => [label, h("code", {}, value)]);
  return [["Signed by", standing], ...exactly];
}

function timeFact(time: Time): [string, Child] {
  const mark = !time.trusted && [h("span", { class: "tag tag-warning" }, "Not confirmed"), " "];
  return ["Time", [mark, `${timePhrase(time)}.`]];
}

function fields(stated: readonly Field[]): Child {
  return stated.map(({ label, value }) => h("div", {}, `${label}: ${value}`));
}
