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
}

const STALL_MS = 1000;
const SLICE = 2 ** 22;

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
 * Chromium spends milliseconds on each slice of a File, so there a long range is read as one stream. With a BYOB reader such a
 * stream can stall for good, so this uses the plain one, and after a silence reads the rest by slices all the same.
 */
export async function* streamRange(store: Blob, start: number, end: number): AsyncIterable<Uint8Array> {
  demandRange(start, end);
  const reader = store.slice(start, end).stream().getReader();
  let at = start;
  try {
    for (let chunk = await unlessStalled(reader); chunk; chunk = at < end ? await unlessStalled(reader) : undefined) {
      if (chunk.length > end - at) throw new Halt("read-error", GONE);
      at += chunk.length;
      yield chunk;
    }
  } finally {
    reader.cancel().catch(() => {});
  }
  for (; at < end; at += SLICE) yield await readRange({ store, start: at, end: Math.min(end, at + SLICE) });
}

/** Undefined too if the stream has ended or failed: a slice then says why. */
function unlessStalled(reader: ReadableStreamDefaultReader<Uint8Array>): Promise<Uint8Array | undefined> {
  return new Promise((resolve) => {
    const timer = setTimeout(() => resolve(undefined), STALL_MS);
    const settle = (chunk?: Uint8Array): void => {
      clearTimeout(timer);
      resolve(chunk);
    };
    reader.read().then(
      ({ value }) => settle(value),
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
