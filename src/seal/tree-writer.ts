import { leftLeaves, PARENT_SIZE, VALUE_SIZE } from "../content/tree.ts";
import { concatBytes } from "../encoding/bytes.ts";
import type { GroupValues } from "../input/group-values.ts";
import { keptBytes } from "../input/origin.ts";
import type { Engine, Kept, Kernel } from "../kernel/types.ts";

const PARENT_WORDS = PARENT_SIZE / 4;

/** The parents of a file's tree in pre-order, in pieces. One block of it is made at a time, and then put aside. */
export async function treePieces(
  blocks: GroupValues,
  engine: Pick<Engine, "kernel" | "aside" | "pause">,
): Promise<Kept[]> {
  const { kernel } = engine;
  const subtrees: Kept[] = [];
  const values: Uint8Array[] = [];
  for (const block of blocks) {
    const leaves = keptBytes(block);
    const subtree = encodeTree(leaves, kernel);
    subtrees.push(engine.aside?.put(subtree) ?? subtree);
    values.push(subtree.length > 0 ? kernel.parentValues(subtree.subarray(0, PARENT_SIZE)) : leaves);
    await engine.pause();
  }
  const upper = encodeTree(concatBytes(values), kernel);
  let at = 0;
  function* inOrder(first: number, count: number): Iterable<Kept> {
    if (count === 1) {
      yield subtrees[first];
      return;
    }
    at += PARENT_SIZE;
    yield upper.subarray(at - PARENT_SIZE, at);
    const left = leftLeaves(count);
    yield* inOrder(first, left);
    yield* inOrder(first + left, count - left);
  }
  return [...inOrder(0, blocks.length)];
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
