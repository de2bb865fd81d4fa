import type { PartDraft } from "../formats/format.ts";
import type { EvidenceFile } from "../input/types.ts";

/** A file, then each archive around it. */
export function* outwardsFrom(file: EvidenceFile): Iterable<EvidenceFile> {
  for (let at: EvidenceFile | undefined = file; at; at = at.archive?.file) yield at;
}

export function isWithin(file: EvidenceFile, files: { has(file: EvidenceFile): boolean }): boolean {
  return files.has(file) || (file.archive !== undefined && isWithin(file.archive.file, files));
}

/** Which files the parts account for. */
export class Coverage {
  /** The parts' own files and aids. */
  readonly claimed = new Set<EvidenceFile>();
  readonly sealed = new Set<EvidenceFile>();
  /** Archives with a claimed file somewhere in them. */
  readonly #entered = new Set<EvidenceFile>();

  add({ files, aids, sealed }: PartDraft): void {
    for (const file of [...files, ...aids]) {
      this.claimed.add(file);
      if (file.archive) for (const archive of outwardsFrom(file.archive.file)) this.#entered.add(archive);
    }
    for (const file of sealed) this.sealed.add(file);
  }

  covers(file: EvidenceFile): boolean {
    return isWithin(file, this.sealed) || isWithin(file, this.claimed);
  }

  /** The outermost of these files and their members that nothing accounts for. */
  loose(files: readonly EvidenceFile[]): EvidenceFile[] {
    return files.flatMap((file) => {
      if (this.sealed.has(file)) return [];
      if (this.#entered.has(file)) return this.loose(file.members ?? []);
      return this.claimed.has(file) ? [] : [file];
    });
  }
}
