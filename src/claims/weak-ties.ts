import { quoted } from "../encoding/json.ts";
import type { Findings } from "../report/findings.ts";
import type { ClaimedPart } from "./claims.ts";
import type { Shortfalls } from "./shortfalls.ts";
import { isWeakDigest, Supports } from "./support.ts";
import { type Dated, Times } from "./times.ts";

type Ties<Part extends ClaimedPart> = Shortfalls<Part> & { tied: ReadonlySet<Part> };

/** Warns of whatever the anchors reach, and would not reach without MD5 and SHA-1. Gives whether there is any. */
export function reportWeakTies<Part extends ClaimedPart>(ties: Ties<Part>, general: Findings): boolean {
  const { tied, supports, matches, terms } = ties;
  const weakPins = [...tied].flatMap((part) => part.claims.pins.filter(({ isWeak }) => isWeak));
  const hasWeakDeclaration = [...tied].some((part) => part.claims.weakDeclarations.size > 0);
  if (weakPins.length === 0 && !hasWeakDeclaration && !terms.expect.some(isWeakDigest)) return false;
  const strong = new Supports(ties, true);
  const files = [...matches.keys(), ...weakPins.flatMap((pins) => pins.files)].filter(
    (file) => supports.isEnough(supports.ofFile(file)) && !strong.isEnough(strong.ofFile(file)),
  );
  const parts = [...tied].filter(
    (part) => supports.isEnough(supports.ofPart(part)) && !strong.isEnough(strong.ofPart(part)),
  );
  const paths = new Set((files.length > 0 ? files : parts).map(({ path }) => path));
  if (paths.size === 0) return false;
  const [path] = paths;
  const subject = paths.size > 1 ? `${quoted(path)} and ${paths.size - 1} more` : "this";
  const message = `Only MD5 or SHA-1 confirms ${subject}. Whoever made a file could also have made a different file with the same digest.`;
  general.add("hash-weak", { message, path: path || undefined });
  return true;
}

/** Warns of a file that has a trusted time, and would have a later one or none without MD5 and SHA-1. */
export function reportWeakTimes<Part extends ClaimedPart>(
  { claims, settled, terms, times }: Shortfalls<Part>,
  general: Findings,
): void {
  const passed = [...settled.values()].flatMap(({ part, findings }) => (findings.passed ? [part] : []));
  if (passed.every((part) => part.claims.dates.length === 0)) return;
  const files = passed.flatMap(({ claims: { pins, weakDeclarations } }) =>
    pins.flatMap(({ isWeak, files }) => (isWeak || weakDeclarations.size > 0 ? files : [])),
  );
  if (files.length === 0) return;
  const strong = new Times(claims, passed, terms, true);
  const file = files.find((one) => earliestTrusted(times.ofFile(one)) < earliestTrusted(strong.ofFile(one)));
  if (!file) return;
  const message =
    "Only MD5 or SHA-1 confirms the time of this. Whoever made a file could also have made a different file with the same digest.";
  general.add("hash-weak", { message, path: file.path });
}

function earliestTrusted(dated: Dated): number {
  return Math.min(...[...dated.keys()].flatMap(({ trusted, latest }) => (trusted ? [latest] : [])));
}
