import { Halt } from "../report/errors.ts";
import { demand } from "./instance.ts";
import type { Fill } from "./tree.ts";
import type { StoredRange } from "./types.ts";

/** Blocking reads of files on disk, where the runtime has them. */
export interface FileAccess {
  open(path: string): number;
  /** May read less than `target` holds, and reads nothing at the end of the file. */
  read(descriptor: number, target: Uint8Array, position: number): number;
  close(descriptor: number): void;
  /** What copying into a bundle needs. */
  writing?: {
    /** Writes all of `bytes`, or throws the system's error. */
    write(descriptor: number, bytes: Uint8Array, position: number): void;
    /** Whether a descriptor means the same on every thread. */
    sharesDescriptors: boolean;
  };
}

const STALL_MS = 1000;
const SLICE = 2 ** 22;
const LENT_CHUNK = 2 ** 21;

const SHORT = "The file ended early: it was cut short while it was being read.";
const GONE = "The file could not be read: it was changed, moved or deleted during the check.";
const DENIED = "The file could not be read: permission was denied.";
const FAILED = "The file could not be read: its disk or network gave an error.";

/** By `errno` name or DOMException name. The runtime's own text is never shown, since it may hold an absolute path. */
const CAUSES = new Map([
  ["ENOENT", GONE],
  ["ENOTDIR", GONE],
  ["EISDIR", GONE],
  ["NotFoundError", GONE],
  ["NotReadableError", GONE],
  ["EACCES", DENIED],
  ["EPERM", DENIED],
  ["SecurityError", DENIED],
]);

/** Some frameworks give a File a `path` too. */
export function isBlob(store: StoredRange["store"]): store is Blob {
  return "slice" in store;
}

export async function readRange({ store, start, end }: StoredRange, files?: FileAccess): Promise<Uint8Array> {
  demandRange(start, end);
  if (!isBlob(store)) {
    return withFile(files, store.path, start, (fill) => {
      const bytes = new Uint8Array(end - start);
      fill(bytes, 0);
      return bytes;
    });
  }
  let buffer: ArrayBuffer;
  try {
    buffer = await store.slice(start, end).arrayBuffer();
  } catch (error) {
    throw readError(error);
  }
  if (buffer.byteLength !== end - start) throw new Halt("read-error", SHORT);
  return new Uint8Array(buffer);
}

/**
 * Chromium sets up a pipe for each read, so there several Blobs are joined and read as one. Each part keeps the length that it
 * had, and the whole is used only if all of it came. Otherwise each is read alone, which shows whose fault it was.
 */
export function readJoined(ranges: readonly StoredRange[]): Promise<Uint8Array>[] | undefined {
  const parts: Blob[] = [];
  for (const { store, start, end } of ranges) {
    if (!(store instanceof Blob) || end > store.size) return undefined;
    demandRange(start, end);
    parts.push(end - start === store.size ? store : store.slice(start, end));
  }
  if (parts.length < 2) return undefined;
  const length = ranges.reduce((sum, { start, end }) => sum + end - start, 0);
  const joined = new Blob(parts).arrayBuffer().catch(() => undefined);
  let next = 0;
  return ranges.map(async (range) => {
    const at = next;
    next += range.end - range.start;
    const buffer = await joined;
    return buffer?.byteLength === length ? new Uint8Array(buffer, at, range.end - range.start) : readRange(range);
  });
}

/**
 * Chromium spends milliseconds on each slice of a File, so there a long range is read as one stream. Its streams have been seen
 * to stall for good, so after a silence the rest is read by slices all the same. If chunks are `lent`, each overwrites the last,
 * which spares the system a page fault for every 4 KiB.
 */
export async function* streamRange(
  store: Blob,
  start: number,
  end: number,
  chunks: "lent" | "given",
): AsyncIterable<Uint8Array> {
  demandRange(start, end);
  const stream = store.slice(start, end).stream();
  const reader = (chunks === "lent" && lendingReader(stream)) || stream.getReader();
  let at = start;
  try {
    while (at < end) {
      const chunk = await unlessStalled(reader);
      if (!chunk) break;
      if (chunk.length > end - at) throw new Halt("read-error", GONE);
      at += chunk.length;
      yield chunk;
    }
  } finally {
    reader.cancel().catch(() => {});
  }
  for (; at < end; at += SLICE) yield await readRange({ store, start: at, end: Math.min(end, at + SLICE) });
}

interface Reader {
  read(): Promise<{ done: boolean; value?: Uint8Array }>;
  cancel(): Promise<void>;
}

/** Undefined where a Blob's stream is not a byte stream. */
function lendingReader(stream: ReadableStream<Uint8Array>): Reader | undefined {
  let reader: ReadableStreamBYOBReader;
  try {
    reader = stream.getReader({ mode: "byob" });
  } catch {
    return undefined;
  }
  let buffer = new ArrayBuffer(LENT_CHUNK);
  return {
    async read() {
      const result = await reader.read(new Uint8Array(buffer));
      if (result.value) buffer = result.value.buffer;
      return result;
    },
    cancel: () => reader.cancel(),
  };
}

/** Undefined too if the stream has ended or failed: a slice then says why. */
function unlessStalled(reader: Reader): Promise<Uint8Array | undefined> {
  return new Promise((resolve) => {
    const timer = setTimeout(() => resolve(undefined), STALL_MS);
    const settle = (chunk?: Uint8Array): void => {
      clearTimeout(timer);
      resolve(chunk);
    };
    reader.read().then(
      ({ done, value }) => settle(done ? undefined : value),
      () => settle(),
    );
  });
}

export function demandRange(start: number, end: number): void {
  demand(
    Number.isSafeInteger(start) && Number.isSafeInteger(end) && start >= 0 && start <= end,
    "a range runs forwards",
  );
}

/** Lends `use` a way to read from `start` on. The file is open only meanwhile, so each thread has at most one open. */
export function withFile<Result>(
  files: FileAccess | undefined,
  path: string,
  start: number,
  use: (fill: Fill) => Result,
): Result {
  if (!files) throw new Halt("read-error", "This runtime cannot read a file by its path.");
  const descriptor = reading(() => files.open(path));
  try {
    return use((target, at) => {
      for (let done = 0; done < target.length; ) {
        const count = reading(() => files.read(descriptor, target.subarray(done), start + at + done));
        if (count === 0) throw new Halt("read-error", SHORT);
        done += count;
      }
    });
  } finally {
    reading(() => files.close(descriptor));
  }
}

function reading<Result>(act: () => Result): Result {
  try {
    return act();
  } catch (error) {
    throw readError(error);
  }
}

function readError(error: unknown): Halt {
  const { code, name } = Object(error);
  return new Halt("read-error", CAUSES.get(code) ?? CAUSES.get(name) ?? FAILED);
}
