import { concatBytes, NO_BYTES, utf8 } from "../encoding/bytes.ts";
import { IN_ZIP64, LOCAL_SIZE, Signature } from "../input/archives/zip-layout.ts";

export interface ZipEntry {
  path: string;
  size: number;
  crc: number;
}

type Field = readonly [width: 2 | 4 | 8, value: number];

const UTF8_NAMES = 0x0800;
/** 1980-01-01 00:00, the earliest that ZIP can hold: a bundle's bytes must not depend on when it was made. */
const DOS_EPOCH = 0x0021_0000;
const [PLAIN_VERSION, ZIP64_VERSION, MADE_ON_UNIX] = [20, 45, 0x0300];
/** The extra field's id and length, and the two sizes. */
const LOCAL_ZIP64_SIZE = 20;
const REGULAR_FILE = 0o100644 * 2 ** 16;

/** The entries of a ZIP that is being added to: how many there are, where they end, and their central records. */
export interface EarlierEntries {
  count: number;
  offset: number;
  records: Uint8Array;
}

const NONE_EARLIER: EarlierEntries = { count: 0, offset: 0, records: NO_BYTES };

/** A deterministic, uncompressed ZIP: its own bytes, with each entry standing where that entry's content goes. */
export function* zipLayout<Entry extends ZipEntry>(
  entries: readonly Entry[],
  earlier: EarlierEntries = NONE_EARLIER,
): Iterable<Uint8Array | Entry> {
  let { offset } = earlier;
  for (const entry of entries) {
    const header = headerOf(entry);
    offset += header.length + entry.size;
    yield header;
    yield entry;
  }
  yield* zipEnd(entries, offset, earlier);
}

/** What follows the last entry, which ends at `offset`. */
export function zipEnd(
  entries: readonly ZipEntry[],
  offset: number,
  earlier: EarlierEntries = NONE_EARLIER,
): Uint8Array[] {
  const directory = concatBytes([earlier.records, centralDirectory(entries, earlier.offset)]);
  return [directory, endRecords(earlier.count + entries.length, directory.length, offset)];
}

export function localHeader(entry: ZipEntry): Uint8Array {
  return headerOf(entry);
}

/** How many bytes these entries take, with their local headers. */
export function storedLength(entries: readonly Omit<ZipEntry, "crc">[]): number {
  return entries.reduce(
    (sum, { path, size }) => sum + LOCAL_SIZE + utf8(path).length + (size >= IN_ZIP64 ? LOCAL_ZIP64_SIZE : 0) + size,
    0,
  );
}

export function centralDirectory(entries: readonly ZipEntry[], start = 0): Uint8Array {
  let offset = start;
  // Info-ZIP's unzip 6.0 takes this one size for the mark of ZIP64, and then expects both sizes in later records' extra fields.
  let widensSizes = false;
  return concatBytes(
    entries.map((entry) => {
      const record = headerOf(entry, offset, widensSizes);
      widensSizes ||= entry.size === IN_ZIP64;
      offset += storedLength([entry]);
      return record;
    }),
  );
}

/** A local header or, given that header's offset, a central record. */
function headerOf({ path, size, crc }: ZipEntry, offset?: number, widensSizes = false): Uint8Array {
  const name = utf8(path);
  const isWide = widensSizes || size >= IN_ZIP64;
  const wide = (isWide ? [size, size] : []).map((value): Field => [8, value]);
  if (offset !== undefined && offset >= IN_ZIP64) wide.push([8, offset]);
  const sizeField: Field = [4, isWide ? IN_ZIP64 : size];
  const extra = wide.length > 0 ? pack([2, 1], [2, 8 * wide.length], ...wide) : NO_BYTES;
  const version = wide.length > 0 ? ZIP64_VERSION : PLAIN_VERSION;
  const shared = pack([2, version], [2, UTF8_NAMES], [2, 0], [4, DOS_EPOCH], [4, crc], sizeField, sizeField);
  const lengths = pack([2, name.length], [2, extra.length]);
  if (offset === undefined) return concatBytes([pack([4, Signature.Local]), shared, lengths, name, extra]);
  const start = pack([4, Signature.Central], [2, MADE_ON_UNIX | version]);
  const place = pack([2, 0], [2, 0], [2, 0], [4, REGULAR_FILE], narrow(offset));
  return concatBytes([start, shared, lengths, place, name, extra]);
}

function endRecords(count: number, size: number, offset: number): Uint8Array {
  const shortCount: Field = [2, Math.min(count, 0xffff)];
  const end = pack([4, Signature.End], [4, 0], shortCount, shortCount, narrow(size), narrow(offset), [2, 0]);
  if (count < 0xffff && size < IN_ZIP64 && offset < IN_ZIP64) return end;
  const start = pack([4, Signature.End64], [8, 44], [2, MADE_ON_UNIX | ZIP64_VERSION], [2, ZIP64_VERSION], [8, 0]);
  const directory = pack([8, count], [8, count], [8, size], [8, offset]);
  const locator = pack([4, Signature.Locator64], [4, 0], [8, offset + size], [4, 1]);
  return concatBytes([start, directory, locator, end]);
}

function narrow(value: number): Field {
  return [4, Math.min(value, IN_ZIP64)];
}

/** A DataView would move each of these small arrays off the heap, which with many files is most of the collector's work. */
function pack(...fields: Field[]): Uint8Array {
  const bytes = new Uint8Array(fields.reduce((length, [width]) => length + width, 0));
  let at = 0;
  for (const [width, value] of fields)
    for (let [rest, end] = [value, at + width]; at < end; rest = Math.floor(rest / 256)) bytes[at++] = rest % 256;
  return bytes;
}
