import type { Carrier } from "./carriers.ts";

const EVENTS = "Each event's content, under the key that signed it";
const TRUTH = "Whether what the events say is true, or was written at the time they give";
const REGISTRY = "Whose keys these are, and whether a Cairn node has enrolled or revoked them";
const ORDER = "The order of the events";
const COMPLETENESS = "Whether events have been removed or repeated";

/** What a pass means for each form of file. */
export const COVERAGE: Record<Carrier["form"], { covered: string[]; notCovered: string[] }> = {
  event: {
    covered: ["The event's content, under the key that signed it"],
    notCovered: [
      "Whether what the event says is true, or was written at the time it gives",
      "Any other event",
      REGISTRY,
    ],
  },
  attestation: {
    covered: ["The token's event address and role, under the attester's key"],
    notCovered: ["The event that the token attests, which was not supplied", REGISTRY],
  },
  pairing: {
    covered: ["The pairing offer's node id, address, fingerprint and nonce, under the key that it offers"],
    notCovered: ["Whether that node id and address belong to the key's holder", REGISTRY],
  },
  "unwrap-key": {
    covered: ["The X25519 key, under the signing key that it names"],
    notCovered: ["Whether the signer holds the X25519 key's secret half", REGISTRY],
  },
  "sync-reply": {
    covered: [EVENTS],
    notCovered: [
      COMPLETENESS,
      ORDER,
      "Whether tokens have been removed, and the reply's other members, such as sequence numbers",
      TRUTH,
      REGISTRY,
    ],
  },
  "backup-signed": {
    covered: [EVENTS, "That the events are exactly those that the node's signed marker commits to"],
    notCovered: [ORDER, "Whether this is the node's latest backup", TRUTH, REGISTRY],
  },
  "backup-unsigned": {
    covered: [EVENTS],
    notCovered: [COMPLETENESS, ORDER, "The unsigned marker, which names the node", TRUTH, REGISTRY],
  },
  "backup-none": { covered: [EVENTS], notCovered: [COMPLETENESS, ORDER, TRUTH, REGISTRY] },
};
