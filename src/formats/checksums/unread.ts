import type { EvidenceFile } from "../../input/types.ts";
import type { PartDraft } from "../format.ts";
import type { Entry, Unread } from "./entries.ts";

/** Says what became of each line that gave no digest. A file that one of them alone names has not been checked. */
export async function reportUnread(
  unread: readonly Unread[],
  entries: AsyncIterable<Entry | Unread>,
  { path }: EvidenceFile,
  { findings }: PartDraft,
): Promise<void> {
  const unproven = new Set(unread.flatMap(({ kind, name }) => (kind === "foreign" ? [name] : [])));
  for await (const entry of unproven.size > 0 ? entries : []) {
    if ("digest" in entry && entry.name !== undefined) unproven.delete(entry.name);
  }
  const told = new Set<string | undefined>();
  for (const { line, kind, cause, name } of unread) {
    if (kind === "damaged") {
      const message = `The line looks like an entry, but cannot be read${cause ? `: ${cause}` : ""}. Whatever it names was not checked.`;
      findings.add("line-unreadable", { message, path, line });
    } else if (kind === "converted") {
      const message =
        "The line is in shasum's mode U or ^, which hashes a converted text and not the file's bytes. Check it with shasum -c.";
      findings.add("feature-unsupported", { message, path, line });
    } else if (kind === "foreign" && unproven.has(name)) {
      findings.add("feature-unsupported", {
        message: `The line uses the hash function ${cause}, which Cupel does not compute.`,
        path,
        line,
      });
    } else if (!told.has(cause)) {
      told.add(cause);
      const message = cause
        ? `Digests by ${cause} were passed over, since those files are listed with another hash function too.`
        : "Lines that hold no digest were passed over. This is the first.";
      findings.add("check-skipped", { message, path, line });
    }
  }
}
