import type { FillableKernel } from "./kernel.ts";
import { demandRange, type FileAccess, isBlob, readRange } from "./ranges.ts";
import { runTask, type Task, type TaskResult } from "./tasks.ts";
import { demandLeaves } from "./tree.ts";
import type {
  Copied,
  DigestJob,
  Engine,
  NativeHasher,
  Pool,
  RecordBatch,
  SignatureBatch,
  StoredRange,
} from "./types.ts";
import type { Workers } from "./workers.ts";

/** Rough costs in milliseconds. They decide only where work runs. */
const COST = { hashedByte: 5e-7, streamedByte: 2e-6, blob: 0.02, file: 0.02, recordByte: 2e-6, signature: 0.03 };
/** Workers start once this much work has been asked for, which is about what starting them takes. */
const WORTH_STARTING = 15;
/** Anything cheaper is done sooner than it is sent. */
const WORTH_SENDING = 0.05;
/** With this many tasks in hand, a worker stays busy while this thread does one itself. */
const QUEUED = 3;
/** This thread reads and checks every record and signature, so further workers would add more memory than speed. */
const MOST_FED = 3;
/** Reading a stream takes this thread about as long as hashing it takes one worker. */
const MOST_STREAMED = 2;
/** This many hash faster than a disk reads, and each takes some 15 MB. */
const MOST_DIGESTING = 4;
/** The part of a long range that is one task. */
const SEGMENT = 4 * 2 ** 20;
const LONGEST_SEGMENT = 16 * SEGMENT;

export interface PoolParts {
  kernel: FillableKernel;
  files?: FileAccess;
  nativeHasher?: NativeHasher;
  wholeHasher?: Engine["wholeHasher"];
  threads: number;
  workers: Workers;
  startWorkers(count: number): void;
  /** Whether a Blob can be posted to a worker. */
  sharesBlobs: boolean;
  streamsBlobs?: boolean;
  pause: Engine["pause"];
  /** Lets the event loop turn, whether or not that is due. */
  turn(): Promise<void>;
}

/**
 * Work runs inline until a worker is ready, so nothing ever waits for one to start. Where tasks are short, this thread counts as
 * one of `threads`, and takes those for which the workers have no room. That spares starting and warming one more worker.
 */
