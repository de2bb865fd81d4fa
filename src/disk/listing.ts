import { lstatSync, type Stats } from "node:fs";
import { readdir } from "node:fs/promises";
import { sep } from "node:path";
import { setImmediate } from "node:timers/promises";
import { compareText } from "../input/names.ts";
import { isSystemFile } from "../report/system-files.ts";

/** The event loop turns after this many files, so that timers and signals are not kept waiting by one large folder. */
const TURN_FILES = 256;

export interface DiskFile {
  /** Within the folder, with `/` between folders. */
  name: string;
  path: string;
  stats: Stats;
}

/** Everything under a folder but its folders, in a fixed order. Links are not followed. */
export function listFolder(folder: string): Promise<DiskFile[]> {
  return mapFolder(folder, (file) => file);
}

/**
 * The same, holding only what `keep` makes of each file, since its `stats` weigh most of a kilobyte. Stops once it has more than
 * `most`. With `allowsLocked`, a system's folder that may not be read, as on most drives, is listed itself.
 */
export async function mapFolder<Kept>(
  folder: string,
  keep: (file: DiskFile) => Kept,
  most: number = Number.POSITIVE_INFINITY,
  allowsLocked = false,
): Promise<Kept[]> {
  const files: Kept[] = [];
  const list = async (parent: string, prefix: string): Promise<void> => {
    for (const name of (await readdir(parent)).sort(compareText)) {
      if (files.length > most) return;
      if (files.length % TURN_FILES === TURN_FILES - 1) await setImmediate();
      const path = parent + sep + name;
      // Through the thread pool, each of these would cost many times the call itself.
      const stats = lstatSync(path);
      const file = { name: prefix + name, path, stats };
      if (!stats.isDirectory()) files.push(keep(file));
      else if (allowsLocked && isSystemFile(file.name) && (await isLocked(path))) files.push(keep(file));
      else await list(path, `${file.name}/`);
    }
  };
  await list(folder, "");
  return files;
}

function isLocked(folder: string): Promise<boolean> {
  return readdir(folder).then(
    () => false,
    ({ code }) => code === "EACCES" || code === "EPERM",
  );
}
