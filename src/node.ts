import { entriesWithPaths, type NodeInput } from "./disk/paths.ts";
import { type SealFolderOptions, sealFolder } from "./disk/seal-folder.ts";
import { type Signing, type SignOptions, signBundle } from "./disk/sign-bundle.ts";
import { type Library, libraryOn } from "./library.ts";
import { startEngine } from "./runtime/node.ts";
import type { Seal, SealInput, SealOptions } from "./seal/blobs.ts";

export * from "./index.ts";
export type { NodeInput, SealFolderOptions, Signing, SignOptions };

const platform = { startEngine, entriesOf: entriesWithPaths };
const library: Library<NodeInput> = libraryOn(platform);

export const { verify, inspect, decodeBao }: Library<NodeInput> = library;

/** Seals files into a ZIP bundle. The same files and key give the same bytes. */
export function seal(files: SealInput, options?: SealOptions): Promise<Seal & { bundle: Blob }>;
/**
 * Seals a folder on disk, atomically.
 *
 * @example
 * const { id } = await seal("evidence", { out: "evidence.zip", key: await readFile("ana.key") });
 */
export function seal(folder: string, options: SealFolderOptions): Promise<Seal>;
export function seal(input: SealInput | string, options: SealFolderOptions = {}): Promise<Seal> {
  return typeof input === "string" ? sealFolder(startEngine, input, options) : library.seal(input, options);
}

/** Verifies a sealed ZIP or folder, then adds one signature to it, atomically. */
export function sign(bundle: string, options: SignOptions): Promise<Signing> {
  return signBundle(platform, bundle, options);
}
