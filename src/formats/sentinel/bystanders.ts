// A decoy ledger can meet the reader's frontier or root, while the one that matters was rewritten.
import { quoted } from "../../encoding/json.ts";
import type { EvidenceFile } from "../../input/types.ts";
import type { PartDraft } from "../format.ts";

export interface Checked {
  file: EvidenceFile;
  part: PartDraft;
  /** The frontiers, and the root files from other folders, that it was held against. */
  audits: readonly EvidenceFile[];
  /** The range that it continues. */
  earlier?: Checked;
}

/**
 * An audit could have been meant for any ledger in the smallest folder that holds both it and the ledger that meets it. The
 * others there get a warning, unless they are ranges of that one, or meet an audit that came from just as far away.
 */
export function warnOfBystanders(ledgers: readonly Checked[]): void {
  const audited = new Map<string, { audit: EvidenceFile; ledger: EvidenceFile }>();
  const own = new Map<Checked, number>();
  for (const ledger of ledgers) {
    for (const audit of ledger.audits) {
      const folder = foldersOf(ledger.file).findLast((one) => audit.path.startsWith(one)) ?? "";
      if (!audited.has(folder)) audited.set(folder, { audit, ledger: ledger.file });
      own.set(ledger, Math.min(folder.length, own.get(ledger) ?? folder.length));
    }
  }
  // Later ranges and earlier ones share in an audit, but another branch from an earlier one does not.
  const [forwards, backwards] = [new Map(own), new Map(own)];
  const hand = (reaches: Map<Checked, number>, from?: Checked, to?: Checked): void => {
    const reach = from && reaches.get(from);
    if (to && reach !== undefined) reaches.set(to, Math.min(reach, reaches.get(to) ?? reach));
  };
  for (const ledger of ledgers) hand(forwards, ledger.earlier, ledger);
  for (const ledger of ledgers.toReversed()) hand(backwards, ledger, ledger.earlier);

  for (const ledger of audited.size > 0 ? ledgers : []) {
    const reaches = [forwards.get(ledger), backwards.get(ledger)].filter((reach) => reach !== undefined);
    const folder = foldersOf(ledger.file).find((one) => one.length < Math.min(...reaches) && audited.has(one));
    const met = folder === undefined ? undefined : audited.get(folder);
    if (!met) continue;
    const message = `${quoted(met.audit.path)} matches ${quoted(met.ledger.path)}, and was not compared with this ledger. If it was meant for this one, give the two alone.`;
    ledger.part.findings.add("reference-unresolved", { message, path: ledger.file.path });
  }
}

/** The outermost first, each with its closing slash. */
function foldersOf({ path }: EvidenceFile): string[] {
  return ["", ...[...path.matchAll(/\//g)].map(({ index }) => path.slice(0, index + 1))];
}
