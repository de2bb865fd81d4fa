import type { Chunks } from "../src/input/types.ts";

/** V8 is slow to collect larger chunks: at 128 KiB, four uploads left twice as much memory in use. */
export const CHUNK_SIZE = 2 ** 15;

/** A body's bytes, pulled as they are wanted. Stopping early cancels it. */
export async function* chunksOf(body: ReadableStream<Uint8Array>): Chunks {
  const reader = readerOf(body);
  try {
    for (;;) {
      // Left to itself, workerd hands over a few kilobytes at a time, and each read costs more than hashing them.
      const { done, value } = await ("readAtLeast" in reader
        ? reader.readAtLeast(CHUNK_SIZE, new Uint8Array(CHUNK_SIZE))
        : reader.read());
      if (value && value.length > 0) yield value;
      if (done) return;
    }
  } finally {
    reader.cancel().catch(() => {});
  }
}

function readerOf(body: ReadableStream<Uint8Array>): ReadableStreamBYOBReader | ReadableStreamDefaultReader {
  try {
    return body.getReader({ mode: "byob" });
  } catch {
    // A Worker that mounts the handler may pass it a body of its own making.
    return body.getReader();
  }
}
