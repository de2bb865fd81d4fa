import { toBase64 } from "../../src/encoding/bytes.ts";
import { parsePublicKeys, spkiOf } from "../../src/trust/keys.ts";
import type { KeyInput, PublicKey } from "../../src/trust/types.ts";

/** How a page holds a key, so that one key of a set can be remembered or removed alone. */
export type HeldKey = Pick<PublicKey, "id" | "label">;

/** A `did:key` has no room for the label, by which some formats name the key that should have signed. A JWK has. */
export function keyInputOf({ id, label }: HeldKey): KeyInput {
  if (label === undefined) return id;
  const [key] = parsePublicKeys(id);
  const text = (bytes: Uint8Array): string => toBase64(bytes, "base64url");
  if (key.algorithm === "Ed25519") return { kty: "OKP", crv: "Ed25519", x: text(key.bytes), kid: label };
  if (key.algorithm !== "ES256") return { kty: "AKP", alg: key.algorithm, pub: text(key.bytes), kid: label };
  const point = spkiOf(key).subarray(-64);
  return { kty: "EC", crv: "P-256", x: text(point.subarray(0, 32)), y: text(point.subarray(32)), kid: label };
}
