import { lstatSync, type Stats } from "node:fs";
import { readdir } from "node:fs/promises";
import { sep } from "node:path";
import { compareText } from "../input/names.ts";

export interface DiskFile {
  /** Within the folder, with `/` between folders. */
  name: string;
  path: string;
  stats: Stats;
}

/** Everything under a folder but its folders, in a fixed order. Links are not followed. Stops once it has more than `most`. */
export async function listFolder(folder: string, most: number = Number.POSITIVE_INFINITY): Promise<DiskFile[]> {
  const files: DiskFile[] = [];
  const list = async (parent: string, prefix: string): Promise<void> => {
    for (const name of (await readdir(parent)).sort(compareText)) {
      if (files.length > most) return;
      const path = parent + sep + name;
      // Through the thread pool, each of these would cost many times the call itself.
      const stats = lstatSync(path);
      if (stats.isDirectory()) await list(path, `${prefix}${name}/`);
      else files.push({ name: prefix + name, path, stats });
    }
  };
  await list(folder, "");
  return files;
}
