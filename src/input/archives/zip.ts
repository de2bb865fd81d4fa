import { hasBytesAt } from "../../encoding/bytes.ts";
import { Halt } from "../../report/errors.ts";
import { Cursor } from "../cursor.ts";
import type { InputFile } from "../file.ts";
import { isSeekable, open, slice } from "../origin.ts";
import type { Chunks } from "../types.ts";
import { type InflateOptions, inflate } from "./inflate.ts";
import { findSignature, readTrailer } from "./trailer.ts";
import { type ArchiveSource, ambiguous, damaged, note, truncated, type Unpacker } from "./unpacker.ts";
import { checkDirectory, type LocalEntry } from "./zip-directory.ts";
import { parseHeader, Signature, takeHeader, u32, u64, type ZipHeader } from "./zip-header.ts";

const [ENCRYPTED, HAS_DESCRIPTOR] = [1, 8];
const [STORED, DEFLATE, DEFLATE64] = [0, 8, 9];
const OTHER_METHODS: Record<number, string> = { 12: "bzip2", 14: "LZMA", 93: "zstd", 95: "xz", 98: "PPMd" };
const DESCRIPTOR = [0x50, 0x4b, 7, 8];
/** The longest data descriptor, and the `PK` of the record after it. */
const DESCRIPTOR_VIEW = 26;

export function isZip(head: Uint8Array): boolean {
  const signature = u32(head, hasSplitMarker(head) ? 4 : 0);
  return signature === Signature.Local || signature === Signature.End;
}

/** A ZIP that was to be split, and fitted in one piece, starts with one of these (APPNOTE, section 8.5). */
function hasSplitMarker(head: Uint8Array): boolean {
  return u32(head, 0) === Signature.Descriptor || u32(head, 0) === Signature.OnePiece;
}

/**
 * Reads the entries by their local headers, then requires the central directory to list exactly those. Entries that overlap,
 * hide or go by two names cannot survive that. An entry's CRC-32 is not recomputed: the evidence's own hashes say more.
 */
export async function readZip(source: ArchiveSource, unpacker: Unpacker): Promise<void> {
  const { cursor } = source;
  const entries = new Map<number, LocalEntry>();
  if (hasSplitMarker(await cursor.peek(4))) cursor.takeBuffered(4);
  for (;;) {
    const offset = cursor.position;
    const bytes = await takeHeader(cursor, Signature.Local);
    if (!bytes) break;
    const header = parseHeader(bytes, unpacker.reading.engine.kernel);
    entries.set(offset, { header, file: await readEntry(header, source, unpacker) });
  }
  await checkDirectory(cursor, entries, unpacker);
  await readTrailer(cursor, unpacker.archive);
}

/** Where a data descriptor follows the content, `header` is completed from it. */
async function readEntry(header: ZipHeader, source: ArchiveSource, unpacker: Unpacker): Promise<InputFile> {
  refuseUnreadable(header);
  const { cursor, origin } = source;
  const start = cursor.position;
  const file = unpacker.member(header.unicodeName ?? header.name);
  const sizesFollow = (header.flags & HAS_DESCRIPTOR) !== 0;
  if (header.method !== STORED) {
    await readDeflated(file, header, source, unpacker);
  } else if (sizesFollow && header.packedSize === 0) {
    await unpacker.streamed(file, untilDescriptor(cursor), undefined);
    if (origin && (isSeekable(origin) || !file.origin)) file.origin = slice(origin, start, cursor.position);
  } else {
    await unpacker.stored(file, source, header.packedSize);
  }
  if (sizesFollow) await readDescriptor(cursor, header, cursor.position - start, file.size);
  if (header.size !== file.size) note(unpacker.archive, damaged(`"${header.name}" is not the size that it declares`));
  return file;
}

