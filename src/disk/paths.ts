import { createReadStream, type Stats, statSync } from "node:fs";
import { stat } from "node:fs/promises";
import { basename, dirname, relative, resolve, sep } from "node:path";
import type { Readable } from "node:stream";
import { type Entries, entriesOf, entryOf } from "../input/sources.ts";
import type { Change, Content, Entry, Input, NamedSource, Source } from "../input/types.ts";
import type { StoredRange } from "../kernel/types.ts";
import { Halt } from "../report/errors.ts";
import type { Limits } from "../report/limits.ts";
import { diskFailure } from "./failure.ts";
import { type DiskFile, mapFolder } from "./listing.ts";

/** In Node, an input may also be the path of a file or a folder. */
export type NodeInput = Input | string | readonly (string | Source | NamedSource)[];

export async function entriesWithPaths(input: NodeInput, limits: Limits, signal?: AbortSignal): Promise<Entries> {
  if (typeof input !== "string" && !Array.isArray(input)) return entriesOf(input as Input, signal);
  const items: readonly (string | Source | NamedSource)[] = typeof input === "string" ? [input] : input;
  const paths = items.filter((item) => typeof item === "string").map((path) => resolve(path));
  const names = namesOf([...new Set(paths)]);
  const entries: Entry[][] = [];
  for (const item of items) {
    if (typeof item !== "string") {
      entries.push([entryOf(item, signal)]);
      continue;
    }
    const path = resolve(item);
    const name = names.get(path);
    // A path given twice is read once.
    names.delete(path);
    if (item === "") throw new Halt("read-error", "An input's path is empty.");
    if (name !== undefined) entries.push(await entriesAt(path, name, limits, signal));
  }
  return entries.flat();
}

/** Each path goes by its last component, unless two share one: then all go by their way down from a common folder. */
function namesOf(paths: readonly string[]): Map<string, string> {
  const short = paths.map((path) => basename(path) || "input");
  if (new Set(short).size === paths.length) return new Map(paths.map((path, index) => [path, short[index]]));
  let common = dirname(paths[0]);
  while (common !== dirname(common) && !paths.every((path) => path.startsWith(common + sep))) common = dirname(common);
  return new Map(paths.map((path) => [path, relative(common, path).replaceAll(sep, "/")]));
}

async function entriesAt(path: string, name: string, limits: Limits, signal?: AbortSignal): Promise<Entry[]> {
  try {
    const stats = await stat(path);
    if (stats.isFile()) {
      const { size, mtimeMs } = stats;
      return [{ name, content: { stored: wholeFile(path, size), change: () => changeOf(path, size, mtimeMs) } }];
    }
    // A pipe, such as a shell's process substitution gives.
    if (!stats.isDirectory()) return [entryOf({ name, data: webStream(createReadStream(path)) }, signal)];
    const folder = { name, path };
    const entryFor = (file: DiskFile): Entry => {
      // Unlike `+`, `join` gives a string that does not keep its pieces alive.
      const whole = [name, file.name].join("/");
      return file.stats.isFile() ? new FileInFolder(folder, whole, file.stats) : { name: whole, content: "link" };
    };
    return await mapFolder(path, entryFor, limits.entries, true);
  } catch (error) {
    const cause = diskFailure(error);
    if (!cause) throw error;
    const inner = relative(path, Object(error).path ?? path).replaceAll(sep, "/");
    throw new Halt("read-error", `The input could not be read: ${cause}.`, { path: inner ? `${name}/${inner}` : name });
  }
}

function wholeFile(path: string, size: number): StoredRange {
  return { store: { path }, start: 0, end: size };
}

/** It goes by size and date, as browsers do. The time of a change of status also moves when a file is only linked or indexed. */
function changeOf(path: string, size: number, modified: number): Change | undefined {
  try {
    const now = statSync(path);
    if (now.size > size) return "longer";
    return now.size === size && now.mtimeMs === modified ? undefined : "other";
  } catch {
    return "other";
  }
}

/** An entry and its content in one small object, which works out its path on disk when asked. A folder may hold very many. */
class FileInFolder implements Entry {
  readonly name: string;
  readonly #folder: { name: string; path: string };
  readonly #size: number;
  readonly #modified: number;

  /** `name` starts with the folder's. */
  constructor(folder: { name: string; path: string }, name: string, { size, mtimeMs }: Stats) {
    this.name = name;
    this.#folder = folder;
    this.#size = size;
    this.#modified = mtimeMs;
  }

  get content(): Content {
    return this;
  }

  get stored(): StoredRange {
    return wholeFile(this.path(), this.#size);
  }

  change(): Change | undefined {
    return changeOf(this.path(), this.#size, this.#modified);
  }

  private path(): string {
    const { name, path } = this.#folder;
    return path + this.name.slice(name.length).replaceAll("/", sep);
  }
}

/** Pulls one chunk at a time. `Readable.toWeb` counts its buffer in chunks, not bytes, and lets gigabytes pile up. */
export function webStream(readable: Readable): ReadableStream<Uint8Array> {
  const chunks = readable[Symbol.asyncIterator]();
  return new ReadableStream({
    async pull(controller) {
      const { done, value } = await chunks.next().catch((error) => Promise.reject(streamFailure(error)));
      if (done) controller.close();
      else controller.enqueue(value);
    },
    cancel: () => void readable.destroy(),
  });
}

export function streamFailure(error: Error): Error {
  return new Error(diskFailure(error) ?? error.message);
}
