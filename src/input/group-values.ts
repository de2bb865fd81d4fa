import { concatBytes } from "../encoding/bytes.ts";
import type { Engine, Kept, Kernel } from "../kernel/types.ts";
import { keptBytes } from "./origin.ts";

/** A power of two, so that each block of groups is a subtree. It stands for 64 MiB of a file. */
export const BLOCK_GROUPS = 4096;
const BLOCK_SIZE = 32 * BLOCK_GROUPS;

/** The chaining values of a file's 16 KiB groups, in blocks. Only the last may be short. */
export type GroupValues = readonly Kept[];

/** Takes a file's group values in order, and puts each block of them aside where the runtime can. */
export class GroupCollector {
  readonly #engine: Pick<Engine, "kernel" | "aside">;
  readonly #blocks: Kept[] = [];
  /** The root is made from these, and so does not depend on anything that is read back. */
  readonly #blockValues: Uint8Array[] = [];
  #open: Uint8Array[] = [];
  #filled = 0;

  constructor(engine: Pick<Engine, "kernel" | "aside">) {
    this.#engine = engine;
  }

  add(values: Uint8Array): void {
    for (let at = 0; at < values.length; ) {
      // A full block waits until more follows, since a file's only block is hashed as its root.
      if (this.#filled === BLOCK_SIZE) this.#blockValues.push(subtreeValue(this.#close(), this.#engine.kernel));
      const piece = values.subarray(at, at + BLOCK_SIZE - this.#filled);
      this.#open.push(piece);
      this.#filled += piece.length;
      at += piece.length;
    }
  }

  /** A file of one group has no `root` here: its digest comes from its bytes. */
  finish(): { root?: Uint8Array; groupValues: GroupValues } {
    const { kernel } = this.#engine;
    const last = this.#close();
    const level = this.#blockValues.length > 0 ? concatBytes([...this.#blockValues, subtreeValue(last, kernel)]) : last;
    return { root: level.length > 32 ? kernel.rootHash(level) : undefined, groupValues: this.#blocks.slice() };
  }

  #close(): Uint8Array {
    const block = this.#open.length === 1 ? this.#open[0] : concatBytes(this.#open);
    [this.#open, this.#filled] = [[], 0];
    this.#blocks.push(this.#engine.aside?.put(block) ?? block);
    return block;
  }
}

/** The values of `count` groups from `first` on, or of fewer at the file's end. */
export function valuesFrom(blocks: GroupValues, first: number, count: number): Uint8Array {
  const wanted = blocks.slice(Math.floor(first / BLOCK_GROUPS), Math.ceil((first + count) / BLOCK_GROUPS));
  const start = 32 * (first % BLOCK_GROUPS);
  return concatBytes(wanted.map(keptBytes)).subarray(start, start + 32 * count);
}

/** The chaining value, never a root, of the subtree over these leaves. */
export function subtreeValue(leafValues: Uint8Array, kernel: Kernel): Uint8Array {
  let level = leafValues;
  while (level.length > 32) level = kernel.parentValues(level);
  return level;
}
