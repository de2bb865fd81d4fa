import { NO_BYTES } from "../encoding/bytes.ts";
import type { IdHash } from "../encoding/digest.ts";
import { Cursor } from "../input/cursor.ts";
import { asUtf8, encodingNote, type TextEncoding } from "../input/text.ts";
import type { Chunks, ScanContext } from "../input/types.ts";
import { type Recipe, type RecordBatch, RecordStatus } from "../kernel/types.ts";
import type { Findings } from "../report/findings.ts";
import { Records } from "./records-batch.ts";
import { lineBlocks, unfolded } from "./records-blocks.ts";
import { PRETTY_START } from "./records-head.ts";

/** What to compute for each record. The reader adds the limits. */
export type Rules = Pick<Recipe, "algorithm" | "digests" | "fields">;

/** A format's side of one pass over a ledger of JSON records. */
export interface RecordReader {
  /** Whether a file that starts with a pretty-printed object is read value by value, instead of line by line. */
  readonly unfolds: boolean;
  /** Asked once for each block, in order, but some way ahead of `read`. */
  rulesFor(block: Uint8Array): Rules;
  read(records: Records): void | Promise<void>;
}

export interface LedgerLayout {
  encoding: TextEncoding;
  /** Whether records were found to span lines. */
  isPretty: boolean;
  /** The line that was past `lineBytes`. Nothing from there on was read. */
  overlongLine?: number;
}

/** Bounds the size of a batch when a block holds very short lines. */
const MAX_ROWS = 8192;

interface Pending {
  block: Uint8Array;
  recipe: Recipe;
  batch: Promise<RecordBatch>;
}

/** Hands every line of `source` to `reader`, in batches and in order, while later blocks are being digested. */
export async function readRecords(source: Chunks, reader: RecordReader, context: ScanContext): Promise<LedgerLayout> {
  const { engine, limits } = context;
  const { encoding, isPretty, chunks } = await openText(source, reader.unfolds);
  const inFlight: Pending[] = [];
  let line = 1;
  // If a collection finds no `Records` alive, V8 forgets their shape and throws away all the code that it compiled for them.
  let records: Records;
  let offset = encoding.label === "utf-8" && !isPretty ? encoding.markLength : undefined;

  const digest = (block: Uint8Array, recipe: Recipe): Pending => {
    const batch = engine.pool.digestRecords(block, recipe);
    // If an earlier block ends the reading, nobody awaits this one.
    batch.catch(() => {});
    return { block, recipe, batch };
  };

  /** Reads the oldest blocks until only `keep` are in flight. False if a line was too long. */
  const drain = async (keep: number): Promise<boolean> => {
    while (inFlight.length > keep) {
      const { block, recipe, batch: digested } = inFlight.shift() as Pending;
      const batch = await digested;
      const rest = linesAfter(block, batch);
      if (rest.length > 0) inFlight.unshift(digest(rest, recipe));
      const count = rowsWithin(batch, limits.lineBytes);
      records = new Records(block, batch, recipe, line, offset, count);
      await reader.read(records);
      line += count;
      if (count < batch.count) return false;
      if (offset !== undefined) offset += block.length - rest.length;
      await engine.pause();
    }
    return true;
  };

  for await (const block of lineBlocks(chunks, limits.lineBytes)) {
    if (block === "overlong") await drain(0);
    else inFlight.push(digest(block, { ...reader.rulesFor(block), maxDepth: limits.nesting, maxRows: MAX_ROWS }));
    if (block === "overlong" || !(await drain(engine.pool.blocksAhead)))
      return { encoding, isPretty, overlongLine: line };
  }
  return (await drain(0)) ? { encoding, isPretty } : { encoding, isPretty, overlongLine: line };
}

async function openText(source: Chunks, unfolds: boolean): Promise<LedgerLayout & { chunks: Chunks }> {
  const { encoding, chunks } = await asUtf8(source);
  const cursor = new Cursor(chunks);
  const isPretty = unfolds && (await startsPretty(cursor));
  return { encoding, isPretty, chunks: isPretty ? unfolded(cursor.rest()) : cursor.rest() };
}

/** Looks past as much leading white space as the longest usual line could hold. */
async function startsPretty(cursor: Cursor): Promise<boolean> {
  for (let count = 256; ; count *= 16) {
    const start = await cursor.peek(count);
    const text = new TextDecoder().decode(start);
    if (/[^\s{]/.test(text) || start.length < count || count >= 2 ** 24) return PRETTY_START.test(text);
  }
}

/** The lines of the block that the kernel left for another call. */
function linesAfter(block: Uint8Array, batch: RecordBatch): Uint8Array {
  const lineFeed = block.indexOf(0x0a, batch.lines[2 * batch.count - 1]);
  return lineFeed < 0 ? NO_BYTES : block.subarray(lineFeed + 1);
}

function rowsWithin({ count, lines }: RecordBatch, lineBytes: number): number {
  if (lines[2 * count - 1] <= lineBytes) return count;
  let row = 0;
  while (row < count && lines[2 * row + 1] - lines[2 * row] <= lineBytes) row++;
  return row;
}

/** The algorithm that the first digest under the top-level member `name` names, if any line of the block has one. */
export function declaredAlgorithm(block: Uint8Array, name: string, context: ScanContext): IdHash | undefined {
  const fields = [{ path: [name] }];
  const recipe: Recipe = { algorithm: "sha256", digests: [], fields, maxDepth: context.limits.nesting, maxRows: 64 };
  for (let rest = block; rest.length > 0; ) {
    const records = new Records(rest, context.engine.kernel.digestRecords(rest, recipe), recipe, 1, undefined);
    for (let row = 0; row < records.count; row++) {
      if (records.status(row) !== RecordStatus.Ok) continue;
      const algorithm = /^(blake3|sha256):[0-9a-f]{64}$/.exec(records.text(row, 0))?.[1];
      if (algorithm) return algorithm === "blake3" ? "blake3" : "sha256";
    }
    rest = linesAfter(rest, records.batch);
  }
  return undefined;
}

/** For a ledger whose hashes cover parsed values: says how it was saved, if not as plain lines of UTF-8. */
export function noteSpelling({ encoding, isPretty }: LedgerLayout, findings: Findings, path: string): void {
  const message = encodingNote(encoding);
  if (message) findings.add("text-decoded", { message, path });
  if (!isPretty) return;
  const pretty =
    "The records are pretty-printed over several lines. Their digests cover their values, so that changes nothing.";
  findings.add("text-decoded", { message: pretty, path });
}
