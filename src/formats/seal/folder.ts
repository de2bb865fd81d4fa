import { firstFrom } from "../../input/file-set.ts";
import type { EvidenceFile } from "../../input/types.ts";

/** The files in a sealed folder, by their paths within it. */
export interface SealedFolder {
  prefix: string;
  files: FilesByPath;
}

interface FilesByPath extends Iterable<[string, EvidenceFile]> {
  readonly size: number;
  get(path: string): EvidenceFile | undefined;
  values(): Iterable<EvidenceFile>;
}

/** `sorted` is as `FileSet.under` gives it. A Map of a quarter of a million files would take up to 15 MB more. */
export function sealedFolder(prefix: string, sorted: readonly EvidenceFile[]): SealedFolder {
  // An archive that repeats a name is refused for that. Here the last of them stands.
  const members = sorted.filter(({ path }, index) => path !== sorted[index + 1]?.path);
  const files: FilesByPath = {
    size: members.length,
    values: () => members,
    get(path) {
      const whole = prefix + path;
      const member = members[firstFrom(members, whole)];
      return member?.path === whole ? member : undefined;
    },
    *[Symbol.iterator]() {
      for (const member of members) yield [member.path.slice(prefix.length), member];
    },
  };
  return { prefix, files };
}
