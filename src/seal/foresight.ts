// How much room SEAL/ will take at the start of a bundle, known before the files are hashed.
import { concatBytes, NO_BYTES, toHex } from "../encoding/bytes.ts";
import { MANIFEST_PATH, treePath } from "../formats/seal/layout.ts";
import { encodeManifest } from "../formats/seal/manifest.ts";
import { GROUP_SIZE } from "../input/group-hasher.ts";
import type { Engine } from "../kernel/types.ts";
import { Halt } from "../report/errors.ts";
import type { PrivateKey } from "../trust/private-keys.ts";
import { type Sealing, signatureFile, treeSize } from "./seal.ts";
import { hashStored, type StoredFile } from "./stored-files.ts";
import { storedLength } from "./zip-writer.ts";

const SAMPLE = 1024;
const ANY_DIGEST = new Uint8Array(32);

/**
 * Files with the same content share a tree, so their number matters. Most differ in size, or at their start, middle or end.
 * Gives those that do not, which only their digests can tell apart.
 */
export async function possibleTwins(files: readonly StoredFile[], engine: Engine): Promise<StoredFile[]> {
  const sameSize = sharing(files.filter(({ size }) => size > GROUP_SIZE).map((file) => [file.size, file]));
  const sampled: [string, StoredFile][] = [];
  for (const file of sameSize) sampled.push([`${file.size} ${await sampleOf(file, engine)}`, file]);
  return sharing(sampled);
}

/** The length of SEAL/ in the ZIP. Only `twins` are read for it. */
export async function sealLength(
  files: readonly StoredFile[],
  twins: readonly StoredFile[],
  key: PrivateKey | undefined,
  sealing: Sealing,
): Promise<number> {
  const isTwin = new Set(twins);
  const lone = files.filter((file) => file.size > GROUP_SIZE && !isTwin.has(file));
  const distinct = new Map((await hashStored(twins, sealing)).map((file) => [toHex(file.digest), file]));
  const path = treePath(ANY_DIGEST);
  const manifest = encodeManifest(files.map(({ path, size }) => ({ path, size, digest: ANY_DIGEST })));
  return storedLength([
    { path: MANIFEST_PATH, size: manifest.length },
    ...[...lone, ...distinct.values()].map(({ size }) => ({ path, size: treeSize(size) })),
    // A signature's length depends on its key alone. This one is on no manifest, and is thrown away.
    ...(key ? [signatureFile(NO_BYTES, key, sealing.engine)] : []),
  ]);
}

/** The files whose mark another has too. */
function sharing<Mark>(marked: readonly (readonly [Mark, StoredFile])[]): StoredFile[] {
  const counts = new Map<Mark, number>();
  for (const [mark] of marked) counts.set(mark, (counts.get(mark) ?? 0) + 1);
  return marked.filter(([mark]) => counts.get(mark) !== 1).map(([, file]) => file);
}

async function sampleOf({ path, source, size }: StoredFile, engine: Engine): Promise<string> {
  const starts = [0, Math.floor(size / 2), size - SAMPLE];
  const samples = await Promise.all(
    starts.map((start) => engine.read({ store: { path: source }, start, end: start + SAMPLE })),
  ).catch((error) => Promise.reject(error instanceof Halt ? new Halt(error.code, error.message, { path }) : error));
  await engine.pause();
  return toHex(engine.kernel.hash("blake3", concatBytes(samples)));
}
