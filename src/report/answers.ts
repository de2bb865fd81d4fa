// A report as its reader's questions. Answers may quote paths and key names: pass them through `visible` to show them.
import { aroundDamagedExhibits, failedOnWarningsAlone, isIntactAndDated, listingNote } from "./circumstances.ts";
import { effectOf } from "./codes.ts";
import { countOf, countsFiles, groupDigits } from "./counts.ts";
import { namesOf } from "./headline.ts";
import { reportOn } from "./items.ts";
import { outermostSigned } from "./signers.ts";
import { type Tally, tallyOf } from "./tally.ts";
import type { Part, Report } from "./types.ts";
import { exhibitSentences } from "./verdicts.ts";
import { signerLines, signersOf, vouching } from "./vouching.ts";
import { whenOf } from "./when.ts";
import { capped, type KeyNames, sentenceOf, someOf } from "./wording.ts";

export interface Answer {
  question: string;
  /** A few words. */
  answer: string;
  /** Sentences or phrases that support the answer. */
  details: string[];
  tone: "good" | "open" | "bad";
}

export type { KeyNames };

/** Is it unchanged? Who vouches for it? When did it exist, if there is a time? What is not covered? */
export function answersOf(report: Report, nameOf: KeyNames = () => undefined): Answer[] {
  const when = whenOf(report);
  const tally = tallyOf(report);
  const isMixed =
    tally && (tally.tone !== report.verdict || tally.byVerdict[report.verdict].length < tally.items.length);
  const [first, second] = isMixed
    ? mixed(report, tally, nameOf)
    : [unchanged(report, nameOf), vouching(report, nameOf)];
  return [
    { question: "Is it unchanged?", ...first },
    { question: "Who vouches for it?", ...second },
    ...(when ? [{ question: "When did it exist?", ...when }] : []),
    { question: "What is not covered?", ...uncovered(report, tally) },
  ];
}

type Reply = Omit<Answer, "question">;

/** The first two answers, where they are not the same for everything in the input. */
function mixed(report: Report, { items, byVerdict, asides, isWorseAsWhole }: Tally, nameOf: KeyNames): [Reply, Reply] {
  const { verified, failed, unchecked, untrusted, intact } = byVerdict;
  const unproved = [...untrusted, ...intact];
  const details = [
    failed.length > 0 && `Failed: ${namesOf(failed)}.`,
    unchecked.length > 0 && `Not known: ${namesOf(unchecked)}.`,
    unproved.length > 0 && `Not proved: ${namesOf(unproved)}.`,
    isWorseAsWhole && "The input as a whole does not pass.",
  ].filter((line) => line !== false);
  const tone = report.verdict === "intact" && unchecked.length === 0 ? "open" : "bad";
  if (verified.length === 0) {
    const signed = signerLines(signersOf(report.parts), nameOf);
    const answer = items.length === 1 ? "Not proved" : "Not proved for any item";
    return [
      { answer, tone, details },
      { answer: "No item is confirmed", tone, details: signed.length > 0 ? signed : ["No signature was confirmed."] },
    ];
  }
  const passed = reportOn(report, verified);
  const [sound, vouched] = [unchanged(passed, nameOf), vouching(passed, nameOf)];
  const some = `${groupDigits(verified.length)} of ${countOf(items.length, "item")}`;
  const isAll = verified.length === items.length;
  const apart = countOf(
    asides.reduce((sum, { paths }) => sum + paths.length, 0),
    "file",
  );
  const [whole, scope] = isWorseAsWhole
    ? ["Each item is, but the whole does not pass", "for each item"]
    : [`${sound.answer}, apart from ${apart}`, `apart from ${apart}`];
  return [
    {
      answer: isAll ? whole : `Proved for only ${some}`,
      tone,
      details: details.length > 0 ? details : sound.details,
    },
    { answer: `${vouched.answer}, ${isAll ? scope : `for ${some}`}`, tone: "open", details: vouched.details },
  ];
}

