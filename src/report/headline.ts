// What every view says first. Results quote paths and names: pass them through `visible` to show them.
import { failedOnWarningsAlone, hasUnreadFile, listingNote } from "./circumstances.ts";
import { countOf, groupDigits } from "./counts.ts";
import { type Item, reportOn } from "./items.ts";
import { type Tally, TOP_NAME, tallyOf } from "./tally.ts";
import type { Report, Verdict } from "./types.ts";
import { sinceWhen, type VerdictWording, verdictWording } from "./verdicts.ts";
import { type KeyNames, sentenceOf, someOf } from "./wording.ts";

export interface Wording extends Omit<VerdictWording, "label"> {
  /** The verdict whose colour and mark the headline takes. */
  tone: Verdict;
}

/** The headline, which is a tally if the input holds several items or a file that is not covered; a sentence; and advice. */
export function wordingOf(report: Report, nameOf: KeyNames = () => undefined): Wording {
  const tally = tallyOf(report);
  if (!tally) return { ...verdictWording(report, nameOf), tone: report.verdict };
  const { line, tone } = tally;
  return { headline: line, sentence: batchSentence(report, tally, nameOf), next: batchAdvice(report, tally), tone };
}

/** What is said of one item, and of several. */
const PREDICATES: Record<Exclude<Verdict, "verified">, [one: string, several: string]> = {
  failed: ["failed its check", "failed their checks"],
  unchecked: ["was not checked", "were not checked"],
  untrusted: ["is not confirmed by what is trusted", "are not confirmed by what is trusted"],
  intact: [
    "agrees with itself, but no key or digest confirms it",
    "agree with themselves, but no key or digest confirms them",
  ],
};

function batchSentence(report: Report, tally: Tally, nameOf: KeyNames): string {
  const { items, byVerdict, general, systemFiles, isWorseAsWhole } = tally;
  const troubles = Object.entries(PREDICATES).map(([verdict, [one, several]]) => {
    const some = byVerdict[verdict as Verdict];
    const subject =
      some.length === items.length && some.length > 1 ? `All ${groupDigits(some.length)} items` : namesOf(some);
    return some.length > 0 && `${subject} ${some.length === 1 ? one : several}.`;
  });
  const cause = failedOnWarningsAlone(report)
    ? "A strict check counts every warning as a failure."
    : (general[0]?.message ?? "The findings say what is wrong with the input as a whole.");
  return [
    isWorseAsWhole && cause,
    ...troubles,
    byVerdict.verified.length > 0 && verifiedSentence(reportOn(report, byVerdict.verified), tally, nameOf),
    systemFiles.length > 0 && `No check covers ${quotedNames(systemFiles)}.`,
  ]
    .filter(Boolean)
    .join(" ");
}

function verifiedSentence(verified: Report, { items, byVerdict }: Tally, nameOf: KeyNames): string {
  const { length } = byVerdict.verified;
  const several = `${length === items.length ? "All" : "The other"} ${countOf(length, "item")}`;
  const [subject, is, was] = length > 1 ? [several, "are", "they were"] : [namesOf(byVerdict.verified), "is", "it was"];
  if (hasUnreadFile(verified))
    return `${subject} ${is} verified, but a digest stood in for a file, which was not read.`;
  const extent = listingNote(verified) ? ", as far as could be seen," : "";
  return sentenceOf(`${subject} ${is} unchanged${extent} ${sinceWhen(verified.parts, nameOf, was)}`);
}

const ADVICE: Record<Exclude<Verdict, "verified">, string> = {
  failed: "Do not rely on what failed. Keep it as it is, send the findings to its producer, and ask for the original.",
  unchecked:
    "Do not rely on what was not checked. If you need it, deal with the cause, or ask its producer for a sealed or signed copy.",
  untrusted: "For what is not trusted, check that you have the right key or digest. If you have, do not rely on it.",
  intact: "To confirm what only agrees with itself, get its producer's public key or its digest by a separate route.",
};

function batchAdvice(report: Report, { items, byVerdict, systemFiles, general, isWorseAsWhole }: Tally): string {
  if (failedOnWarningsAlone(report)) return verdictWording(report).next;
  const { length } = byVerdict.verified;
  const steps = Object.entries(ADVICE).flatMap(([verdict, step]) =>
    byVerdict[verdict as Verdict].length > 0 ? step : [],
  );
  if (isWorseAsWhole || general.length > 0)
    return ["Find out why the input as a whole does not pass, before you rely on any of it.", ...steps].join(" ");
  if (length === items.length) {
    const { next } = verdictWording(reportOn(report, items));
    return systemFiles.length > 0 ? `Do not rely on the system files. ${next}` : next;
  }
  const unaffected = length === 1 ? "The verified item is" : `The ${groupDigits(length)} verified items are`;
  return [...steps, ...(length > 0 ? [`${unaffected} not affected.`] : [])].join(" ");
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
