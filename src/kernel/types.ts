import type { HashAlgorithm, IdHash } from "../encoding/digest.ts";

/**
 * One instance of the WebAssembly kernel, called on this thread. Every result is the caller's own copy, and inputs of any
 * length are fed through a bounded window, so the instance's memory stays small. The digests and chaining values of a
 * batch are 32 bytes each, packed end to end.
 */
export interface Kernel {
  hash(algorithm: HashAlgorithm, bytes: Uint8Array): Uint8Array;
  hasher(algorithm: HashAlgorithm): Hasher;
  /** One digest for each `[start, end)` pair of `spans`. */
  hashSpans(algorithm: IdHash, bytes: Uint8Array, spans: Uint32Array): Uint8Array;
  /** For each pair of digests, the hash of their 128 lower-case hex digits. */
  hashHexPairs(algorithm: IdHash, digests: Uint8Array): Uint8Array;

  /**
   * The BLAKE3 chaining value (never a root) of each leaf of `bytes`, which lie at `offset` in their file. `leafSize` is
   * 1024 times a power of two and divides `offset`; only the last leaf may be short.
   */
  leafValues(bytes: Uint8Array, offset: number, leafSize: number): Uint8Array;
  /** The next level of a BLAKE3 tree: each pair becomes its parent's chaining value, and an odd last value moves up as it is. */
  parentValues(values: Uint8Array): Uint8Array;
  /** The hash of a file, from two or more chaining values that make up one whole level of its tree. */
  rootHash(values: Uint8Array): Uint8Array;

  /** 1 for each signature that ed25519-dalek's `verify_strict` accepts, and 0 for the rest. */
  verifyEd25519(batch: SignatureBatch): Uint8Array;
  /** The same rule for a message of any length. `hash` is the SHA-512 of the signature's first half, the key and the message. */
  verifyEd25519Hashed(key: Uint8Array, signature: Uint8Array, hash: Uint8Array): boolean;

  /** Parses each line of `block` as strict JSON and applies `recipe`. The last line needs no line feed. */
  digestRecords(block: Uint8Array, recipe: Recipe): RecordBatch;
  /** The RFC 8785 form of one strict JSON text, or why it has none. It shows tests the bytes that `digestRecords` hashes. */
  canonicalJson(text: Uint8Array, maxDepth: number): Uint8Array | { status: RecordStatus; at: number };

  inflater(variant: "deflate" | "deflate64"): Inflater;
  crc32(bytes: Uint8Array, previous?: number): number;
  /** The size of the instance's linear memory, which tests hold within bounds. */
  memoryBytes(): number;
}

export interface Hasher {
  update(bytes: Uint8Array): void;
  /** Ends the hash and frees its state. */
  digest(): Uint8Array;
}

export interface Inflater {
  /**
   * Inflates raw deflate data until `input` is used up, the stream ends, or a bounded amount (at most 1 MiB) has come out.
   * At the end, `consumed` stops exactly after the stream's last byte. The output before a corrupt spot is still given.
   */
  push(input: Uint8Array): { consumed: number; output: Uint8Array; state: "more" | "end" | "corrupt" };
  free(): void;
}

export interface SignatureBatch {
  /** 32 bytes for each signature. */
  keys: Uint8Array;
  /** 64 bytes each. */
  signatures: Uint8Array;
  messages: Uint8Array;
  /** Where each message ends in `messages`; it starts where the one before ends. */
  ends: Uint32Array;
}

/** What to compute for every record of a block, and which members to hand back. */
export interface Recipe {
  algorithm: IdHash;
  /** At most 4. */
  digests: readonly DigestRule[];
  /** At most 48. */
  fields: readonly FieldRule[];
  /** The outermost value has depth 1. Only arrays and objects count. */
  maxDepth: number;
  /** Stop after this many rows, and leave the rest of the block unread. It bounds the batch when lines are very short. */
  maxRows?: number;
}

/** The hash of `prefix`, then the RFC 8785 form of the record without some top-level members, or of a new object. */
export type DigestRule = { prefix?: string } & ({ drop: readonly string[] } | { pick: readonly PickedMember[] });

