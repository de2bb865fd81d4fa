import type { FindingCode } from "../../src/report/codes.ts";
import type { Finding } from "../../src/report/types.ts";

/** Only an attribute can settle these, whoever chose the files. */
const SETTINGS: readonly FindingCode[] = ["key-needed", "root-needed", "option-unusable"];
/** An old browser and a stopped worker share their codes with faults of the site. */
const ABOUT_THE_BROWSER = /^(This|The) browser /;

/** Whether only the site's owner can deal with the cause of no answer. */
export function isOwnersToMend({ code, message }: Finding, isDownload: boolean): boolean {
  return isDownload ? code !== "read-error" && !ABOUT_THE_BROWSER.test(message) : SETTINGS.includes(code);
}

/** A finding's message may give advice, such as to supply a key, that a visitor should not take for their own. */
export function causeForVisitor(cause: Finding, isDownload: boolean): string {
  return `${isOwnersToMend(cause, isDownload) ? "For this site's owner: " : ""}${cause.message}`;
}
