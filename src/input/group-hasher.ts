import { concatBytes, NO_BYTES } from "../encoding/bytes.ts";
import type { Engine, Kernel } from "../kernel/types.ts";
import { GroupCollector, type GroupValues } from "./group-values.ts";
import type { Budget } from "./reading.ts";

export const CHUNK_SIZE = 1024;
export const GROUP_SIZE = 16 * CHUNK_SIZE;

export interface GroupHashes {
  digest: Uint8Array;
  groupValues: GroupValues;
  chunkValues?: Uint8Array;
}

/** The chaining values of the groups that these chunks make up. */
export function foldChunks(chunkValues: Uint8Array, kernel: Kernel): Uint8Array {
  let level = chunkValues;
  for (let size = CHUNK_SIZE; size < GROUP_SIZE; size *= 2) level = kernel.parentValues(level);
  return level;
}

/** The BLAKE3 hash of a stream along with each group's chaining value, and each chunk's while `chunkBudget` lasts. */
export class GroupHasher {
  readonly #kernel: Kernel;
  readonly #chunkBudget?: Budget;
  readonly #groups: GroupCollector;
  #chunks: Uint8Array[] | undefined;
  /** A whole group waits here until more follows, since the only group of a file is hashed as its root. */
  #pending = NO_BYTES;
  /** Where a group that spans two chunks is joined. A file that comes in one piece needs none. */
  #joint?: Uint8Array;
  #hashed = 0;

  constructor(engine: Engine, chunkBudget?: Budget) {
    this.#kernel = engine.kernel;
    this.#groups = new GroupCollector(engine);
    this.#chunkBudget = chunkBudget;
    this.#chunks = chunkBudget && [];
  }

  update(bytes: Uint8Array): void {
    let rest = bytes;
    if (this.#pending.length > 0) {
      const fill = rest.subarray(0, GROUP_SIZE - this.#pending.length);
      this.#joint ??= new Uint8Array(GROUP_SIZE);
      if (this.#pending.buffer !== this.#joint.buffer) this.#joint.set(this.#pending);
      this.#joint.set(fill, this.#pending.length);
      this.#pending = this.#joint.subarray(0, this.#pending.length + fill.length);
      rest = rest.subarray(fill.length);
      if (rest.length === 0) return;
      this.#hash(this.#pending);
    }
    const isOnlyGroup = this.#hashed === 0 && rest.length <= GROUP_SIZE;
    const whole = isOnlyGroup ? 0 : rest.length - (rest.length % GROUP_SIZE);
    if (whole > 0) this.#hash(rest.subarray(0, whole));
    this.#pending = rest.subarray(whole);
  }

  finish(): GroupHashes {
    const last = this.#pending;
    if (last.length > 0) this.#hash(last);
    const { root, groupValues } = this.#groups.finish();
    const digest = root ?? this.#kernel.hash("blake3", last);
    return { digest, groupValues, chunkValues: this.#chunks && concatBytes(this.#chunks) };
  }

  /** Passes over the next `length` bytes, and says how to hash them. What came before must be whole groups, two or more. */
  reserve(length: number): { offset: number; leafSize: number } {
    if (this.#pending.length > 0) this.#hash(this.#pending);
    this.#pending = NO_BYTES;
    return this.#advance(length);
  }

  /** Takes the leaves' values of what was reserved, in the same order. */
  fill(values: Uint8Array, leafSize: number): void {
    this.#chunks?.push(values);
    this.#groups.add(leafSize === CHUNK_SIZE ? foldChunks(values, this.#kernel) : values);
  }

  #advance(length: number): { offset: number; leafSize: number } {
    const offset = this.#hashed;
    if (this.#chunks && !this.#chunkBudget?.take(Math.ceil(length / CHUNK_SIZE) * 32)) {
      this.#chunkBudget?.release((offset / CHUNK_SIZE) * 32);
      this.#chunks = undefined;
    }
    this.#hashed += length;
    return { offset, leafSize: this.#chunks ? CHUNK_SIZE : GROUP_SIZE };
  }

  #hash(bytes: Uint8Array): void {
    const { offset, leafSize } = this.#advance(bytes.length);
    this.fill(this.#kernel.leafValues(bytes, offset, leafSize), leafSize);
  }
}
