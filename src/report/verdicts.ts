// The words for one item's verdict. Results may quote names: pass them through `visible` to show them.
import {
  type AroundExhibits,
  aroundDamagedExhibits,
  failedOnWarningsAlone,
  hasIgnoredAbsence,
  hasUnmetRequirement,
  hasUnreadFile,
  isIntactAndDated,
  isOnlyUndated,
  listingNote,
} from "./circumstances.ts";
import { countOf } from "./counts.ts";
import { identityName, outermostSigned } from "./signers.ts";
import type { Part, Report, Signer, Verdict } from "./types.ts";
import { dayOf, firstTimes, latestOf } from "./when.ts";
import { type KeyNames, sentenceOf, shortId } from "./wording.ts";

export interface VerdictWording {
  headline: string;
  /** For a table or a tally. */
  label: string;
  sentence: string;
  next: string;
}

export const VERDICT_WORDING: Readonly<Record<Verdict, VerdictWording>> = {
  verified: {
    headline: "Verified",
    label: "Verified",
    sentence: "This evidence is unchanged. The key or digest that was supplied confirms it.",
    next: "Make sure that the key or digest is really its producer's. Read what is not covered, and file the working paper.",
  },
  intact: {
    headline: "Consistent, but not proved unchanged",
    label: "Consistent only",
    sentence: "This evidence agrees with itself, but so would a copy that someone had altered and rebuilt.",
    next: "Do not rely on it yet. Get its producer's public key or its digest by a separate route, and check it against that.",
  },
  untrusted: {
    headline: "Not trusted",
    label: "Not trusted",
    sentence: "This evidence agrees with itself, but the keys or digests that were supplied do not confirm it.",
    next: "Do not rely on it. Check that you have the right key or digest, and if you do, ask who made this copy.",
  },
  unchecked: {
    headline: "Not checked",
    label: "Not checked",
    sentence: "The check could not be completed, so it says nothing for or against this evidence.",
    next: "Do not rely on it yet. Deal with the cause, then check it again.",
  },
  failed: {
    headline: "Failed",
    label: "Failed",
    sentence: "This evidence does not match its own digests, signatures or structure.",
    next: "Do not rely on it. Keep this copy as it is, send the findings to its producer, and ask for the original.",
  },
};

export const DATED_ONLY = "Dated only";

/** A part's verdict in a word or two. */
export function partLabel({ verdict, times }: Part): string {
  return verdict === "intact" && times?.[0].trusted ? DATED_ONLY : VERDICT_WORDING[verdict].label;
}

export const ABSENCE_IGNORED = "Some listed files were not supplied.";

/** What is known of a bundle, and of the damaged exhibit in it. */
export function exhibitSentences({ sentence, isOlder }: AroundExhibits): string {
  return isOlder
    ? `${sentence} An exhibit inside was already damaged.`
    : `An exhibit inside is damaged. ${sentence} But anyone could have made that afterwards.`;
}

/** `VERDICT_WORDING`, made exact for this report. It takes the report to be about one item: see `wordingOf` for any input. */
export function verdictWording(report: Report, nameOf: KeyNames = () => undefined): VerdictWording {
  return { ...VERDICT_WORDING[report.verdict], ...DEPARTURES[report.verdict](report, nameOf) };
}