/** A member that the record lacks is left out. */
export interface PickedMember {
  name: string;
  /** Member names, from the top of the record; at most 3. */
  from: readonly string[];
  omitNull?: boolean;
}

export interface FieldRule {
  /** Member names, from the top of the record; at most 3. */
  path: readonly string[];
  /** Decode a string of the form `<recipe's algorithm>:<64 lower-case hex digits>`, giving it the kind `Digest`. */
  digest?: boolean;
}

/** Typed arrays with one row for each line of the block, blank lines included. Only `Ok` rows have digests and fields. */
export interface RecordBatch {
  count: number;
  /** `[start, end)` of each line in the block, without its LF or CRLF. */
  lines: Uint32Array;
  status: Uint8Array;
  /** For a row that is not `Ok`, the offset of the fault in the block. */
  faultAt: Uint32Array;
  /** `RecordFlag` bits. */
  flags: Uint8Array;
  /** 8 words for each row and digest rule: the digest's bytes, in memory order. */
  digests: Uint32Array;
  /** A `FieldKind` for each row and field. */
  kinds: Uint8Array;
  /** `[start, end)` in the block of each row's and field's JSON text, quotes included. */
  spans: Uint32Array;
  /** 8 words for each row and each field that has `digest` set, in the order of those fields. */
  fieldDigests: Uint32Array;
}

export const RecordStatus = {
  Ok: 0,
  /** Empty, or only spaces, tabs and CRs. */
  Blank: 1,
  NotAnObject: 2,
  Syntax: 3,
  BadUtf8: 4,
  RepeatedKey: 5,
  LoneSurrogate: 6,
  NumberOverflow: 7,
  TooDeep: 8,
} as const;
export type RecordStatus = (typeof RecordStatus)[keyof typeof RecordStatus];

export const RecordFlag = {
  /** Some number is written with digits that its canonical form does not keep, such as 9007199254740993. */
  LostDigits: 1,
  /** Some top-level member is the first name of no field's path. */
  OtherMembers: 2,
  /** The line holds more than 10,000 members in one object, or nests deeper than 64: some other parsers stop there. */
  Large: 4,
} as const;

export const FieldKind = {
  Absent: 0,
  Null: 1,
  False: 2,
  True: 3,
  /** Digits only: no sign, fraction or exponent. */
  Digits: 4,
  Number: 5,
  /** A string with no backslash, so its span is its text between quotes. */
  String: 6,
  EscapedString: 7,
  /** A string, escaped or not, that was decoded into `fieldDigests`. */
  Digest: 8,
  Array: 9,
  Object: 10,
} as const;
export type FieldKind = (typeof FieldKind)[keyof typeof FieldKind];

/** Bytes that any thread can read for itself: a range of a Blob, or of a file on disk. */
export interface StoredRange {
  store: Blob | { path: string };
  start: number;
  end: number;
}

export interface DigestJob {
  range: StoredRange;
  algorithms: readonly HashAlgorithm[];
}

/** A range of a file on disk, and its place in the output. One that starts its file and fits in a leaf must be the whole file. */
export interface CopyJob {
  path: string;
  start: number;
  end: number;
  to: number;
}

export interface CopyOrder {
  jobs: readonly CopyJob[];
  leafSize: number;
  /** The descriptor of an open file. Without one, the ranges are only hashed. */
  output?: number;
}

export interface Copied {
  /** Each job's `Kernel.leafValues`, end to end. A whole file of one leaf has its digest instead. */
  values: Uint8Array;
  /** The CRC-32 of what each job wrote. */
  crcs: number[];
  /** The job at which the work stopped, with the system's error if it has a `syscall`, and otherwise with a Halt's. */
  fault?: { index: number; code: string; message: string; syscall?: string };
}

/** A runtime's own hash, or undefined where it lacks that one. */
export type NativeHasher = (algorithm: HashAlgorithm) => StreamHasher | undefined;