function refuseUnreadable({ flags, method }: ZipHeader): void {
  if (flags & ENCRYPTED) {
    throw new Halt("feature-unsupported", "The ZIP is encrypted: unpack it with its password, and verify the files.");
  }
  if (method === STORED || method === DEFLATE || method === DEFLATE64) return;
  const name = OTHER_METHODS[method] ?? `method ${method}`;
  throw new Halt(
    "feature-unsupported",
    `The ZIP is compressed with ${name}, which Cupel does not read: unpack it first.`,
  );
}

async function readDeflated(
  file: InputFile,
  header: ZipHeader,
  source: ArchiveSource,
  unpacker: Unpacker,
): Promise<void> {
  const { cursor, origin } = source;
  const { archive, reading } = unpacker;
  const variant = header.method === DEFLATE64 ? "deflate64" : "deflate";
  const packedSize = header.flags & HAS_DESCRIPTOR ? undefined : header.packedSize;
  const end = packedSize === undefined ? undefined : cursor.position + packedSize;
  let isSound = true;
  // Where the entry's end is known, damage stays within it: the file is what could be unpacked.
  async function* content(from: Cursor, options: InflateOptions): Chunks {
    try {
      yield* inflate(from, reading, options);
    } catch (error) {
      if (end === undefined || !(error instanceof Halt) || error.code !== "archive-damaged") throw error;
      isSound = false;
    }
  }
  const packed = origin && slice(origin, cursor.position, end);
  const unpacked = packed && {
    reopen: () => content(new Cursor(open(packed, reading.engine)), { variant, end: packedSize }),
    cheap: isSeekable(packed),
  };
  await unpacker.streamed(file, content(cursor, { variant, end, archive }), unpacked, header.size || undefined);
  if (end === undefined || (isSound && cursor.position === end)) return;
  note(archive, damaged(`the compressed data of "${header.name}" is corrupt`));
  await cursor.skip(end - cursor.position);
}

/** Stored content of unknown length ends at the first descriptor that gives the length so far. */
async function* untilDescriptor(cursor: Cursor): Chunks {
  const start = cursor.position;
  for (;;) {
    const bytes = await cursor.peekAtLeast(DESCRIPTOR_VIEW);
    if (bytes.length < DESCRIPTOR_VIEW) throw truncated();
    const searchable = bytes.length - DESCRIPTOR_VIEW + 1;
    for (let at = findSignature(bytes, DESCRIPTOR); at >= 0 && at < searchable; ) {
      const size = cursor.position - start + at;
      if (descriptorLength(bytes, at + 4, size, size) !== undefined) {
        yield cursor.takeBuffered(at);
        return;
      }
      at = findSignature(bytes, DESCRIPTOR, at + 1);
    }
    yield cursor.takeBuffered(searchable);
  }
}

async function readDescriptor(cursor: Cursor, header: ZipHeader, packedSize: number, size: number): Promise<void> {
  const bytes = await cursor.peek(DESCRIPTOR_VIEW);
  if (bytes.length < DESCRIPTOR_VIEW) throw truncated();
  const at = hasBytesAt(bytes, 0, DESCRIPTOR) ? 4 : 0;
  const length = descriptorLength(bytes, at, packedSize, size);
  if (length === undefined) throw damaged(`"${header.name}" is not the size that it declares`);
  if ((header.size || size) !== size || (header.packedSize || packedSize) !== packedSize) {
    throw ambiguous(`the entry "${header.name}" is given two sizes`);
  }
  Object.assign(header, { crc: u32(bytes, at), packedSize, size });
  cursor.takeBuffered(at + length);
}

/** The length of a CRC and these two sizes, in 32 or 64 bits each, if they lie at `at` with another record after them. */
function descriptorLength(bytes: Uint8Array, at: number, packedSize: number, size: number): number | undefined {
  const endsAt = (length: number): boolean => bytes[at + length] === 0x50 && bytes[at + length + 1] === 0x4b;
  if (u32(bytes, at + 4) === packedSize && u32(bytes, at + 8) === size && endsAt(12)) return 12;
  if (u64(bytes, at + 4) === packedSize && u64(bytes, at + 12) === size && endsAt(20)) return 20;
  return undefined;
}
