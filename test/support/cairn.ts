import { blake3 } from "@noble/hashes/blake3.js";
import { cbor, coseKey, headers, hex, join, sha256, sign1 } from "./cose.ts";

/** The `number`th test signer. `hex` is what to pass as `trust`. */
export function signer(number) {
  const key = coseKey("Ed25519", number);
  return { ...key, hex: hex(key.raw) };
}

export const address = (envelope) => `1220${hex(sha256(envelope))}`;
export const blobAddress = (content) => `1e20${hex(blake3(content))}`;
export const contextOf = (kind) => `application/cairn-${kind}+cbor`;

/** Signs a body under a kind's context. `options` override those of `sign1`. */
export function envelope(key, kind, body, options = {}) {
  const header = headers([1, -8], [3, contextOf(kind)], [4, key.raw]);
  return sign1(key, cbor(body), { header, aad: join(contextOf(kind)), tag: [], ...options });
}

/** An event's body. A field set to undefined is left out. */
export function eventBody(key, fields = {}, number = 1) {
  return {
    event_id: `01990000-0000-7000-8000-${String(number).padStart(12, "0")}`,
    patient_id: "00000000-0000-0000-0000-000000000000",
    event_type: "peer.added",
    schema_version: "node/1",
    hlc: { wall: 1_790_000_000_000 + number, counter: 0, node_origin: "test-node" },
    t_effective: null,
    signer_key_id: key.hex,
    contributors: [{ actor_id: key.hex, role: "recorded" }],
    payload: { address: `peer-${number}.example:7843`, display_name: `Test peer ${number}`, role: null },
    attachments: [],
    clock_grade: "self-asserted",
    ...fields,
  };
}

export const event = (key, fields, number) => envelope(key, "event", eventBody(key, fields, number));

export function legacyEvent(key, fields = {}) {
  const body = eventBody(key, { clock_grade: undefined, ...fields });
  return sign1(key, cbor(body), { header: headers([1, -8], [4, key.raw]), tag: [] });
}

export function attachment(content, fields = {}) {
  const blob = { alg: "blake3", digest_hex: blobAddress(content), media_type: "image/png", byte_len: content.length };
  return { descriptor: "test pattern", renditions: [{ role: "original", ...blob, ...fields }] };
}

/** The fields of an event for which this key takes responsibility. */
export const vouchedBy = (key) => ({
  contributors: [{ actor_id: key.hex, responsibility: { held_by: key.hex }, role: "attested" }],
});

export function token(key, attested, fields = {}) {
  const body = { content_address_hex: address(attested), attester_key_id: key.hex, role: "attested", ...fields };
  return envelope(key, "attestation", body);
}

export function pairingOffer(key, fields = {}) {
  return envelope(key, "pairing", {
    node_id_hex: address(key.raw),
    pubkey_hex: key.hex,
    address: "node.example:7843",
    fingerprint: hex(sha256(key.raw)).toUpperCase().match(/..../g).slice(0, 5).join("-"),
    nonce: "test",
    hlc: { wall: 0, counter: 0, node_origin: "test-node" },
    ...fields,
  });
}

export const unwrapKey = (key, fields) =>
  envelope(key, "unwrap-key", { kid: key.hex, x25519_pub: "09".repeat(32), ...fields });

export const enrolment = (key) => event(key, { event_type: "node.enrolled" }, 0);
export const commitment = (events) => address(Buffer.from(events.map(address).sort().join(""), "hex"));

/** The marker of a backup whose first event enrols the node. */
export function marker(key, events, fields = {}) {
  const payload = { event_set_commitment: commitment(events), self_node_id_hex: address(events[0]), ...fields };
  return event(key, { event_type: "node.self_attested", payload });
}

export function frame(bytes) {
  const length = Buffer.alloc(4);
  length.writeUInt32BE(bytes.length);
  return join(length, bytes);
}

/** `mark` is a signed marker, a node id as text, or nothing. */
export function backup(events, mark) {
  const start = mark === undefined ? [0] : join([typeof mark === "string" ? 1 : 2], frame(join(mark)));
  return join("CAIRNB2\n", start, Buffer.concat(events.map(frame)));
}

/** A backup with a signed marker, whose events are signed in turn by several keys. */
export function largeBackup(count, signers = 4) {
  const keys = Array.from({ length: signers }, (_, index) => signer(index + 1));
  const events = Array.from({ length: count }, (_, at) =>
    at === 0 ? enrolment(keys[0]) : event(keys[at % signers], {}, at),
  );
  return { bytes: backup(events, marker(keys[0], events)), events, trust: keys.map((key) => key.hex) };
}

/** The JSON of a sync reply. Each entry is `{ event, token?, attester? }`. */
export function syncReply(entries) {
  return join(
    JSON.stringify({
      events: entries.map((entry) => hex(entry.event)),
      attestations: entries.map((entry) => (entry.token ? hex(entry.token) : null)),
      attester_keys: entries.map((entry) => entry.attester?.hex ?? null),
    }),
  );
}
