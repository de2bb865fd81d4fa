// A report as its reader's questions. Answers may quote paths and key names: pass them through `visible` to show them.
import { aroundDamagedExhibits, failedOnWarningsAlone, isIntactAndDated, listingNote } from "./circumstances.ts";
import { effectOf } from "./codes.ts";
import { countOf, groupDigits } from "./counts.ts";
import { namesOf } from "./headline.ts";
import { reportOn } from "./items.ts";
import { identityName, identityPhrase, signerStanding } from "./signers.ts";
import { type Tally, tallyOf } from "./tally.ts";
import type { Part, Report, Signer } from "./types.ts";
import { whenOf } from "./when.ts";
import { chainSentence, countsFiles, type KeyNames, keyLabel, sentenceOf, someOf } from "./wording.ts";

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
function mixed(report: Report, { items, byVerdict, isWorseAsWhole }: Tally, nameOf: KeyNames): [Reply, Reply] {
  const { verified, failed, unchecked, untrusted, intact } = byVerdict;
  const unproved = [...untrusted, ...intact];
  const details = [
    failed.length > 0 && `Failed: ${namesOf(failed)}.`,
    unchecked.length > 0 && `Not known: ${namesOf(unchecked)}.`,
    unproved.length > 0 && `Consistent, but not proved unchanged: ${namesOf(unproved)}.`,
    isWorseAsWhole && "The input as a whole does not pass.",
  ].filter((line) => line !== false);
  const tone = report.verdict === "intact" && unchecked.length === 0 ? "open" : "bad";
  if (verified.length === 0) {
    const signed = signerLines(signersOf(report), nameOf);
    const answer = items.length === 1 ? "Not proved" : "Not proved for any item";
    return [
      { answer, tone, details },
      { answer: "Not confirmed", tone, details: signed.length > 0 ? signed : ["No signature was confirmed."] },
    ];
  }
  const passed = reportOn(report, verified);
  const [sound, vouched] = [unchanged(passed, nameOf), vouching(passed, nameOf)];
  const some = `${groupDigits(verified.length)} of ${countOf(items.length, "item")}`;
  const isAll = verified.length === items.length;
  const limit = isWorseAsWhole ? "but not for the input as a whole" : "but not for the system files";
  return [
    {
      answer: isAll ? `${sound.answer}, ${limit}` : `Proved for only ${some}`,
      tone,
      details: details.length > 0 ? details : sound.details,
    },
    { answer: `${vouched.answer}, ${isAll ? limit : `for ${some}`}`, tone: "open", details: vouched.details },
  ];
}

