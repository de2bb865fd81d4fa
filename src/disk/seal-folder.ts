import { mkdir, readdir, readFile, realpath, rm, rmdir, stat } from "node:fs/promises";
import { basename, dirname, join, resolve, sep } from "node:path";
import { equalBytes, utf8 } from "../encoding/bytes.ts";
import { digestText } from "../encoding/digest.ts";
import { MANIFEST_PATH, SEAL_FOLDER, SIGNATURE_PATH } from "../formats/seal/layout.ts";
import { composed, isLitter } from "../input/names.ts";
import { open } from "../input/origin.ts";
import type { Chunks } from "../input/types.ts";
import type { Engine, StartEngine } from "../kernel/types.ts";
import { Halt, UsageError } from "../report/errors.ts";
import { SEAL_OPTIONS, type Seal, type SealOptions } from "../seal/blobs.ts";
import { examineExhibits } from "../seal/exhibits.ts";
import {
  type BundleFile,
  changedWhileRead,
  inBundleOrder,
  type MadeSeal,
  makeSeal,
  refuseUnsealable,
  SealError,
  sealOver,
  startSealing,
} from "../seal/seal.ts";
import { hashStored, type StoredFile } from "../seal/stored-files.ts";
import { parsePrivateKey } from "../trust/private-keys.ts";
import { refuseUnknownOptions } from "../verify/options.ts";
import { fillAtomically, isReplaceable, TEMPORARY_NAME, writeAtomically, writeFolderAtomically } from "./atomic.ts";
import { asSealError, bundleChunks } from "./bundle.ts";
import { earlierBundleAt, type Replacement, replacementOf, stampsWouldBeLost } from "./earlier-bundle.ts";
import { type DiskFile, listFolder } from "./listing.ts";
import { writeInOnePass } from "./one-pass.ts";
import { guarded } from "./rereading.ts";

/** Give `out`, the ZIP to write, or `inPlace`, which adds SEAL/ to the folder. */
export interface SealFolderOptions extends SealOptions {
  out?: string;
  inPlace?: boolean;
  /** Replaces whatever file `out` is, unless it is one of the files to seal. */
  force?: boolean;
  /**
   * Asked before a bundle is replaced by one with another id, or fewer signatures or stamps. Returning false keeps it. With
   * nobody to ask, a stamped bundle is kept.
   */
  onReplace?: (replacement: Replacement) => boolean | Promise<boolean>;
}

export async function sealFolder(startEngine: StartEngine, folder: string, options: SealFolderOptions): Promise<Seal> {
  refuseUnknownOptions(options, [...SEAL_OPTIONS, "out", "inPlace", "force", "onReplace"]);
  const { out, inPlace = false, force, onReplace, signal, onProgress } = options;
  if ((out !== undefined) === inPlace)
    throw new UsageError("Name a bundle to write, or seal in place: one or the other.");
  const key = options.key === undefined ? undefined : await parsePrivateKey(options.key, options.passphrase);
  const engine = await startEngine({ signal });
  try {
    const root = await realpath(folder);
    const bundle = out === undefined ? undefined : join(await realpath(dirname(out)), basename(out));
    const { files, skipped } = await filesToSeal(root, bundle);
    const target = bundle && (await realpath(bundle).catch(() => bundle));
    const rules = { force: force === true, isInFolder: target?.startsWith(root + sep) === true, signal };
    const targetState = await stateAt(target);
    const earlier = target ? await earlierBundleAt(target, startEngine, rules) : undefined;
    const stored = files.map((file) => storedFile(file, engine));
    refuseUnsealable(stored);
    if (options.key) await refuseKeyFile(options.key, stored, engine);
    const entries = files.map(({ name, path, stats }) => ({
      name,
      content: { stored: { store: { path }, start: 0, end: stats.size } },
    }));
    let exhibits: Pick<Seal, "exhibitFaults"> = {};
    async function approve({ id, own, sealed }: MadeSeal): Promise<void> {
      exhibits = await examineExhibits(entries, engine);
      const paths = [...own, ...sealed].map(({ path }) => path);
      const replacement = earlier && replacementOf(earlier, id, paths);
      if (replacement?.stamps && !onReplace) throw stampsWouldBeLost(`${out}`);
      if (replacement && (await onReplace?.(replacement)) === false) throw new SealError(`"${out}" was left as it is.`);
    }
    async function requireUnchanged(): Promise<void> {
      compareListings(files, (await filesToSeal(root, bundle)).files);
      if ((await stateAt(target)) !== targetState) throw changedWhileRead(`${out}`);
    }

    const isStreamed = bundle !== undefined && !(await isReplaceable(bundle));
    const sealing = startSealing(engine, stored, isStreamed ? 2 : 1, onProgress);
    async function* zipOf({ own, sealed }: MadeSeal): Chunks {
      yield* bundleChunks(inBundleOrder([...own, ...sealed]), sealing);
      await requireUnchanged();
    }
    let made: MadeSeal;
    if (!bundle) {
      made = await sealOver(await hashStored(stored, sealing), key, engine);
      await approve(made);
      await requireUnchanged();
      await addSeal(root, made.id, made.own, engine);
    } else if (isStreamed) {
      // A pipe or a device takes SEAL/ first, so the files are read twice.
      made = await makeSeal(stored.map(guarded), key, sealing);
      await approve(made);
      await writeAtomically(bundle, zipOf(made));
    } else {
      made = await fillAtomically(bundle, (output) =>
        writeInOnePass(stored, key, sealing, output, (seal) => approve(seal).then(requireUnchanged)),
      );
    }
    return { id: made.id, files: files.length, skipped, ...exhibits };
  } catch (error) {
    throw asSealError(error);
  } finally {
    await engine.close();
  }
}

