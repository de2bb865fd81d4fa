import { equalBytes } from "../encoding/bytes.ts";
import type { Chunks } from "../input/types.ts";
import { Halt } from "../report/errors.ts";
import { type BundleFile, changedWhileRead, SealError, type Sealing } from "../seal/seal.ts";
import { zipLayout } from "../seal/zip-writer.ts";
import { diskFailure } from "./failure.ts";

/** A bundle's bytes. Each file is hashed again as it is copied, so what is written is what was sealed. */
export async function* bundleChunks(files: readonly BundleFile[], { engine, onRead }: Sealing): Chunks {
  for (const piece of zipLayout(files)) {
    if (piece instanceof Uint8Array) {
      yield piece;
      continue;
    }
    const hasher = engine.kernel.hasher("blake3");
    let done = 0;
    for await (const chunk of piece.chunks()) {
      hasher.update(chunk);
      done += chunk.length;
      onRead(piece, done, chunk.length);
      yield chunk;
    }
    if (!equalBytes(hasher.digest(), piece.digest)) throw changedWhileRead(piece.path);
    await engine.pause();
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