function unchanged(report: Report, nameOf: KeyNames): Reply {
  const outside = aroundDamagedExhibits(report, nameOf);
  if (outside && !outside.isOlder)
    return { answer: "Not shown to be", tone: "bad", details: [exhibitSentences(outside), ...damage(report).details] };
  if (outside) {
    const answer = outside.isVerified ? "Yes, but an exhibit was already damaged" : "An exhibit was already damaged";
    return { answer, tone: "bad", details: [outside.sentence, ...damage(report).details] };
  }
  const unread = new Set(report.findings.flatMap(({ code, part }) => (code === "subject-unread" ? [part] : [])));
  const checked = `Checked: ${extentOf(report)}.`;
  if (report.parts.length > 0 && report.parts.every((_, index) => unread.has(index)) && report.verdict !== "failed") {
    const details = ["A digest stood in for the file. The answers hold only for a file that has that digest."];
    return { answer: "No file was read", tone: "open", details };
  }
  switch (report.verdict) {
    case "verified": {
      const isSigned = signersOf(report.parts).some(({ trusted }) => trusted);
      const since = isSigned ? "since it was signed" : "since the digest was made";
      const answer = `Yes, ${listingNote(report) ? "as far as could be seen" : since}`;
      const isDated = report.parts.some(({ times }) => times?.[0].trusted);
      const details = [
        isSigned ? "It matches a signature that a trusted key or signer made." : "It matches the expected digest.",
        ...(isDated ? [] : [`No trusted timestamp shows when that ${isSigned ? "was" : "digest was made"}.`]),
        checked,
      ];
      return { answer, tone: "good", details };
    }
    case "intact":
    case "untrusted":
      if (isIntactAndDated(report)) {
        const details = [
          "An authority confirms that it was like this by then. Nothing shows what was done to it before.",
          checked,
        ];
        return { answer: "Only since it was dated", tone: "open", details };
      }
      if (report.parts.length > 0 && report.parts.every(({ format }) => format === "blob")) {
        const details = ["It matches an expected digest, but another requirement is not satisfied.", checked];
        return { answer: "Not proved as was required", tone: "open", details };
      }
      if (outermostSigned(report.parts).every(isSignedByTrusted) && report.parts.some(isSignedByTrusted)) {
        const details = ["It matches a trusted signer's signature, but another requirement is not satisfied.", checked];
        return { answer: "Not proved as was required", tone: "open", details };
      }
      return {
        answer: "Not proved",
        tone: "open",
        details: ["It matches its own digests, as a rebuilt copy also would.", checked],
      };
    case "unchecked":
      return { answer: "Not known", tone: "open", details: ["The check did not reach an answer."] };
    case "failed":
      if (failedOnWarningsAlone(report)) {
        return {
          answer: "Not to a strict standard",
          tone: "bad",
          details: ["No digest differs, but there are warnings."],
        };
      }
      return { answer: "Not shown to be", tone: "bad", ...damage(report) };
  }
}

function isSignedByTrusted({ signers }: Part): boolean {
  return signers.some(({ trusted, late }) => trusted || late);
}

const CHANGES = /-mismatch$|^file-(missing|added)$|^(chain|sequence)-broken$/;

function damage(report: Report): Pick<Reply, "details"> & { answer?: string } {
  const faults = report.findings.filter((finding) => effectOf(finding.code) === "failed");
  const paths = [...new Set(faults.flatMap((fault) => fault.path || []))];
  const where = paths.length === 0 ? "" : `, in ${someOf(paths)}`;
  const count = `${report.findingsOmitted > 0 ? "At least " : ""}${countOf(faults.length, "fault")}`;
  const details = faults.length > 0 ? [`${count}${where}.`] : [];
  return faults.some((fault) => CHANGES.test(fault.code)) ? { answer: "No", details } : { details };
}

function uncovered(report: Report, tally: Tally | undefined): Reply {
  if (report.parts.length === 0) return { answer: "Everything", tone: "open", details: ["Nothing was checked."] };
  const gaps = [...new Set(report.parts.flatMap((part) => part.notCovered))];
  const details = capped(
    gaps.map((gap, index) => sentenceOf(index > 0 ? gap : `also not covered: ${gap}`)),
    12,
  );
  const isBatch = tally && tally.items.filter(({ parts }) => parts.length > 0).length > 1;
  const files = report.uncheckedFiles;
  if (files.length === 0 && !listingNote(report)) {
    const whole = isBatch ? ["Nor can it tell whether the batch is complete."] : [];
    return { answer: "Cupel cannot tell if the content is true", tone: "open", details: [...whole, ...details] };
  }
  details.unshift(`Cupel also cannot tell if any content is true${isBatch ? ", or if the batch is complete" : ""}.`);
  if (files.length === 0) return { answer: "What the browser did not list", tone: "open", details };
  const answer = `${countOf(files.length, "file")} that no check covers`;
  return { answer, tone: "bad", details: [`No check covers ${someOf(files)}.`, ...details] };
}

/** Two lists in one item may name the same files, and a seal counts its exhibits' files, so an item counts by its longest. */
function extentOf({ parts }: Report): string {
  const filesByItem = new Map<number, number>();
  let records = 0;
  for (const [index, { format, about, records: count = 0, sameItemAs = index }] of parts.entries()) {
    const files = countsFiles(format) ? count : format === "blob" || about ? 1 : 0;
    filesByItem.set(sameItemAs, Math.max(files, filesByItem.get(sameItemAs) ?? 0));
    if (files === 0) records += count;
  }
  const files = [...filesByItem.values()].reduce((sum, count) => sum + count, 0);
  const counts = [files > 0 && countOf(files, "file"), records > 0 && countOf(records, "record")].filter(Boolean);
  return counts.join(" and ") || `${countOf(parts.length, "piece")} of evidence`;
}
