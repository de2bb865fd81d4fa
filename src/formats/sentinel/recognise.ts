import {
  type LedgerSigns,
  ledgerLikeness,
  mayBeDocument,
  mayBeLedger,
  OPEN_BRACE,
} from "../../content/records-head.ts";
import type { Head, Interest } from "../../input/types.ts";
import { looksLikeRootFile } from "./root-lines.ts";
import { LEDGER_FILE, ROOT_FILE, SEAL_FILE } from "./rules.ts";
import type { LedgerScan } from "./scan.ts";

/** `isSure` tells whether the file is a ledger even with no root file or seal to claim it. */
export type SentinelScan = LedgerScan & { isSure: boolean };

const SIGNS: LedgerSigns = {
  marker: /"(prev_)?event_hash"\s*:\s*"(blake3|sha256):|"op_digest"\s*:/,
  isRecord: (event) => {
    const hashes = [event.event_hash, event.prev_event_hash].filter((hash) => typeof hash === "string");
    const isChained = hashes.length === 2 && "seq" in event && hashes.some((hash) => /^(blake3|sha256):/.test(hash));
    return isChained || (hashes.length > 0 && "op_digest" in event && ("cap_hash" in event || "seq" in event));
  },
};

/** Names the kind of a seal bundle's document, or of a frontier file. */
export const DOCUMENT_MARKER =
  /"format"\s*:\s*"(vm-sentinel-(?:seal|integrity|verifier-manifest)-|cupel\.frontier\\?\/)/;
const USUAL_NAMES = new Set([
  LEDGER_FILE,
  ROOT_FILE,
  SEAL_FILE,
  "integrity.json",
  "verifier_manifest.json",
  "roots.txt",
]);

export function recognise(head: Head): Interest<SentinelScan> | undefined {
  const isSettings = head.lead !== OPEN_BRACE && startsWithSetting(head);
  // Content comes before a name: a root file is one even if it is called receipts.jsonl.
  if (isSettings && head.whole && head.text.includes("sentinel-") && looksLikeRootFile(head.text)) return "document";
  const likeness = mayBeLedger(head) ? ledgerLikeness(head, SIGNS) : undefined;
  // A first record that fills the head may keep its hashes at its end.
  const isWorthScanning =
    likeness === "unreadable" ? head.name === LEDGER_FILE || !(head.whole || head.bytes.includes(0x0a)) : likeness;
  if (isWorthScanning) {
    return async (chunks, context) => {
      const { scanLedger } = await import("./scan.ts");
      const scan = await scanLedger(chunks, context);
      return { ...scan, isSure: likeness === "sure" || scan.events > 0 };
    };
  }
  if (head.lead === OPEN_BRACE && mayBeDocument(head.text, DOCUMENT_MARKER, (members) => "format" in members))
    return "document";
  if (isSettings && /^seq=\d.*\broot=|^root=.*\bseq=\d/m.test(head.text.slice(0, 4096))) return "companion";
  return USUAL_NAMES.has(head.name) ? "companion" : undefined;
}

/** A Merkle root is the hash of its two children's hex digits. */
export function commitment({ bytes }: Head): string | undefined {
  if (bytes.length !== 128 || !/^[0-9a-f]+$/.test(String.fromCharCode(...bytes))) return undefined;
  return "This file holds only two digests, laid out as those from which a Sentinel root is computed. If the expected digest is a root, the ledger itself is missing.";
}

/** Whether the file may open with `key=value` or a comment. It spares most files from being decoded. */
function startsWithSetting({ lead, fromLead }: Head): boolean {
  return lead === 0x23 || (lead > 0x20 && lead < 0x7f && fromLead.subarray(0, 96).includes(0x3d));
}
