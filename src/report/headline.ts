// What every view says first. Results quote paths and names: pass them through `visible` to show them.
import {
  failedOnWarningsAlone,
  hasIgnoredAbsence,
  hasUnreadFile,
  isIntactAndDated,
  listingNote,
} from "./circumstances.ts";
import { countOf, groupDigits } from "./counts.ts";
import { type Item, reportOn } from "./items.ts";
import { type Tally, TOP_NAME, tallyOf } from "./tally.ts";
import type { Report, Verdict } from "./types.ts";
import { ABSENCE_IGNORED, sinceWhen, type VerdictWording, verdictWording } from "./verdicts.ts";
import { type KeyNames, sentenceOf, someOf } from "./wording.ts";

export interface Wording extends Omit<VerdictWording, "label"> {
  /** The verdict whose colour and mark the headline takes. */
  tone: Verdict;
  /** For a batch, `next` as a list. */
  steps?: string[];
}

/** The headline, which is a tally if the input holds several items or a file that is not covered; a sentence; and advice. */
export function wordingOf(report: Report, nameOf: KeyNames = () => undefined): Wording {
  const tally = tallyOf(report);
  if (!tally) return { ...verdictWording(report, nameOf), tone: report.verdict };
  const { line, tone } = tally;
  const steps = batchAdvice(report, tally);
  return { headline: line, sentence: batchSentence(report, tally, nameOf), next: steps.join(" "), steps, tone };
}

/** What is said of one item, and of several. */
const PREDICATES = {
  failed: ["failed its check", "failed their checks"],
  unchecked: ["was not checked", "were not checked"],
  untrusted: ["is not trusted", "are not trusted"],
  intact: [
    "agrees with itself, but no key or digest confirms it",
    "agree with themselves, but no key or digest confirms them",
  ],
} as const;
const DATED = ["is dated, but its maker is not confirmed", "are dated, but their makers are not confirmed"];
const TROUBLES = Object.keys(PREDICATES) as (keyof typeof PREDICATES)[];

function batchSentence(report: Report, tally: Tally, nameOf: KeyNames): string {
  const { byVerdict, general, asides, isWorseAsWhole } = tally;
  const troubles = TROUBLES.map((verdict) => {
    const some = byVerdict[verdict];
    const isDated = verdict === "intact" && some.length > 0 && isIntactAndDated(reportOn(report, some));
    return some.length > 0 && `${namesOf(some)} ${(isDated ? DATED : PREDICATES[verdict])[some.length === 1 ? 0 : 1]}.`;
  });
  const cause = failedOnWarningsAlone(report)
    ? "A strict check counts every warning as a failure."
    : (general[0]?.message ?? "The findings say what is wrong with the input as a whole.");
  return [
    isWorseAsWhole && cause,
    ...troubles,
    byVerdict.verified.length > 0 && verifiedSentence(reportOn(report, byVerdict.verified), tally, nameOf),
    hasIgnoredAbsence(report) && ABSENCE_IGNORED,
    asides.length > 0 && `No check covers ${quotedNames(asides.flatMap(({ paths }) => paths))}.`,
  ]
    .filter(Boolean)
    .join(" ");
}

function verifiedSentence(verified: Report, { items, byVerdict }: Tally, nameOf: KeyNames): string {
  const { length } = byVerdict.verified;
  const all = length === 2 ? "Both items" : `All ${countOf(length, "item")}`;
  const several = length === items.length ? all : `The other ${countOf(length, "item")}`;
  const [subject, is, was] = length > 1 ? [several, "are", "they were"] : [namesOf(byVerdict.verified), "is", "it was"];
  if (hasUnreadFile(verified))
    return `${subject} ${is} verified, but a digest stood in for a file, which was not read.`;
  const extent = listingNote(verified) ? ", as far as could be seen," : "";
  return sentenceOf(`${subject} ${is} unchanged${extent} ${sinceWhen(verified.parts, nameOf, was)}`);
}

const UNCOVERED_ADVICE = "Do not rely on it. If you need it, ask its producer for a sealed or signed copy.";

function batchAdvice(report: Report, { items, byVerdict, asides, general, isWorseAsWhole }: Tally): string[] {
  const steps = TROUBLES.flatMap((verdict) => {
    const some = byVerdict[verdict];
    if (some.length === 0) return [];
    const alone = reportOn(report, some);
    const isUncovered = alone.parts.length === 0 && alone.findings.every(({ severity }) => severity !== "error");
    const next = isUncovered ? UNCOVERED_ADVICE : verdictWording(alone).next;
    const each = verdict === "intact" ? "is not confirmed" : PREDICATES[verdict][0];
    const subject = some.length === 1 ? namesOf(some) : `each item that ${each}`;
    return `For ${subject}: ${next.charAt(0).toLowerCase()}${next.slice(1)}`;
  });
  if (asides.length > 0) steps.push(`Do not rely on the ${asides.map(({ noun }) => `${noun}s`).join(" or the ")}.`);
  const { length } = byVerdict.verified;
  if (isWorseAsWhole && failedOnWarningsAlone(report))
    steps.unshift("Read the warnings, and ask the evidence's producer to put them right.");
  else if (isWorseAsWhole || general.length > 0)
    steps.unshift("Find out why the input as a whole does not pass, before you rely on any of it.");
  else if (length === items.length) steps.push(verdictWording(reportOn(report, items)).next);
  // A finding that is not listed may name one of them.
  else if (length > 0 && report.findingsOmitted === 0)
    steps.push(
      `${length === 1 ? "The verified item is" : `The ${groupDigits(length)} verified items are`} not affected.`,
    );
  return steps;
}

export function namesOf(items: readonly Item[]): string {
  if (items.length === 1 && items[0].name === "") return TOP_NAME;
  const first = items.slice(0, 3).map(({ name }) => name || TOP_NAME);
  return quotedNames(first, items.length);
}

/** In quotes, so that a name cannot pass for a part of the sentence. */
function quotedNames(names: readonly string[], count: number = names.length): string {
  const short = (name: string): string => (name.length > 60 ? `…${[...name].slice(-59).join("")}` : name);
  const first = names.slice(0, 3).map((name) => JSON.stringify(short(name)));
  return someOf(first, count);
}
