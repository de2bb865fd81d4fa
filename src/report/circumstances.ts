// What a report's verdict alone does not say, and its wording has to.
import { effectOf } from "./codes.ts";
import type { Finding, Report } from "./types.ts";
import type { KeyNames } from "./wording.ts";

export function isIntactAndDated(report: Report): boolean {
  return report.verdict === "intact" && !hasUnreadFile(report) && report.parts.every(({ times }) => times?.[0].trusted);
}

/** Whether all that stands in the way of a pass is the time that was required. */
export function isOnlyUndated({ verdict, findings }: Report): boolean {
  const errors = findings.filter(({ severity }) => severity === "error");
  return verdict === "untrusted" && errors.length > 0 && errors.every(({ code }) => code === "time-unmet");
}

/** Says what a browser's listing of a folder may have left out, if the input was one. */
export function listingNote({ findings }: Report): Finding | undefined {
  return findings.find(({ code }) => code === "listing-incomplete");
}

/** The indexes of the parts that fail, although they match the seal or digest that covers them. */
export function damagedExhibits({ findings }: Report): Set<number | undefined> {
  return new Set(findings.flatMap(({ code, part }) => (code === "exhibit-damaged" ? [part] : [])));
}

export interface AroundExhibits {
  /** Of the bundle. */
  sentence: string;
  /** Whether what the reader trusts shows that the damage is older than this copy. */
  isOlder: boolean;
  /** Whether all but the exhibits is verified. */
  isVerified: boolean;
}

/** What is known of the bundle around them, if every fault lies in exhibits that were sealed as they are now. */
export function aroundDamagedExhibits(report: Report, nameOf: KeyNames = () => undefined): AroundExhibits | undefined {
  const { parts, findings } = report;
  const damaged = damagedExhibits(report);
  if (damaged.size === 0 || findings.some(({ severity, part }) => severity === "error" && !damaged.has(part)))
    return undefined;
  const others = parts.filter((_, index) => !damaged.has(index));
  const seals = others.filter(({ sealedBy }) => sealedBy === undefined);
  const isSealed = seals.some(({ format }) => format === "seal");
  if (others.some(({ verdict }) => verdict !== "verified")) {
    const sentence = isSealed ? "The bundle agrees with its own seal." : "The files agree with their list.";
    // With nothing to confirm the seal, whoever did the damage may have made that too.
    const isIntact = others.every(({ verdict }) => verdict === "intact");
    return isIntact ? { sentence, isOlder: false, isVerified: false } : undefined;
  }
  if (parts.some(({ sealedBy }, index) => damaged.has(index) && sealedBy === undefined))
    return { sentence: "It matches the expected digest.", isOlder: true, isVerified: false };
  const [signer, ...more] = new Set(
    seals.flatMap(({ signers }) => signers.flatMap(({ key, trusted }) => (trusted ? key : []))),
  );
  const sealer = signer && more.length === 0 ? nameOf(signer) : undefined;
  const unchanged = listingNote(report) ? "What could be seen is unchanged" : "Unchanged";
  const made = isSealed ? "sealed" : signer ? "signed" : "listed";
  const sentence = `${unchanged} since ${sealer ? `${sealer} ${made} it` : `it was ${made}`}.`;
  return { sentence, isOlder: true, isVerified: true };
}

/** Whether a strict check failed it for its warnings, although nothing in it contradicts itself. It may also be untrusted. */
export function failedOnWarningsAlone({ verdict, findings, findingsOmitted }: Report): boolean {
  if (verdict !== "failed") return false;
  const effects = new Set(findings.map((finding) => effectOf(finding.code)));
  return findingsOmitted === 0 && effects.has("warning") && !effects.has("failed") && !effects.has("unchecked");
}

/** Whether a digest stood in for some file, which was therefore not read. */
export function hasUnreadFile({ findings }: Report): boolean {
  return findings.some(({ code }) => code === "subject-unread");
}

/** Whether listed files were absent, and the reader chose to judge the others. */
export function hasIgnoredAbsence({ findings }: Report): boolean {
  return findings.some(({ code }) => code === "absence-ignored");
}

/** Whether it falls short of the keys, digests or time that were required. */
export function hasUnmetRequirement({ findings }: Report): boolean {
  return findings.some(({ code }) => effectOf(code) === "untrusted");
}

/** Whether a fault says that its file differs from what was recorded for it. */
export function isChange({ code }: Finding): boolean {
  return /^(chunk|digest|size|record|id)-mismatch$/.test(code);
}