function unchanged(report: Report, nameOf: KeyNames): Reply {
  const outside = aroundDamagedExhibits(report, nameOf);
  if (outside) {
    const answer = outside.isVerified ? "Yes, but an exhibit was already damaged" : "An exhibit was already damaged";
    return { answer, tone: "bad", details: [outside.sentence, ...damage(report).details] };
  }
  const unread = new Set(report.findings.flatMap(({ code, part }) => (code === "subject-unread" ? [part] : [])));
  const checked = `Checked: ${extentOf(report.parts)}.`;
  if (report.parts.length > 0 && report.parts.every((_, index) => unread.has(index)) && report.verdict !== "failed") {
    const details = ["A digest stood in for the file. The answers hold only for a file that has that digest."];
    return { answer: "No file was read", tone: "open", details };
  }
  switch (report.verdict) {
    case "verified": {
      const isSigned = signersOf(report).some(({ trusted }) => trusted);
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

const CHANGES = /-mismatch$|^file-(missing|added)$|^(chain|sequence)-broken$/;

function damage(report: Report): Pick<Reply, "details"> & { answer?: string } {
  const faults = report.findings.filter((finding) => effectOf(finding.code) === "failed");
  const paths = [...new Set(faults.flatMap((fault) => fault.path || []))];
  const where = paths.length === 0 ? "" : `, in ${someOf(paths)}`;
  const count = `${report.findingsOmitted > 0 ? "At least " : ""}${countOf(faults.length, "fault")}`;
  const details = faults.length > 0 ? [`${count}${where}.`] : [];
  return faults.some((fault) => CHANGES.test(fault.code)) ? { answer: "No", details } : { details };
}

/** The callers of one reusable workflow share a key, and one signer may have signed both in time and late. */
function signersOf({ parts }: Report): Signer[] {
  const all = parts.flatMap((part) => part.signers);
  return [...new Map(all.map((one) => [[one.key, one.identity?.repository, one.trusted].join(), one])).values()];
}

function signerLines(signers: readonly Signer[], nameOf: KeyNames, lead: string = "Signed"): string[] {
  return capped(
    signers.map((signer) =>
      signer.identity
        ? `${lead} by ${identityPhrase(signer.identity)}. That signer is ${signerStanding(signer)}.`
        : `${lead} with the key ${keyLabel(signer.key, nameOf)}, which is ${signerStanding(signer)}.`,
    ),
  );
}

/** An answer begins "No one" only where no signer is named beneath it. */
function vouching(report: Report, nameOf: KeyNames): Reply {
  const signers = signersOf(report);
  const trusted = signers.filter((signer) => signer.trusted);
  const details = signerLines(signers, nameOf);
  const hasIdentity = signers.some(({ identity }) => identity);
  const only = trusted.length === 1 ? trusted[0] : undefined;
  const voucher = only
    ? ((only.identity ? identityName(only.identity) : nameOf(only.key)) ?? "A trusted key")
    : countOf(trusted.length, hasIdentity ? "trusted signer" : "trusted key");
  const has = (wanted: string): boolean => report.findings.some(({ code }) => code === wanted);
  if (report.verdict === "verified") {
    details.push(...chainsOf(report.parts, nameOf));
    if (trusted.length > 0) return { answer: voucher, tone: "good", details };
    const caveat = "The result is only as good as the source of that digest.";
    return { answer: "Whoever supplied the digest", tone: "good", details: [caveat, ...details] };
  }
  if (trusted.length > 0 && aroundDamagedExhibits(report)?.isVerified) {
    const caveat = "The seal vouches that this is what was sealed, not that the exhibit is sound.";
    return { answer: `${voucher}, for the bundle as sealed`, tone: "open", details: [...details, caveat] };
  }
  if (report.verdict === "unchecked") return { answer: "Not known", tone: "open", details };
  const tone = report.verdict === "intact" || has("time-unmet") ? "open" : "bad";
  const unmet = has("expect-unmet") ? ["It does not match every expected digest."] : [];
  if (signers.length === 0) return { answer: "No one", tone, details: ["No signature on it was confirmed.", ...unmet] };
  if (report.verdict === "failed") {
    const caveat = "A signature vouches only for what was signed, and this copy does not pass.";
    const lines = [caveat, ...signerLines(signers, nameOf, "It carries a signature made")];
    return { answer: "The signature does not confirm this copy", tone: "bad", details: lines };
  }
  if (trusted.length > 0 || signers.some(({ late }) => late))
    return {
      answer: "A trusted signer, but that is not all that was required",
      tone: "bad",
      details: [...details, ...unmet],
    };
  if (has("signer-untrusted"))
    return { answer: "A signer that is not trusted", tone: "bad", details: [...details, ...unmet] };
  const caveat = hasIdentity
    ? "Anyone can sign under their own name. Check that this is the signer that you expect."
    : "Anyone can make a key.";
  return { answer: "A signer that is not confirmed", tone, details: [...details, caveat, ...unmet] };
}

/** The chains that run through more than one piece of evidence, or through a list, each at its full length. */
function chainsOf(parts: readonly Part[], nameOf: KeyNames): string[] {
  const inner = new Set(parts.map(({ pinnedBy }) => pinnedBy));
  const ends = parts.filter(
    ({ format, pinnedBy, sealedBy }, index) =>
      !inner.has(index) &&
      sealedBy === undefined &&
      (pinnedBy !== undefined || format === "checksums" || format === "bagit"),
  );
  return capped([...new Set(ends.map((part) => chainSentence(part, nameOf)))].filter(Boolean), 4);
}

function uncovered(report: Report, tally: Tally | undefined): Reply {
  if (report.parts.length === 0) return { answer: "Everything", tone: "open", details: ["Nothing was checked."] };
  const gaps = [...new Set(report.parts.flatMap((part) => part.notCovered))].map(sentenceOf);
  if (tally && tally.items.filter(({ parts }) => parts.length > 0).length > 1)
    gaps.unshift("Whether any item is missing from the batch.");
  const details = capped(
    gaps.map((gap) => gap.replace(/^Whether /, "It does not show whether ")),
    12,
  );
  const files = report.uncheckedFiles;
  if (files.length > 0) {
    const answer = `${countOf(files.length, "file")} that came with it`;
    return { answer, tone: "bad", details: [`No check covers ${someOf(files)}.`, ...details] };
  }
  const answer = listingNote(report) ? "What the browser did not list" : "No check shows that its content is true";
  return { answer, tone: "open", details };
}

function extentOf(parts: readonly Part[]): string {
  let files = 0;
  let records = 0;
  for (const part of parts) {
    if (countsFiles(part.format)) files += part.records ?? 0;
    else if (part.format === "blob") files += 1;
    else records += part.records ?? 0;
  }
  const counts = [files > 0 && countOf(files, "file"), records > 0 && countOf(records, "record")].filter(Boolean);
  return counts.join(" and ") || `${countOf(parts.length, "piece")} of evidence`;
}

function capped(lines: string[], most = 6): string[] {
  return lines.length <= most
    ? lines
    : [...lines.slice(0, most - 1), `And ${groupDigits(lines.length - most + 1)} more.`];
}
