import { viewOf } from "../encoding/bytes.ts";
import { Cursor } from "../input/cursor.ts";
import type { Chunks } from "../input/types.ts";
import type { Kernel } from "../kernel/types.ts";
import { Halt } from "../report/errors.ts";

/** A parent node is its two children's chaining values. */
export const PARENT_SIZE = 64;
export const VALUE_SIZE = 32;
const WORDS = VALUE_SIZE / 4;
/** A multiple of 16, so that a run of 1 KiB leaves is whole groups. */
const RUN = 4096;

/** Consecutive leaves of a tree. A leaf is `proven` when every parent above it hashes up to the root. */
export interface LeafRun {
  first: number;
  values: Uint8Array;
  proven: Uint8Array;
}

/** An empty file has one empty leaf. */
export function leafCount(size: number, leafSize: number): number {
  return Math.max(1, Math.ceil(size / leafSize));
}

/** BLAKE3 gives a node's left child the largest power of two that is less than the node's count of leaves. */
export function leftLeaves(count: number): number {
  let left = 1;
  while (left * 2 < count) left *= 2;
  return left;
}

/** Reads a Bao length header. Past 2^53 it is inexact, and no real file is that long. */
export function lengthHeader(bytes: Uint8Array): number {
  return Number(viewOf(bytes).getBigUint64(0, true));
}

/** Walks the pre-order parents of a tree with two or more leaves, in flat memory, and gives its leaves in order. */
export async function* readTree(
  parents: Chunks,
  leaves: number,
  root: Uint8Array,
  kernel: Kernel,
): AsyncIterable<LeafRun> {
  const cursor = new Cursor(parents);
  const walk = new TreeWalk(leaves, root);
  try {
    for (let read = 0; read < leaves - 1; read += RUN) {
      const length = Math.min(RUN, leaves - 1 - read) * PARENT_SIZE;
      const block = new Uint8Array(await cursor.take(length));
      if (block.length < length) throw new Halt("read-error", "A hash tree changed while it was being read.");
      const hashes = kernel.parentValues(block);
      if (read === 0) hashes.set(kernel.rootHash(block.subarray(0, PARENT_SIZE)));
      yield* walk.take(wordsOf(block), wordsOf(hashes));
    }
  } finally {
    await cursor.close();
  }
}

function wordsOf(bytes: Uint8Array): Uint32Array {
  return new Uint32Array(bytes.buffer, bytes.byteOffset, bytes.length / 4);
}

/** The subtrees still to be visited, the next one last: each with its expected value, its leaves and whether it is proven. */
class TreeWalk {
  readonly #values = new Uint32Array(64 * WORDS);
  readonly #leaves: number[];
  readonly #proven = [true];
  readonly #total: number;
  #run: { first: number; values: Uint32Array; proven: Uint8Array };
  #filled = 0;

  constructor(leaves: number, root: Uint8Array) {
    this.#total = leaves;
    this.#leaves = [leaves];
    this.#values.set(wordsOf(new Uint8Array(root)));
    this.#run = this.#runFrom(0);
  }

  /** Takes the next parents along with their own hashes, and returns the runs of leaves that they complete. */
  take(parents: Uint32Array, hashes: Uint32Array): LeafRun[] {
    const runs: LeafRun[] = [];
    for (let node = 0; node * WORDS < hashes.length; node++) {
      this.#split(parents, hashes, node * WORDS);
      while (this.#leaves.at(-1) === 1) this.#takeLeaf(runs);
    }
    return runs;
  }

  #split(parents: Uint32Array, hashes: Uint32Array, at: number): void {
    const values = this.#values;
    const top = this.#leaves.length - 1;
    let proven = this.#proven[top];
    for (let word = 0; word < WORDS; word++) {
      if (values[top * WORDS + word] !== hashes[at + word]) proven = false;
      values[top * WORDS + word] = parents[2 * at + WORDS + word];
      values[(top + 1) * WORDS + word] = parents[2 * at + word];
    }
    const left = leftLeaves(this.#leaves[top]);
    this.#leaves[top] -= left;
    this.#leaves.push(left);
    this.#proven[top] = proven;
    this.#proven.push(proven);
  }

  #takeLeaf(runs: LeafRun[]): void {
    this.#leaves.pop();
    const { first, values, proven } = this.#run;
    const from = this.#leaves.length * WORDS;
    for (let word = 0; word < WORDS; word++) values[this.#filled * WORDS + word] = this.#values[from + word];
    proven[this.#filled++] = this.#proven.pop() ? 1 : 0;
    if (this.#filled < proven.length) return;
    runs.push({ first, values: new Uint8Array(values.buffer), proven });
    this.#run = this.#runFrom(first + proven.length);
    this.#filled = 0;
  }

  #runFrom(first: number): { first: number; values: Uint32Array; proven: Uint8Array } {
    const length = Math.min(RUN, this.#total - first);
    return { first, values: new Uint32Array(length * WORDS), proven: new Uint8Array(length) };
  }
}
