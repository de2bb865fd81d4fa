import { concatBytes, utf8 } from "../encoding/bytes.ts";
import type { Chunks } from "../input/types.ts";

const LF = 0x0a;
/** Smaller pieces are joined, so that each call to the kernel has enough to do. A request body's chunks must not be copied. */
const SMALLEST_BLOCK = 16 * 1024;
const LARGEST_PIECE = 1024 * 1024;

/**
 * Regroups chunks into blocks of whole lines. Most bytes of a large chunk are handed on without a copy. Once a line that
 * is being held runs past `lineBytes` and a possible CR, `"overlong"` follows the lines before it, and ends the blocks.
 */
export async function* lineBlocks(chunks: Chunks, lineBytes: number): AsyncGenerator<Uint8Array | "overlong"> {
  const held = new HeldBytes();
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; at += LARGEST_PIECE) {
      const piece = chunk.subarray(at, at + LARGEST_PIECE);
      const [first, end] = [piece.indexOf(LF), piece.lastIndexOf(LF) + 1];
      if (held.size - held.lineEnd + (first < 0 ? piece.length : first) > lineBytes + 1) {
        if (held.lineEnd > 0) yield held.take(held.lineEnd);
        yield "overlong";
        return;
      }
      const start = end < SMALLEST_BLOCK ? end : held.size > 0 ? first + 1 : 0;
      if (start > 0) held.addLines(piece.subarray(0, start));
      if (held.lineEnd > 0 && (start < end || held.lineEnd >= SMALLEST_BLOCK)) yield held.take(held.lineEnd);
      if (start < end) yield piece.subarray(start, end);
      held.add(piece.subarray(end));
    }
  }
  if (held.size > 0) yield held.take(held.size);
}

/** Bytes that wait for the rest of their block. They are copied, since a view of each tiny chunk would outweigh it. */
class HeldBytes {
  size = 0;
  /** Where the last whole line ends. */
  lineEnd = 0;
  #bytes = new Uint8Array(0);

  add(bytes: Uint8Array): void {
    const size = this.size + bytes.length;
    if (size > this.#bytes.length) {
      const grown = new Uint8Array(Math.ceil(size * 1.5));
      grown.set(this.#bytes.subarray(0, this.size));
      this.#bytes = grown;
    }
    this.#bytes.set(bytes, this.size);
    this.size = size;
  }

  addLines(lines: Uint8Array): void {
    this.add(lines);
    this.lineEnd = this.size;
  }

  take(count: number): Uint8Array {
    // A very long line takes its buffer with it, so that it is neither copied nor kept.
    const isLong = count > 2 * LARGEST_PIECE;
    const taken = isLong ? this.#bytes.subarray(0, count) : this.#bytes.slice(0, count);
    if (isLong) this.#bytes = this.#bytes.slice(count, this.size);
    else this.#bytes.copyWithin(0, count, this.size);
    this.size -= count;
    this.lineEnd = 0;
    return taken;
  }
}

/**
 * Puts each pretty-printed value on one line. The line feeds taken out of a value follow it as blank lines, so every value
 * still starts on the line where it was written.
 */
export async function* unfolded(chunks: Chunks): Chunks {
  let [depth, owed, inString, escaped] = [0, 0, false, false];
  for await (const chunk of chunks) {
    const bytes = concatBytes([chunk]);
    let start = 0;
    for (let at = 0; at < bytes.length; at++) {
      const byte = bytes[at];
      if (byte === LF && depth > 0 && !inString) {
        bytes[at] = 0x20;
        owed++;
      } else if (byte === LF) {
        // A line feed inside a string is damage: ending the record here lets the kernel say so.
        yield bytes.subarray(start, at);
        yield utf8("\n".repeat(owed));
        [start, depth, owed, inString, escaped] = [at, 0, 0, false, false];
      } else if (inString) {
        inString = escaped || byte !== 0x22;
        escaped = !escaped && byte === 0x5c;
      } else if (byte === 0x22) inString = true;
      else if (byte === 0x7b || byte === 0x5b) depth++;
      else if (byte === 0x7d || byte === 0x5d) depth--;
    }
    yield bytes.subarray(start);
  }
}
