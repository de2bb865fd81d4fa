import type { EvidenceFile } from "../input/types.ts";
import { Halt } from "../report/errors.ts";
import type { ByteRange } from "./outboard.ts";

const LF = 0x0a;
/** Counting means reading the file again, as far as the damage. */
const FURTHEST_COUNTED = 2 ** 28;
const GLANCE = 4096;

export type Lines = [first: number, last: number];

/** For each range, the lines that it touches, if the file is text and holds some of that range. */
export async function linesOf(file: EvidenceFile, ranges: readonly ByteRange[]): Promise<(Lines | undefined)[]> {
  const ends = ranges.map(([start, end]) => [start, Math.min(end, file.size) - 1]);
  const wanted = ends.map(([first, last]) => (first <= last && last < FURTHEST_COUNTED ? [first, last] : []));
  const offsets = [...new Set(wanted.flat())].sort((a, b) => a - b);
  if (offsets.length === 0 || !file.isReadable) return [];
  try {
    if (!isText(await file.read(0, Math.min(GLANCE, file.size)))) return [];
    const lineAt = await lineNumbers(file, offsets);
    return wanted.map(([first, last]) => {
      const [from, to] = [lineAt.get(first), lineAt.get(last)];
      return from && to ? [from, to] : undefined;
    });
  } catch (error) {
    // The fault is reported already, and stands without its lines.
    if (error instanceof Halt && error.code === "archive-damaged") return [];
    throw error;
  }
}

/** Random bytes hold one control character in nine. A few are allowed, since they may be the damage itself. */
function isText(start: Uint8Array): boolean {
  const controls = start.filter((byte) => byte < 0x20 && (byte < 0x09 || byte > 0x0d)).length;
  return start.includes(LF) && controls <= start.length / 50;
}

/** `offsets` are in ascending order. */
async function lineNumbers(file: EvidenceFile, offsets: readonly number[]): Promise<Map<number, number>> {
  const found = new Map<number, number>();
  let [line, position] = [1, 0];
  for await (const chunk of file.chunks()) {
    let feed = chunk.indexOf(LF);
    const countUpTo = (end: number): void => {
      for (; feed !== -1 && feed < end; feed = chunk.indexOf(LF, feed + 1)) line++;
    };
    while (offsets[found.size] < position + chunk.length) {
      countUpTo(offsets[found.size] - position);
      found.set(offsets[found.size], line);
    }
    if (found.size === offsets.length) break;
    countUpTo(chunk.length);
    position += chunk.length;
  }
  return found;
}
