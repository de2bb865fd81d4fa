import { hasBytesAt, utf8 } from "../../encoding/bytes.ts";
import { Halt } from "../../report/errors.ts";
import type { Cursor } from "../cursor.ts";
import { decodeName } from "./stored-name.ts";
import { readTrailer } from "./trailer.ts";
import { type ArchiveSource, ambiguous, damaged, takeExactly, truncated, type Unpacker } from "./unpacker.ts";

const BLOCK = 512;
const USTAR = utf8("ustar");
const POSIX_USTAR = utf8("ustar\0");
/** No real PAX or long-name record comes near this. */
const MAX_RECORD = 2 ** 20;
/** The first size that a header's eleven octal digits cannot hold. */
const OCTAL_LIMIT = 8 ** 11;

interface Header {
  name: string;
  size: number;
  type: string;
}

/** What PAX and GNU records say of the entry that follows them. */
type Overrides = Partial<Pick<Header, "name" | "size">>;

export function isTar(head: Uint8Array): boolean {
  return head.length >= BLOCK && (hasBytesAt(head, 257, USTAR) || hasGoodChecksum(head));
}

export async function readTar(source: ArchiveSource, unpacker: Unpacker): Promise<void> {
  const { cursor } = source;
  let overrides: Overrides = {};
  let extensions = "";
  for (;;) {
    const block = await cursor.take(BLOCK);
    // A gzip trailer proves the length. A bare tar that lacks its end marker may have lost whole entries.
    if (block.length === 0 && unpacker.archive.kind === "tar.gz") return;
    if (block.length < BLOCK) throw truncated();
    if (block.every((byte) => byte === 0)) return readTrailer(cursor, unpacker.archive);
    const header = parseHeader(block);
    if ("xgLK".includes(header.type)) {
      // Some tools merge two such records, and others keep only the last.
      if (extensions.includes(header.type)) throw ambiguous("an entry has two extended headers of one kind");
      if (header.type !== "g") extensions += header.type;
      overrides = merged(overrides, await readOverrides(cursor, header));
    } else {
      await readEntry(overridden(header, overrides), source, unpacker);
      [overrides, extensions] = [{}, ""];
    }
  }
}

/** A reader that misses an override must still find the next header in the same place. */
function overridden(header: Header, overrides: Overrides): Header {
  const entry = { ...header, ...overrides };
  if (entry.size !== header.size && entry.size < OCTAL_LIMIT)
    throw ambiguous(`the entry "${entry.name}" is given two sizes`);
  const isOldFolder = header.type === "\0" && header.name.endsWith("/");
  if (isOldFolder && entry.size > 0)
    throw ambiguous(`the entry "${entry.name}" is a folder to some tools, and a file to others`);
  return entry;
}

async function readEntry({ name, size, type }: Header, source: ArchiveSource, unpacker: Unpacker): Promise<void> {
  const isFile = "0\x007".includes(type) && !name.endsWith("/");
  if (isFile) {
    await unpacker.stored(unpacker.member(name), source, size);
    await takeExactly(source.cursor, paddingAfter(size));
    return;
  }
  if (!"0\x001234567V".includes(type)) throw ambiguous(`the entry "${name}" is of a type that tar does not define`);
  // Some tools skip that many bytes, and others read the next header from them.
  if (size !== 0) throw ambiguous(`the entry "${name}" is not a file, yet has content`);
  if ("12346".includes(type)) unpacker.member(name).isLink = true;
  else if (type !== "V") unpacker.member(name.endsWith("/") ? name : `${name}/`);
}

function parseHeader(block: Uint8Array): Header {
  const size = numberAt(block, 124, 12);
  if (!hasGoodChecksum(block) || size === undefined) throw damaged("a tar header does not match its checksum");
  const name = textAt(block, 0, 100);
  const prefix = textAt(block, 345, 155);
  const type = String.fromCharCode(block[156]);
  if ("SDM".includes(type)) throw gnuExtension();
  if (prefix && !hasBytesAt(block, 257, POSIX_USTAR)) throw ambiguous(`only some tools put "${name}" in a folder`);
  return { name: prefix ? `${prefix}/${name}` : name, size, type };
}

async function readOverrides(cursor: Cursor, { size, type }: Header): Promise<Overrides> {
  if (size > MAX_RECORD) throw damaged("an extended tar header is implausibly long");
  const record = (await takeExactly(cursor, size + paddingAfter(size))).subarray(0, size);
  if (type === "K") return {};
  if (type === "L") return { name: textAt(record, 0, size) };
  const overrides = parsePax(record);
  if (type === "g" && Object.keys(overrides).length > 0) throw ambiguous("a global header renames or resizes entries");
  return overrides;
}

/** Records of the form `<length> <key>=<value>\n`, the length counting the whole record (POSIX pax). */
function parsePax(record: Uint8Array): Overrides {
  let overrides: Overrides = {};
  for (let at = 0; at < record.length; ) {
    const equals = record.indexOf(0x3d, at);
    const [, digits, key] = /^(\d{1,7}) ([!-~][^=\0\n]*)=$/.exec(decodeName(record.subarray(at, equals + 1))) ?? [];
    const end = at + Number(digits);
    if (!key || end <= equals || record[end - 1] !== 0x0a) throw damaged("an extended tar header is malformed");
    if (key.startsWith("GNU.sparse.")) throw gnuExtension();
    const value = key === "path" || key === "size" ? decodeName(record.subarray(equals + 1, end - 1)) : "";
    if (key === "size" && !/^\d{1,15}$/.test(value)) throw damaged("an extended tar header has a malformed size");
    if (key === "size") overrides = merged(overrides, { size: Number(value) });
    if (key === "path") overrides = merged(overrides, { name: value });
    at = end;
  }
  return overrides;
}

function merged(earlier: Overrides, later: Overrides): Overrides {
  for (const key of ["name", "size"] as const) {
    if (key in earlier && key in later && earlier[key] !== later[key]) throw ambiguous(`an entry is given two ${key}s`);
  }
  return { ...earlier, ...later };
}

function gnuExtension(): Halt {
  const message = "The tar is incremental, split or holds a sparse file, which Cupel does not read: unpack it first.";
  return new Halt("feature-unsupported", message);
}

function hasGoodChecksum(block: Uint8Array): boolean {
  const recorded = block[148] < 0x80 ? numberAt(block, 148, 8) : undefined;
  if (!recorded) return false;
  let sum = 8 * 0x20;
  for (let at = 0; at < BLOCK; at++) if (at < 148 || at >= 156) sum += block[at];
  return sum === recorded;
}

/** Octal between optional spaces, or GNU's big-endian binary after a 0x80 byte. */
function numberAt(block: Uint8Array, start: number, length: number): number | undefined {
  const end = start + length;
  let value = 0;
  let at = start;
  if (block[at] === 0x80) {
    while (++at < end) value = value * 256 + block[at];
    return Number.isSafeInteger(value) ? value : undefined;
  }
  while (at < end && block[at] === 0x20) at++;
  while (at < end && block[at] >= 0x30 && block[at] <= 0x37) value = value * 8 + block[at++] - 0x30;
  while (at < end && (block[at] === 0x20 || block[at] === 0)) at++;
  return at === end ? value : undefined;
}

function textAt(block: Uint8Array, start: number, length: number): string {
  const field = block.subarray(start, start + length);
  const end = field.indexOf(0);
  return decodeName(end < 0 ? field : field.subarray(0, end));
}

function paddingAfter(size: number): number {
  return (BLOCK - (size % BLOCK)) % BLOCK;
}
