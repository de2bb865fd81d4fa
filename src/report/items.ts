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
  /** Files that no check covers, and that are no items, by their kind. They are counted apart, and never left unsaid. */
  asides: { noun: "system file" | "supporting file"; paths: string[] }[];
  /** Errors that belong to no one item, such as an expected digest that nothing matches. */
  general: Finding[];
}

const SIGNATURE_ENDING = /\.(sigstore(\.json)?|intoto\.jsonl|sig|minisig|asc|gpg|cose|ts[rt])$/i;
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
  const evidence = new Map(report.parts.map(({ path }, index) => [path, ofPart[index]]));
  for (const item of ofPart) if (!evidence.has(item.name)) evidence.set(item.name, item);
  const blamed = new Set<string | undefined>();
  for (const finding of report.findings) {
    if (finding.part === undefined) continue;
    const [own, { path, code }] = [ofPart[finding.part], finding];
    addFinding(own, finding);
    if (effectOf(code) !== "failed") continue;
    blamed.add(path);
    // A bundle that passes its own checks may still not be the one that a list names.
    const named = path ? evidence.get(path) : undefined;
    if (named && named !== own && code.endsWith("-mismatch")) charge(named, finding);
  }

  const { files, asides } = looseFiles(report, evidence, blamed);
  const general: Finding[] = [];
  for (const finding of report.findings.filter(({ part }) => part === undefined)) {
    const { path, severity } = finding;
    const item = path ? (around(path, files) ?? around(path, evidence) ?? evidence.get("")) : undefined;
    if (item) charge(item, finding);
    else if (severity === "error") general.push(finding);
  }
  const items = [...new Set([...ofPart, ...files.values()])];
  return { items: WORST_FIRST.flatMap((verdict) => items.filter((item) => item.verdict === verdict)), asides, general };
}

/** The files that no check covers. A signature that could not be checked goes with the file whose name it extends. */
function looseFiles(
  { uncheckedFiles, supportingFiles, findings, parts }: Report,
  evidence: ReadonlyMap<string, Item>,
  blamed: ReadonlySet<string | undefined>,
): { files: Map<string, Item>; asides: Items["asides"] } {
  const erring = new Set(findings.flatMap(({ severity, path }) => (severity === "error" && path) || []));
  const stemOf = (path: string): string => path.replace(SIGNATURE_ENDING, "");
  const failedOn = new Set(parts.flatMap(({ verdict, path }) => (verdict === "failed" ? stemOf(path) : [])));
  const isTopSeal = parts.some(({ format, path }) => format === "seal" && path === "");
  const supporting = new Set(supportingFiles);
  const [system, aids]: string[][] = [[], []];
  const files = new Map<string, Item>();
  for (const path of uncheckedFiles) {
    // Nothing in evidence that failed is relied on, so its files need no rows of their own.
    const holder = around(path, evidence) ?? (isTopSeal ? evidence.get("") : undefined);
    if (blamed.has(path) || holder?.verdict === "failed" || (failedOn.has(path) && !erring.has(path))) continue;
    const aside = erring.has(path) ? undefined : supporting.has(path) ? aids : isSystemFile(path) ? system : undefined;
    if (aside) aside.push(path);
    else {
      const signed = erring.has(path) ? files.get(stemOf(path)) : undefined;
      files.set(path, signed ?? { name: path, verdict: "unchecked", parts: NONE, findings: NONE });
    }
  }
  const asides: Items["asides"] = [
    { noun: "supporting file", paths: aids },
    { noun: "system file", paths: system },
  ];
  return { files, asides: asides.filter(({ paths }) => paths.length > 0) };
}

/** Each part's item, which has the worst of its parts' verdicts, and the name of the outermost part that has it, or of the file which that signs. */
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
    const { path, about } = parts[item.parts[0]];
    item.name = about ?? path;
  }
  return items;
}

function charge(item: Item, finding: Finding): void {
  const effect = effectOf(finding.code);
  addFinding(item, finding);
  if (effect !== "warning" && effect !== "note") item.verdict = worstVerdict([item.verdict, effect]);
}

function addFinding(item: Item, finding: Finding): void {
  if (item.findings === NONE) item.findings = [finding];
  else (item.findings as Finding[]).push(finding);
}

/** The item at this path, or at the nearest folder or archive around it. */
export function around(path: string, items: ReadonlyMap<string, Item>): Item | undefined {
  for (let end = path.length; end > 0; end = path.lastIndexOf("/", end - 1)) {
    const item = items.get(path.slice(0, end));
    if (item) return item;
  }
  return undefined;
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
      return { ...part, sealedBy: moved(sealedBy), pinnedBy: moved(pinnedBy), sameItemAs: moved(sameItemAs) };
    }),
    findings: [
      ...items.flatMap(({ findings }) => findings.map((finding) => ({ ...finding, part: moved(finding.part) }))),
      ...listing,
    ],
    uncheckedFiles: [],
    supportingFiles: undefined,
  };
}
