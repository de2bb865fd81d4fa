import { aroundDamagedExhibits, hasUnreadFile, listingNote } from "../../src/report/circumstances.ts";
import { countOf } from "../../src/report/counts.ts";
import { wordingOf } from "../../src/report/headline.ts";
import { tallyOf, warningsBeyondTally } from "../../src/report/tally.ts";
import type { Report, Verdict } from "../../src/report/types.ts";
import { exhibitSentences } from "../../src/report/verdicts.ts";
import type { Outcome } from "../check/check.ts";
import { causeForVisitor } from "./causes.ts";
import { signedBy } from "./signer-names.ts";

/** What a badge says of a result. */
export interface Summary {
  headline: string;
  tone: Verdict;
  cautions?: string[];
  cause?: string;
  signer?: string;
}

export function summaryOf({ report, terms }: Outcome, isDownload: boolean): Summary {
  const { headline, tone } = wordingOf(report);
  const findings = tallyOf(report) ? warningsBeyondTally(report) : report.findings;
  const warnings = findings.filter(({ severity }) => severity === "warning").length;
  const cautions = [
    warnings > 0 && countOf(warnings, "warning"),
    listingNote(report) && "Folder seen in part",
    hasUnreadFile(report) && "File not read",
  ].flatMap((text) => text || []);
  const signer = tone === "verified" ? signedBy(report, terms.names) : undefined;
  return { headline, tone, cautions, cause: causeOf(report, isDownload), signer };
}

/** What a headline alone would leave open: why there is no answer, or that the fault lies in an exhibit. */
function causeOf(report: Report, isDownload: boolean): string | undefined {
  const cause = report.verdict === "unchecked" && report.findings.find(({ severity }) => severity === "error");
  if (cause) return causeForVisitor(cause, isDownload);
  const outside = aroundDamagedExhibits(report);
  return outside && exhibitSentences(outside);
}
