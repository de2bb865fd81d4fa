import { equalBytes, hasBytesAt } from "../encoding/bytes.ts";
import { Cursor } from "../input/cursor.ts";
import { CHUNK_SIZE, foldChunks, GROUP_SIZE } from "../input/group-hasher.ts";
import { isOutboardName } from "../input/names.ts";
import type { Chunks, EvidenceFile, FileSet } from "../input/types.ts";
import type { Kernel } from "../kernel/types.ts";
import { type LeafRun, leafCount, lengthHeader, PARENT_SIZE, readTree, VALUE_SIZE } from "./tree.ts";

const HEADER_SIZE = 8;
const CHUNKS_IN_GROUP = GROUP_SIZE / CHUNK_SIZE;

/** A Bao outboard: `.obao` has a length header and 1 KiB leaves, `.obao4` no header and 16 KiB leaves. */
export interface Outboard {
  file: EvidenceFile;
  leafSize: number;
  leaves: number;
  /** What the header claims, which nothing has proved. */
  declaredSize?: number;
}

export type ByteRange = [number, number];

/** `x.bin` may have `x.bin.obao4`, `x.bin.obao`, `x.obao4` or `x.obao`. */
export function outboardBeside(file: EvidenceFile, files: FileSet): EvidenceFile | undefined {
  if (isOutboardName(file.name)) return undefined;
  const stems = [file.name, file.name.replace(/\.[^.]*$/, "")];
  const names = stems.flatMap((stem) => [`${stem}.obao4`, `${stem}.obao`]);
  return names.map((name) => files.beside(file, name)).find((tree) => tree !== undefined);
}

/** Undefined if the file's length is not that of a tree, or of the tree for content of `size` bytes. */
export async function openOutboard(file: EvidenceFile, size: number | undefined): Promise<Outboard | undefined> {
  const hasHeader = file.name.endsWith(".obao");
  const leafSize = hasHeader ? CHUNK_SIZE : GROUP_SIZE;
  const leaves = (file.size - (hasHeader ? HEADER_SIZE : 0)) / PARENT_SIZE + 1;
  if (!Number.isInteger(leaves) || (size !== undefined && leaves !== leafCount(size, leafSize))) return undefined;
  const declaredSize = hasHeader ? lengthHeader(await file.read(0, HEADER_SIZE)) : undefined;
  return { file, leafSize, leaves, declaredSize };
}

/** Whether its top node is that of the tree with this root. */
export async function hasRoot(outboard: Outboard, root: Uint8Array, kernel: Kernel): Promise<boolean> {
  if (outboard.leaves === 1) return false;
  const start = outboard.declaredSize === undefined ? 0 : HEADER_SIZE;
  return equalBytes(kernel.rootHash(await outboard.file.read(start, start + PARENT_SIZE)), root);
}

/** Whether every parent hashes up to the root. */
export async function isWhole(outboard: Outboard, root: Uint8Array, kernel: Kernel): Promise<boolean> {
  for await (const { proven } of leavesOf(outboard, root, kernel)) if (proven.includes(0)) return false;
  return true;
}

/** Whether a file is the whole tree of content that is not at hand. */
export async function isTreeOf(file: EvidenceFile, size: number, root: Uint8Array, kernel: Kernel): Promise<boolean> {
  const outboard = file.isAtHand ? await openOutboard(file, size) : undefined;
  return outboard !== undefined && isWhole(outboard, root, kernel);
}

/**
 * The ranges in which `content` differs from the proven leaves of the tree, neighbours merged, and whether all leaves were
 * proven. `end` is where the last leaf ends.
 */
export async function locateDamage(
  content: EvidenceFile,
  outboard: Outboard,
  { root, end }: { root: Uint8Array; end: number },
  kernel: Kernel,
): Promise<{ ranges: ByteRange[]; isComplete: boolean }> {
  if (outboard.leaves === 1) return { ranges: end > 0 ? [[0, end]] : [], isComplete: true };
  const ranges: ByteRange[] = [];
  let isComplete = true;
  for await (const run of leavesOf(outboard, root, kernel)) {
    isComplete &&= !run.proven.includes(0);
    const isGrouped = outboard.leafSize === GROUP_SIZE;
    const actual = await (isGrouped ? content.groupValues(run.first, run.values) : chunkValues(run, content, kernel));
    for (let leaf = 0; leaf < run.proven.length; leaf++) {
      if (!run.proven[leaf] || agreeAt(leaf, run.values, actual)) continue;
      const start = (run.first + leaf) * outboard.leafSize;
      const last = ranges.at(-1);
      const stop = Math.min(start + outboard.leafSize, end);
      if (last?.[1] === start) last[1] = stop;
      else ranges.push([start, stop]);
    }
  }
  return { ranges, isComplete };
}

/** Only the chunks of groups that differ are hashed again. If they cannot be, the whole group counts as damaged. */
async function chunkValues({ first, values }: LeafRun, content: EvidenceFile, kernel: Kernel): Promise<Uint8Array> {
  const recorded = foldChunks(values, kernel);
  const firstGroup = first / CHUNKS_IN_GROUP;
  const groups = await content.groupValues(firstGroup, recorded);
  const actual = new Uint8Array(values);
  const width = CHUNKS_IN_GROUP * VALUE_SIZE;
  for (let group = 0; group * VALUE_SIZE < recorded.length; group++) {
    if (agreeAt(group, recorded, groups)) continue;
    const slot = actual.subarray(group * width, (group + 1) * width).fill(0);
    const chunks = group * VALUE_SIZE < groups.length ? await content.chunkValues(firstGroup + group) : undefined;
    if (chunks) slot.set(chunks.subarray(0, slot.length));
  }
  return actual;
}

function agreeAt(index: number, recorded: Uint8Array, actual: Uint8Array): boolean {
  return hasBytesAt(actual, index * VALUE_SIZE, recorded.subarray(index * VALUE_SIZE, (index + 1) * VALUE_SIZE));
}

function leavesOf({ file, leaves, declaredSize }: Outboard, root: Uint8Array, kernel: Kernel): AsyncIterable<LeafRun> {
  async function* parents(): Chunks {
    const cursor = new Cursor(file.chunks());
    if (declaredSize !== undefined) await cursor.skip(HEADER_SIZE);
    yield* cursor.rest();
  }
  return readTree(parents(), leaves, root, kernel);
}
