// How an input of several items stands. Results quote paths: pass them through `visible` to show them.

import { aroundDamagedExhibits, isIntactAndDated } from "./circumstances.ts";
import { effectOf } from "./codes.ts";
import { countOf, groupDigits } from "./counts.ts";
import { type Item, type Items, itemsOf, reportOn } from "./items.ts";
import type { Finding, Report, Verdict } from "./types.ts";
import { VERDICT_WORDING, verdictWording } from "./verdicts.ts";
import { bySeverity, findingCounts, type KeyNames, locationOf, partTitle, someOf } from "./wording.ts";
import { WORST_FIRST } from "./worst.ts";

export interface Tally extends Items {
  /** "29 of 30 verified, 1 not checked". */
  line: string;
  /** The verdict whose colour it takes. That is `verified` only if everything in the input is. */
  tone: Verdict;
  byVerdict: Record<Verdict, Item[]>;
  /** Whether the report's verdict is worse than that of any item, so that none of them can be relied on as it stands. */
  isWorseAsWhole: boolean;
}

/** Undefined where the verdict is the whole truth: for a single item, and where nothing at all was checked. */
export function tallyOf(report: Report): Tally | undefined {
  const { verdict, parts } = report;
  if (parts.length === 0 && verdict !== "failed") return undefined;
  const sorted = itemsOf(report);
  const { items, asides } = sorted;
  const isPass = verdict === "verified" || verdict === "intact";
  if (items.length < 2 && !(isPass && asides.length > 0)) return undefined;

  const having = (wanted: Verdict): Item[] => items.filter((item) => item.verdict === wanted);
  const byVerdict = Object.fromEntries(WORST_FIRST.map((one) => [one, having(one)])) as Tally["byVerdict"];
  // A file that no check covers leaves the report's verdict as it is, so it cannot account for a bad one.
  const accounts = ({ parts, findings }: Item): boolean =>
    parts.length > 0 || findings.some(({ severity }) => severity === "error");
  const isWorseAsWhole = !isPass && !byVerdict[verdict].some(accounts);
  const labels = new Map<string, number>();
  for (const item of items) {
    const label = labelOf(report, item).toLowerCase();
    if (item.verdict !== "verified") labels.set(label, (labels.get(label) ?? 0) + 1);
  }
  const counts = [
    `${groupDigits(byVerdict.verified.length)} of ${groupDigits(items.length)} verified`,
    ...[...labels].map(([label, count]) => `${groupDigits(count)} ${label}`),
    ...asides.map(({ noun, paths }) => `${countOf(paths.length, noun)} not checked`),
  ];
  const whole = isWorseAsWhole ? `${VERDICT_WORDING[verdict].headline} as a whole: ` : "";
  const tone = isPass && byVerdict.unchecked.length + asides.length > 0 ? "unchecked" : verdict;
  return { ...sorted, line: whole + counts.join(", "), tone, byVerdict, isWorseAsWhole };
}

/** The warnings that say more than that some files were not checked. */
export function warningsBeyondTally({ findings }: Report): Finding[] {
  return findings.filter(
    ({ severity, code }) => severity === "warning" && code !== "files-unchecked" && code !== "system-litter",
  );
}

function labelOf(report: Report, item: Item): string {
  const isDated = item.verdict === "intact" && item.parts.every((index) => report.parts[index].times);
  const alone = isDated && reportOn(report, [item]);
  return (alone && isIntactAndDated(alone) ? verdictWording(alone) : VERDICT_WORDING[item.verdict]).label;
}

/** One row of a batch's table. */
export interface BatchRow {
  name: string;
  /** "Sealed bundle, 3 files". */
  kind: string;
  verdict: Verdict;
  /** The verdict's short name. */
  result: string;
  /** Why, in a sentence or two. */
  note: string;
  /** Indexes into the report's parts. */
  parts: readonly number[];
  findings: readonly Finding[];
}

export const TOP_NAME = "The top folder";

/** A row for each item, the troubled ones first, after a row for each error of the input as a whole. */
export function batchOf(report: Report, nameOf?: KeyNames): BatchRow[] | undefined {
  const tally = tallyOf(report);
  if (!tally) return undefined;
  const { items, asides, general } = tally;
  const row = (name: string, kind: string, verdict: Verdict, note: string): BatchRow => {
    return { name, kind, verdict, result: VERDICT_WORDING[verdict].label, note, parts: [], findings: [] };
  };
  const rows = items.map((item): BatchRow => {
    const { name, verdict, parts, findings } = item;
    const [result, note] = [labelOf(report, item), noteOf(report, item, nameOf)];
    return { name: name || TOP_NAME, kind: kindOf(report, item), verdict, result, note, parts, findings };
  });
  const place = rows.findIndex(({ verdict }) => verdict === "intact" || verdict === "verified");
  const apart = asides.map(({ noun, paths }) =>
    row(
      countOf(paths.length, noun),
      "Other files",
      "unchecked",
      `No check covers ${someOf(paths)}. ${ASIDE_NOTES[noun]}`,
    ),
  );
  rows.splice(place < 0 ? rows.length : place, 0, ...apart);
  if (general.length === 0) return rows;
  const [{ expected, code }] = bySeverity(general);
  const note = faultNote(general, "") + (expected && general.length === 1 ? ` It is ${expected}.` : "");
  return [{ ...row("The input as a whole", "", effectOf(code) as Verdict, note), findings: general }, ...rows];
}

const ASIDE_NOTES = {
  "system file": "Operating systems leave files with such names.",
  "supporting file": "Such a file comes with the evidence, but the result does not depend on it.",
};

function kindOf({ parts }: Report, item: Item): string {
  const outer = item.parts.map((index) => parts[index]).filter(({ sealedBy }) => sealedBy === undefined);
  const titles = [...new Set(outer.map(partTitle))];
  return titles.length > 3 ? `${titles[0]}; ${groupDigits(titles.length - 1)} more` : titles.join("; ") || "Other file";
}

function noteOf(report: Report, item: Item, nameOf?: KeyNames): string {
  const errors = item.findings.filter(({ severity }) => severity === "error");
  if (item.parts.length === 0)
    return item.findings.length > 0 ? faultNote(item.findings, item.name) : "No seal, signature or digest covers it.";
  const alone = reportOn(report, [item]);
  if (errors.length > 0 && !aroundDamagedExhibits(alone)) return faultNote(errors, item.name);
  const warnings = item.findings.filter(({ severity }) => severity === "warning");
  const warned = warnings.length > 0 ? ` It has ${findingCounts(warnings)}.` : "";
  return verdictWording(alone, nameOf).sentence.replace(/^This evidence/, "It") + warned;
}

/** The gravest finding, placed within its item. */
function faultNote(findings: readonly Finding[], name: string): string {
  const [first, ...others] = bySeverity(findings);
  const { path = name } = first;
  const inner = path === name ? undefined : path.startsWith(`${name}/`) ? path.slice(name.length + 1) : path;
  const where = locationOf({ ...first, path: inner });
  const more = others.length > 0 ? ` And ${countOf(others.length, "more finding")}.` : "";
  return `${where && `${where}: `}${first.message}${more}`;
}
