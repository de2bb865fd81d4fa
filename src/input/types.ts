import type { HashAlgorithm } from "../encoding/digest.ts";
import type { Engine, StoredRange } from "../kernel/types.ts";
import type { Findings } from "../report/findings.ts";
import type { Limits } from "../report/limits.ts";

/** Chunks of any size. Nobody writes to a chunk once it has been handed on. */
export type Chunks = AsyncIterable<Uint8Array>;

/** One thing to read. A stream or a Response is read once, as it arrives. */
export type Source = Blob | Uint8Array | ArrayBuffer | ReadableStream<Uint8Array> | Response;

/** A file with its name, which may have folders: `bundle/SEAL/manifest.cbor`. */
export interface NamedSource {
  name: string;
  data: Source;
}

/** One source, or several that form one set of files. An async iterable's streams are read one after another. */
export type Input = Source | NamedSource | readonly (Source | NamedSource)[] | AsyncIterable<NamedSource>;

/** A file as a runtime's adapter hands it to the input layer. */
export interface Entry {
  name: string;
  /** A `link` is a symbolic or hard link, or a device: it has a name and no content. */
  content: Content | "link";
}

export type Content = Stored | { bytes: Uint8Array } | { chunks: Chunks; size?: number };

export interface Stored {
  stored: StoredRange;
  /** How it differs from when it was listed. A browser's File needs none, since it cannot be read once it has changed. */
  change?(): Change | undefined;
}

export type Change = "longer" | "other";

/** The start of a file, from which formats recognise it. */
export interface Head {
  /** The last component of the name, and the name as its folder or archive gives it. */
  readonly name: string;
  readonly path: string;
  /** The first 64 KiB, or the whole file if it is shorter. */
  readonly bytes: Uint8Array;
  /** Whether `bytes` is the whole file. */
  readonly whole: boolean;
  /** The first byte that is not white space or a byte-order mark, read through UTF-16 if need be; -1 if the file is blank or binary. */
  readonly lead: number;
  /** `bytes` from the lead on. */
  readonly fromLead: Uint8Array;
  /** `bytes` as `plainText` gives them. It is made on first use: test `lead` first. */
  readonly text: string;
}

export type Digests = Partial<Record<HashAlgorithm, Uint8Array>>;

/** A file of the input, after the one pass over it. Methods reject with a Halt. */
export interface EvidenceFile {
  /** Its place in the set of files, with `/` between folders and through archives. Names are in NFC. */
  readonly path: string;
  /** The last component of `path`. */
  readonly name: string;
  /** `path` without `name`: `""`, or a prefix that ends in `/`. */
  readonly folder: string;
  readonly size: number;
  /** The archive that it came out of. */
  readonly archive?: Archive;
  /** For a message that was taken out of a signed file, that file. It has the same path, and is not among the inputs. */
  readonly wrapper?: EvidenceFile;
  /** If it is an archive that could be opened, the files directly in it. */
  readonly members?: readonly EvidenceFile[];
  /** What it seems to be, where that explains why it is no evidence: a sentence that starts "It is". */
  readonly appearance?: string;
  /** If its own digest is the id of something larger, a sentence that says so. */
  readonly commitment?: string;
  /** Its whole name as a ZIP stores it, if that is in an unnamed code page. `path` reads it as code page 437. */
  readonly legacyName?: Uint8Array;
  /** For a tar.gz whose gzip is flawless and holds nothing else, the tar. It is not among the files of the input. */
  readonly unpackedTar?: EvidenceFile;
  /** A link or device. It has no content: reading or hashing it rejects with `link-refused`. */
  readonly isLink: boolean;
  /** Left by an operating system: `.DS_Store`, `Thumbs.db`, `._*` or anything under `__MACOSX` but a seal's stamp. */
  readonly isLitter: boolean;
  /** Whether `bytes`, `read` and `chunks` can work. A stream that is read once keeps only what fits `heldBytes`. */
  readonly isReadable: boolean;
  /** Whether reading it costs no more than its length. A member of a tar.gz may need all before it to be unpacked again. */
  readonly isAtHand: boolean;

