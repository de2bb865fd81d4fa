import type { FindingCode } from "../../report/codes.ts";

export type Fault = keyof typeof FAULTS;

/** What can be wrong with one event: our code, Sentinel's code, and the wording. */
export const FAULTS = {
  seq: [
    "schema-invalid",
    "E_SCHEMA_INVALID",
    'The event\'s "seq" is missing, or is not a whole number from 0 to 2^53 - 1.',
  ],
  hashForm: [
    "schema-invalid",
    "E_SCHEMA_INVALID",
    'The event\'s "event_hash" is missing, or is not a BLAKE3 or SHA-256 hash in lower-case hex.',
  ],
  previousForm: [
    "schema-invalid",
    "E_SCHEMA_INVALID",
    'The event\'s "prev_event_hash" is missing, or is not a string.',
  ],
  mixture: [
    "schema-invalid",
    "E_SCHEMA_INVALID",
    "The event uses another hash algorithm than the first event of the ledger.",
  ],
  hash: ["record-mismatch", "E_EVENT_HASH_MISMATCH", "The event's content differs from its digest."],
  order: [
    "sequence-broken",
    "E_SEQ_NON_MONOTONIC",
    "The event's number does not follow the one before: events are missing, repeated or out of order.",
  ],
  chain: [
    "chain-broken",
    "E_CHAIN_DISCONTINUITY",
    "The event does not point to the event before it, as that now stands.",
  ],
  origin: ["chain-broken", "E_CHAIN_DISCONTINUITY", 'Event 0 starts the ledger, so its "prev_event_hash" must be "0".'],
  rangeStart: [
    "chain-broken",
    "E_CHAIN_DISCONTINUITY",
    "The event is not number 0, so it must hold the digest of the event before it.",
  ],
  top: ["record-mismatch", undefined, 'The event\'s "op" and "params" differ from its "op_digest".'],
  payload: [
    "value-unconfirmed",
    undefined,
    'The event\'s "op_digest" is not the digest of its "op" and "payload.params". Its producer may keep the parameters elsewhere.',
  ],
} as const satisfies Record<string, readonly [FindingCode, string | undefined, string]>;
