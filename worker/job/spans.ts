// A job hashes a large file in spans: whole subtrees of its BLAKE3 tree, which steps can work out independently.
import { leafCount, leftLeaves, VALUE_SIZE } from "../../src/content/tree.ts";
import { concatBytes } from "../../src/encoding/bytes.ts";
import { GROUP_SIZE } from "../../src/input/group-hasher.ts";
import { subtreeValue } from "../../src/input/group-values.ts";
import type { Kernel } from "../../src/kernel/types.ts";
import type { PinnedObject } from "../pinned-object.ts";

/** A terabyte's chaining values then take 8 MB, and finding the damage in a span takes one short read. */
const LARGEST_SPAN = 2 ** 22;
const READ_SIZE = 2 ** 18;
const [SMALLEST_STEP, MOST_STEPS] = [2 ** 26, 1000];

/** Where a file of two or more groups lies: which of the job's objects, and where in it. */
export type Extent = [object: number, start: number, size: number];

/** The bytes `from` to `to` of a file, which are whole spans. */
export interface Stretch {
  extent: Extent;
  from: number;
  to: number;
}

/** The chaining value of each span of each file, by `String(extent)`. */
export type SpanValues = Map<string, Uint8Array>;

/** Every file has at least two spans, since a root is hashed differently from a subtree. */
export function spanSize(size: number): number {
  return Math.min(LARGEST_SPAN, leftLeaves(leafCount(size, GROUP_SIZE)) * GROUP_SIZE);
}

/** Where the values of a file's spans before `offset` end. */
export function valuesUpTo(offset: number, size: number): number {
  return Math.ceil(offset / spanSize(size)) * VALUE_SIZE;
}

/** Shares these files out among steps of equal size. Small files go together, and a large one takes many steps. */
export function planSteps(extents: readonly Extent[]): Stretch[][] {
  const total = extents.reduce((sum, [, , size]) => sum + size, 0);
  const stepSize = Math.max(SMALLEST_STEP, total / MOST_STEPS);
  const steps: Stretch[][] = [];
  let room = 0;
  for (const extent of extents) {
    const size = extent[2];
    for (let from = 0; from < size; ) {
      if (room <= 0) {
        steps.push([]);
        room = stepSize;
      }
      const to = Math.min(size, from + Math.ceil(room / LARGEST_SPAN) * LARGEST_SPAN);
      steps[steps.length - 1].push({ extent, from, to });
      room -= to - from;
      from = to;
    }
  }
  return steps;
}

/** The values of the spans of these stretches, end to end. */
export async function hashStretches(
  stretches: readonly Stretch[],
  objects: readonly PinnedObject[],
  kernel: Kernel,
): Promise<Uint8Array> {
  const ends = new Map(stretches.map(({ extent: [object, start], to }) => [object, start + to]));
  const values: Uint8Array[] = [];
  for (const { extent, from, to } of stretches) {
    const [object, , size] = extent;
    const span = spanSize(size);
    for (let at = from; at < to; at += span) {
      const stretch = { extent, from: at, to: Math.min(to, at + span) };
      values.push(subtreeValue(await groupValuesOf(stretch, objects[object], kernel, ends.get(object)), kernel));
    }
  }
  return concatBytes(values);
}

export async function groupValuesOf(
  { extent: [, start], from, to }: Stretch,
  object: PinnedObject,
  kernel: Kernel,
  onTo = start + to,
): Promise<Uint8Array> {
  const values: Uint8Array[] = [];
  for (let at = from; at < to; at += READ_SIZE) {
    const bytes = await object.read(start + at, start + Math.min(to, at + READ_SIZE), onTo);
    values.push(kernel.leafValues(bytes, at, GROUP_SIZE));
  }
  return concatBytes(values);
}
