// A file is often examined in one reading and hashed in another. If it changed between them, the two say nothing together.
import type { Standings } from "../claims/standings.ts";
import type { PartDraft } from "../formats/format.ts";
import type { EvidenceFile } from "../input/types.ts";
import { Halt } from "../report/errors.ts";
import type { ReadInput } from "./examine.ts";

const CHANGED = "The file changed while it was being checked. Wait until nothing is writing to it, and try again.";

/** Throws a Halt if the verdict rests on such a file. */
export async function refuseChanges({ collection, pass }: ReadInput, standings: Standings<PartDraft>): Promise<void> {
  for (const file of collection.inputs) {
    const { origin } = file;
    if (!(file.wasReadAgain || file.opened) || !origin || !("stored" in origin)) continue;
    const change = origin.change?.();
    // A ledger that is still being written is judged as far as it went, unless something answers for all of its bytes.
    const matters =
      change === "longer" ? holdsPinned(file, standings) : change && standings.of(file).standing !== "unchecked";
    if (matters) throw new Halt("read-error", CHANGED, { path: file.path });
    await pass.engine.pause();
  }
}

/** Whether something answers for the bytes of this file, or of any file in it. */
function holdsPinned(file: EvidenceFile, standings: Standings<PartDraft>): boolean {
  return standings.isPinned(file) || (file.members ?? []).some((member) => holdsPinned(member, standings));
}
