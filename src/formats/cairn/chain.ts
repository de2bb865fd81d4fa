// What ties the segments of a CAIRNB3 backup to their records, to each other and to their node.
import { type Cbor, type CborMap, decodeCbor } from "../../encoding/cbor.ts";
import type { Kernel } from "../../kernel/types.ts";
import type { Findings } from "../../report/findings.ts";
import type { Limits } from "../../report/limits.ts";
import { DIGEST_LENGTH, EventSet, eventAddressOf, recordDigest } from "./address.ts";
import type { Place } from "./admission.ts";
import { readEnvelope } from "./envelope.ts";
import type { Segment, StoredRecord } from "./sections.ts";
import type { Signed } from "./signed.ts";

const NODE_PLANE = 1;
const PLANES = new Map([
  [NODE_PLANE, "node"],
  [2, "clinical"],
]);
/** Roughly the memory of an enrolment, or of a node that attestations name. */
const NODE_BYTES = 400;

interface ChainContext {
  kernel: Kernel;
  limits: Limits;
  findings: Findings;
  /** Throws a Halt if this many more bytes cannot be kept. */
  hold(bytes: number): void;
}

/** Takes each segment's attestation, if it has one, and then its records. It keeps the digests of one segment at a time. */
export class Chain {
  segments = 0;
  unsigned = 0;
  readonly #context: ChainContext;
  #records = new EventSet(0);
  #mostRecords = 0;
  #previous = "";
  #attestation?: { segment: Segment; payload?: CborMap };
  /** Both hold a node's id and a key's id. */
  readonly #enrolled = new Set<string>();
  readonly #named = new Map<string, Place>();

  constructor(context: ChainContext) {
    this.#context = context;
  }

  /** `signed` is undefined for an envelope whose fault has been reported. */
  addAttestation(segment: Segment, envelope: Uint8Array, signed: Signed | undefined, place: Place): void {
    const { findings, limits, hold } = this.#context;
    this.#attestation = { segment };
    if (!signed) return;
    const payload = (decodeCbor(readEnvelope(envelope, limits).payload, limits) as CborMap).get("payload");
    const nodeId = payload instanceof Map ? payload.get("self_node_id_hex") : undefined;
    if (signed.body.role !== "segment" || !(payload instanceof Map) || typeof nodeId !== "string") {
      const message = `A segment's attestation is not an event of the type "node.segment_attested" that names its node.`;
      findings.add("schema-invalid", { message, ...place });
      return;
    }
    this.#attestation.payload = payload;
    const [expected, actual] = [nodeId.slice(0, 80).toLowerCase(), segment.nodeId.slice(0, 80).toLowerCase()];
    if (actual !== expected) {
      const message = "A segment names another node than its attestation does. Only the attestation is signed.";
      findings.add("schema-departure", { message, range: segment.range, expected, actual });
    }
    const node = `${expected} ${signed.signer.id}`;
    if (this.#named.has(node)) return;
    hold(NODE_BYTES);
    this.#named.set(node, place);
  }

  /** Every record counts towards the commitment, good or not. */
  addRecord({ segment, left, seq }: StoredRecord, digest: Uint8Array, event: Signed | undefined): void {
    const { kernel, hold } = this.#context;
    if (left === segment.count) this.#open(segment);
    if (segment.count - left === this.#mostRecords) {
      hold(DIGEST_LENGTH);
      this.#mostRecords++;
    }
    this.#records.add(recordDigest(digest, seq, kernel));
    if (segment.plane === NODE_PLANE && event?.body.role === "enrolment") {
      hold(NODE_BYTES);
      this.#enrolled.add(`${eventAddressOf(digest)} ${event.signer.id}`);
    }
    if (left === 1) this.#close(segment);
  }

  /** For a backup that was read to its end. One that holds no enrolment yet cannot say whose it is, and Cairn allows that. */
  checkNodes(): void {
    const { findings } = this.#context;
    for (const [node, place] of this.#named) {
      if (this.#enrolled.size === 0) {
        const message =
          "The backup holds no enrolment, so nothing confirms that the key that signed its segments belongs to their node.";
        findings.add("check-skipped", { message });
        return;
      }
      if (this.#enrolled.has(node)) continue;
      const message = "The backup holds no good event that enrols this segment's node under the key that signed it.";
      findings.add("reference-broken", { message, ...place });
    }
  }

  #open({ range, plane, index, previous, count }: Segment): void {
    const { findings } = this.#context;
    this.#records = new EventSet(count);
    if (index !== this.segments) {
      const message = "The segment's index is not its position: segments are missing, repeated or out of order.";
      findings.add("sequence-broken", { message, range, expected: String(this.segments), actual: String(index) });
    }
    if (previous !== this.#previous) {
      const message = "The segment does not follow the records of the one before it.";
      findings.add("chain-broken", { message, range, expected: previous, actual: this.#previous });
    }
    if (!PLANES.has(plane)) {
      const message = `The segment is of plane ${plane}, which Cupel does not know. A newer Cairn may have written it.`;
      findings.add("feature-unsupported", { message, range });
    }
  }

  #close(segment: Segment): void {
    this.#previous = this.#records.commitment(this.#context.kernel.hasher("sha256"));
    this.segments++;
    if (this.#attestation?.segment !== segment) this.unsigned++;
    else if (this.#attestation.payload) this.#checkAttested(segment, this.#attestation.payload);
  }

  #checkAttested({ range, plane, index, previous, count }: Segment, payload: CborMap): void {
    const { findings } = this.#context;
    const facts = {
      segment_commitment: this.#previous,
      plane: PLANES.get(plane),
      plane_tag: plane,
      segment_index: index,
      record_count: count,
      prev_commitment: previous,
    };
    for (const [name, fact] of Object.entries(facts)) {
      const stated = payload.get(name);
      if (fact === undefined || stated === fact) continue;
      const values = { range, expected: shown(stated), actual: String(fact) };
      if (name === "segment_commitment") {
        const message =
          "The segment's records are not those that its attestation commits to: an event or its sequence number has been removed, added or changed.";
        findings.add("root-mismatch", { message, ...values });
      } else {
        findings.add("signature-misbound", {
          message: `The attestation's "${name}" is not this segment's.`,
          ...values,
        });
      }
    }
  }
}

function shown(value: Cbor | undefined): string {
  return value === undefined || typeof value === "object" ? "" : String(value).slice(0, 80);
}