const DEPARTURES: Record<Verdict, (report: Report, nameOf: KeyNames) => Partial<VerdictWording>> = {
  verified(report, nameOf) {
    if (hasUnreadFile(report)) {
      return {
        sentence:
          "A signer that you trust signed the digest that was given in place of a file. That file was not read.",
        next: `Check that your copy of the file has that digest. ${VERDICT_WORDING.verified.next}`,
      };
    }
    const subject = listingNote(report) ? "what could be seen is unchanged" : "unchanged";
    const since = sinceWhen(report.parts, nameOf);
    if (hasIgnoredAbsence(report)) {
      const sentence = `${ABSENCE_IGNORED} What is here is unchanged ${since}.`;
      return { headline: "Verified, for the files that are here", sentence };
    }
    const sentence = sentenceOf(`${subject} ${since}`);
    if (!report.parts.some(({ signers }) => signers.some(({ identity, trusted }) => identity && trusted)))
      return { sentence };
    const next = "Make sure that this is the right signer. Read what is not covered, and file the working paper.";
    return { sentence, next };
  },

  intact(report) {
    if (report.parts.some(({ signers }) => signers.some(({ identity }) => identity))) {
      return {
        sentence: "This evidence agrees with its signature, but you have not said who should have signed it.",
        next: "Find out its producer's repository or identity by a separate route, and check it against that.",
      };
    }
    if (!isIntactAndDated(report)) return {};
    const time = latestOf(firstTimes(report.parts));
    return {
      headline: "Dated, but its maker is not confirmed",
      label: DATED_ONLY,
      sentence: `A timestamp from ${time.authority} shows that this evidence is unchanged since ${dayOf(time)}. It does not show who made it, or what was done to it before.`,
      next: "If you trust that authority, rely on it for the date alone. To confirm who made it, get its producer's signature and public key, or its digest, by a separate route.",
    };
  },

  untrusted(report) {
    if (!isOnlyUndated(report)) return {};
    return {
      sentence: "This evidence agrees with itself, but no trusted time shows that it is as old as was required.",
      next: "Check the time that you require, and the authorities that you accept. If both are right, do not rely on it.",
    };
  },

  unchecked({ findings }) {
    const errors = findings.filter(({ severity }) => severity === "error");
    if (errors.length === 0 || errors.some(({ code }) => code !== "key-needed")) return {};
    return {
      sentence: "The check needs a public key, so it says nothing yet for or against this evidence.",
      next: "Do not rely on it yet. Get the signer's public key by a separate route, and check it again with that key.",
    };
  },

  failed(report, nameOf) {
    if (failedOnWarningsAlone(report) && hasUnmetRequirement(report)) {
      const { sentence, next } = VERDICT_WORDING.untrusted;
      return { sentence: `${sentence} It also raised warnings, which a strict check counts as failures.`, next };
    }
    if (failedOnWarningsAlone(report)) {
      return {
        sentence: "This evidence raised warnings, and a strict check counts every warning as a failure.",
        next: "Read the warnings, and ask the evidence's producer to put them right.",
      };
    }
    const outside = aroundDamagedExhibits(report, nameOf);
    if (outside && !outside.isOlder) {
      const next =
        "Do not rely on it. To learn whether its producer sent it like this, get their public key or its digest by a separate route, and check it against that.";
      return { sentence: exhibitSentences(outside), next };
    }
    if (outside) {
      return {
        headline: "Failed: an exhibit was already damaged",
        sentence: exhibitSentences(outside),
        next: "Do not rely on that exhibit, which the findings name. Its fault, whether an accident or an edit, is older than the seal. Ask whoever made the bundle to explain it, and to get the exhibit again from its source.",
      };
    }
    const failed = report.parts.filter((part) => part.verdict === "failed");
    if (failed.length === 0 || failed.some((part) => part.format !== "blob")) return {};
    return { sentence: "This evidence does not match the digest that was supplied." };
  },
};

/** "since it was signed with the trusted key acme": from when verified parts are unchanged, and what confirms that. */
export function sinceWhen(parts: readonly Part[], nameOf: KeyNames, subject: string = "it was"): string {
  const groups = outermostSigned(parts).map(({ signers }) => signers.filter((signer) => signer.trusted));
  const idOf = ({ key, identity }: Signer): string => (identity ? identityName(identity) : key);
  const trusted = [...new Map(groups.flat().map((signer) => [idOf(signer), signer])).values()];
  if (trusted.length === 0) return "since the expected digest was made. A digest confirms this, and no key does";
  const [how, noun] = trusted.some(({ identity }) => identity) ? ["by", "trusted signer"] : ["with", "trusted key"];
  const [{ key, identity }] = trusted;
  const name = identity ? identityName(identity) : (nameOf(key) ?? shortId(key));
  // Several keys must not read as having signed together, unless they did.
  const isJoint = groups.every((group) => new Set(group.map(idOf)).size === trusted.length);
  const who =
    trusted.length === 1
      ? `the ${noun} ${name}`
      : `${isJoint ? "" : "one or more of "}${countOf(trusted.length, noun)}`;
  return `since ${subject} signed ${how} ${who}`;
}