  /** The whole content, if it is within the limit, which is `documentBytes` unless another is named. */
  bytes(limit?: "documentBytes" | "databaseBytes"): Promise<Uint8Array>;
  read(start: number, end: number): Promise<Uint8Array>;
  chunks(): Chunks;
  /** The digests that are known so far. */
  readonly digests: Readonly<Digests>;
  /** Set where it may be too long for any hash but BLAKE3, whose work can be divided. */
  readonly prefersBlake3?: boolean;
  /** Computed at most once. */
  digest(algorithm: HashAlgorithm): Promise<Uint8Array>;
  /**
   * The BLAKE3 chaining values of the 16 KiB groups from `first` on: as many as `recorded` holds, or fewer at the file's end.
   * `recorded` is what a tree says they are, which spares a file hashed elsewhere from reading a range that agrees with it.
   */
  groupValues(first: number, recorded: Uint8Array): Promise<Uint8Array>;
  /** The chaining values of one group's 1 KiB chunks, unless a stream has passed and they could not be kept. */
  chunkValues(group: number): Promise<Uint8Array | undefined>;
}

export interface Archive {
  readonly kind: "zip" | "tar" | "tar.gz" | "gzip";
  /** The archive's own bytes. */
  readonly file: EvidenceFile;
  /** Every entry's name as stored, in stored order, folders included. */
  readonly storedNames: readonly string[];
  /** How many gzip members it has. */
  readonly gzipMembers: number;
  /** Whether its gzip header holds a signature, as `signify -z` writes one. */
  readonly hasSignifyHeader?: boolean;
  readonly directory?: ZipDirectory;
  readonly quirks: ReadonlySet<Quirk>;
}

/** Ways in which a tar or a gzip file departs from the plainest form. They change no content, but a strict reader refuses them. */
export type Quirk = "after-gzip" | "after-tar" | "entry-type" | "link-or-prefix" | "size-encoding";

/** How many records a ZIP's central directory has, and where it lies. */
export interface ZipDirectory {
  count: number;
  size: number;
  offset: number;
}

/** Every file of one call, sorted by path. An archive appears both as a file and through its members. */
export interface FileSet {
  readonly all: readonly EvidenceFile[];
  /** The file at a path, which is put in NFC first. */
  get(path: string): EvidenceFile | undefined;
  /** The file that `file`'s folder holds under a relative name. It never looks inside another archive. */
  beside(file: EvidenceFile, name: string): EvidenceFile | undefined;
  /** The files in `file`'s archive (or in none) whose paths start with `folder`, at any depth. Inner archives count as files. */
  under(folder: string, file: EvidenceFile): EvidenceFile[];
}

export interface ScanContext {
  readonly engine: Engine;
  readonly limits: Limits;
  /** A new, capped list whose errors show in the progress as they are met. Leave `path` out: it is not settled yet. */
  findings(): Findings;
  /** Asks to keep this many more bytes until the verdict. False when `heldBytes` cannot spare them. */
  hold(bytes: number): boolean;
  /**
   * For a scanner of one long JSON value: gives its text without the stretches that hold no sign of any format. The other
   * formats are shown that, so the file is read whole only if one of them wants it.
   */
  abridge?(text: Uint8Array): void;
}

/**
 * Reads a ledger in the one pass that a stream allows, and returns what its format needs for a verdict later. It sees no
 * anchor and no other file, since those may come after it, or change.
 */
export type Scanner<Scan> = (chunks: Chunks, context: ScanContext) => Promise<Scan>;

/**
 * What a format needs of a file that it recognises.
 * - `document`: it looks like evidence, and will be read whole.
 * - `companion`: it is no evidence by itself (a hash tree, a write-ahead log), but may be read.
 * - a scanner: it is evidence of any length, to be streamed.
 */
export type Interest<Scan> = "document" | "companion" | Scanner<Scan>;
