// A report as the things that its reader handed in.

import { effectOf } from "./codes.ts";
import { isSystemFile } from "./system-files.ts";
import type { Finding, Report, Verdict } from "./types.ts";
import { WORST_FIRST, worstVerdict } from "./worst.ts";

/** A piece of evidence with all that covers or dates it, or else one file that no check covers. */
export interface Item {
  /** A path, which is `""` for the top of the input. */
  name: string;
  verdict: Verdict;
  /** Indexes into the report's parts. */
  parts: readonly number[];
  findings: readonly Finding[];
}

export interface Items {
  /** The troubled ones first. */
  items: Item[];
  /** Files of an operating system that no check covers. They are too many to be items, and are never left unsaid. */
  systemFiles: string[];
  /** Errors that belong to no one item, such as an expected digest that nothing matches. */
  general: Finding[];
}

const NONE: readonly never[] = [];
/** Every view asks, and a report may name a quarter of a million files. */
const known = new WeakMap<Report, Items>();

export function itemsOf(report: Report): Items {
  const found = known.get(report) ?? sortOut(report);
  known.set(report, found);
  return found;
}

function sortOut(report: Report): Items {
  const ofPart = evidenceItems(report);
  const byPath = new Map(report.parts.map(({ path }, index) => [path, ofPart[index]]));
  const items = [...new Set(ofPart)];
  const blamed = new Set<string | undefined>();
  for (const finding of report.findings) {
    if (finding.part === undefined) continue;
    addFinding(ofPart[finding.part], finding);
    if (effectOf(finding.code) === "failed") blamed.add(finding.path);
  }

  const systemFiles: string[] = [];
  const files = new Map<string, Item>();
  const erring = new Set(report.findings.flatMap(({ severity, path }) => (severity === "error" ? [path] : [])));
  for (const path of report.uncheckedFiles) {
    // Nothing in evidence that failed is relied on, so its files need no rows of their own.
    if (blamed.has(path) || around(path, byPath)?.verdict === "failed") continue;
    if (isSystemFile(path) && !erring.has(path)) systemFiles.push(path);
    else items.push({ name: path, verdict: "unchecked", parts: NONE, findings: NONE });
  }
  const loose = report.findings.filter(({ part }) => part === undefined);
  if (loose.some(({ path }) => path)) for (const item of items) if (item.parts === NONE) files.set(item.name, item);

  const general: Finding[] = [];
  for (const finding of loose) {
    const { path, severity, code } = finding;
    const item = path ? (around(path, files) ?? around(path, byPath)) : undefined;
    const effect = effectOf(code);
    if (item) addFinding(item, finding);
    else if (severity === "error") general.push(finding);
    if (item && effect !== "warning" && effect !== "note") item.verdict = worstVerdict([item.verdict, effect]);
  }
  const sorted = WORST_FIRST.flatMap((verdict) => items.filter((item) => item.verdict === verdict));
  return { items: sorted, systemFiles, general };
}

/** Each part's item, which has the worst of its parts' verdicts, and the name of the outermost part that has it. */
function evidenceItems({ parts }: Report): Item[] {
  const items: (Item & { parts: number[] })[] = [];
  for (const [index, { path, verdict, sameItemAs }] of parts.entries()) {
    const item = items[sameItemAs ?? index] ?? { name: path, verdict, parts: [], findings: NONE };
    item.parts.push(index);
    item.verdict = worstVerdict([item.verdict, verdict]);
    items.push(item);
  }
  for (const item of new Set(items)) {
    const rank = (index: number): number =>
      parts[index].sealedBy === undefined ? WORST_FIRST.indexOf(parts[index].verdict) : WORST_FIRST.length;
    item.parts.sort((a, b) => rank(a) - rank(b) || parts[a].path.length - parts[b].path.length);
    item.name = parts[item.parts[0]].path;
  }
  return items;
}

function addFinding(item: Item, finding: Finding): void {
  if (item.findings === NONE) item.findings = [finding];
  else (item.findings as Finding[]).push(finding);
}

/** The item at this path, or at the nearest folder or archive around it. */
function around(path: string, items: ReadonlyMap<string, Item>): Item | undefined {
  for (let end = path.length; end > 0; end = path.lastIndexOf("/", end - 1)) {
    const item = items.get(path.slice(0, end));
    if (item) return item;
  }
  return items.get("");
}

/** What the report says of these items alone. */
export function reportOn(report: Report, items: readonly Item[]): Report {
  const indexes = new Map(items.flatMap(({ parts }) => parts).map((part, index) => [part, index]));
  const moved = (index?: number): number | undefined => (index === undefined ? undefined : indexes.get(index));
  const listing = report.findings.filter(({ code }) => code === "listing-incomplete");
  return {
    ...report,
    verdict: worstVerdict(items.map(({ verdict }) => verdict)),
    parts: [...indexes.keys()].map((index) => {
      const { sealedBy, pinnedBy, sameItemAs, ...part } = report.parts[index];
      return { ...part, sealedBy: moved(sealedBy), pinnedBy: moved(pinnedBy) };
    }),
    findings: [
      ...items.flatMap(({ findings }) => findings.map((finding) => ({ ...finding, part: moved(finding.part) }))),
      ...listing,
    ],
    uncheckedFiles: [],
  };
}
