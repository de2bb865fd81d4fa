import { effectOf } from "./codes.ts";
import type { Finding, FindingDetail, FormatName, Part, Report, Severity, Verdict } from "./types.ts";

// Every view takes its words from here. Results may quote paths and key names: pass them through `visible` to show them.

export interface VerdictWording {
  headline: string;
  sentence: string;
  next: string;
}

export const VERDICT_WORDING: Readonly<Record<Verdict, VerdictWording>> = {
  verified: {
    headline: "Verified",
    sentence: "This evidence is unchanged, and it is tied to the key or digest that was supplied.",
    next: "Read what is not covered, note where the key or digest came from, and file the working paper.",
  },
  intact: {
    headline: "Intact, origin not confirmed",
    sentence: "This evidence agrees with itself, but anyone who could edit it could also have rebuilt it.",
    next: "Get its producer's public key or its digest by a separate route, and check it against that.",
  },
  untrusted: {
    headline: "Not trusted",
    sentence: "This evidence agrees with itself, but it is not tied to the keys or digests that were supplied.",
    next: "Check that you have the right key or digest. If you have, do not rely on this evidence.",
  },
  unchecked: {
    headline: "Not checked",
    sentence: "The check could not be completed, so it says nothing for or against this evidence.",
    next: "Do not rely on it yet. Deal with the cause, then check it again.",
  },
  failed: {
    headline: "Failed",
    sentence: "This evidence does not match its own hashes, signatures or structure.",
    next: "Do not rely on it. Keep this copy as it is, send the findings to its producer, and ask for the original.",
  },
};

/** `VERDICT_WORDING`, made exact where a report fails without contradicting itself. */
export function wordingOf(report: Report): VerdictWording {
  const usual = VERDICT_WORDING[report.verdict];
  if (report.verdict !== "failed") return usual;
  if (failedOnWarningsAlone(report)) {
    return {
      headline: usual.headline,
      sentence: "This evidence raised warnings, and a strict check counts every warning as a failure.",
      next: "Read the warnings, and ask the evidence's producer to put them right.",
    };
  }
  const failed = report.parts.filter((part) => part.verdict === "failed");
  if (failed.length === 0 || failed.some((part) => part.format !== "blob")) return usual;
  return { ...usual, sentence: "This evidence does not match the digest that was supplied." };
}

const FORMAT_NAMES: Readonly<Record<FormatName, string>> = {
  seal: "Sealed bundle",
  blob: "Single file",
  assay: "Assay evidence bundle",
  "assay-adr007": "Assay evidence (ADR-007)",
  sentinel: "Sentinel ledger",
  cairn: "Cairn evidence",
  cose: "COSE signature",
  nysm: "NYSM trace",
  kristal: "Kristal artifact",
};

export const SEVERITY_NAMES: Readonly<Record<Severity, string>> = { error: "Fault", warning: "Warning", note: "Note" };

export interface Answer {
  question: string;
  /** A few words. */
  answer: string;
  /** Sentences or phrases that support the answer. */
  details: string[];
  tone: "good" | "open" | "bad";
}

/** The reader's own name for a key, given its `did:key`. */
export type KeyNames = (id: string) => string | undefined;

/** Is it unchanged? Who vouches for it? What is not covered? */
export function answersOf(report: Report, nameOf: KeyNames = () => undefined): [Answer, Answer, Answer] {
  return [
    { question: "Is it unchanged?", ...unchanged(report) },
    { question: "Who vouches for it?", ...vouching(report, nameOf) },
    { question: "What is not covered?", ...uncovered(report) },
  ];
}

type Reply = Omit<Answer, "question">;

