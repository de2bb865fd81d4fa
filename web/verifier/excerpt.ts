import type { EvidenceFile } from "../../src/input/types.ts";
import type { Finding } from "../../src/report/types.ts";
import type { Ledger } from "./ledger.ts";
import { type RecordDetail, recordDetail } from "./record-text.ts";

export type Excerpt = { record: RecordDetail } | { start: number; bytes: Uint8Array };

/** One group of a hash tree, which is as closely as a seal locates damage. */
const EXCERPT_BYTES = 16 * 1024;

export async function excerptOf(finding: Finding, file?: EvidenceFile, ledger?: Ledger): Promise<Excerpt | undefined> {
  const { line, record, range } = finding;
  if (ledger && (!ledger.file || ledger.file === file)) {
    const byLine = line !== undefined && ledger.file;
    const stored = byLine ? await ledger.atLine(line) : record === undefined ? undefined : await ledger.record(record);
    if (stored) return { record: recordDetail(stored, ledger.coverage) };
  }
  if (!range || !file?.isReadable) return undefined;
  const [start, end] = [range[0], Math.min(range[1], range[0] + EXCERPT_BYTES, file.size)];
  return start < end ? { start, bytes: (await file.read(start, end)).slice() } : undefined;
}
