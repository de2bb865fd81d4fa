import { hasBytesAt, utf8 } from "../../encoding/bytes.ts";
import { encodeCbor } from "../../encoding/cbor.ts";
import { Halt } from "../../report/errors.ts";
import { type Limits, limitExceeded } from "../../report/limits.ts";
import { SEAL_TYPE } from "./layout.ts";

export interface SealedFile {
  path: string;
  size: number;
  /** BLAKE3. */
  digest: Uint8Array;
}

/** Items that can be gone through more than once, as an array's can and a generator's cannot. */
export interface Sequence<Item> extends Iterable<Item> {
  readonly length: number;
}

/** The entries of a manifest of up to this many bytes are kept. As objects they weigh more than the manifest does. */
const KEPT_MANIFEST = 2 ** 21;

const [UNSIGNED, TEXT, ARRAY] = [0, 3, 4];
const BLAKE3_MULTIHASH = [0x1e, 0x20];
const shortText = (text: string): number[] => [0x60 + text.length, ...utf8(text)];

// Deterministic CBOR leaves one spelling of everything but the values themselves.
const START = [0xa2, ...shortText("type")];
const TYPE = shortText(SEAL_TYPE);
const FILES = shortText("files");
const PATH = [0xa3, ...shortText("path")];
const SIZE = shortText("size");
const DIGEST = [...shortText("digest"), 0x58, 34, ...BLAKE3_MULTIHASH];
const FAMILY = utf8("cupel/seal/");

const decoder = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

/** Whether these bytes start as a seal's manifest of any version does. */
export function isManifest(bytes: Uint8Array): boolean {
  return hasBytesAt(bytes, 0, START) && hasBytesAt(bytes, START.length + 1, FAMILY);
}

/** Orders paths by their UTF-8 bytes, which is by code point. */
export function comparePaths(a: string, b: string): number {
  let at = 0;
  while (at < a.length && a.charCodeAt(at) === b.charCodeAt(at)) at++;
  return (a.codePointAt(at) ?? -1) - (b.codePointAt(at) ?? -1);
}

export function encodeManifest(files: readonly SealedFile[]): Uint8Array {
  const sorted = files.toSorted((a, b) => comparePaths(a.path, b.path));
  const entries = sorted.map(({ path, size, digest }) => ({
    path,
    size,
    digest: Uint8Array.of(...BLAKE3_MULTIHASH, ...digest),
  }));
  return encodeCbor({ type: SEAL_TYPE, files: entries });
}

/**
 * Accepts only the bytes that `encodeManifest` would write, so that the same files cannot have two ids. A long manifest is
 * checked to its end here too, and then read anew each time that it is gone through.
 */
export function decodeManifest(bytes: Uint8Array, limits: Limits): Sequence<SealedFile> {
  if (bytes.length <= KEPT_MANIFEST) return [...readFiles(bytes, limits)];
  let length = 0;
  for (const _ of readFiles(bytes, limits)) length++;
  return { length, [Symbol.iterator]: () => readFiles(bytes, limits) };
}

export function pathsOf(files: Sequence<SealedFile>): Sequence<string> {
  return {
    length: files.length,
    *[Symbol.iterator]() {
      for (const { path } of files) yield path;
    },
  };
}

function* readFiles(bytes: Uint8Array, limits: Limits): Generator<SealedFile> {
  const reader = new ManifestReader(bytes);
  if (isManifest(bytes) && !hasBytesAt(bytes, START.length, TYPE)) {
    throw new Halt(
      "feature-unsupported",
      `The seal is of another version than ${SEAL_TYPE}, which this Cupel cannot read.`,
    );
  }
  for (const piece of [START, TYPE, FILES]) reader.require(piece);
  const count = reader.argument(ARRAY);
  if (count > limits.entries) throw limitExceeded(limits, "entries");
  let previous = "";
  for (let index = 0; index < count; index++) {
    reader.require(PATH);
    const path = reader.text();
    reader.require(SIZE);
    const size = reader.argument(UNSIGNED);
    reader.require(DIGEST);
    if (path.length > limits.nameLength) throw limitExceeded(limits, "nameLength");
    if (index > 0 && comparePaths(previous, path) >= 0) throw reader.fault("its paths are not in order");
    reader.take(32);
    previous = path;
    yield new ListedFile(path, size, bytes, reader.at);
  }
  if (reader.at < bytes.length) throw reader.fault("further bytes follow its end");
}

/** A view of each digest would weigh more than all the rest, so one is made only when it is asked for. */
class ListedFile implements SealedFile {
  readonly path: string;
  readonly size: number;
  readonly #manifest: Uint8Array;
  readonly #digestEnd: number;

  constructor(path: string, size: number, manifest: Uint8Array, digestEnd: number) {
    this.path = path;
    this.size = size;
    this.#manifest = manifest;
    this.#digestEnd = digestEnd;
  }

  get digest(): Uint8Array {
    return this.#manifest.subarray(this.#digestEnd - 32, this.#digestEnd);
  }
}

class ManifestReader {
  at = 0;
  readonly #bytes: Uint8Array;

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
  }

  require(piece: readonly number[]): void {
    if (!hasBytesAt(this.#bytes, this.at, piece)) throw this.fault("it is not laid out as a manifest is");
    this.at += piece.length;
  }

  take(length: number): Uint8Array {
    if (this.at + length > this.#bytes.length) throw this.fault("it ends early");
    this.at += length;
    return this.#bytes.subarray(this.at - length, this.at);
  }

  /** The value or length of an item of this major type, which must be in its shortest form (RFC 8949, section 4.2.1). */
  argument(major: number): number {
    const info = this.#bytes[this.at] - major * 32;
    if (!(info >= 0 && info <= 27)) throw this.fault("a value is of the wrong type");
    this.at++;
    if (info < 24) return info;
    const width = 2 ** (info - 24);
    const value = this.take(width).reduce((sum, byte) => sum * 256 + byte, 0);
    const least = width === 1 ? 24 : 256 ** (width / 2);
    if (value < least || !Number.isSafeInteger(value))
      throw this.fault("a number is too large, or not in its shortest form");
    return value;
  }

  text(): string {
    const bytes = this.take(this.argument(TEXT));
    try {
      return decoder.decode(bytes);
    } catch {
      throw this.fault("a path is not UTF-8");
    }
  }

  fault(cause: string): Halt {
    const start = Math.min(this.at, this.#bytes.length);
    return new Halt("syntax-invalid", `The seal's manifest is damaged: ${cause}.`, { range: [start, start + 1] });
  }
}