/** Leaves out litter, the folder's present seal, and the bundle itself if it is to lie in the folder. */
async function filesToSeal(
  root: string,
  bundle: string | undefined,
): Promise<{ files: DiskFile[]; skipped: string[] }> {
  const all = await listFolder(root);
  const isSealed = all.some(({ name }) => name === MANIFEST_PATH);
  const isOurs = ({ name, path }: DiskFile): boolean =>
    path === bundle ||
    (isSealed && name.startsWith(SEAL_FOLDER)) ||
    name.split("/").some((part) => TEMPORARY_NAME.test(part));
  const theirs = all.filter((file) => !isOurs(file));
  const files = theirs.filter(({ name }) => !isLitter(name));
  const odd = files.find(({ stats }) => !stats.isFile());
  if (odd) {
    const kind = odd.stats.isSymbolicLink() ? "a symbolic link" : "a device, pipe or socket";
    throw new SealError(
      `"${odd.name}" is ${kind}, and a seal covers only files. Remove it, or put a copy in its place.`,
    );
  }
  return { files, skipped: theirs.map(({ name }) => name).filter(isLitter) };
}

/** A file that appears or changes while the folder is read was never judged fit to replace. */
async function stateAt(path: string | undefined): Promise<string> {
  const stats = path === undefined ? undefined : await stat(path).catch(() => undefined);
  return stats?.isFile() ? [stats.ino, stats.size, stats.mtimeMs].join() : "";
}

/** It is sought before anything is written, so that not even a temporary file holds it. */
async function refuseKeyFile(key: string | Uint8Array, files: readonly StoredFile[], engine: Engine): Promise<void> {
  const secret = typeof key === "string" ? utf8(key) : key;
  const alike = files.filter(({ size }) => size === secret.length);
  const hashed = await hashStored(alike, startSealing(engine, alike, 1));
  const copy = hashed.find(({ digest }) => equalBytes(digest, engine.kernel.hash("blake3", secret)));
  if (copy)
    throw new SealError(
      `The private key lies in the folder as "${copy.path}", and would be given away. Move it out first.`,
    );
}

function storedFile({ name, path, stats: { size } }: DiskFile, engine: Engine): StoredFile {
  async function* chunks(): Chunks {
    try {
      yield* open({ stored: { store: { path }, start: 0, end: size } }, engine);
    } catch (error) {
      throw error instanceof Halt ? new Halt(error.code, error.message, { path: name }) : error;
    }
  }
  return { path: composed(name), source: path, size, chunks };
}

function compareListings(before: readonly DiskFile[], after: readonly DiskFile[]): void {
  const stateOf = ({ stats }: DiskFile): string => [stats.ino, stats.size, stats.mtimeMs, stats.ctimeMs].join();
  const states = new Map(before.map((file) => [file.name, stateOf(file)]));
  for (const file of after) {
    if (states.get(file.name) !== stateOf(file)) throw changedWhileRead(file.name);
    states.delete(file.name);
  }
  for (const name of states.keys()) throw changedWhileRead(name);
}

/** A seal of other content is never replaced: that would bless the change, and drop its signatures. */
async function addSeal(root: string, id: string, own: readonly BundleFile[], engine: Engine): Promise<void> {
  const present = await readFile(join(root, MANIFEST_PATH)).catch(() => undefined);
  if (present && digestText("sha256", engine.kernel.hash("sha256", present)) !== id) {
    throw new SealError(
      "The folder has a seal already, and its files no longer match it. To seal them anew, remove SEAL first.",
    );
  }
  for (const name of await readdir(root))
    if (TEMPORARY_NAME.test(name)) await rm(join(root, name), { recursive: true });
  if (!present) {
    return writeFolderAtomically(
      join(root, SEAL_FOLDER),
      own.map(({ path, chunks }) => [path.slice(SEAL_FOLDER.length), chunks()]),
    );
  }
  for (const signature of own.filter(({ path }) => SIGNATURE_PATH.test(path))) await addToFolder(root, signature);
}

export async function addToFolder(root: string, { path, chunks }: BundleFile): Promise<void> {
  const folder = dirname(resolve(root, path));
  const outermostMade = await mkdir(folder, { recursive: true });
  try {
    await writeAtomically(join(root, path), chunks());
  } catch (error) {
    for (let at = folder; outermostMade && at.length >= outermostMade.length; at = dirname(at))
      await rmdir(at).catch(() => {});
    throw error;
  }
}
