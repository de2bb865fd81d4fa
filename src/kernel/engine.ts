import { Halt } from "../report/errors.ts";
import { createKernel } from "./kernel.ts";
import { createPool } from "./pool.ts";
import { type FileAccess, readJoined, readRange, streamRange } from "./ranges.ts";
import type { Engine, EngineOptions, NativeHasher, StoredRange, WholeHasher } from "./types.ts";
import { type Spawn, Workers } from "./workers.ts";

const MAX_DEFAULT_THREADS = 8;
/** More workers than this only take memory, whatever the caller asks for. */
const MAX_THREADS = 64;

/** What differs between runtimes. */
export interface Host {
  module: WebAssembly.Module;
  sqliteModule(): Promise<WebAssembly.Module>;
  openPgpModule(): Promise<WebAssembly.Module>;
  /** With `hasOneAhead`, the first worker is running already, and is put to use at once. */
  threads?: { cores: number; spawn: Spawn; sharesBlobs: boolean; hasOneAhead?: boolean };
  /** Whether a long range of a Blob is best read as a stream, and short ones joined. */
  streamsBlobs?: boolean;
  files?: FileAccess;
  aside?: Engine["aside"];
  wholeHasher?: WholeHasher;
  /** Where it gives none, the kernel's is used. */
  nativeHasher?: NativeHasher;
  /** Asked at each pause: whether the event loop has waited long enough. */
  isTurnDue(): boolean;
  /** Resolves after the event loop has turned. */
  turn(): Promise<void>;
}

export async function createEngine(host: Host, { threads: wanted, signal }: EngineOptions): Promise<Engine> {
  const kernel = await createKernel(host.module);
  signal?.throwIfAborted();
  const { cores = 1, spawn, sharesBlobs = false } = host.threads ?? {};
  const threads = spawn ? Math.max(1, Math.min(wanted ?? Math.min(cores, MAX_DEFAULT_THREADS), MAX_THREADS)) : 1;
  const workers = new Workers();
  const cancel = (): void => void workers.end(signal?.reason);
  signal?.addEventListener("abort", cancel, { once: true });

  // Everything that pauses waits for the same turn. Otherwise one caller would keep the loop from turning for another.
  let turning: Promise<void> | undefined;
  function pause(): void | Promise<void> {
    signal?.throwIfAborted();
    return turning ?? (host.isTurnDue() ? turn() : undefined);
  }

  function turn(): Promise<void> {
    turning ??= host.turn().then(() => {
      turning = undefined;
      signal?.throwIfAborted();
    });
    return turning;
  }

  async function read(range: StoredRange): Promise<Uint8Array> {
    signal?.throwIfAborted();
    return readRange(range, host.files);
  }

  function startWorkers(count: number): void {
    if (spawn && threads > 1) workers.start(count, spawn, host.module);
  }

  if (host.threads?.hasOneAhead) startWorkers(1);
  return {
    kernel,
    pool: createPool({
      kernel,
      files: host.files,
      nativeHasher: host.nativeHasher,
      wholeHasher: host.wholeHasher,
      threads,
      workers,
      startWorkers,
      sharesBlobs,
      streamsBlobs: host.streamsBlobs,
      pause,
      turn,
    }),
    aside: host.aside,
    wholeHasher: host.wholeHasher,
    hasher: (algorithm) => host.nativeHasher?.(algorithm) ?? kernel.hasher(algorithm),
    read,
    readJoined: host.streamsBlobs ? readJoined : undefined,
    stream: ({ store, start, end }) =>
      host.streamsBlobs && store instanceof Blob ? streamRange(store, start, end, "given") : undefined,
    pause,
    sqliteModule: host.sqliteModule,
    openPgpModule: host.openPgpModule,
    close() {
      signal?.removeEventListener("abort", cancel);
      host.aside?.close();
      return workers.end(new Halt("internal-error", "The check had already ended."));
    },
  };
}

/** Makes a turn due once work has run for this many milliseconds since the last. */
export function turnEvery(interval: number, turn: () => Promise<unknown>): Pick<Host, "isTurnDue" | "turn"> {
  let last = performance.now();
  return {
    isTurnDue: () => performance.now() - last >= interval,
    async turn() {
      await turn();
      last = performance.now();
    },
  };
}