function unchanged(report: Report): Reply {
  const checked = `Checked: ${extentOf(report.parts)}.`;
  switch (report.verdict) {
    case "verified":
      return { answer: "Yes", tone: "good", details: ["Everything covered matches its hashes.", checked] };
    case "intact":
    case "untrusted":
      return {
        answer: "Only by its own account",
        tone: "open",
        details: ["It matches its own hashes, as a rebuilt copy also would.", checked],
      };
    case "unchecked":
      return { answer: "Not known", tone: "open", details: ["The check did not reach an answer."] };
    case "failed":
      if (failedOnWarningsAlone(report)) {
        return {
          answer: "Not to a strict standard",
          tone: "bad",
          details: ["No hash differs, but there are warnings."],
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

function vouching(report: Report, nameOf: KeyNames): Reply {
  const signers = [...new Map(report.parts.flatMap((part) => part.signers).map((s) => [s.key, s])).values()];
  const named = (key: string): string => nameOf(key) ?? shortId(key);
  const trusted = signers.filter((signer) => signer.trusted);
  const details = capped(
    signers.map(
      ({ key, trusted }) => `Signed by ${named(key)}, a key that is ${trusted ? "" : "not "}on the trusted list.`,
    ),
  );
  if (report.verdict === "verified") {
    if (trusted.length === 0) {
      const answer = "Whoever supplied the digest";
      return { answer, tone: "good", details: ["It matches the expected digest.", ...details] };
    }
    const answer =
      trusted.length > 1 ? countOf(trusted.length, "trusted key") : (nameOf(trusted[0].key) ?? "A trusted key");
    return { answer, tone: "good", details };
  }
  if (report.verdict === "failed") {
    const caveat = signers.length > 0 ? ["A signature vouches only for what was signed, not for this copy."] : [];
    return { answer: "No one, for this copy", tone: "bad", details: [...details, ...caveat] };
  }
  if (report.verdict === "unchecked") return { answer: "Not known", tone: "open", details };
  if (report.verdict === "intact") {
    if (signers.length === 0) return { answer: "No one", tone: "open", details: ["No signature on it was confirmed."] };
    return { answer: "No one confirmed", tone: "open", details: [...details, "Anyone can make a key."] };
  }
  const unmet = report.findings.some((finding) => finding.code === "expect-unmet");
  if (unmet) details.push("It is not tied to every expected digest.");
  if (signers.length === 0) details.push("No signature on it was confirmed.");
  return { answer: trusted.length > 0 ? "Not all that was asked for" : "No one you trust", tone: "bad", details };
}

function uncovered(report: Report): Reply {
  if (report.parts.length === 0) return { answer: "Everything", tone: "open", details: ["Nothing was checked."] };
  const details = capped([...new Set(report.parts.flatMap((part) => part.notCovered))].map(sentenceOf), 12);
  const files = report.uncheckedFiles;
  if (files.length > 0) {
    const answer = `${countOf(files.length, "file")} that came with it`;
    return { answer, tone: "bad", details: [`No check covers ${someOf(files)}.`, ...details] };
  }
  return { answer: "Whether its content is true", tone: "open", details };
}

function failedOnWarningsAlone({ findings, findingsOmitted }: Report): boolean {
  const effects = new Set(findings.map((finding) => effectOf(finding.code)));
  return findingsOmitted === 0 && effects.has("warning") && !effects.has("failed") && !effects.has("unchecked");
}

function extentOf(parts: readonly Part[]): string {
  let files = 0;
  let records = 0;
  for (const part of parts) {
    if (part.format === "seal") files += part.records ?? 0;
    else if (part.format === "blob") files += 1;
    else records += part.records ?? 0;
  }
  const counts = [files > 0 && countOf(files, "file"), records > 0 && countOf(records, "record")].filter(Boolean);
  return counts.join(" and ") || `${countOf(parts.length, "piece")} of evidence`;
}

/** "a, b and c", or "a, b and 7 more". */
function someOf(names: readonly string[]): string {
  if (names.length === 1) return names[0];
  const last = names.length > 3 ? `${groupDigits(names.length - 2)} more` : names.at(-1);
  return `${names.slice(0, Math.min(2, names.length - 1)).join(", ")} and ${last}`;
}

function capped(lines: string[], most = 6): string[] {
  return lines.length <= most
    ? lines
    : [...lines.slice(0, most - 1), `And ${groupDigits(lines.length - most + 1)} more.`];
}

/** "Sealed bundle, 3 files". */
export function partTitle({ format, records }: Part): string {
  if (records === undefined || format === "blob") return FORMAT_NAMES[format];
  return `${FORMAT_NAMES[format]}, ${countOf(records, format === "seal" ? "file" : "record")}`;
}

/** "video.mp4, bytes 16,384 to 32,767", or `""`. Both ends of a range are included, and records count from 1. */
export function locationOf({ path, line, record, range }: Omit<FindingDetail, "message">): string {
  return [
    path,
    line !== undefined && `line ${groupDigits(line)}`,
    line === undefined && record !== undefined && `record ${groupDigits(record + 1)}`,
    range && rangeText(range),
  ]
    .filter(Boolean)
    .join(", ");
}

function rangeText([start, end]: readonly [number, number]): string {
  return end - start > 1 ? `bytes ${groupDigits(start)} to ${groupDigits(end - 1)}` : `byte ${groupDigits(start)}`;
}

/** Faults, then warnings, then notes, each in the report's order. */
export function bySeverity(findings: readonly Finding[]): Finding[] {
  return Object.keys(SEVERITY_NAMES).flatMap((severity) => findings.filter((finding) => finding.severity === severity));
}

/** "2 faults, 1 warning", or `""`. */
export function findingCounts(findings: readonly Finding[]): string {
  return Object.entries(SEVERITY_NAMES)
    .map(([severity, name]) => [findings.filter((finding) => finding.severity === severity).length, name] as const)
    .filter(([count]) => count > 0)
    .map(([count, name]) => countOf(count, name.toLowerCase()))
    .join(", ");
}

export function sentenceOf(phrase: string): string {
  return phrase.charAt(0).toUpperCase() + phrase.slice(1) + (/[.?!]$/.test(phrase) ? "" : ".");
}

/** Enough of a key or digest to tell it from others in a sentence. It is too short to compare by. */
export function shortId(id: string): string {
  return id.length > 34 ? `${id.slice(0, 20)}…${id.slice(-8)}` : id;
}

export function countOf(count: number, noun: string): string {
  return `${groupDigits(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** The same in every locale. */
export function groupDigits(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ",");
}

/** "204 MB", in powers of 1,000. */
export function sizeText(bytes: number): string {
  if (bytes < 1000) return countOf(Math.round(bytes), "byte");
  const units = ["kB", "MB", "GB", "TB"];
  let value = bytes / 1000;
  let unit = 0;
  for (; value >= 999.5 && unit < units.length - 1; unit++) value /= 1000;
  return `${value.toFixed(value < 9.95 ? 1 : 0)} ${units[unit]}`;
}
