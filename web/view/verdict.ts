import { partsOfAnchor } from "../../src/report/anchor-ids.ts";
import { type Answer, answersOf, type KeyNames } from "../../src/report/answers.ts";
import { aroundDamagedExhibits, listingNote } from "../../src/report/circumstances.ts";
import { effectOf } from "../../src/report/codes.ts";
import { countOf } from "../../src/report/counts.ts";
import { type Wording, wordingOf } from "../../src/report/headline.ts";
import { tallyOf, warningsBeyondTally } from "../../src/report/tally.ts";
import type { Finding, Report } from "../../src/report/types.ts";
import type { Outcome, Terms } from "../check/check.ts";
import { type Child, h } from "./dom.ts";
import type { Term } from "./glossary.ts";
import { icon } from "./icons.ts";
import { explained } from "./terms.ts";

const DETAILS_SHOWN = 3;

/** The terms of art that each answer may use. */
const TERMS_IN: Record<string, [Term, ...Term[]]> = {
  "Is it unchanged?": ["digest", "seal", "exhibit"],
  "Who vouches for it?": ["signer", "signature", "key"],
  "When did it exist?": ["timestamp", "authority"],
};

/**
 * The verdict in a sentence, what qualifies it, the answers, and what to do next. `words` replace the usual ones, and
 * `caveats` go straight under the headline.
 */
export function verdictView(
  { report, terms }: Outcome,
  actions: Child,
  words?: Partial<Wording>,
  caveats?: Child,
): HTMLElement {
  const { headline, sentence, next, steps = [], tone } = { ...wordingOf(report, namesIn(terms)), ...words };
  const isListed = steps.length > 1 && words?.next === undefined;
  return h(
    "section",
    { class: `verdict is-${tone}`, part: "verdict", "aria-label": "Verdict" },
    h(
      "div",
      { class: "verdict-head" },
      icon(tone),
      h("div", {}, h("h2", { tabindex: -1 }, clauses(headline)), h("p", {}, sentence)),
    ),
    caveats,
    causeOf(report),
    report.parts.length > 0 && linkCaveat(terms),
    warningCaveat(report),
    listingCaveat(report),
    insideCaveat(report, terms),
    report.parts.length > 0 &&
      h("dl", { class: "answers", part: "answers" }, answersOf(report, namesIn(terms)).map(answerView)),
    h(
      "div",
      { class: "next" },
      h("p", {}, h("strong", {}, "What to do next. "), !isListed && stressed(next)),
      isListed &&
        h(
          "ul",
          {},
          steps.map((step) => h("li", {}, stressed(step))),
        ),
      h("div", { class: "actions" }, actions),
    ),
  );
}

/** The words that someone who skims must not miss. */
function stressed(advice: string): Child {
  return advice
    .split(/(do not rely on (?:it yet|it|this evidence|that exhibit))/i)
    .map((text, index) => (index % 2 ? h("strong", {}, text) : text));
}

/** A line must not end between a count and its words. */
function clauses(headline: string): Child {
  return headline.split(/(?<=[,:]) (?=\d)/).map((clause, index) => [index > 0 && " ", h("span", {}, clause)]);
}

/** What a screen reader is told when a verdict arrives. */
export function announcementOf({ report, terms }: Outcome): string {
  const { headline, sentence } = wordingOf(report, namesIn(terms));
  const caveats = [
    causeOf(report),
    linkCaveat(terms),
    warningCaveat(report),
    listingCaveat(report),
    insideCaveat(report, terms),
  ];
  return [`${headline}.`, sentence, ...caveats.map((caveat) => caveat?.textContent ?? "")].join(" ").trim();
}

export function namesIn({ trust }: Terms): KeyNames {
  return (id) => trust.find((key) => key.id === id)?.name;
}

function causeOf({ verdict, findings }: Report): HTMLElement | undefined {
  const cause = verdict === "unchecked" ? findings.find(({ code }) => effectOf(code) === verdict) : undefined;
  return cause && h("p", { class: "caveat cause" }, h("span", {}, h("strong", {}, "Why. "), withPath(cause)));
}

function linkCaveat({ fromLink = [], trust }: Terms): HTMLElement | undefined {
  if (fromLink.length === 0) return undefined;
  const signers = fromLink.filter((id) => trust.some((signer) => signer.id === id));
  const noun = signers.some(partsOfAnchor) ? "signer" : "key";
  const hasDigest = signers.length < fromLink.length;
  const what = signers.length === 0 ? "An expected digest" : hasDigest ? `A ${noun} and a digest` : `A trusted ${noun}`;
  return caveat(
    "link",
    `${what} came from the link that you opened. `,
    "This result is only as good as whoever gave you that link.",
  );
}

function warningCaveat(report: Report): HTMLElement | undefined {
  const { verdict, findings } = report;
  const warnings = tallyOf(report)
    ? warningsBeyondTally(report)
    : findings.filter(({ severity }) => severity === "warning");
  const loose = warnings.find(({ code }) => code === "files-unchecked");
  // Beside a failure, a warning would only draw the eye from the faults.
  if (warnings.length === 0 || (verdict === "failed" && !loose)) return undefined;
  return caveat(
    "untrusted",
    `${countOf(warnings.length, "warning")}${warnings.length > 1 ? ", among them:" : "."} `,
    withPath(loose ?? warnings[0]),
  );
}

function listingCaveat(report: Report): HTMLElement | undefined {
  const note = listingNote(report);
  const saysUnchanged = report.verdict === "failed" ? aroundDamagedExhibits(report) : report.verdict !== "unchecked";
  return note && saysUnchanged
    ? caveat("untrusted", "A browser does not list a whole folder. ", note.message)
    : undefined;
}

function insideCaveat({ parts }: Report, { inside }: Terms): HTMLElement | undefined {
  if (inside !== "none" || parts.length === 0) return undefined;
  const text =
    "Files that a seal or digest covers were checked only as files, so one may have been damaged before that.";
  return caveat("untrusted", "Evidence inside was not examined. ", text);
}

/** A message may say only "this file". */
function withPath({ path, message }: Finding): string {
  return path && !message.includes(path) ? `${path}: ${message}` : message;
}

export function caveat(mark: "link" | "untrusted", lead: string, text: string): HTMLElement {
  return h("p", { class: "caveat" }, icon(mark), h("span", {}, h("strong", {}, lead), text));
}

function answerView({ question, answer, details, tone }: Answer): HTMLElement {
  const list = (items: string[]): Child =>
    items.length > 0 &&
    h(
      "ul",
      {},
      items.map((item) => h("li", {}, item)),
    );
  const shown = details.length > DETAILS_SHOWN ? DETAILS_SHOWN - 1 : DETAILS_SHOWN;
  const rest = details.slice(shown);
  return h(
    "div",
    {},
    h("dt", {}, question in TERMS_IN ? explained(h("span", {}, question), ...TERMS_IN[question]) : question),
    h(
      "dd",
      {},
      h("strong", { class: `tone-${tone}` }, answer),
      list(details.slice(0, shown)),
      rest.length > 0 && h("details", {}, h("summary", {}, `${rest.length} more`), list(rest)),
    ),
  );
}