/** The same, for a runtime that can hash only what is whole in memory. */
export type WholeHasher = (algorithm: HashAlgorithm) => ((bytes: Uint8Array) => Promise<Uint8Array>) | undefined;

/**
 * The heavy calls, run inline or across worker threads with the same results. Arguments stay the caller's. A short read
 * rejects with a `read-error` Halt, a dead worker or a trap with an `internal-error` Halt, and cancelling with its reason.
 */
export interface Pool {
  /** How many calls are worth keeping in flight. */
  readonly width: number;
  /** How many batches of signatures or bytes are worth keeping in flight while an earlier one's results are read. */
  readonly batchesAhead: number;
  /** The same, of a ledger's blocks. */
  readonly blocksAhead: number;
  /**
   * `Kernel.leafValues` of a whole range, however long, whose first byte is at `offset` in its file. `onRead` is told of
   * each further run of bytes that has been hashed.
   */
  leafValues(
    range: StoredRange,
    offset: number,
    leafSize: number,
    onRead?: (bytes: number) => void,
  ): Promise<Uint8Array>;
  /** Room to fill for `leafValuesOf`. */
  lend(length: number): Uint8Array;
  /** `Kernel.leafValues`, on whichever thread has room. It takes `lent` back. */
  leafValuesOf(lent: Uint8Array, offset: number, leafSize: number): Promise<Uint8Array>;
  /** Every digest of every job, in order and end to end. One thread reads each range once, for all of its hashes. */
  digestRanges(jobs: readonly DigestJob[], onRead?: (bytes: number) => void): Promise<Uint8Array>;
  /** One thread hashes these ranges and writes them. */
  copyRanges(order: CopyOrder): Promise<Copied>;
  digestRecords(block: Uint8Array, recipe: Recipe): Promise<RecordBatch>;
  verifyEd25519(batch: SignatureBatch): Promise<Uint8Array>;
}

/** The hash of a long stream, native where the runtime has it. */
export interface StreamHasher {
  update(bytes: Uint8Array): void | Promise<void>;
  digest(): Uint8Array | Promise<Uint8Array>;
}

/** Bytes in memory, or a way to read them back, which may throw a `read-error` Halt. */
export type Kept = Uint8Array | (() => Uint8Array);

/** Where hash trees and their leaves wait, so that memory does not grow with the size of the files. */
export interface Aside {
  /** Keeps a copy, unless there is no room. */
  put(bytes: Uint8Array): Kept | undefined;
  close(): void;
}

/** The hashing machinery of one verification. Worker threads start when there is enough work for them. */
export interface Engine {
  readonly kernel: Kernel;
  readonly pool: Pool;
  /** Absent where the runtime has no disk. */
  readonly aside?: Aside;
  readonly wholeHasher?: WholeHasher;
  /** The runtime's own, where it has a faster one than the kernel. */
  hasher(algorithm: HashAlgorithm): StreamHasher;
  /** Reads exactly this range, or rejects with a `read-error` Halt. */
  read(range: StoredRange): Promise<Uint8Array>;
  /** The same for several ranges, where it is faster to read them together. Their bytes may share one buffer. */
  readJoined?(ranges: readonly StoredRange[]): Promise<Uint8Array>[] | undefined;
  /** One range in chunks, where that is faster than reading piece by piece. */
  stream?(range: StoredRange): AsyncIterable<Uint8Array> | undefined;
  /** Throws if cancelled, and now and then lets the event loop turn. Await it between blocks of inline work. */
  pause(): void | Promise<void>;
  /** Compiles SQLite, on first use. */
  sqliteModule(): Promise<WebAssembly.Module>;
  /** Compiles the OpenPGP module, on first use. */
  openPgpModule(): Promise<WebAssembly.Module>;
  /** Ends the workers and closes files. */
  close(): Promise<void>;
}

export interface EngineOptions {
  /** 1 runs everything inline. The default is the machine's core count, up to 8. */
  threads?: number;
  signal?: AbortSignal;
}

/** What each runtime's adapter exports, as `startEngine`. */
export type StartEngine = (options: EngineOptions) => Promise<Engine>;
