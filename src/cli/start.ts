#!/usr/bin/env node
// Loading Cupel takes one core about as long as starting a worker takes another, so before a large job they are done at once.
import { opendirSync, type Stats, statSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { startThreadAhead } from "../runtime/node-spawn.ts";

/** A smaller job would be over before the worker had paid for its start. */
const LARGE = 4 * 2 ** 20;
const MOST_FILES = 64;

/** A guess, made before the flags are parsed. No result rests on it. */
function wantsWorker([command, ...args]: string[]): boolean {
  if ((command !== "verify" && command !== "seal") || args.length > MOST_FILES) return false;
  const threads = /(?:^| )--threads[ =](\d+)/.exec(args.join(" "))?.[1];
  if (Number(threads ?? availableParallelism()) < 2) return false;
  const found = (command === "seal" ? args.flatMap(firstFilesIn) : args).flatMap(statsOf);
  // A folder may hold a quarter of a million small files, which need the worker's memory and give it no work.
  return found.some(({ size }) => size >= LARGE) && !found.some((stats) => stats.isDirectory());
}

function firstFilesIn(path: string): string[] {
  const files: string[] = [];
  try {
    const folder = opendirSync(path);
    for (let entry = folder.readSync(); entry && files.length < MOST_FILES; entry = folder.readSync())
      files.push(join(path, entry.name));
    folder.closeSync();
  } catch {}
  return files;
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
