import { equalBytes } from "../encoding/bytes.ts";
import type { Cursor } from "../input/cursor.ts";
import { CHUNK_SIZE } from "../input/group-hasher.ts";
import type { Chunks } from "../input/types.ts";
import type { Kernel } from "../kernel/types.ts";
import { leafCount, leftLeaves, lengthHeader, PARENT_SIZE, VALUE_SIZE } from "./tree.ts";

/** A Bao stream does not match its hash. No byte from `offset` on has been released. */
export class BaoError extends Error {
  override readonly name = "BaoError";
  /** Where in the content the unverified part starts. */
  readonly offset: number;

  constructor(message: string, offset: number) {
    super(message);
    this.offset = offset;
  }
}

export interface BaoRequest {
  root: Uint8Array;
  start: number;
  length: number;
}

interface Subtree {
  value: Uint8Array;
  first: number;
  chunks: number;
}

/**
 * Decodes a Bao slice, of which a combined encoding is the case that spans everything, releasing each chunk once it has
 * verified. The length header only shapes the walk: a wrong one cannot get past the last chunk, and the end of the content
 * is never reported before that chunk has verified.
 */
export async function* decodeBaoSlice(cursor: Cursor, { root, start, length }: BaoRequest, kernel: Kernel): Chunks {
  const size = lengthHeader(await takeNode(cursor, 8, 0));
  if (!Number.isSafeInteger(size)) throw new BaoError("The Bao length header is damaged.", 0);
  const total = leafCount(size, CHUNK_SIZE);
  // An empty slice, or one past the end, still holds one chunk.
  const firstWanted = Math.min(Math.floor(start / CHUNK_SIZE), total - 1);
  const lastWanted = Math.floor((start + Math.max(length, 1) - 1) / CHUNK_SIZE);
  const pending: Subtree[] = [{ value: root, first: 0, chunks: total }];
  for (let subtree = pending.pop(); subtree; subtree = pending.pop()) {
    const { value, first, chunks } = subtree;
    if (first > lastWanted || first + chunks <= firstWanted) continue;
    const offset = first * CHUNK_SIZE;
    const node = await takeNode(cursor, chunks > 1 ? PARENT_SIZE : Math.min(CHUNK_SIZE, size - offset), offset);
    if (!equalBytes(hashNode(node, subtree, chunks === total, kernel), value)) {
      throw new BaoError(`The Bao stream does not match its digest, from byte ${offset} of the content on.`, offset);
    }
    if (chunks > 1) {
      const left = leftLeaves(chunks);
      pending.push({ value: node.subarray(VALUE_SIZE), first: first + left, chunks: chunks - left });
      pending.push({ value: node.subarray(0, VALUE_SIZE), first, chunks: left });
      continue;
    }
    const wanted = node.subarray(Math.max(0, start - offset), Math.max(0, start + length - offset));
    if (wanted.length > 0) yield wanted;
  }
}

function hashNode(node: Uint8Array, { first, chunks }: Subtree, isRoot: boolean, kernel: Kernel): Uint8Array {
  if (chunks > 1) return isRoot ? kernel.rootHash(node) : kernel.parentValues(node);
  return isRoot ? kernel.hash("blake3", node) : kernel.leafValues(node, first * CHUNK_SIZE, CHUNK_SIZE);
}

/** A copy, so that what was verified is what is released, whatever becomes of the source's buffer. */
async function takeNode(cursor: Cursor, length: number, offset: number): Promise<Uint8Array> {
  const node = await cursor.take(length);
  if (node.length < length) throw new BaoError("The Bao stream ends early.", offset);
  return new Uint8Array(node);
}
