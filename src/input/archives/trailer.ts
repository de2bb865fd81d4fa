import { hasBytesAt } from "../../encoding/bytes.ts";
import type { Cursor } from "../cursor.ts";
import type { OpenArchive } from "../file.ts";
import { ambiguous, note } from "./unpacker.ts";

const ZIP_END = [0x50, 0x4b, 5, 6];
const TAR_MAGIC = [0x75, 0x73, 0x74, 0x61, 0x72];
const GZIP_START = [0x1f, 0x8b, 8];

/** Where `signature` first starts in `bytes`, at or after `from`; -1 if nowhere. */
export function findSignature(bytes: Uint8Array, signature: readonly number[], from = 0): number {
  for (let at = bytes.indexOf(signature[0], from); at >= 0; at = bytes.indexOf(signature[0], at + 1)) {
    if (hasBytesAt(bytes, at, signature)) return at;
  }
  return -1;
}

export function holdsZipEnd(bytes: Uint8Array): boolean {
  return findSignature(bytes, ZIP_END) >= 0;
}

/** Reads what follows an archive's end. Zero padding is harmless, other data is reported, and a second archive is refused. */
export async function readTrailer(cursor: Cursor, archive: OpenArchive): Promise<void> {
  await skipZeros(cursor);
  const start = cursor.position;
  const first = await cursor.peek(512);
  if (first.length === 0) return;
  // `tar --ignore-zeros` reads on past an end marker, and ZIP tools start from the last end record in the file.
  let holdsArchive = hasBytesAt(first, 257, TAR_MAGIC) || hasBytesAt(first, 0, GZIP_START);
  for (let more = true; more; ) {
    const bytes = await cursor.peekAtLeast(ZIP_END.length);
    holdsArchive ||= holdsZipEnd(bytes);
    more = bytes.length >= ZIP_END.length;
    cursor.takeBuffered(more ? bytes.length - ZIP_END.length + 1 : bytes.length);
  }
  if (holdsArchive) return note(archive, ambiguous("a second archive is hidden after its end"));
  const message = `${cursor.position - start} bytes of other data follow the end of the archive. Nothing covers them.`;
  archive.findings.add("trailing-data", { message });
}

async function skipZeros(cursor: Cursor): Promise<void> {
  for (;;) {
    const bytes = await cursor.peekAtLeast(1);
    let zeros = 0;
    while (zeros < bytes.length && bytes[zeros] === 0) zeros++;
    cursor.takeBuffered(zeros);
    if (zeros < bytes.length || bytes.length === 0) return;
  }
}
