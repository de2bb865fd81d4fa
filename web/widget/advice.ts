// What a site's visitor can do about a result. They keep no working paper, and cannot change a key or the site's files.
import {
  aroundDamagedExhibits,
  failedOnWarningsAlone,
  hasUnreadFile,
  isIntactAndDated,
} from "../../src/report/circumstances.ts";
import { tallyOf } from "../../src/report/tally.ts";
import type { Report, Verdict } from "../../src/report/types.ts";
import { isOwnersToMend } from "./causes.ts";

/** `isDownload` is false in a drop zone, where the visitor chose the files and the site chose only what to trust. */
export function visitorAdvice(report: Report, isDownload: boolean): string {
  const tally = tallyOf(report);
  const isPartlyVerified = tally && tally.tone !== "verified" && tally.byVerdict.verified.length > 0;
  if (isPartlyVerified && !tally.isWorseAsWhole && tally.general.length === 0 && !failedOnWarningsAlone(report))
    return `Rely only on the items that are marked Verified. If you need the others, ask ${sourceOf(isDownload)} about them.`;
  return ADVICE[report.verdict](report, isDownload);
}

/** The page's sentences speak to someone who chose what to trust. */
export function visitorSentence(sentence: string): string {
  return sentence.replace("that you trust", "that this site trusts").replace("you have not", "this site has not");
}

const ADVICE: Record<Verdict, (report: Report, isDownload: boolean) => string> = {
  verified(report, isDownload) {
    if (hasUnreadFile(report))
      return "The signed file itself was not checked here. Rely on a copy of it only if that copy has the signed digest.";
    return isDownload
      ? "Read what is not covered. To keep the very bytes that were checked, save the file with the button here."
      : "Read what is not covered. You can then use the copy that you chose.";
  },

  intact(report) {
    const reliance = isIntactAndDated(report)
      ? "Rely on it for the date alone."
      : "Do not take this as proof that it is the original.";
    return `${reliance} If you need to know who made it, ask this site's owner to add the signer or a digest to this check.`;
  },

  untrusted: (_, isDownload) =>
    isDownload
      ? "Do not rely on this file. Tell this site's owner that it is not what their check expects."
      : "Do not rely on this copy. Make sure that you chose the right files. If you did, ask this site's owner about them.",

  unchecked({ findings }, isDownload) {
    const cause = findings.find(({ severity }) => severity === "error");
    if (cause && isOwnersToMend(cause, isDownload))
      return "Do not rely on it yet. Only this site's owner can deal with the cause, so tell them what it says here.";
    const retry = isDownload
      ? "Reload the page to try again."
      : "Choose all the files that belong to it, and try again.";
    return `Do not rely on it yet. ${retry} If the same thing happens, tell this site's owner.`;
  },

  failed(report, isDownload) {
    if (aroundDamagedExhibits(report)?.isOlder)
      return `Do not rely on that exhibit. Another copy of this bundle would be the same, so tell ${sourceOf(isDownload)}.`;
    return isDownload
      ? "Do not rely on this file. Tell this site's owner that it fails their check."
      : "Do not rely on this copy. Ask whoever gave it to you for the original.";
  },
};

function sourceOf(isDownload: boolean): string {
  return isDownload ? "this site's owner" : "whoever gave you these files";
}
