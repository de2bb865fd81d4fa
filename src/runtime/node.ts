import { availableParallelism } from "node:os";
import { setImmediate } from "node:timers/promises";
import { Worker } from "node:worker_threads";
import { createEngine, turnEvery } from "../kernel/engine.ts";
import kernelBase64 from "../kernel/kernel.wasm?base64";
import type { StartEngine } from "../kernel/types.ts";
import type { Spawn } from "../kernel/workers.ts";
import { compiledOnce } from "./modules.ts";
import { nodeAside } from "./node-aside.ts";
import { nodeCrc32 } from "./node-crc.ts";
import { nodeFiles } from "./node-files.ts";
import { nodeHasher } from "./node-hashes.ts";
import threadScript from "./node-thread.ts?script";

const TURN_INTERVAL = 10;

const kernelModule = compiledOnce(async () => Buffer.from(kernelBase64, "base64"));
const openPgpModule = compiledOnce(async () =>
  Buffer.from((await import("../kernel/openpgp.wasm?base64")).default, "base64"),
);
const sqliteModule = compiledOnce(async () =>
  Buffer.from((await import("sql.js/dist/sql-wasm.wasm?base64")).default, "base64"),
);

/** For Node, Deno and Bun. */
export const startEngine: StartEngine = async (options) =>
  createEngine(
    {
      module: await kernelModule(),
      sqliteModule,
      openPgpModule,
      // A Blob that is backed by a file cannot cross threads in Node.
      threads: { cores: availableParallelism(), spawn, sharesBlobs: false },
      files: nodeFiles,
      aside: nodeAside(),
      nativeHasher: nodeHasher,
      crc32: nodeCrc32,
      ...turnEvery(TURN_INTERVAL, () => setImmediate()),
    },
    options,
  );

const spawn: Spawn = (onReply, onDeath) => {
  // The process's own flags (a loader, --input-type) are not meant for this script.
  const worker = new Worker(threadScript, {
    eval: true,
    execArgv: [],
    resourceLimits: { maxYoungGenerationSizeMb: 2 },
  });
  worker.on("message", onReply).on("messageerror", onDeath).on("error", onDeath).on("exit", onDeath);
  worker.unref();
  return {
    post: (request, transfer) => worker.postMessage(request, transfer),
    keepAlive: (isBusy) => (isBusy ? worker.ref() : worker.unref()),
    stop: () => worker.terminate(),
  };
};
