import { entriesOf } from "./input/sources.ts";
import type { Input, Source } from "./input/types.ts";
import type { StartEngine } from "./kernel/types.ts";
import type { Report } from "./report/types.ts";
import type { Seal, SealInput, SealOptions } from "./seal/blobs.ts";
import { SealError } from "./seal/seal.ts";
import { type BaoOptions, decodeBaoOn } from "./verify/bao.ts";
import { inspectOn, type Platform, verifyOn } from "./verify/inspect.ts";
import type { ReceiptOptions } from "./verify/paper-receipt.ts";
import type { Inspection, ReadOptions, VerifyOptions } from "./verify/types.ts";

/** The functions of `cupel`, on whichever runtime. */
export interface Library<In = Input> {
  /**
   * Verifies evidence. Bad evidence gives a report; only a caller's mistake, or cancelling, rejects.
   *
   * @example
   * const report = await verify(file, { trust: publicKeyPem });
   * if (report.verdict === "verified") accept(file);
   */
  verify(input: In, options?: VerifyOptions): Promise<Report>;
  /** Reads the input once, to be judged under changing anchors. Close the result when it is no longer needed. */
  inspect(input: In, options?: ReadOptions): Promise<Inspection>;
  /** Seals files into a ZIP bundle. The same files and key give the same bytes. */
  seal(files: SealInput, options?: SealOptions): Promise<Seal & { bundle: Blob }>;
  /** A printable HTML receipt for a bundle that `seal` made. It checks the bundle, and rejects if that does not match `seal`. */
  sealReceipt(bundle: In, seal: Pick<Seal, "id"> & Partial<Seal>, options?: ReceiptOptions): Promise<string>;
  /** Decodes a Bao combined encoding or slice. The stream releases only verified bytes, and errors with a BaoError. */
  decodeBao(encoded: Source, options: BaoOptions): ReadableStream<Uint8Array>;
}

export function libraryOn<In>(platform: Platform<In>): Library<In> {
  return {
    verify: (input, options = {}) => verifyOn(platform, input, options),
    inspect: (input, options = {}) => inspectOn(platform, input, options),
    seal: async (files, options = {}) =>
      (await import("./seal/blobs.ts")).sealBlobs(platform.startEngine, files, options),
    async sealReceipt(bundle, seal, options = {}) {
      const receipt = await (await import("./verify/paper-receipt.ts")).receiptOn(platform, bundle, seal, options);
      if (typeof receipt === "string") return receipt;
      throw new SealError("The bundle cannot be read as it was sealed. Check it against its id to see why.", receipt);
    },
    decodeBao: (encoded, options) => decodeBaoOn(platform.startEngine, encoded, options),
  };
}

/** A runtime with Web APIs alone, where there are no paths. */
export function webPlatform(startEngine: StartEngine): Platform<Input> {
  return { startEngine, entriesOf: (input, _limits, signal) => entriesOf(input, signal) };
}
