import { blake3 } from "@noble/hashes/blake3.js";
import { sha256 } from "@noble/hashes/sha2.js";
import { blobAddressOf, digestOfAddress, EventSet, eventAddressOf, fingerprintOf } from "../formats/cairn/address.ts";
import { UsageError } from "../report/errors.ts";
import { publicKey } from "../trust/public-key.ts";

/**
 * The address of a Cairn event: `1220`, then the SHA-256 of the whole stored envelope, in hex. A node's id is the address
 * of its `node.enrolled` event.
 *
 * @example
 * cairnEventAddress(await readFile("event.cose")); // "1220…", 68 characters
 */
export function cairnEventAddress(envelope: Uint8Array): string {
  return eventAddressOf(sha256(bytesOf(envelope)));
}

/**
 * The address of a blob, as a rendition's `digest_hex` holds it: `1e20`, then the BLAKE3 hash of the content, in hex.
 *
 * @example
 * cairnBlobAddress(new Uint8Array()); // "1e20af1349b9…"
 */
export function cairnBlobAddress(content: Uint8Array): string {
  return blobAddressOf(blake3(bytesOf(content)));
}

/**
 * The `event_set_commitment` of a backup's signed marker, from the addresses of its events in any order. An event that
 * the backup holds twice must be given twice.
 *
 * @example
 * cairnEventSetCommitment(envelopes.map(cairnEventAddress)); // "1220…"
 */
export function cairnEventSetCommitment(addresses: Iterable<string>): string {
  const events = new EventSet();
  for (const address of addresses) {
    const digest = digestOfAddress("event", address);
    if (!digest) throw new UsageError('An event address is "1220" followed by 64 hex digits.');
    events.add(digest);
  }
  return events.commitment(sha256.create());
}

/**
 * The fingerprint that a pairing offer gives for a raw Ed25519 public key.
 *
 * @example
 * cairnFingerprint(key); // five groups, such as "0A1B-2C3D-4E5F-6071-8293"
 */
export function cairnFingerprint(key: Uint8Array): string {
  return fingerprintOf(sha256(publicKey("Ed25519", bytesOf(key)).bytes));
}

function bytesOf(value: Uint8Array): Uint8Array {
  if (value instanceof Uint8Array) return value;
  throw new UsageError("A Cairn address or fingerprint is made from bytes: give a Uint8Array.");
}
