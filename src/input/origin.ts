import { concatBytes, NO_BYTES } from "../encoding/bytes.ts";
import type { Engine, Kept, StoredRange } from "../kernel/types.ts";
import { Cursor } from "./cursor.ts";
import type { Chunks, Stored } from "./types.ts";

/**
 * Where a file's bytes can be had again. Derived ones are unpacked anew; that is `cheap` when it costs no more than the
 * file's own length, which is not so for a member of a tar.gz.
 */
export type Origin = Seekable | Derived;
export type Seekable = Stored | { bytes: Uint8Array };

/** The bytes of `parent` from `start` to `end`, or what `decode` makes of them all. */
export interface Derived {
  readonly parent: Origin;
  readonly start: number;
  readonly end: number;
  readonly decode?: (packed: Chunks) => Chunks;
  readonly cheap: boolean;
}

const FIRST_READ = 2 ** 17;
const FULL_READ = 2 ** 20;

export function isSeekable(origin: Origin | undefined): origin is Seekable {
  return origin !== undefined && !("parent" in origin);
}

export function isCheap(origin: Origin | undefined): origin is Origin {
  return origin !== undefined && (isSeekable(origin) || origin.cheap);
}

export function sizeOf(origin: Seekable): number {
  return "bytes" in origin ? origin.bytes.length : origin.stored.end - origin.stored.start;
}

/** The bytes from `start` to `end`, or to the origin's own end if that comes first. */
export function slice(origin: Origin, start: number, end: number = Number.POSITIVE_INFINITY): Origin {
  if ("bytes" in origin) return { bytes: origin.bytes.subarray(start, end) };
  if ("parent" in origin) return { parent: origin, start, end, cheap: false };
  const { store, start: base, end: last } = origin.stored;
  return { stored: { store, start: Math.min(base + start, last), end: Math.min(base + end, last) } };
}

export function decoded(packed: Origin, decode: (packed: Chunks) => Chunks, cheap: boolean): Derived {
  return { parent: packed, start: 0, end: Number.POSITIVE_INFINITY, decode, cheap };
}

export function keptBytes(kept: Kept): Uint8Array {
  return typeof kept === "function" ? kept() : kept;
}

/** The origin of a file that was kept from a stream in these pieces. */
export function keptOrigin(pieces: readonly Kept[]): Origin {
  if (pieces.every((piece) => typeof piece !== "function"))
    return { bytes: pieces.length === 1 ? pieces[0] : concatBytes(pieces) };
  async function* readBack(): Chunks {
    for (const piece of pieces) yield keptBytes(piece);
  }
  return decoded({ bytes: NO_BYTES }, readBack, true);
}

export function open(origin: Origin, engine: Engine): Chunks {
  if ("parent" in origin) {
    const whole = open(origin.parent, engine);
    return origin.decode ? origin.decode(whole) : between(whole, origin.start, origin.end);
  }
  return "bytes" in origin ? chunksOf(origin.bytes, engine) : readAhead(origin.stored, engine);
}

export async function* chunksOf(bytes: Uint8Array, engine: Engine): Chunks {
  for (let at = 0; at < bytes.length; at += FULL_READ) {
    if (at > 0) await engine.pause();
    yield bytes.subarray(at, at + FULL_READ);
  }
}

/** The first read is small and stands alone, because many readers want only a file's head. */
async function* readAhead({ store, start, end }: StoredRange, engine: Engine): Chunks {
  const readAt = (at: number, length: number): Promise<Uint8Array> =>
    engine.read({ store, start: at, end: Math.min(at + length, end) });
  if (start < end) yield await readAt(start, FIRST_READ);
  const rest = end - start > FIRST_READ + FULL_READ && engine.stream?.({ store, start: start + FIRST_READ, end });
  if (rest) {
    for await (const chunk of rest) {
      await engine.pause();
      yield chunk;
    }
    return;
  }
  let ahead: Promise<Uint8Array> | undefined;
  for (let at = start + FIRST_READ; at < end; at += FULL_READ) {
    const current = ahead ?? readAt(at, FULL_READ);
    ahead = at + FULL_READ < end ? readAt(at + FULL_READ, FULL_READ) : undefined;
    // If the reader stops early, nobody waits for this read.
    ahead?.catch(() => {});
    const chunk = await current;
    await engine.pause();
    yield chunk;
  }
}

async function* between(chunks: Chunks, start: number, end: number): Chunks {
  const cursor = new Cursor(chunks);
  try {
    await cursor.skip(start);
    yield* cursor.rest(end - start);
  } finally {
    await cursor.close();
  }
}
