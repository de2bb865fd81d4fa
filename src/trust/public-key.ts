import { base58btc } from "multiformats/bases/base58";
import { concatBytes, equalBytes, fromHex } from "../encoding/bytes.ts";
import { UsageError } from "../report/errors.ts";
import { compressP256, expandP256 } from "./curve-points.ts";
import { DerTag, der } from "./der.ts";
import type { KeyAlgorithm, PublicKey } from "./types.ts";

interface KeyShape {
  length: number;
  /** The varint that starts its `did:key`. */
  multicodec: Uint8Array;
  /** The content of its AlgorithmIdentifier: RFC 8410, RFC 5480 and RFC 9881. */
  identifier: Uint8Array;
}

const shape = (length: number, multicodec: string, identifier: string): KeyShape => ({
  length,
  multicodec: fromHex(multicodec) as Uint8Array,
  identifier: fromHex(identifier) as Uint8Array,
});

export const KEY_SHAPES: Readonly<Record<KeyAlgorithm, KeyShape>> = {
  Ed25519: shape(32, "ed01", "06032b6570"),
  ES256: shape(33, "8024", "06072a8648ce3d020106082a8648ce3d030107"),
  "ML-DSA-44": shape(1312, "9024", "0609608648016503040311"),
  "ML-DSA-65": shape(1952, "9124", "0609608648016503040312"),
  "ML-DSA-87": shape(2592, "9224", "0609608648016503040313"),
};

export const KEY_ALGORITHMS = Object.keys(KEY_SHAPES) as KeyAlgorithm[];

/** Throws a UsageError if the bytes cannot be such a key. For bytes taken from evidence, use `asPublicKey`. */
export function publicKey(algorithm: KeyAlgorithm, bytes: Uint8Array): PublicKey {
  const key = asPublicKey(algorithm, bytes);
  if (key) return key;
  const { length } = KEY_SHAPES[algorithm];
  const need = algorithm === "ES256" ? "a point on the curve P-256" : `${length} bytes long, not ${bytes.length}`;
  throw new UsageError(`The ${algorithm} key is damaged: it must be ${need}.`);
}

/** A P-256 point may be compressed or not. */
export function asPublicKey(algorithm: KeyAlgorithm, bytes: Uint8Array): PublicKey | undefined {
  const { length, multicodec } = KEY_SHAPES[algorithm];
  const raw = algorithm === "ES256" ? compressP256(bytes) : bytes;
  if (raw?.length !== length) return undefined;
  return { algorithm, bytes: new Uint8Array(raw), id: `did:key:${base58btc.encode(concatBytes([multicodec, raw]))}` };
}

/** The key's DER SubjectPublicKeyInfo, as OpenSSL writes it. */
export function spkiOf({ algorithm, bytes }: PublicKey): Uint8Array {
  const raw = algorithm === "ES256" ? (expandP256(bytes) as Uint8Array) : bytes;
  const identifier = der(DerTag.Sequence, KEY_SHAPES[algorithm].identifier);
  return der(DerTag.Sequence, identifier, der(DerTag.BitString, Uint8Array.of(0), raw));
}

export function algorithmIdentifiedBy(identifier: Uint8Array): KeyAlgorithm | undefined {
  return KEY_ALGORITHMS.find((algorithm) => equalBytes(KEY_SHAPES[algorithm].identifier, identifier));
}
