// The words for times. Results quote authorities' names: pass them through `visible` to show them.
import type { Answer } from "./answers.ts";
import { countOf } from "./counts.ts";
import type { Part, Report, Time } from "./types.ts";

const MONTHS = "January February March April May June July August September October November December".split(" ");

/** "18 September 2024", in UTC. */
export function dayOf({ time, latest = time }: Pick<Time, "time" | "latest">): string {
  const [year, month, day] = latest.split(/\D/).map(Number);
  return `${day} ${MONTHS[month - 1]} ${year}`;
}

/** Each part's first time. Of several trusted timestamps on one file, only the earliest counts. */
export function firstTimes(parts: readonly Part[]): Time[] {
  const first = new Map<unknown, Time>();
  for (const part of parts) {
    const [one] = part.times ?? [];
    const subject = (part.format === "timestamp" && one?.trusted && part.about) || part;
    const known = first.get(subject);
    if (one && (!known || latestOf([one, known]) === known)) first.set(subject, one);
  }
  return [...first.values()];
}

export function latestOf(times: readonly Time[]): Time {
  return times.reduce((a, b) => (Date.parse(b.latest ?? b.time) > Date.parse(a.latest ?? a.time) ? b : a));
}

/** "Existed by 18 September 2024, 10:31:07 UTC, according to DigiCert". */
export function timePhrase(one: Time): string {
  const moment = `${dayOf(one)}, ${(one.latest ?? one.time).slice(11, 19)} UTC`;
  // "Signed by" would be read as naming a signer.
  const what = one.covers === "signature" ? "Signed no later than" : "Existed by";
  if (one.trusted) return `${what} ${moment}, according to ${one.authority}`;
  const have = one.covers === "signature" ? "have been signed" : "have existed";
  return `Only claimed to ${have} by ${moment}. The authority calls itself ${JSON.stringify(one.authority)}, and is not one that you trust`;
}

/** The answer to "When did it exist?", if the report holds any time. It gives the time by which all the evidence existed. */
export function whenOf(report: Report): Omit<Answer, "question"> | undefined {
  const { parts, findings, verdict, uncheckedFiles, supportingFiles = [] } = report;
  const others = uncheckedFiles.length - supportingFiles.length;
  const isUnmet = findings.some(({ code }) => code === "time-unmet");
  // A timestamp on other evidence lends that its time, and adds nothing of its own.
  const lent = new Set(parts.flatMap(({ format, times = [] }) => (format === "timestamp" ? [] : times.map(keyOf))));
  const evidence = parts.filter(
    ({ format, times }) => format !== "timestamp" || !times?.every((one) => lent.has(keyOf(one))),
  );
  const earliest = firstTimes(evidence);
  if (earliest.length === 0) {
    return isUnmet
      ? { answer: "Not shown", tone: "bad", details: ["A time was required, and no timestamp covers it."] }
      : undefined;
  }
  const trusted = earliest.filter((one) => one.trusted);
  const last = latestOf(trusted.length > 0 ? trusted : earliest);
  const undated = evidence.filter(({ times }) => !times?.[0] || times[0].trusted !== last.trusted);
  const details = timeLines(evidence);
  if (undated.length > 0) details.push(`That does not hold for ${placesOf(undated)}.`);
  if (others > 0) details.push("That does not hold for the files that were not checked.");
  if (evidence.some(isSignedLater))
    details.push("A signature on it has no trusted time, and may have been made later.");
  else if (evidence.some(({ signers, times }) => signers.length > 1 && times?.[0].covers === "signature"))
    details.push("Where several have signed, some may have signed later. Require a time to leave those out.");
  if (isUnmet) details.push("That does not satisfy the time that was required.");
  const tone = isUnmet ? "bad" : "open";
  if (!last.trusted) return { answer: `Not confirmed: ${dayOf(last)} is only a claim`, tone, details };
  details.push(
    "It may be older. An authority confirms only the time, and says nothing of who made it or whether it is true.",
  );
  const existed = `by ${dayOf(last)}, according to ${last.authority}`;
  if (undated.length + others > 0 || verdict === "failed" || verdict === "unchecked")
    return { answer: `Some of it existed ${existed}`, tone, details };
  return { answer: `Existed ${existed}`, tone: isUnmet ? tone : "good", details };
}

function keyOf({ time, authority, trusted }: Time): string {
  return JSON.stringify([time, authority, trusted]);
}

function timeLines(parts: readonly Part[]): string[] {
  const times = new Map<string, Time>();
  for (const one of parts.flatMap(({ times = [] }) => times))
    if (times.get(keyOf(one))?.covers !== "signature") times.set(keyOf(one), one);
  const lines = [...times.values()].map((one) => `${timePhrase(one)}.`);
  return lines.length > 4 ? [...lines.slice(0, 3), `And ${countOf(lines.length - 3, "more time")}.`] : lines;
}

function isSignedLater({ signers, times = [] }: Part): boolean {
  const trusted = times.filter((one) => one.trusted);
  return (
    signers.length > 0 &&
    trusted.length > 0 &&
    ((signers.length > 1 && signers.some(({ late }) => late)) || trusted.every(({ covers }) => covers === "content"))
  );
}

function placesOf(parts: readonly Part[]): string {
  const first = parts[0].path || "the evidence at the top";
  return parts.length > 1 ? `${first} and ${countOf(parts.length - 1, "more piece")} of evidence` : first;
}
