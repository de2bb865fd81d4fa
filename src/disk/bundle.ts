import { equalBytes } from "../encoding/bytes.ts";
import { Cursor } from "../input/cursor.ts";
import type { Archive, Chunks } from "../input/types.ts";
import { Halt } from "../report/errors.ts";
import { type BundleFile, changedWhileRead, hashFile, inBundleOrder, SealError, type Sealing } from "../seal/seal.ts";
import { centralDirectory, zipLayout } from "../seal/zip-writer.ts";
import { diskFailure } from "./failure.ts";
import { guarded } from "./rereading.ts";

/** A bundle's bytes. A file on disk must be `guarded` before it is hashed, so that what is written is what was sealed. */
export async function* bundleChunks(files: readonly BundleFile[], { engine, onRead }: Sealing): Chunks {
  for (const piece of zipLayout(files)) {
    if (piece instanceof Uint8Array) {
      yield piece;
      continue;
    }
    let done = 0;
    for await (const chunk of piece.chunks()) {
      done += chunk.length;
      onRead(piece, done, chunk.length);
      yield chunk;
    }
    await engine.pause();
  }
}

/** A ZIP with one more file. Cupel's own keeps its order, SEAL/ first. Any other keeps every entry as it is stored. */
export async function* zipWith({ file, directory }: Archive, added: BundleFile, sealing: Sealing): Chunks {
  if (!directory) throw new SealError("The ZIP has no central directory.");
  const members: BundleFile[] = [];
  for (const member of file.members ?? []) {
    const hashed = await hashFile(guarded(member), sealing);
    if (!equalBytes(hashed.digest, await member.digest("blake3"))) throw changedWhileRead(member.path);
    members.push(hashed);
  }
  const records = await file.read(directory.offset, directory.offset + directory.size);
  if (equalBytes(records, centralDirectory(inBundleOrder(members)))) {
    yield* bundleChunks(inBundleOrder([...members, added]), sealing);
    return;
  }
  yield* new Cursor(file.chunks()).rest(directory.offset);
  for (const piece of zipLayout([added], { ...directory, records })) {
    yield* piece instanceof Uint8Array ? [piece] : piece.chunks();
  }
}

/** Puts a failure of the disk in words, as a SealError. Other errors stay as they are. */
export function asSealError(error: unknown): unknown {
  if (error instanceof Halt)
    return new SealError(`${error.detail.path ? `"${error.detail.path}": ` : ""}${error.message}`);
  const cause = diskFailure(error);
  const { path, dest = path } = Object(error);
  return cause ? new SealError(`${dest ? `"${dest}"` : "A file"} cannot be used: ${cause}.`) : error;
}
