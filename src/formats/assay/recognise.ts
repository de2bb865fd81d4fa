import {
  type LedgerSigns,
  type Likeness,
  ledgerLikeness,
  mayBeDocument,
  mayBeLedger,
  OPEN_BRACE,
} from "../../content/records-head.ts";
import { isObject, type JsonObject } from "../../encoding/json.ts";
import type { Chunks, Head, Interest, ScanContext } from "../../input/types.ts";
import type { AdrScan } from "./adr007.ts";
import type { BundleScan } from "./bundle-scan.ts";
import { incidentDocument, mandateIn, RUNNER_SCHEMA } from "./kinds.ts";
import type { MandateScan } from "./mandate-file.ts";
import { EVENTS_NAME, INVENTORY_NAME, MANIFEST_NAME } from "./rules.ts";

export interface Scans {
  assay: BundleScan;
  "assay-adr007": AdrScan;
  mandates: MandateScan;
}
export type Layout = keyof Scans;

/** `isSure` tells whether the file is evidence even with no manifest to claim it. */
export type AssayScan = Scans[Layout] & { isSure: boolean };

export const SCANNERS: { [L in Layout]: (chunks: Chunks, context: ScanContext) => Promise<Scans[L]> } = {
  assay: async (...input) => (await import("./bundle-scan.ts")).scanBundleEvents(...input),
  "assay-adr007": async (...input) => (await import("./adr007.ts")).scanAdrEvents(...input),
  mandates: async (...input) => (await import("./mandate-file.ts")).scanMandates(...input),
};

/** A bundle's events may carry mandates, so bundles come first. */
const SIGNS: Record<Layout, LedgerSigns> = {
  assay: {
    marker: /"assay(contenthash|runid|seq)"\s*:/,
    isRecord: (event) => ["assaycontenthash", "assayrunid", "assayseq"].filter((name) => name in event).length >= 2,
  },
  "assay-adr007": {
    marker: /"event_id"\s*:\s*"(sha256|blake3):/,
    isRecord: (event) =>
      typeof event.event_id === "string" &&
      /^(sha256|blake3):/.test(event.event_id) &&
      ["schema_version", "type", "run", "producer", "policy_ref", "payload"].filter((name) => name in event).length >=
        4,
  },
  mandates: {
    // Payments have mandate ids too, and settings may name the event's type, so neither tells by itself.
    marker: /"mandate_kind"\s*:|^(?=.*"assay\.mandate\.v1").*"mandate_id"\s*:/s,
    isRecord(record) {
      const mandate = mandateIn(record);
      return isObject(mandate) && ("mandate_kind" in mandate || "mandate_id" in mandate);
    },
  },
};

export const MANIFEST_MARKER = /"run_root"\s*:/;
/** A large statement may push the payload type out of the head, and leave only the start of the payload. */
export const ATTESTATION_MARKER =
  /"payloadType"\s*:\s*"application\\?\/vnd\.in-toto|^\s*\{\s*"payload"\s*:\s*"eyJ[^"]*$/;

const DOCUMENT_MARKER = new RegExp(
  [MANIFEST_MARKER.source, ATTESTATION_MARKER.source, RUNNER_SCHEMA.replaceAll(".", "\\.")].join("|"),
);

function isDocument(members: JsonObject): boolean {
  return ["run_root", "payloadType", "schema"].some((name) => name in members);
}

const LONE_INVENTORY =
  "This is the inventory of an Assay incident package. Give the whole package, with its assessment and objects.";

export function commitment(head: Head): string | undefined {
  if (head.lead !== OPEN_BRACE) return runRootInput(head);
  return incidentDocument(head.text) === "inventory" ? LONE_INVENTORY : undefined;
}

/** The input of a run root is each event's hash as 71 characters, with or without a line feed. Both divide what is tested. */
function runRootInput({ lead, bytes }: Head): string | undefined {
  if ((lead !== 0x73 && lead !== 0x62) || bytes[6] !== 0x3a) return undefined;
  const hashes = String.fromCharCode(...bytes.subarray(0, 71 * 72));
  if (!/^((sha256:[0-9a-f]{64}\n)+|((sha256|blake3):[0-9a-f]{64})+)$/.test(hashes)) return undefined;
  return "This file holds only digests, laid out as those from which an Assay run root is computed. If the expected digest is a run root, the bundle itself is missing.";
}

export function recognise(head: Head): Interest<AssayScan> | undefined {
  const match = mayBeLedger(head) ? likeliestLayout(head) : undefined;
  if (match) {
    return async (chunks, context) => {
      const scan = await SCANNERS[match.layout](chunks, context);
      return { ...scan, isSure: match.likeness === "sure" || scan.events > 0 };
    };
  }
  if (head.lead === OPEN_BRACE && mayBeDocument(head.text, DOCUMENT_MARKER, isDocument)) return "document";
  if (head.lead === OPEN_BRACE && incidentDocument(head.text)) return "document";
  return [MANIFEST_NAME, EVENTS_NAME, INVENTORY_NAME].includes(head.name) ? "companion" : undefined;
}

function likeliestLayout(head: Head): { layout: Layout; likeness: Likeness } | undefined {
  let isUnreadable = false;
  for (const layout of Object.keys(SIGNS) as Layout[]) {
    const likeness = ledgerLikeness(head, SIGNS[layout]);
    if (likeness === "sure" || likeness === "likely") return { layout, likeness };
    isUnreadable ||= likeness === "unreadable";
  }
  return isUnreadable && head.name === EVENTS_NAME ? { layout: "assay", likeness: "unreadable" } : undefined;
}
