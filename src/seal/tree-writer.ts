import { leftLeaves, PARENT_SIZE, VALUE_SIZE } from "../content/tree.ts";
import { concatBytes } from "../encoding/bytes.ts";
import { type GroupValues, subtreeValue } from "../input/group-values.ts";
import { keptBytes } from "../input/origin.ts";
import type { Kernel } from "../kernel/types.ts";

const PARENT_WORDS = PARENT_SIZE / 4;

/** The parents of a file's tree in pre-order, with one block of its leaves in memory at a time. */
export function* treePieces(blocks: GroupValues, kernel: Kernel): Iterable<Uint8Array> {
  const values = blocks.length > 1 ? blocks.map((block) => subtreeValue(keptBytes(block), kernel)) : [];
  const upper = encodeTree(concatBytes(values), kernel);
  let at = 0;
  function* subtree(first: number, count: number): Iterable<Uint8Array> {
    if (count === 1) {
      yield encodeTree(keptBytes(blocks[first]), kernel);
      return;
    }
    at += PARENT_SIZE;
    yield upper.subarray(at - PARENT_SIZE, at);
    const left = leftLeaves(count);
    yield* subtree(first, left);
    yield* subtree(first + left, count - left);
  }
  yield* subtree(0, blocks.length);
}

/** The parents of the tree over these leaves, in pre-order. */
function encodeTree(leafValues: Uint8Array, kernel: Kernel): Uint8Array {
  const levels = [leafValues];
  for (let level = leafValues; level.length > PARENT_SIZE; levels.push(level)) level = kernel.parentValues(level);
  const words = levels.map((level) => new Int32Array(level.buffer, level.byteOffset, level.length / 4));
  const tree = new Int32Array(Math.max(0, leafValues.length / VALUE_SIZE - 1) * PARENT_WORDS);
  let at = 0;
  const writeParentOf = (level: number, pair: number): void => {
    const children = words[level];
    const end = (pair + 1) * PARENT_WORDS;
    // A lone child has moved up a level unchanged, and has no parent here.
    const isPair = end <= children.length;
    if (isPair) for (let word = end - PARENT_WORDS; word < end; word++) tree[at++] = children[word];
    if (level > 0) writeParentOf(level - 1, 2 * pair);
    if (level > 0 && isPair) writeParentOf(level - 1, 2 * pair + 1);
  };
  writeParentOf(levels.length - 1, 0);
  return new Uint8Array(tree.buffer);
}
