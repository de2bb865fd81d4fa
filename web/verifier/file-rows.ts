import type { EvidenceFile } from "../../src/input/types.ts";
import { effectOf } from "../../src/report/codes.ts";
import type { Finding, Report } from "../../src/report/types.ts";

/** In the order of the file list, which puts trouble first. */
const STATES = ["changed", "missing", "added", "faulty", "unknown", "uncovered", "warned", "sound"] as const;

export type FileState = (typeof STATES)[number];

export interface FileRow {
  path: string;
  /** Absent for a file that is missing. */
  size?: number;
  state: FileState;
  /** Byte ranges, each with the index of its finding. */
  damage: { range: [number, number]; finding: number }[];
  /** The index of the finding that gave it its state. */
  finding?: number;
}

/** One row for each file. An archive that was opened is shown by its members, unless a finding names it. */
export function fileRows(files: readonly EvidenceFile[], report: Report): FileRow[] {
  const opened = new Set(files.map((file) => file.archive?.file.path));
  const uncovered = new Set(report.uncheckedFiles);
  const settled = isSettled(report);
  const rows = new Map<string, FileRow>();
  for (const { path, size, isLitter } of files) {
    const state = uncovered.has(path) || isLitter ? "uncovered" : settled ? "sound" : "unknown";
    rows.set(path, { path, size, state, damage: [] });
  }

  report.findings.forEach((finding, index) => {
    const { path, code, range } = finding;
    const state = stateAfter(finding);
    if (!path || !state) return;
    if (code === "file-missing" && !rows.has(path)) rows.set(path, { path, state: "sound", damage: [] });
    const row = rows.get(path);
    if (!row) return;
    if (range && effectOf(code) === "failed") row.damage.push({ range, finding: index });
    if (rank(state) < rank(row.state)) Object.assign(row, { state, finding: index });
  });

  return [...rows.values()]
    .filter((row) => !opened.has(row.path) || row.finding !== undefined)
    .sort((a, b) => rank(a.state) - rank(b.state));
}

/** Whether the report's silence about a file means that it was checked and no fault was found. */
function isSettled({ verdict, findings, findingsOmitted }: Report): boolean {
  if (verdict !== "failed") return verdict !== "unchecked";
  const isLocal = (finding: Finding): boolean => effectOf(finding.code) !== "unchecked" && !STOPS.test(finding.code);
  return findingsOmitted === 0 && findings.every(isLocal);
}

/** Faults that can end a part's checks early, or that put its list of digests in doubt. */
const STOPS = /^(syntax-invalid|schema-invalid|key-repeated|signature-(invalid|misbound)|archive-(damaged|ambiguous))$/;

function stateAfter({ code }: Finding): FileState | undefined {
  if (code === "file-missing") return "missing";
  if (code === "file-added") return "added";
  if (code === "file-unlisted" || code === "system-litter") return "uncovered";
  const effect = effectOf(code);
  if (effect === "failed") return /^(chunk|digest|size|record|id)-mismatch$/.test(code) ? "changed" : "faulty";
  if (effect === "unchecked") return "unknown";
  return effect === "warning" ? "warned" : undefined;
}

function rank(state: FileState): number {
  return STATES.indexOf(state);
}
