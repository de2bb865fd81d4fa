import type { Cursor } from "../cursor.ts";
import type { InputFile } from "../file.ts";
import { cleanPath, collisionKey } from "../names.ts";
import type { ZipDirectory } from "../types.ts";
import { holdsZipEnd } from "./trailer.ts";
import { ambiguous, damaged, note, takeExactly, type Unpacker } from "./unpacker.ts";
import type { ZipHeader } from "./zip-header.ts";
import { IN_ZIP64, parseHeader, Signature, takeHeader, u16, u32, u64 } from "./zip-header.ts";

export interface LocalEntry {
  header: ZipHeader;
  file: InputFile;
}

const [END_SIZE, END64_SIZE, LOCATOR_SIZE] = [22, 56, 20];
const [FILE_TYPE, FOLDER, SYMBOLIC_LINK] = [0o170000, 0o040000, 0o120000];
const DOS_FOLDER = 0x10;

/** Requires the central directory and the end records to describe exactly `entries`, which are keyed by offset. */
export async function checkDirectory(
  cursor: Cursor,
  entries: Map<number, LocalEntry>,
  unpacker: Unpacker,
): Promise<void> {
  const offset = cursor.position;
  const all = [...entries.values()];
  let count = 0;
  for (; ; count++) {
    const record = await takeHeader(cursor, Signature.Central);
    if (!record) break;
    checkRecord(record, entries, unpacker);
  }
  unpacker.archive.directory = { count, size: cursor.position - offset, offset };
  await checkEnd(cursor, unpacker.archive.directory);
  checkAliases(all);
  for (const { header } of entries.values()) {
    note(unpacker.archive, ambiguous(`the entry "${header.name}" is left out of the central directory`));
  }
}

function checkRecord(record: Uint8Array, entries: Map<number, LocalEntry>, { archive, reading }: Unpacker): void {
  const central = parseHeader(record, reading.engine.kernel);
  const entry = entries.get(central.offset);
  if (!entry) throw ambiguous(`the central directory's "${central.name}" overlaps another entry, or points at none`);
  entries.delete(central.offset);
  const { header: local, file } = entry;
  if (!agree(local, central)) {
    note(archive, ambiguous(`the local header of "${local.name}" disagrees with the central directory`));
    return;
  }
  file.entryName = central.unicodeName ?? file.entryName;
  const type = u16(record, 40) & FILE_TYPE;
  if (type === SYMBOLIC_LINK) file.isLink = true;
  if ((type === FOLDER || record[38] & DOS_FOLDER) && !file.entryName.endsWith("/")) file.entryName += "/";
}

/** To a tool that ignores Unicode names, an entry goes by its stored one, which must not be another entry's. */
function checkAliases(entries: readonly LocalEntry[]): void {
  const keyOf = (name: string): string => collisionKey(cleanPath(name));
  const aliased = entries.filter(
    ({ header, file }) => header.name !== file.entryName && keyOf(header.name) !== keyOf(file.entryName),
  );
  if (aliased.length === 0) return;
  const taken = new Set(entries.map(({ file }) => keyOf(file.entryName)));
  const clash = aliased.find(({ header }) => taken.has(keyOf(header.name)));
  if (clash) throw ambiguous(`the entry "${clash.file.entryName}" also goes by another's name, "${clash.header.name}"`);
}

function agree(local: ZipHeader, central: ZipHeader): boolean {
  return (
    local.name === central.name &&
    (local.unicodeName === undefined || local.unicodeName === (central.unicodeName ?? central.name)) &&
    local.method === central.method &&
    (local.flags & 1) === (central.flags & 1) &&
    local.crc === central.crc &&
    local.packedSize === central.packedSize &&
    local.size === central.size
  );
}

async function checkEnd(cursor: Cursor, actual: ZipDirectory): Promise<void> {
  const isZip64 = u32(await cursor.peek(4), 0) === Signature.End64;
  if (isZip64) await checkEnd64(cursor, actual);
  const end = await takeExactly(cursor, END_SIZE);
  if (u32(end, 0) !== Signature.End) throw damaged("an entry is followed by neither another entry nor the directory");
  const says = (value: number, expected: number, deferred: number): boolean =>
    value === expected || (isZip64 && value === deferred);
  // Writers without ZIP64 let the 16-bit count wrap.
  const counts = [8, 10].every((at) => says(u16(end, at), actual.count % 2 ** 16, 0xffff));
  if (!counts || !says(u32(end, 12), actual.size, IN_ZIP64) || !says(u32(end, 16), actual.offset, IN_ZIP64)) {
    throw ambiguous("its end record does not describe its central directory");
  }
  const comment = await takeExactly(cursor, u16(end, 20));
  if (holdsZipEnd(comment)) throw ambiguous("a second archive is hidden in its comment");
}

async function checkEnd64(cursor: Cursor, actual: ZipDirectory): Promise<void> {
  const offset = cursor.position;
  const end = await takeExactly(cursor, END64_SIZE + LOCATOR_SIZE);
  const fields = [4, 24, 32, 40, 48, END64_SIZE + 8].map((at) => u64(end, at));
  const expected = [END64_SIZE - 12, actual.count, actual.count, actual.size, actual.offset, offset];
  if (u32(end, END64_SIZE) !== Signature.Locator64 || fields.some((value, index) => value !== expected[index])) {
    throw ambiguous("its ZIP64 end record does not describe its central directory");
  }
}
