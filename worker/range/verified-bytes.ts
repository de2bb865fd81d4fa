import { leafCount, leftLeaves, PARENT_SIZE, VALUE_SIZE } from "../../src/content/tree.ts";
import { equalBytes } from "../../src/encoding/bytes.ts";
import { GROUP_SIZE } from "../../src/input/group-hasher.ts";
import type { Chunks } from "../../src/input/types.ts";
import type { Kernel } from "../../src/kernel/types.ts";
import { Halt } from "../../src/report/errors.ts";
import type { PinnedObject } from "../pinned-object.ts";
import type { AnchoredFile } from "./sealed-file.ts";

/** A megabyte, and the group that an unaligned one runs into. */
const BATCH_GROUPS = 65;

/** Two readers of one object, so that each can keep to its own place in it. */
export interface Readers {
  content: PinnedObject;
  tree: PinnedObject;
}

interface Subtree {
  value: Uint8Array;
  first: number;
  groups: number;
  /** Its top node's place among the tree's parents, in pre-order. */
  node: number;
}

/** The bytes from `start` to `end`, in batches. Each is released only once every group that it touches has verified. */
export async function* verifiedBytes(
  file: AnchoredFile,
  [start, end]: [number, number],
  { content, tree }: Readers,
  kernel: Kernel,
): Chunks {
  const first = Math.floor(start / GROUP_SIZE);
  const stop = Math.min(file.size, Math.ceil(end / GROUP_SIZE) * GROUP_SIZE);
  const proven = provenValues(file, first, leafCount(stop, GROUP_SIZE), tree, kernel);
  let from = first * GROUP_SIZE;
  do {
    const to = Math.min(stop, from + BATCH_GROUPS * GROUP_SIZE);
    const bytes = await content.read(file.start + from, file.start + to, file.start + stop);
    const actual = file.size > GROUP_SIZE ? kernel.leafValues(bytes, from, GROUP_SIZE) : kernel.hash("blake3", bytes);
    for (let group = 0; group * VALUE_SIZE < actual.length; group++) {
      const { value } = await proven.next();
      if (value && equalBytes(value, actual.subarray(group * VALUE_SIZE, (group + 1) * VALUE_SIZE))) continue;
      const range: [number, number] = [from + group * GROUP_SIZE, Math.min(to, from + (group + 1) * GROUP_SIZE)];
      throw new Halt("chunk-mismatch", "The file has been changed within this range.", { path: file.path, range });
    }
    yield bytes.subarray(Math.max(0, start - from), end - from);
    from = to;
  } while (from < stop);
}

/** The values of the groups from `wanted` up to `past`, each proven from the file's digest. No other parent is read. */
async function* provenValues(
  { path, size, digest, treeStart = 0 }: AnchoredFile,
  wanted: number,
  past: number,
  tree: PinnedObject,
  kernel: Kernel,
): AsyncGenerator<Uint8Array, undefined> {
  const pending: Subtree[] = [{ value: digest, first: 0, groups: leafCount(size, GROUP_SIZE), node: 0 }];
  for (let subtree = pending.pop(); subtree; subtree = pending.pop()) {
    const { value, first, groups, node } = subtree;
    if (first >= past || first + groups <= wanted) continue;
    if (groups === 1) {
      yield value;
      continue;
    }
    const parent = await tree.read(treeStart + node * PARENT_SIZE, treeStart + (node + 1) * PARENT_SIZE);
    if (!equalBytes(node === 0 ? kernel.rootHash(parent) : kernel.parentValues(parent), value)) {
      throw new Halt("id-unconfirmed", "This file's hash tree is damaged, so this range cannot be verified.", { path });
    }
    const left = leftLeaves(groups);
    pending.push({ value: parent.subarray(VALUE_SIZE), first: first + left, groups: groups - left, node: node + left });
    pending.push({ value: parent.subarray(0, VALUE_SIZE), first, groups: left, node: node + 1 });
  }
}
