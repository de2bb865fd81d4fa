import { bytesOf, concatBytes } from "../encoding/bytes.ts";
import { hash, hasher, hashHexPairs, hashSpans } from "./hashes.ts";
import { demand, Instance, WINDOW } from "./instance.ts";
import { depthLimit } from "./recipe.ts";
import { recordDigester } from "./records.ts";
import { type Fill, inMidPage, leafValues, parentValues, rootHash } from "./tree.ts";
import { type Inflater, type Kernel, RecordStatus, type SignatureBatch } from "./types.ts";

/** A kernel, with the further calls that the pool needs. */
export interface FillableKernel extends Kernel {
  /** `leafValues` of bytes that `fill` writes straight into the kernel's memory. */
  filledLeafValues(length: number, fill: Fill, offset: number, leafSize: number): Uint8Array;
  /** The same, with their CRC-32. */
  summedLeafValues(length: number, fill: Fill, offset: number, leafSize: number): Summed;
}

export interface Summed {
  values: Uint8Array;
  crc: number;
}

/** Input that is copied in and then not consumed is copied again, so it is offered in small parts. */
const INFLATE_INPUT = 32 * 1024;
/** The most that wasm/src/exports.rs inflates in one call. */
const INFLATE_STEP = 256 * 1024;
const INFLATE_STATES = ["more", "end", "corrupt"] as const;

/** A fresh instance, which shares nothing with any other. */
export async function createKernel(module: WebAssembly.Module): Promise<FillableKernel> {
  const instance = new Instance(await WebAssembly.instantiate(module));
  return {
    hash: (algorithm, bytes) => hash(instance, algorithm, bytes),
    hasher: (algorithm) => hasher(instance, algorithm),
    hashSpans: (algorithm, bytes, spans) => hashSpans(instance, algorithm, bytes, spans),
    hashHexPairs: (algorithm, digests) => hashHexPairs(instance, algorithm, digests),
    leafValues(bytes, offset, leafSize) {
      const fill: Fill = (target, at) => target.set(bytes.subarray(at, at + target.length));
      return leafValues(instance, bytes.length, fill, offset, leafSize);
    },
    filledLeafValues: (length, fill, offset, leafSize) =>
      leafValues(instance, length, inMidPage(instance, fill), offset, leafSize),
    summedLeafValues(length, fill, offset, leafSize) {
      const place = inMidPage(instance, fill);
      let crc = 0;
      const placeAndSum: Fill = (target, at) => {
        place(target, at);
        crc = instance.call("crc32", crc, target.length);
      };
      const values = leafValues(instance, length, placeAndSum, offset, leafSize);
      return { values, crc };
    },
    parentValues: (values) => parentValues(instance, values),
    rootHash: (values) => rootHash(instance, values),
    verifyEd25519: (batch) => verifyEd25519(instance, batch),
    verifyEd25519Hashed(key, signature, digest) {
      demand(key.length === 32 && signature.length === 64 && digest.length === 64, "Ed25519's lengths are fixed");
      instance.write(concatBytes([signature, digest, key]));
      return instance.call("verify_ed25519_hashed") === 1;
    },
    digestRecords: recordDigester(instance),
    canonicalJson(text, maxDepth) {
      const reply = instance.call("canonical_json", instance.write(text), depthLimit(maxDepth));
      const status = instance.number(reply, 0) as RecordStatus;
      return status === RecordStatus.Ok ? instance.result(reply) : { status, at: instance.number(reply, 1) };
    },
    inflater: (variant) => inflater(instance, variant === "deflate64"),
    crc32(bytes, previous = 0) {
      let crc = previous >>> 0;
      for (let at = 0; at < bytes.length; at += WINDOW) {
        crc = instance.call("crc32", crc, instance.write(bytes.subarray(at, at + WINDOW)));
      }
      return crc;
    },
    memoryBytes: () => instance.memoryBytes(),
  };
}

function verifyEd25519(instance: Instance, { keys, signatures, messages, ends }: SignatureBatch): Uint8Array {
  const count = ends.length;
  demand(keys.length === 32 * count && signatures.length === 64 * count, "each message needs a key and a signature");
  demand(
    ends.every((end, i) => end <= (ends[i + 1] ?? messages.length)) && (ends.at(-1) ?? 0) <= messages.length,
    "messages must end in order",
  );
  const accepted = new Uint8Array(count);
  for (let first = 0, next = 1; first < count; first = next++) {
    const start = ends[first - 1] ?? 0;
    while (next < count && ends[next] - start + 100 * (next - first) <= WINDOW) next++;
    const parts = [
      bytesOf(ends.subarray(first, next).map((end) => end - start)),
      keys.subarray(32 * first, 32 * next),
      signatures.subarray(64 * first, 64 * next),
      messages.subarray(start, ends[next - 1]),
    ];
    const input = instance.input(parts.reduce((size, part) => size + part.length, 0));
    let at = 0;
    for (const part of parts) {
      input.set(part, at);
      at += part.length;
    }
    accepted.set(instance.view(instance.call("verify_ed25519", next - first)), first);
  }
  return accepted;
}

function inflater(instance: Instance, isDeflate64: boolean): Inflater {
  const slot = instance.call("inflater_new", isDeflate64 ? 1 : 0);
  let isOpen = true;
  return {
    push(input) {
      demand(isOpen, "the inflater was freed");
      let consumed = 0;
      let written = 0;
      // Nothing else runs between these calls, so their output gathers in the kernel.
      for (;;) {
        const length = instance.write(input.subarray(consumed, consumed + INFLATE_INPUT));
        const reply = instance.call("inflater_push", slot, length, written);
        const state = INFLATE_STATES[instance.number(reply, 1)];
        consumed += instance.number(reply, 0);
        written = instance.view(reply).length;
        if (state !== "more" || consumed === input.length || written === INFLATE_STEP) {
          return { consumed, output: instance.result(reply), state };
        }
      }
    },
    free() {
      if (isOpen) instance.call("inflater_free", slot);
      isOpen = false;
    },
  };
}
