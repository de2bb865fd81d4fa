import { SEAL_FOLDER } from "../../src/formats/seal/layout.ts";
import type { EvidenceFile } from "../../src/input/types.ts";
import { damagedExhibits, isChange } from "../../src/report/circumstances.ts";
import { effectOf } from "../../src/report/codes.ts";
import type { Finding, Report, Standing } from "../../src/report/types.ts";
import type { Inspection } from "../../src/verify/types.ts";

/** In the order of the file list, which puts trouble first. */
const STATES = [
  "changed",
  "missing",
  "added",
  "faulty",
  "damaged",
  "unseen",
  "unknown",
  "uncovered",
  "warned",
  "sound",
  "confirmed",
] as const;

const ANCHORED: readonly Standing[] = ["bytes", "values", "signature", "consulted"];

export type FileState = (typeof STATES)[number];

export interface FileRow {
  path: string;
  /** Absent for a file that is missing or was not seen. */
  size?: number;
  /** A `sound` file has no fault, and a `confirmed` one is also covered by a key or digest that the reader trusts. */
  state: FileState;
  standing?: Standing;
  /** Byte ranges, each with the index of its finding. */
  damage: { range: [number, number]; finding: number }[];
  /** The index of the finding that gave it its state. */
  finding?: number;
}

/**
 * One row for each file. Opened archives and a seal's own files are left out, unless something is wrong with them.
 * `failedLedgers` are the paths of ledgers whose parts failed: a rebuilt one is faultless, and the finding names its root file.
 */
export function fileRows(
  files: readonly EvidenceFile[],
  report: Report,
  failedLedgers: readonly string[] = [],
  judged?: Pick<Inspection, "standingOf" | "differs">,
): FileRow[] {
  const opened = new Set(files.map((file) => file.archive?.file));
  const seals = new Set(report.parts.flatMap(({ format, path }) => (format === "seal" ? path && `${path}/` : [])));
  const isSealOwn = (path: string): boolean =>
    path.includes(SEAL_FOLDER) && seals.has(path.slice(0, path.lastIndexOf(SEAL_FOLDER)));
  const packaging = new Set<FileRow>();
  const uncovered = new Set(report.uncheckedFiles);
  const settled = isSettled(report);
  const faulted = new Set(failedLedgers);
  for (const { code, path } of report.findings) if (path && effectOf(code) === "failed") faulted.add(path);
  const isInDoubt = ({ path, archive }: EvidenceFile): boolean =>
    faulted.has(path) || (archive !== undefined && isInDoubt(archive.file));
  const stateBefore = (file: EvidenceFile, standing?: Standing): FileState => {
    if (uncovered.has(file.path) || file.isLitter || standing === "unchecked") return "uncovered";
    // A fault that names the file says more. One in a signature names only that.
    if (report.verdict === "failed" && !faulted.has(file.path) && judged?.differs(file)) return "changed";
    if (isInDoubt(file)) return "unknown";
    return standing && ANCHORED.includes(standing) ? "confirmed" : settled ? "sound" : "unknown";
  };
  const rows = new Map<string, FileRow>();
  for (const file of files) {
    const { path, size } = file;
    const standing = judged?.standingOf(file)?.standing;
    const state = stateBefore(file, standing);
    const row: FileRow = { path, size, state, standing, damage: [] };
    rows.set(path, row);
    if (!uncovered.has(path) && !file.isLitter && (opened.has(file) || isSealOwn(path))) packaging.add(row);
  }

  const exhibits = damagedExhibits(report);
  report.findings.forEach((finding, index) => {
    const { path, code, range } = finding;
    // Such a file matches the seal around it, so "changed" would be taken to mean changed since.
    const state = effectOf(code) === "failed" && exhibits.has(finding.part) ? "damaged" : stateAfter(finding);
    if (!path || !state) return;
    if ((state === "missing" || state === "unseen") && !rows.has(path))
      rows.set(path, { path, state: "sound", damage: [] });
    const row = rows.get(path);
    if (!row) return;
    if (range && effectOf(code) === "failed") row.damage.push({ range, finding: index });
    if (rank(state) < rank(row.state)) Object.assign(row, { state, finding: index });
  });

  return [...rows.values()].filter((row) => !packaging.has(row) || row.finding !== undefined).sort(troubledFirst);
}

/** The anchors may reach a file in evidence that did not pass. The working paper does not confirm it, so its row must not. */
export async function asOnPaper(
  rows: FileRow[],
  { verdict }: Report,
  judged: Pick<Inspection, "confirmedPaths">,
): Promise<FileRow[]> {
  if (verdict === "verified" || !rows.some(({ state }) => state === "confirmed")) return rows;
  // That code loads on first use. Without it the verdict still stands, and no file is confirmed.
  const confirmed = await judged.confirmedPaths().catch(() => new Set());
  for (const row of rows) if (row.state === "confirmed" && !confirmed.has(row.path)) row.state = "unknown";
  return rows.sort(troubledFirst);
}

/** Whether the report's silence about a file means that it was checked and no fault was found. */
export function isSettled({ verdict, parts, findings, findingsOmitted }: Report): boolean {
  if (verdict !== "failed") return verdict !== "unchecked";
  const isLocal = ({ code, path, part = -1 }: Finding): boolean => {
    if (effectOf(code) !== "failed") return effectOf(code) !== "unchecked";
    if (code === "file-missing") return parts[part]?.format === "seal" && parts[part].id !== undefined;
    return Boolean(path) && LOCAL_FAULT.test(code);
  };
  return findingsOmitted === 0 && findings.every(isLocal);
}

/** Faults after which the checks go on. Any other may have ended them, or put the list of digests itself in doubt. */
const LOCAL_FAULT = /-mismatch$|^(chain|sequence)-broken$|^file-added$/;

function stateAfter(finding: Finding): FileState | undefined {
  const { code } = finding;
  if (code === "file-missing") return "missing";
  if (code === "file-unseen" || code === "file-absent") return "unseen";
  if (code === "file-added") return "added";
  if (code === "file-unlisted" || code === "system-litter") return "uncovered";
  const effect = effectOf(code);
  if (effect === "failed") return isChange(finding) ? "changed" : "faulty";
  if (effect === "unchecked") return "unknown";
  return effect === "warning" ? "warned" : undefined;
}

function troubledFirst(a: FileRow, b: FileRow): number {
  return rank(a.state) - rank(b.state);
}

function rank(state: FileState): number {
  return STATES.indexOf(state);
}
