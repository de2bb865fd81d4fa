import { concatBytes, fromBase64 } from "../encoding/bytes.ts";
import { UsageError } from "../report/errors.ts";
import { damagedKey, privateKeyGiven, supportedKeys } from "./key-errors.ts";
import { KEY_ALGORITHMS, publicKey } from "./public-key.ts";
import type { PublicKey } from "./types.ts";

type Jwk = Record<string, unknown>;

/** The keys of a JWK, a JWKS or a list of JWKs (RFC 7517). */
export function keysOfJwk(value: unknown): PublicKey[] {
  const set = Array.isArray(value) ? value : (value as Jwk | null)?.keys;
  return supportedKeys((Array.isArray(set) ? set : [value]).map(labelledKey));
}

function labelledKey(value: unknown): PublicKey | undefined {
  const jwk = Object(value) as Jwk;
  if (["d", "priv", "k"].some((member) => jwk[member] !== undefined))
    throw privateKeyGiven("a JWK with its secret part");
  if (typeof jwk.kty !== "string") throw new UsageError('The JSON is not a JWK or JWKS: a key has no "kty" member.');
  const key = jwk.use === "enc" ? undefined : keyOf(jwk);
  return key && typeof jwk.kid === "string" ? { ...key, label: jwk.kid } : key;
}

/** RFC 8037, RFC 7518 section 6.2 and RFC 9964. */
function keyOf(jwk: Jwk): PublicKey | undefined {
  if (jwk.kty === "OKP" && jwk.crv === "Ed25519") return publicKey("Ed25519", bytesOf(jwk.x));
  if (jwk.kty === "EC" && jwk.crv === "P-256") {
    return publicKey("ES256", concatBytes([Uint8Array.of(4), bytesOf(jwk.x), bytesOf(jwk.y)]));
  }
  const algorithm = KEY_ALGORITHMS.find((name) => name === jwk.alg && name.startsWith("ML-DSA"));
  return jwk.kty === "AKP" && algorithm ? publicKey(algorithm, bytesOf(jwk.pub)) : undefined;
}

function bytesOf(member: unknown): Uint8Array {
  const bytes = typeof member === "string" ? fromBase64(member.replace(/\s/g, "")) : undefined;
  if (!bytes) throw damagedKey("JWK");
  return bytes;
}
