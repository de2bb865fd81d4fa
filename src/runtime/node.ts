import { availableParallelism } from "node:os";
import { setImmediate } from "node:timers/promises";
import { createEngine, turnEvery } from "../kernel/engine.ts";
import kernelBase64 from "../kernel/kernel.wasm?base64";
import type { StartEngine } from "../kernel/types.ts";
import { compiledOnce } from "./modules.ts";
import { nodeAside } from "./node-aside.ts";
import { nodeFiles } from "./node-files.ts";
import { nodeHasher } from "./node-hashes.ts";
import { hasThreadAhead, spawn } from "./node-spawn.ts";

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
      threads: { cores: availableParallelism(), spawn, sharesBlobs: false, hasOneAhead: hasThreadAhead() },
      files: nodeFiles,
      aside: nodeAside(),
      nativeHasher: nodeHasher,
      ...turnEvery(TURN_INTERVAL, () => setImmediate()),
    },
    options,
  );
