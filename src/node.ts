import type { Replacement } from "./disk/earlier-bundle.ts";
import { withExpectedFiles } from "./disk/expected-files.ts";
import { entriesWithPaths, type NodeInput } from "./disk/paths.ts";
import { type SealFolderOptions, sealFolder } from "./disk/seal-folder.ts";
import { type Signing, type SignOptions, signBundle } from "./disk/sign-bundle.ts";
import type { Stamping, StampOptions, StampRequest, StampRequestOptions } from "./disk/stamp-bundle.ts";
import { type Library, libraryOn } from "./library.ts";
import { startEngine } from "./runtime/node.ts";
import type { Seal, SealInput, SealOptions } from "./seal/blobs.ts";

export * from "./index.ts";
export type {
  NodeInput,
  Replacement,
  SealFolderOptions,
  Signing,
  SignOptions,
  Stamping,
  StampOptions,
  StampRequest,
  StampRequestOptions,
};

const platform = { startEngine, entriesOf: entriesWithPaths };
const library: Library<NodeInput> = libraryOn(platform);

export const { verify, inspect, sealReceipt, decodeBao }: Library<NodeInput> = {
  ...library,
  verify: async (input, options = {}) => library.verify(input, await withExpectedFiles(input, options)),
  async inspect(input, options) {
    const inspection = await library.inspect(input, options);
    return { ...inspection, judge: async (anchors = {}) => inspection.judge(await withExpectedFiles(input, anchors)) };
  },
};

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

/**
 * Verifies a sealed ZIP or folder, then adds an authority's timestamp on its manifest and signatures, atomically.
 *
 * @example
 * const { time, authority } = await stamp("evidence.zip", { tsa: "http://timestamp.digicert.com" });
 */
export async function stamp(bundle: string, options: StampOptions): Promise<Stamping> {
  return (await import("./disk/stamp-bundle.ts")).stampBundle(platform, bundle, options);
}

/** The request that `stamp` would send. Give the authority's reply to `stamp` as its `response`. */
export async function stampRequest(bundle: string, options: StampRequestOptions = {}): Promise<StampRequest> {
  return (await import("./disk/stamp-bundle.ts")).requestStamp(platform, bundle, options);
}
