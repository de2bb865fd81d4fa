import { leafCount, PARENT_SIZE } from "../content/tree.ts";
import { toHex } from "../encoding/bytes.ts";
import { digestText } from "../encoding/digest.ts";
import { MANIFEST_PATH, SEAL_AAD, SEAL_FOLDER, signaturePath, treePath } from "../formats/seal/layout.ts";
import { comparePaths, encodeManifest } from "../formats/seal/manifest.ts";
import { pathFaults } from "../formats/seal/paths.ts";
import { GROUP_SIZE } from "../input/group-hasher.ts";
import type { GroupValues } from "../input/group-values.ts";
import { chunksOf, keptBytes } from "../input/origin.ts";
import { PooledHasher } from "../input/pooled-hasher.ts";
import type { Chunks } from "../input/types.ts";
import type { Engine } from "../kernel/types.ts";
import type { Progress, Report } from "../report/types.ts";
import { signCose1 } from "../trust/cose.ts";
import type { PrivateKey } from "../trust/private-keys.ts";
import { treePieces } from "./tree-writer.ts";

/** Files could not be sealed, or a bundle signed or stamped, as they stand. Nothing has been written. */
export class SealError extends Error {
  override readonly name = "SealError";
  /** When a bundle was not signed or stamped because it did not pass: why not. */
  readonly report?: Report;

  constructor(message: string, report?: Report) {
    super(message);
    this.report = report;
  }
}

export interface PlainFile {
  path: string;
  size: number;
  chunks(): Chunks;
}

/** A file as a bundle will hold it. */
export interface BundleFile extends PlainFile {
  crc: number;
}

export interface HashedFile extends BundleFile {
  digest: Uint8Array;
  groupValues: GroupValues;
}

/** A seal's id, its own files and the sealed ones. */
export interface MadeSeal {
  id: string;
  own: BundleFile[];
  sealed: HashedFile[];
}

export interface Sealing {
  engine: Engine;
  /** Told of each run of a file's bytes that has been read. */
  onRead(file: PlainFile, done: number, bytes: number): void;
  /** Told of files that will be read once more than was foreseen. */
  expectMore(files: readonly PlainFile[]): void;
}

/** Reports progress over `passes` readings of these files. */
export function startSealing(
  engine: Engine,
  files: readonly PlainFile[],
  passes: number,
  onProgress?: (progress: Progress) => void,
): Sealing {
  const sizeOf = (some: readonly PlainFile[]): number => some.reduce((sum, { size }) => sum + size, 0);
  let total = passes * sizeOf(files);
  let done = 0;
  return {
    engine,
    expectMore(more) {
      total += sizeOf(more);
    },
    onRead({ path, size }, fileDone, bytes) {
      done = Math.min(total, done + bytes);
      onProgress?.({ done, total, file: { path, done: fileDone, size } });
    },
  };
}

/** Reads each file once, in chunks. */
export async function makeSeal(
  files: readonly PlainFile[],
  key: PrivateKey | undefined,
  sealing: Sealing,
): Promise<MadeSeal> {
  refuseUnsealable(files);
  const sealed: HashedFile[] = [];
  for (const file of files) sealed.push(await hashFile(file, sealing));
  return sealOver(sealed, key, sealing.engine);
}

export function refuseUnsealable(files: readonly PlainFile[]): void {
  if (files.length === 0) throw new SealError("There are no files to seal.");
  for (const fault of pathFaults(files.map(({ path }) => path)))
    throw new SealError(`${fault} Rename it, and seal again.`);
}

export async function sealOver(sealed: HashedFile[], key: PrivateKey | undefined, engine: Engine): Promise<MadeSeal> {
  const manifest = encodeManifest(sealed);
  const own = [inMemory(MANIFEST_PATH, manifest, engine)];
  const withTrees = new Map(
    sealed.filter(({ size }) => size > GROUP_SIZE).map((file) => [treePath(file.digest), file]),
  );
  for (const [path, file] of withTrees) own.push(await treeFile(path, file, engine));
  if (key) own.push(signatureFile(manifest, key, engine));
  return { id: digestText("sha256", engine.kernel.hash("sha256", manifest)), own, sealed };
}

export function treeSize(fileSize: number): number {
  return (leafCount(fileSize, GROUP_SIZE) - 1) * PARENT_SIZE;
}

async function treeFile(path: string, { size, groupValues }: HashedFile, engine: Engine): Promise<BundleFile> {
  const pieces = await treePieces(groupValues, engine);
  async function* chunks(): Chunks {
    for (const piece of pieces) yield keptBytes(piece);
  }
  let crc = 0;
  for await (const chunk of chunks()) crc = engine.kernel.crc32(chunk, crc);
  return { path, size: treeSize(size), chunks, crc };
}

export async function hashFile(file: PlainFile, { engine, onRead }: Sealing): Promise<HashedFile> {
  const hasher = new PooledHasher(engine);
  let crc = 0;
  let size = 0;
  for await (const chunk of file.chunks()) {
    await hasher.update(chunk);
    crc = engine.kernel.crc32(chunk, crc);
    size += chunk.length;
    onRead(file, size, chunk.length);
  }
  await engine.pause();
  if (size !== file.size) throw changedWhileRead(file.path);
  const { digest, groupValues } = await hasher.finish();
  return { path: file.path, size, chunks: () => file.chunks(), digest, crc, groupValues };
}

export function changedWhileRead(path: string): SealError {
  return new SealError(
    `"${path}" changed while it was being read. Wait until nothing is writing to it, and try again.`,
  );
}

/** It is named after its key, so that co-signers never collide and signing twice changes nothing. */
export function signatureFile(manifest: Uint8Array, key: PrivateKey, engine: Engine): BundleFile {
  const name = toHex(engine.kernel.hash("sha256", key.publicKey.bytes).subarray(0, 16));
  return inMemory(
    signaturePath(name),
    signCose1({ key, payload: manifest, externalAad: SEAL_AAD, detached: true }),
    engine,
  );
}

/** SEAL/ comes first, so that a reader of a stream has the manifest and the trees before the files. */
export function inBundleOrder(files: readonly BundleFile[], prefix = ""): BundleFile[] {
  const rank = ({ path }: BundleFile): number => (path.startsWith(prefix + SEAL_FOLDER) ? 0 : 1);
  return files.toSorted((a, b) => rank(a) - rank(b) || comparePaths(a.path, b.path));
}

export function inMemory(path: string, bytes: Uint8Array, engine: Engine): BundleFile {
  return { path, size: bytes.length, chunks: () => chunksOf(bytes, engine), crc: engine.kernel.crc32(bytes, 0) };
}
