import { concatBytes } from "../../src/encoding/bytes.ts";
import { Cursor } from "../../src/input/cursor.ts";
import { asUtf8, detectEncoding } from "../../src/input/text.ts";
import type { EvidenceFile } from "../../src/input/types.ts";

export interface StoredRecord {
  /** From 0. */
  index: number;
  /** From 1, where records are lines. */
  line?: number;
  text: string;
}

/** A run of whole lines. Offsets count the file's text as UTF-8, after any byte-order mark. */
export interface Block {
  start: number;
  end: number;
  firstLine: number;
  lines: number;
  firstRecord: number;
  records: number;
}

const BLOCK_BYTES = 256 * 1024;
const LINE_FEED = 10;
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

/** Reads a ledger from its start. Keeping only the `Block`s gives an index of a few bytes for each thousand records. */
export async function* blocksOf(file: EvidenceFile): AsyncGenerator<{ block: Block; bytes: Uint8Array }> {
  const cursor = new Cursor((await asUtf8(file.chunks())).chunks);
  let firstLine = 1;
  let firstRecord = 0;
  try {
    for (;;) {
      const start = cursor.position;
      const bytes = await wholeLines(cursor);
      if (bytes.length === 0) return;
      const { lines, records } = countLines(bytes);
      yield { block: { start, end: cursor.position, firstLine, lines, firstRecord, records }, bytes };
      firstLine += lines;
      firstRecord += records;
    }
  } finally {
    await cursor.close();
  }
}

async function wholeLines(cursor: Cursor): Promise<Uint8Array> {
  const pieces: Uint8Array[] = [];
  for (;;) {
    const ahead = await cursor.peek(BLOCK_BYTES);
    const end = ahead.length < BLOCK_BYTES ? ahead.length : ahead.lastIndexOf(LINE_FEED) + 1;
    pieces.push(cursor.takeBuffered(end || ahead.length));
    if (end > 0 || ahead.length === 0) return pieces.length === 1 ? pieces[0] : concatBytes(pieces);
  }
}

function countLines(bytes: Uint8Array): { lines: number; records: number } {
  let lines = 0;
  let records = 0;
  for (let at = 0; at < bytes.length; lines++) {
    while (bytes[at] === 0x20 || bytes[at] === 0x09 || bytes[at] === 0x0d) at++;
    if (at < bytes.length && bytes[at] !== LINE_FEED) records++;
    at = bytes.indexOf(LINE_FEED, at) + 1 || bytes.length;
  }
  return { lines, records };
}

export async function readBlock(file: EvidenceFile, { start, end }: Block): Promise<Uint8Array> {
  const { label, markLength } = detectEncoding(await file.read(0, Math.min(4, file.size)));
  if (label === "utf-8") return file.read(markLength + start, markLength + end);
  const cursor = new Cursor((await asUtf8(file.chunks())).chunks);
  try {
    await cursor.skip(start);
    return await cursor.take(end - start);
  } finally {
    await cursor.close();
  }
}

export function textOf(bytes: Uint8Array): string {
  return decoder.decode(bytes);
}

export function recordsIn(block: Block, text: string): StoredRecord[] {
  const records: StoredRecord[] = [];
  text.split("\n").forEach((line, offset) => {
    if (!/[^ \t\r]/.test(line)) return;
    records.push({ index: block.firstRecord + records.length, line: block.firstLine + offset, text: line });
  });
  return records;
}
