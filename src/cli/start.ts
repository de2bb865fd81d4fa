#!/usr/bin/env node
// Loading Cupel takes one core about as long as starting a worker takes another, so before a large check they are done at once.
import { type Stats, statSync } from "node:fs";
import { availableParallelism } from "node:os";
import { startThreadAhead } from "../runtime/node-spawn.ts";

/** A smaller check would be over before the worker had paid for its start. */
const LARGE = 4 * 2 ** 20;
const MOST_ARGUMENTS = 64;

/** A guess, made before the flags are parsed. No result rests on it. */
function wantsWorker([command, ...args]: string[]): boolean {
  if (command !== "verify" || args.length > MOST_ARGUMENTS) return false;
  const threads = /(?:^| )--threads[ =](\d+)/.exec(args.join(" "))?.[1];
  if (Number(threads ?? availableParallelism()) < 2) return false;
  const found = args.flatMap(statsOf);
  // A folder may hold a quarter of a million small files, which need the worker's memory and give it no work.
  return found.some(({ size }) => size >= LARGE) && !found.some((stats) => stats.isDirectory());
}

function statsOf(path: string): Stats | [] {
  try {
    return statSync(path, { throwIfNoEntry: false }) ?? [];
  } catch {
    return [];
  }
}

if (wantsWorker(process.argv.slice(2))) startThreadAhead();
await import("./main.ts");
