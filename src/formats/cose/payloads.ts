import type { EvidenceFile } from "../../input/types.ts";
import type { VerifyContext } from "../format.ts";

/** Finds the files that may be a message's detached payload. Make it before any message claims one: they can share it. */
export function payloadFinder(
  messages: readonly EvidenceFile[],
  { files, isClaimed }: VerifyContext,
): (message: EvidenceFile) => { files: EvidenceFile[]; isNamed: boolean } {
  const excluded = new Set<EvidenceFile>();
  for (const message of messages) {
    for (let file: EvidenceFile | undefined = message; file; file = file.archive?.file) excluded.add(file);
  }
  const unclaimed = files.all.filter((file) => !excluded.has(file) && !file.isLitter && !isClaimed(file));
  return (message) => {
    // report.pdf.cose signs report.pdf, and so does report.pdf.alice.cose.
    const stem = withoutExtension(message.name);
    for (const name of [stem, withoutExtension(stem)]) {
      const named = files.beside(message, name);
      if (named && !excluded.has(named)) return { files: [named], isNamed: true };
    }
    return { files: unclaimed, isNamed: false };
  };
}

function withoutExtension(name: string): string {
  return name.replace(/\.[^.]*$/, "");
}
