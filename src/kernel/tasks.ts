import type { Halt } from "../report/errors.ts";
import { copyRanges } from "./copying.ts";
import { digestRanges } from "./digests.ts";
import type { FillableKernel } from "./kernel.ts";
import { type FileAccess, isBlob, readRange, streamRange, withFile } from "./ranges.ts";
import type {
  Copied,
  CopyOrder,
  DigestJob,
  Engine,
  NativeHasher,
  Recipe,
  RecordBatch,
  SignatureBatch,
  StoredRange,
} from "./types.ts";

/** One unit of the pool's work. It runs through `runTask` on whichever thread takes it. */
export type Task =
  | { kind: "leaves"; source: StoredRange | Uint8Array; offset: number; leafSize: number }
  | { kind: "streamedLeaves"; source: StoredRange & { store: Blob }; offset: number; leafSize: number }
  | { kind: "digests"; jobs: readonly DigestJob[]; streamsBlobs?: boolean }
  | { kind: "copy"; order: CopyOrder }
  | { kind: "records"; block: Uint8Array; recipe: Recipe }
  | { kind: "signatures"; batch: SignatureBatch };

export type TaskResult = Uint8Array | RecordBatch | Copied;

/** What a task has of the thread that runs it. */
export interface TaskHost {
  kernel: FillableKernel;
  files?: FileAccess;
  nativeHasher?: NativeHasher;
  wholeHasher?: Engine["wholeHasher"];
  pause?: Engine["pause"];
  /** Told of each further run of bytes that a `digests` task has hashed. */
  onRead?(bytes: number): void;
}

/** A worker gets the module once, and says whether it is ready. Then it answers each task, and tells how a long one goes. */
export type Request = { module: WebAssembly.Module } | { id: number; task: Task };
export type Reply =
  | { ready: boolean }
  | { id: number; read: number }
  | { id: number; result: TaskResult; spent?: ArrayBuffer }
  | { id: number; halt: Pick<Halt, "code" | "message"> };

/** The buffer that holds most of a task's bytes. A worker hands it back, since its own collector would seldom run. */
export function bulkOf(task: Task): ArrayBuffer | undefined {
  if (task.kind === "digests" || task.kind === "copy") return undefined;
  const bytes = task.kind === "records" ? task.block : task.kind === "signatures" ? task.batch.messages : task.source;
  return "store" in bytes ? undefined : (bytes.buffer as ArrayBuffer);
}

/** Bytes that the task itself holds have been used by the time this returns its promise. */
export async function runTask(task: Task, host: TaskHost): Promise<TaskResult> {
  const { kernel, files, pause } = host;
  if (task.kind === "digests") return digestRanges(task, host);
  if (task.kind === "copy") return copyRanges(task.order, kernel, files);
  if (task.kind === "records") return kernel.digestRecords(task.block, task.recipe);
  if (task.kind === "signatures") return kernel.verifyEd25519(task.batch);
  if (task.kind === "streamedLeaves") return streamedLeaves(task, kernel, pause);
  const { source, offset, leafSize } = task;
  if (!("store" in source)) return kernel.leafValues(source, offset, leafSize);
  if (isBlob(source.store)) return kernel.leafValues(await readRange(source), offset, leafSize);
  return withFile(files, source.store.path, source.start, (fill) =>
    kernel.filledLeafValues(source.end - source.start, fill, offset, leafSize),
  );
}

/** A stream's chunks end anywhere, so the start of a leaf waits for the rest of it. */
async function streamedLeaves(
  { source, offset, leafSize }: Extract<Task, { kind: "streamedLeaves" }>,
  kernel: FillableKernel,
  pause?: Engine["pause"],
): Promise<Uint8Array> {
  const values = new Uint8Array(32 * Math.ceil((source.end - source.start) / leafSize));
  const partial = new Uint8Array(leafSize);
  let [hashed, held] = [0, 0];
  const hash = (bytes: Uint8Array): void => {
    if (bytes.length > 0) values.set(kernel.leafValues(bytes, offset + hashed, leafSize), 32 * (hashed / leafSize));
    hashed += bytes.length;
  };
  for await (const chunk of streamRange(source.store, source.start, source.end, "lent")) {
    const filling = chunk.subarray(0, (leafSize - held) % leafSize);
    partial.set(filling, held);
    held += filling.length;
    if (held % leafSize === 0) {
      hash(partial.subarray(0, held));
      const rest = chunk.subarray(filling.length);
      held = rest.length % leafSize;
      hash(rest.subarray(0, rest.length - held));
      partial.set(rest.subarray(rest.length - held));
    }
    await pause?.();
  }
  hash(partial.subarray(0, held));
  return values;
}
