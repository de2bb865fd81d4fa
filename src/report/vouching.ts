// The answer to "Who vouches for it?". It quotes names: pass it through `visible` to show it.
import type { Answer } from "./answers.ts";
import { aroundDamagedExhibits, failedOnWarningsAlone } from "./circumstances.ts";
import { countOf } from "./counts.ts";
import { identityName, identityPhrase, outermostSigned, signerStanding } from "./signers.ts";
import type { Part, Report, Signer } from "./types.ts";
import { capped, chainSentence, type KeyNames, keyLabel } from "./wording.ts";

/** The callers of one reusable workflow share a key, and one signer may have signed both in time and late. */
export function signersOf(parts: readonly Part[]): Signer[] {
  const all = parts.flatMap((part) => part.signers);
  return [...new Map(all.map((one) => [[one.key, one.identity?.repository, one.trusted].join(), one])).values()];
}

export function signerLines(signers: readonly Signer[], nameOf: KeyNames, lead: string = "Signed"): string[] {
  return capped(
    signers.map((signer) =>
      signer.identity
        ? `${lead} by ${identityPhrase(signer.identity)}. That signer is ${signerStanding(signer)}.`
        : `${lead} with the key ${keyLabel(signer.key, nameOf)}, which is ${signerStanding(signer)}.`,
    ),
  );
}

/** An answer begins "No one" only where no signer is named beneath it. */
export function vouching(report: Report, nameOf: KeyNames): Omit<Answer, "question"> {
  const signers = signersOf(report.parts);
  const outer = signersOf(outermostSigned(report.parts));
  const trusted = outer.filter((signer) => signer.trusted);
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
  if (report.verdict === "failed" && !failedOnWarningsAlone(report)) {
    const caveat = "A signature vouches only for what was signed, and this copy does not pass.";
    const lines = [caveat, ...signerLines(signers, nameOf, "It carries a signature made")];
    return { answer: "Not confirmed for this copy", tone: "bad", details: lines };
  }
  // A stranger's seal can hold a trusted signer's bundle.
  const isStrangers = report.parts.some(
    ({ verdict, signers: own }) =>
      verdict !== "verified" && own.length > 0 && own.every((one) => !one.trusted && !one.late),
  );
  if (!isStrangers && (trusted.length > 0 || outer.some(({ late }) => late)))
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
