import type { Head, Interest } from "../../input/types.ts";
import { messageStart, startsAsMessage } from "../../trust/cose-file.ts";
import { onFirstUse } from "../first-use.ts";
import type { Format } from "../format.ts";
import type { Backup } from "./backup.ts";
import type { SegmentedBackup } from "./segmented.ts";
import { hasEventType, isCairnShaped, LONE_ATTESTATION, LONE_MARKER } from "./shape.ts";
import type { SyncScan } from "./sync-reply.ts";
import { looksLikeSyncReply } from "./sync-shape.ts";

/** A backup, a sync reply, or why a Cairn file cannot be read. */
export type Scan = Backup | SegmentedBackup | SyncScan | { refusal: string };

const ENCRYPTED = new Map([
  ["K", "signing key"],
  ["L", "local state file"],
  ["X", "wrapped key"],
]);

/** Signed events of the Cairn health record: loose envelopes, sync replies and backups, with their tokens and blobs. Also its release signatures. */
export const cairn: Format<Scan> = { recognise, commitment, verify: onFirstUse(() => import("./verify.ts")) };

function recognise(head: Head): Interest<Scan> | undefined {
  const magic =
    head.bytes[0] === 0x43 && /^CAIRN([A-Z])(\d)[\r\n]/.exec(String.fromCharCode(...head.bytes.subarray(0, 8)));
  if (!magic && looksLikeSyncReply(head))
    return async (...input) => (await import("./sync-reply.ts")).scanSyncReply(...input);
  if (!magic) return isEnvelope(head) ? "document" : undefined;
  const [, letter, version] = magic;
  if (letter === "B" && (version === "1" || version === "2"))
    return async (...input) => (await import("./backup.ts")).scanBackup(...input);
  if (letter === "B" && version === "3")
    return async (...input) => (await import("./segmented.ts")).scanSegmentedBackup(...input);
  const refusal = ENCRYPTED.has(letter)
    ? `This is an encrypted Cairn ${ENCRYPTED.get(letter)}. It holds nothing that can be checked without its passphrase.`
    : `This is a Cairn file of a kind or version that Cupel does not read: CAIRN${letter}${version}.`;
  return async () => ({ refusal });
}

/** A marker's address is its backup's id, and an attestation's stands for its segment. */
function commitment(head: Head): string | undefined {
  if (!startsAsMessage(head.bytes) || !isCairnShaped(head.bytes)) return undefined;
  if (hasEventType(head.bytes, "node.self_attested")) return LONE_MARKER;
  return hasEventType(head.bytes, "node.segment_attested") ? LONE_ATTESTATION : undefined;
}

function isEnvelope(head: Head): boolean {
  const start = messageStart(head);
  return start !== undefined && isCairnShaped(start);
}
