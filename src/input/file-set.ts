import type { InputFile } from "./file.ts";
import { compareText, composed } from "./names.ts";
import type { EvidenceFile, FileSet } from "./types.ts";

export class InputFileSet implements FileSet {
  readonly all: readonly InputFile[];

  constructor(files: InputFile[]) {
    this.all = files.sort((a, b) => compareText(a.path, b.path));
  }

  get(path: string): EvidenceFile | undefined {
    // A lone archive can share its path with one of its members, which then follows it.
    return this.#at(composed(path)).at(-1);
  }

  beside(file: EvidenceFile, name: string): EvidenceFile | undefined {
    return this.#at(file.folder + composed(name)).find((other) => other.archive === file.archive);
  }

  under(folder: string, file: EvidenceFile): EvidenceFile[] {
    const within: EvidenceFile[] = [];
    for (let index = firstFrom(this.all, folder); this.all[index]?.path.startsWith(folder); index++) {
      if (this.all[index].archive === file.archive) within.push(this.all[index]);
    }
    return within;
  }

  #at(path: string): InputFile[] {
    const start = firstFrom(this.all, path);
    let end = start;
    while (this.all[end]?.path === path) end++;
    return this.all.slice(start, end);
  }
}

/** Among files sorted by path, the index of the first whose path is not before this one. */
export function firstFrom(files: readonly EvidenceFile[], path: string): number {
  let [low, high] = [0, files.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (files[middle].path < path) low = middle + 1;
    else high = middle;
  }
  return low;
}
