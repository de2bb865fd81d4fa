import { Halt } from "../../report/errors.ts";
import type { Findings } from "../../report/findings.ts";
import type { FindingDetail } from "../../report/types.ts";
import type { PublicKey } from "../../trust/types.ts";
import type { Body } from "./body.ts";
import type { Kind } from "./shape.ts";
import type { Signed } from "./signed.ts";

export type Place = Pick<FindingDetail, "path" | "record" | "range">;

/** A good event that is still to be matched with its tokens and blobs. */
export interface PlacedEvent {
  address: string;
  signer: PublicKey;
  body: Body;
  place: Place;
}

/** Cairn's database admits no larger event. */
export const MAX_EVENT_BYTES = 8_000_000;

const KIND_NAMES: Record<Kind, string> = {
  event: "an event",
  attestation: "an attestation token",
  pairing: "a pairing offer",
  "unwrap-key": "an unwrap key",
};

/** Turns the outcomes of one part's envelopes into findings, and keeps what is said once for them all. */
export class Admission {
  /** The signer of each good envelope but a token, in order of appearance. */
  readonly signers = new Set<PublicKey>();
  hasUnusual = false;
  hasLegacy = false;
  readonly #findings: Findings;

  constructor(findings: Findings) {
    this.#findings = findings;
  }

  /** The envelope, if it is good and of the kind that is due in its place. */
  admit(outcome: Signed | Halt, due: Kind | "any", place: () => Place): Signed | undefined {
    const findings = this.#findings;
    if (outcome instanceof Halt) {
      findings.add(outcome.code, () => ({ ...outcome.detail, ...place() }));
      return undefined;
    }
    const say = (message: string): FindingDetail => ({ message, ...place() });
    if (due !== "any" && outcome.kind !== due) {
      findings.add("signature-misbound", () =>
        say(`This was signed as ${KIND_NAMES[outcome.kind]}, not as ${KIND_NAMES[due]}.`),
      );
      return undefined;
    }
    if (outcome.isUnusual) findings.add("encoding-unusual", () => say(UNUSUAL));
    if (outcome.isLegacy && !this.hasLegacy) findings.add("upstream-refuses", say(LEGACY));
    if (outcome.size > MAX_EVENT_BYTES) findings.add("upstream-refuses", () => say(OVERSIZED));
    this.hasUnusual ||= outcome.isUnusual;
    this.hasLegacy ||= outcome.isLegacy;
    if (due !== "attestation") this.signers.add(outcome.signer);
    return outcome;
  }
}

const UNUSUAL =
  "The envelope has unsigned headers or an encoding that Cairn never writes. Its signed content is unchanged, " +
  "but its address differs from the one that its signer gave it.";
const LEGACY =
  "The event is in Cairn's legacy form, with no signing context. Its signature holds, but current nodes refuse such events.";
const OVERSIZED = "The event is larger than 8,000,000 bytes, so a Cairn node would not admit it.";
