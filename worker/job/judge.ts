import { VALUE_SIZE } from "../../src/content/tree.ts";
import { concatBytes, equalBytes } from "../../src/encoding/bytes.ts";
import { InputFile } from "../../src/input/file.ts";
import { GROUP_SIZE } from "../../src/input/group-hasher.ts";
import { subtreeValue } from "../../src/input/group-values.ts";
import { isOutboardName } from "../../src/input/names.ts";
import { Budget } from "../../src/input/reading.ts";
import type { Entry, EvidenceFile } from "../../src/input/types.ts";
import { SMALL_FILE } from "../../src/input/walk.ts";
import type { Engine, Kernel, StoredRange } from "../../src/kernel/types.ts";
import { Halt } from "../../src/report/errors.ts";
import type { Report } from "../../src/report/types.ts";
import { inspectOn } from "../../src/verify/inspect.ts";
import type { Anchors } from "../../src/verify/types.ts";
import { enginesFor } from "../engine.ts";
import { OBJECT_LIMITS } from "../limits.ts";
import type { PinnedObject } from "../pinned-object.ts";
import type { Turn } from "../turn.ts";
import { type Extent, groupValuesOf, type SpanValues, spanSize } from "./spans.ts";

/** A seal's trees are 1/256 of its files. */
const TREE_SHARE = 1 / 128;

export interface Judging {
  objects: readonly PinnedObject[];
  anchors: Anchors;
  hashed: SpanValues;
  /** How much may be streamed, and how much besides may be read again to locate damage. */
  readBytes: number;
  turn: Turn;
}

/**
 * Runs the ordinary verifier over the objects, with the hashes of large files taken from earlier steps. As soon as it asks
 * for one that no step has worked out, it is stopped, and the files to hash are returned instead of a report.
 */
export async function judgeObjects(judging: Judging): Promise<{ report: Report } | { unhashed: Extent[] }> {
  const { objects, anchors, hashed, readBytes } = judging;
  const stopping = new AbortController();
  const { signal } = stopping;
  const engine = bucketEngine(await enginesFor(judging.turn)({ signal }), judging, stopping);
  const platform = { startEngine: async () => engine, entriesOf: (entries: Entry[]) => entries };
  const inspection = await inspectOn(platform, objects.map(entryOf), { limits: OBJECT_LIMITS, signal });
  const large = largeFiles(inspection.files.all);
  const rereading = new Budget(readBytes);
  for (const [file, extent] of large) {
    file.prefersBlake3 = true;
    const spanValues = hashed.get(String(extent));
    if (!spanValues) continue;
    file.keepDigest("blake3", engine.kernel.rootHash(spanValues));
    file.groupsElsewhere = groupsFrom(spanValues, extent, objects[extent[0]], engine.kernel, rereading);
  }
  try {
    return { report: await inspection.judge(anchors) };
  } catch (error) {
    const wanted = [...large].find(([, extent]) => error instanceof Unhashed && placeOf(extent) === error.message);
    if (!wanted) throw error;
    const alike = [...large].filter(([file]) => !file.digests.blake3 && kindOf(file) === kindOf(wanted[0]));
    return { unhashed: alike.map(([, extent]) => extent).sort((a, b) => a[0] - b[0] || a[1] - b[1]) };
  } finally {
    await inspection.close();
  }
}

/** Its message is the file's place. */
class Unhashed extends Error {}

/** A long file is hashed a stretch at a time, so only its start tells which file was asked for. */
function placeOf([object, start]: Extent): string {
  return String([object, start]);
}

/** What it cannot do cancels the verification outright, so that no format can take it for a fault of one file. */
function bucketEngine(inner: Engine, { objects, readBytes }: Judging, stopping: AbortController): Engine {
  const streaming = new Budget(readBytes + TREE_SHARE * objects.reduce((sum, { pin }) => sum + pin.size, 0));
  function stop(reason: unknown): never {
    stopping.abort(reason);
    throw reason;
  }
  return {
    ...inner,
    pool: { ...inner.pool, leafValues: async (range) => stop(new Unhashed(placeOf(extentOf(range)))) },
    async read(range) {
      stopping.signal.throwIfAborted();
      const [object, start, size] = extentOf(range);
      // Headers, heads and small files are bounded by the limit on entries.
      if (size > SMALL_FILE && !streaming.take(size)) stop(tooMuchToStream(readBytes));
      return objects[object].read(start, start + size).catch(stop);
    },
  };
}

function tooMuchToStream(readBytes: number): Halt {
  return new Halt(
    "limit-exceeded",
    `The input is past the limit "CUPEL_JOB_READ_BYTES": more than ${readBytes} bytes would have to pass through one step. ` +
      "Only the files of an uncompressed seal, and files with an expected BLAKE3 digest, can be shared among steps.",
  );
}

/** An object goes by the last component of its key, as a path does in the CLI, and its store by its index. */
function entryOf({ pin: { key, size } }: PinnedObject, index: number): Entry {
  const stored = { store: { path: String(index) }, start: 0, end: size };
  return { name: key.slice(key.lastIndexOf("/") + 1) || "input", content: { stored } };
}

function extentOf({ store, start, end }: StoredRange): Extent {
  return [Number((store as { path: string }).path), start, end - start];
}

/** The files that the pass over the input left unhashed. */
function largeFiles(files: readonly EvidenceFile[]): Map<InputFile, Extent> {
  const large = new Map<InputFile, Extent>();
  for (const file of files) {
    if (!(file instanceof InputFile) || file.digests.blake3 || file.size <= GROUP_SIZE) continue;
    if (file.origin && "stored" in file.origin) large.set(file, extentOf(file.origin.stored));
  }
  return large;
}

/** A verifier that wants one file of a kind is likely to want them all. There are six kinds, so six rounds at most. */
function kindOf({ archive, name }: InputFile): string {
  return String([archive?.holdsEvidence, isOutboardName(name)]);
}

/**
 * Where a tree's group values hash up to the span's own value, they are the file's. Any other span is read again; once
 * `rereading` is spent, its values are left zero, and all of it counts as changed.
 */
function groupsFrom(
  spanValues: Uint8Array,
  extent: Extent,
  object: PinnedObject,
  kernel: Kernel,
  rereading: Budget,
): EvidenceFile["groupValues"] {
  const size = extent[2];
  const span = spanSize(size);
  const valuesIn = (bytes: number): number => Math.ceil(bytes / GROUP_SIZE) * VALUE_SIZE;
  return async (first, expected) => {
    const start = first * GROUP_SIZE;
    const pieces: Uint8Array[] = [];
    for (let from = start; from < size && valuesIn(from - start) < expected.length; from += span) {
      const to = Math.min(size, from + span);
      const claimed = expected.subarray(valuesIn(from - start), valuesIn(to - start));
      const actual = spanValues.subarray((from / span) * VALUE_SIZE, (from / span + 1) * VALUE_SIZE);
      if (equalBytes(subtreeValue(claimed, kernel), actual)) pieces.push(claimed);
      else if (rereading.take(to - from)) pieces.push(await groupValuesOf({ extent, from, to }, object, kernel));
      else pieces.push(new Uint8Array(valuesIn(to - from)));
    }
    return concatBytes(pieces).subarray(0, expected.length);
  };
}
