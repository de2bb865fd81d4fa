// A file is often examined in one reading and hashed in another. If it changed between them, the two say nothing together.
// A scan opens its file again for each block, so it too can see two versions.
import type { Standings } from "../claims/standings.ts";
import type { PartDraft } from "../formats/format.ts";
import type { InputFile } from "../input/file.ts";
import { isScanned } from "../input/recognition.ts";
import { Halt } from "../report/errors.ts";
import type { ReadInput } from "./examine.ts";

const CHANGED = "The file changed while it was being checked. Wait until nothing is writing to it, and try again.";

/** Throws a Halt if the verdict rests on such a file. */
export async function refuseChanges({ collection, pass }: ReadInput, standings: Standings<PartDraft>): Promise<void> {
  for (const file of collection.inputs) {
    const { origin } = file;
    if (!(file.wasReadAgain || file.opened || isScanned(file)) || !origin || !("stored" in origin)) continue;
    const change = origin.change?.();
    const matters = change === "longer" ? !mayGrow(file, standings) : change && isReliedOn(file, standings);
    if (matters) throw new Halt("read-error", CHANGED, { path: file.path });
    await pass.engine.pause();
  }
}

/**
 * A ledger that is still being written is judged as far as it went, unless something answers for all of its bytes. Other
 * evidence is read later, up to the length that it had, which may by then be only the start of another file.
 */
function mayGrow(file: InputFile, standings: Standings<PartDraft>): boolean {
  if (standings.isPinned(file)) return false;
  if (file.members) return file.members.every((member) => mayGrow(member, standings));
  return isScanned(file) || !isReliedOn(file, standings);
}

function isReliedOn(file: InputFile, standings: Standings<PartDraft>): boolean {
  return standings.of(file).standing !== "unchecked";
}