export function createPool(parts: PoolParts): Pool {
  const { kernel, files, nativeHasher, threads, workers, startWorkers, sharesBlobs, streamsBlobs, pause, turn } = parts;
  const width = threads > 1 ? 2 * threads : 1;
  // Of a Blob, each thread reads one segment while it hashes another. A file on disk has one more than the workers queue.
  const [blobLanes, diskLanes] = [2 * threads, QUEUED * (threads - 1) + 1];
  const [blobTurn, diskTurn] = [limiter(blobLanes), limiter(diskLanes)];
  const fed = Math.min(threads - 1, MOST_FED);
  const batchesAhead = fed > 0 ? Math.min(QUEUED * (fed + 1), 2 * MOST_FED) : 0;
  // Every other block of a ledger is only the line that two reads share, so a lone worker needs twice as many to stay busy.
  const blockFactor = fed === 1 ? 2 : 1;
  let asked = 0;
  let isDigestingInline = false;

  function expect(cost: number, workerCount: number = threads): void {
    workers.throwIfEnded();
    if (cost < WORTH_SENDING) return;
    asked += cost;
    if (asked >= WORTH_STARTING) startWorkers(workerCount);
  }

  async function runInline(task: Task, onRead?: (bytes: number) => void): Promise<TaskResult> {
    const result = await runTask(task, { kernel, files, nativeHasher, wholeHasher: parts.wholeHasher, pause, onRead });
    await pause();
    return result;
  }

  /** `portable` gives the task in a form that a worker may take with it. */
  async function runShort(task: Task, cost: number, portable: () => Task = () => task): Promise<TaskResult> {
    if (!isWorthSending(cost)) return runInline(task);
    if (workers.count >= threads || workers.hasFewerThan(task.kind === "records" ? blockFactor * QUEUED : QUEUED))
      return workers.run(portable());
    // Until the event loop turns, the workers' answers go unheard and their queues seem full.
    const [result] = await Promise.all([runTask(task, { kernel, files }), turn()]);
    return result;
  }

  async function segmentValues(range: StoredRange, offset: number, leafSize: number): Promise<TaskResult> {
    workers.throwIfEnded();
    const { store } = range;
    const cost = (range.end - range.start) * COST.hashedByte;
    const task: Task =
      streamsBlobs && isOwnBlob(store)
        ? { kind: "streamedLeaves", source: { ...range, store }, offset, leafSize }
        : { kind: "leaves", source: range, offset, leafSize };
    if (!isBlob(store)) return runShort(task, cost);
    if (!isWorthSending(cost)) return runInline(task);
    if (isOwnBlob(store)) return workers.run(task);
    return workers.run({ kind: "leaves", source: await readRange(range), offset, leafSize });
  }

  /** A Blob that is not the platform's own would lose its methods on the way to a worker. */
  function isOwnBlob(store: StoredRange["store"]): store is Blob {
    return sharesBlobs && store instanceof Blob;
  }

  /** A stream is slow to start, so its task is as long as leaves every thread several. */
  function segmentSize(store: StoredRange["store"], length: number): number {
    const share = Math.floor(length / (8 * threads * SEGMENT));
    return streamsBlobs && isOwnBlob(store)
      ? SEGMENT * Math.max(1, Math.min(share, LONGEST_SEGMENT / SEGMENT))
      : SEGMENT;
  }

  function isWorthSending(cost: number): boolean {
    return cost >= WORTH_SENDING && workers.isReady;
  }

  return {
    width,
    batchesAhead,
    blocksAhead: blockFactor * batchesAhead,

    async leafValues({ store, start, end }, offset, leafSize, onRead) {
      demandRange(start, end);
      demandLeaves(offset, leafSize);
      const length = end - start;
      expect(length * COST.hashedByte, isBlob(store) ? threads : threads - 1);
      const stepSize = Math.min(leafSize, SEGMENT);
      let values: Uint8Array = new Uint8Array(32 * Math.ceil(length / stepSize));
      const segment = segmentSize(store, length);
      const [lanes, inTurn] = isBlob(store) ? [blobLanes, blobTurn] : [diskLanes, diskTurn];
      let next = 0;
      let hasFailed = false;
      async function takeSegments(): Promise<void> {
        while (next < length && !hasFailed) {
          const at = next;
          next += segment;
          const range = { store, start: start + at, end: Math.min(end, start + next) };
          try {
            const result = await inTurn(() => segmentValues(range, offset + at, stepSize));
            values.set(result as Uint8Array, 32 * (at / stepSize));
            if (!hasFailed) onRead?.(range.end - range.start);
          } catch (error) {
            hasFailed = true;
            throw error;
          }
        }
      }
      await Promise.all(Array.from({ length: Math.min(lanes, Math.ceil(length / segment)) }, takeSegments));
      for (let size = stepSize; size < leafSize; size *= 2) values = kernel.parentValues(values);
      return values;
    },

    lend: (length) => workers.lend(length),

    async leafValuesOf(lent, offset, leafSize) {
      const cost = lent.length * COST.hashedByte;
      expect(cost, Math.min(fed, MOST_STREAMED));
      const values = await runShort({ kind: "leaves", source: lent, offset, leafSize }, cost);
      // It is empty if a worker took it, and then comes back with the answer.
      if (lent.length > 0) workers.takeBack(lent.buffer as ArrayBuffer);
      return values as Uint8Array;
    },

    async digestRanges(jobs, onRead) {
      const task: Task = { kind: "digests", jobs, streamsBlobs };
      const canSend = jobs.every(({ range }) => !isBlob(range.store) || isOwnBlob(range.store));
      const cost = canSend ? jobs.reduce((sum, job) => sum + costOf(job), 0) : 0;
      expect(cost, sharesBlobs ? threads : Math.min(threads, MOST_DIGESTING));
      // Such a task cannot be divided, so it waits for whichever thread is free first, and queues behind no other.
      for (; isWorthSending(cost) || isDigestingInline; workers.throwIfEnded()) {
        if (isWorthSending(cost) && workers.hasIdle) return (await workers.run(task, onRead)) as Uint8Array;
        await workers.changed();
      }
      isDigestingInline = true;
      try {
        return (await runInline(task, onRead)) as Uint8Array;
      } finally {
        isDigestingInline = false;
        workers.wake();
      }
    },

    async copyRanges(order) {
      const task: Task = { kind: "copy", order };
      const canSend = order.output === undefined || files?.writing?.sharesDescriptors;
      const cost = canSend
        ? order.jobs.reduce((sum, { start, end }) => sum + COST.file + (end - start) * COST.streamedByte, 0)
        : 0;
      expect(cost, Math.min(threads, MOST_DIGESTING) - 1);
      return (await diskTurn(() => {
        workers.throwIfEnded();
        return runShort(task, cost);
      })) as Copied;
    },

    async digestRecords(block, recipe) {
      const cost = block.length * COST.recordByte;
      expect(cost, fed);
      const task: Task = { kind: "records", block, recipe };
      return (await runShort(task, cost, () => ({ ...task, block: workers.copy(block) }))) as RecordBatch;
    },

    async verifyEd25519(batch) {
      const cost = batch.ends.length * COST.signature;
      expect(cost, fed);
      // Posting a view would copy the whole buffer behind it.
      const copy = (): SignatureBatch => ({
        keys: new Uint8Array(batch.keys),
        signatures: new Uint8Array(batch.signatures),
        messages: workers.copy(batch.messages),
        ends: new Uint32Array(batch.ends),
      });
      const task: Task = { kind: "signatures", batch };
      return (await runShort(task, cost, () => ({ ...task, batch: copy() }))) as Uint8Array;
    },
  };
}

function costOf({ range, algorithms }: DigestJob): number {
  // Opening a file on disk costs no more than describing it to a worker does.
  return (isBlob(range.store) ? COST.blob : 0) + (range.end - range.start) * algorithms.length * COST.streamedByte;
}

/** Lets at most `slots` jobs run at once. The rest start in the order that they came. */
function limiter(slots: number): <Result>(job: () => Promise<Result>) => Promise<Result> {
  const waiting: (() => void)[] = [];
  let free = slots;
  return async (job) => {
    if (free > 0) free--;
    else await new Promise<void>((resume) => waiting.push(resume));
    try {
      return await job();
    } finally {
      const resume = waiting.shift();
      if (resume) resume();
      else free++;
    }
  };
}
