import { closeSync, constants, openSync, readSync } from "node:fs";
import type { FileAccess } from "../kernel/ranges.ts";

/** The most that `readSync` takes at once is just under 2 GiB. */
const MAX_READ = 2 ** 30;

/** Blocking reads cost far less than trips through the thread pool, and the system's read-ahead overlaps the disk. */
export const nodeFiles: FileAccess = {
  // Without O_NONBLOCK, a pipe that had taken the file's place would block the thread for good.
  open: (path) => openSync(path, constants.O_RDONLY | (constants.O_NONBLOCK ?? 0)),
  read: (descriptor, target, position) => readSync(descriptor, target, 0, Math.min(target.length, MAX_READ), position),
  close: (descriptor) => closeSync(descriptor),
};
