import { concatBytes, NO_BYTES } from "../encoding/bytes.ts";
import type { Chunks } from "./types.ts";

/** Reads a stream by counts of bytes, whatever the sizes of its chunks. Results are views that stay valid. */
export class Cursor {
  /** How many bytes have been taken. */
  position = 0;
  #buffer = NO_BYTES;
  #at = 0;
  /** The rest of a chunk whose start was joined to the buffer. */
  #ahead?: Uint8Array;
  #source: AsyncIterator<Uint8Array>;
  readonly #seek?: (position: number) => Chunks;

  /** With `seek`, which opens the same bytes at a position, `skip` passes over bytes without reading them. */
  constructor(chunks: Chunks, seek?: (position: number) => Chunks) {
    this.#source = chunks[Symbol.asyncIterator]();
    this.#seek = seek;
  }

  /** How many bytes can be had without waiting. */
  get buffered(): number {
    return this.#buffer.length - this.#at;
  }

  /** The next `count` bytes, left in place. Fewer come back only at the end of the stream. */
  async peek(count: number): Promise<Uint8Array> {
    if (this.buffered < count) await this.#fill(count);
    return this.#buffer.subarray(this.#at, this.#at + count);
  }

  /** All that is buffered, left in place: at least `count` bytes, except at the end of the stream. */
  async peekAtLeast(count: number): Promise<Uint8Array> {
    if (this.buffered < count) await this.#fill(count, Number.POSITIVE_INFINITY);
    return this.#buffer.subarray(this.#at);
  }

  /** The next `count` bytes. Fewer come back only at the end of the stream. */
  async take(count: number): Promise<Uint8Array> {
    if (this.buffered < count) await this.#fill(count);
    return this.takeBuffered(count);
  }

  /** All that is buffered, left in place. */
  peekBuffered(): Uint8Array {
    return this.#buffer.subarray(this.#at);
  }

  /** Up to `count` of the bytes that are buffered. */
  takeBuffered(count: number): Uint8Array {
    const bytes = this.#buffer.subarray(this.#at, this.#at + count);
    this.#at += bytes.length;
    this.position += bytes.length;
    return bytes;
  }

  /** A cursor that can seek does not notice the end of its bytes here: check `count` against their size first. */
  async skip(count: number): Promise<void> {
    const target = this.position + count;
    if (this.#seek && count > this.buffered) {
      await this.close();
      this.#source = this.#seek(target)[Symbol.asyncIterator]();
      this.position = target;
      return;
    }
    while (this.position < target && (await this.peekAtLeast(1)).length > 0) this.takeBuffered(target - this.position);
  }

  /** The next `count` bytes, or all that remain, in the chunks in which they come. */
  async *rest(count: number = Number.POSITIVE_INFINITY): Chunks {
    const end = this.position + count;
    while (this.position < end && (await this.peekAtLeast(1)).length > 0) yield this.takeBuffered(end - this.position);
  }

  async close(): Promise<void> {
    this.#buffer = NO_BYTES;
    this.#at = 0;
    this.#ahead = undefined;
    await this.#source.return?.();
  }

  /** Where chunks have to be joined, no more than `most` bytes are, so that a header between two costs no copy of either. */
  async #fill(count: number, most = count): Promise<void> {
    const pieces = this.buffered > 0 ? [this.#buffer.subarray(this.#at)] : [];
    for (let size = this.buffered; size < count; ) {
      const chunk: Uint8Array | undefined = this.#ahead ?? (await this.#source.next()).value;
      if (!chunk) break;
      const used = size > 0 ? Math.min(chunk.length, most - size) : chunk.length;
      this.#ahead = used < chunk.length ? chunk.subarray(used) : undefined;
      if (used > 0) pieces.push(chunk.subarray(0, used));
      size += used;
    }
    this.#buffer = pieces.length === 1 ? pieces[0] : concatBytes(pieces);
    this.#at = 0;
  }
}
