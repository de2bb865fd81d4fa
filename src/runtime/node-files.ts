import { closeSync, constants, openSync, readSync, writeSync } from "node:fs";
import type { FileAccess } from "../kernel/ranges.ts";

/** The most that `readSync` takes at once is just under 2 GiB. */
const MAX_READ = 2 ** 30;

/** Blocking reads cost far less than trips through the thread pool, and the system's read-ahead overlaps the disk. */
export const nodeFiles: Required<FileAccess> = {
  // Without O_NONBLOCK, a pipe that had taken the file's place would block the thread for good.
  open: (path) => openSync(path, constants.O_RDONLY | (constants.O_NONBLOCK ?? 0)),
  read: (descriptor, target, position) => readSync(descriptor, target, 0, Math.min(target.length, MAX_READ), position),
  close: (descriptor) => closeSync(descriptor),
  writing: {
    write(descriptor, bytes, position) {
      for (let done = 0; done < bytes.length; )
        done += writeSync(descriptor, bytes, done, bytes.length - done, position + done);
    },
    sharesDescriptors: !process.versions.deno && !process.versions.bun,
  },
};
