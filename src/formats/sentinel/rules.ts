import type { DigestRule } from "../../kernel/types.ts";

export const LEDGER_FILE = "receipts.jsonl";
export const ROOT_FILE = "ROOT.current.txt";
export const SEAL_FILE = "seal.json";

export const ROOT_FORMAT = "vm-sentinel-root-v1";
export const CANONICALIZATION = "sentinel-event-jcs-v1";
/** The keys that a root file must have, in the order in which they are written. */
export const ROOT_KEYS = ["format", "root", "seq", "updated_at", "hash_algo", "canonicalization_version"] as const;

/** What the event at `seq` 0 holds as its `prev_event_hash`. */
export const NO_PREVIOUS = "0";
/** The root of a ledger with no events is the hash of this text. */
export const EMPTY_TREE = "empty";

export const EVENT_HASH = { drop: ["event_hash"] } satisfies DigestRule;

/** `op_digest`, for an event that keeps its parameters at this path. */
export function opDigestRule(params: readonly string[]): DigestRule {
  return {
    pick: [
      { name: "op", from: ["op"] },
      { name: "params", from: params },
    ],
  };
}
