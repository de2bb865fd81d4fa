// Starts Node's worker threads. The CLI loads this before all else, so it must import no more of Cupel.
import { Worker } from "node:worker_threads";
import type { Spawn } from "../kernel/workers.ts";
import threadScript from "./node-thread.ts?script";

let ahead: Worker | undefined;

/** Starts a thread for the next engine to take over. Where threads are forbidden, that engine finds it out for itself. */
export function startThreadAhead(): void {
  try {
    // A thread that dies before it is taken over never says that it is ready, and so gets no work.
    ahead = newWorker().on("error", () => {});
  } catch {}
}

export function hasThreadAhead(): boolean {
  return ahead !== undefined;
}

export const spawn: Spawn = (onReply, onDeath) => {
  const worker = ahead ?? newWorker();
  ahead = undefined;
  worker.on("message", onReply).on("messageerror", onDeath).on("error", onDeath).on("exit", onDeath);
  // Listening for messages holds the process again.
  worker.unref();
  return {
    post: (request, transfer) => worker.postMessage(request, transfer),
    keepAlive: (isBusy) => (isBusy ? worker.ref() : worker.unref()),
    stop: () => worker.terminate(),
  };
};

function newWorker(): Worker {
  // The process's own flags (a loader, --input-type) are not meant for this script.
  const worker = new Worker(threadScript, {
    eval: true,
    execArgv: [],
    resourceLimits: { maxYoungGenerationSizeMb: 2 },
  });
  worker.unref();
  return worker;
}
