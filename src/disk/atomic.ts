import { randomBytes } from "node:crypto";
import { type FileHandle, mkdir, open, realpath, rename, rm, stat } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { concatBytes } from "../encoding/bytes.ts";

type Content = Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

const WRITE_SIZE = 2 ** 20;
const FLUSH_SIZE = 2 ** 25;
/** Their errors name no file. */
const WRITING_CALLS = ["write", "fdatasync", "fsync"];

/** What a killed process may leave behind. It starts as an AppleDouble file does, so a seal takes it for litter. */
export const TEMPORARY_NAME = /^\._cupel-[0-9a-f]{12}\.tmp$/;

/** An open file that is written at any position, by any thread. */
export interface Output {
  descriptor: number;
  /** Told of what has been written, so that the disk can take it meanwhile. */
  wrote(bytes: number): void;
}

interface Opening {
  flags?: string;
  mode?: number;
  sync?: boolean;
}

/** Replaces a file all at once: however this ends, `path` has its old content or its new. */
export async function writeAtomically(path: string, content: Content): Promise<void> {
  // A device or a pipe, such as /dev/stdout, must be written to and not replaced.
  if (!(await isReplaceable(path))) return writeFile(path, content, { flags: "w", sync: false });
  await replaceFile(path, (temporary, mode) => writeFile(temporary, content, { mode }));
}

/** The same for content that is not written in order. The path must be replaceable. */
export function fillAtomically<Result>(path: string, fill: (output: Output) => Promise<Result>): Promise<Result> {
  return replaceFile(path, (temporary, mode) =>
    withFlushing(temporary, { mode }, (handle, wrote) => fill({ descriptor: handle.fd, wrote })),
  );
}

/** Whether there is a plain file at the path, or nothing. */
export async function isReplaceable(path: string): Promise<boolean> {
  return (await stat(path).catch(() => undefined))?.isFile() ?? true;
}

async function replaceFile<Result>(
  path: string,
  write: (temporary: string, mode?: number) => Promise<Result>,
): Promise<Result> {
  const target = await realpath(path).catch(() => path);
  const existing = await stat(target).catch(() => undefined);
  if (existing && !existing.isFile())
    throw Object.assign(new Error("EEXIST"), { code: "EEXIST", syscall: "open", path });
  return replaceWith(target, (temporary) => write(temporary, existing?.mode));
}

/** Makes a folder of files all at once. It must not exist yet. */
export async function writeFolderAtomically(path: string, files: Iterable<readonly [string, Content]>): Promise<void> {
  await replaceWith(path, async (temporary) => {
    for (const [name, content] of files) {
      await mkdir(dirname(join(temporary, name)), { recursive: true });
      await writeFile(join(temporary, name), content);
    }
  });
}

async function replaceWith<Result>(path: string, write: (temporary: string) => Promise<Result>): Promise<Result> {
  const temporary = join(dirname(path), `._cupel-${randomBytes(6).toString("hex")}.tmp`);
  try {
    const result = await write(temporary);
    await rename(temporary, path);
    return result;
  } catch (error) {
    await rm(temporary, { recursive: true, force: true }).catch(() => {});
    const { path: named, syscall } = Object(error);
    if (String(named).includes(basename(temporary)) || WRITING_CALLS.includes(syscall)) Object(error).path = path;
    throw error;
  }
}

/** Writes a new file through to the disk. By default it refuses to overwrite. */
export function writeFile(path: string, content: Content, opening: Opening = {}): Promise<void> {
  return withFlushing(path, opening, async (handle, wrote) => {
    // One block is written while the next is made.
    let writing = Promise.resolve();
    try {
      for await (const block of inBlocks(content)) {
        await writing;
        writing = awaitedLater(handle.writeFile(block));
        wrote(block.length);
      }
      await writing;
    } finally {
      await writing.catch(() => {});
    }
  });
}

/** The disk takes what has been written while `write` goes on, and has all of it when this resolves. */
async function withFlushing<Result>(
  path: string,
  { flags = "wx", mode, sync = true }: Opening,
  write: (handle: FileHandle, wrote: Output["wrote"]) => Promise<Result>,
): Promise<Result> {
  const handle = await open(path, flags, mode);
  let flushing = Promise.resolve();
  let unflushed = 0;
  try {
    const result = await write(handle, (bytes) => {
      unflushed += bytes;
      if (!sync || unflushed < FLUSH_SIZE) return;
      flushing = awaitedLater(flushing.then(() => handle.datasync()));
      unflushed = 0;
    });
    // The system reports a failed flush only once, so the last would not tell of an earlier one.
    await flushing;
    if (sync) await handle.sync();
    return result;
  } finally {
    await flushing.catch(() => {});
    await handle.close();
  }
}

/** Keeps a failure from ending the process before its turn comes. */
function awaitedLater(promise: Promise<void>): Promise<void> {
  promise.catch(() => {});
  return promise;
}

async function* inBlocks(content: Content): AsyncIterable<Uint8Array> {
  let pending: Uint8Array[] = [];
  let size = 0;
  for await (const piece of content) {
    pending.push(piece);
    size += piece.length;
    if (size < WRITE_SIZE) continue;
    yield pending.length === 1 ? piece : concatBytes(pending);
    [pending, size] = [[], 0];
  }
  yield concatBytes(pending);
}
