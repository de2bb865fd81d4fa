import type { Engine } from "../kernel/types.ts";
import type { KeyAlgorithm, PublicKey } from "./types.ts";

type MlDsaAlgorithm = Exclude<KeyAlgorithm, "Ed25519" | "ES256">;

export const SIGNATURE_LENGTHS: Readonly<Record<KeyAlgorithm, number>> = {
  Ed25519: 64,
  ES256: 64,
  "ML-DSA-44": 2420,
  "ML-DSA-65": 3309,
  "ML-DSA-87": 4627,
};

/** Ed25519 is the kernel's strict rule. ES256 takes r and s end to end. ML-DSA is the pure form, with an empty context. */
export async function verifySignature(
  engine: Engine,
  key: PublicKey,
  message: Uint8Array,
  signature: Uint8Array,
): Promise<boolean> {
  if (signature.length !== SIGNATURE_LENGTHS[key.algorithm]) return false;
  if (key.algorithm === "Ed25519") {
    const batch = { keys: key.bytes, signatures: signature, messages: message, ends: Uint32Array.of(message.length) };
    return engine.kernel.verifyEd25519(batch)[0] === 1;
  }
  if (key.algorithm === "ES256") {
    const { p256 } = await import("@noble/curves/nist.js");
    // COSE does not ask for a low s, and half of all honest signatures have a high one.
    return p256.verify(signature, message, key.bytes, { lowS: false });
  }
  return (await loadMlDsa(key.algorithm)).verify(signature, message, key.bytes);
}

export async function loadMlDsa(algorithm: MlDsaAlgorithm): Promise<import("@noble/post-quantum/ml-dsa.js").DSA> {
  const { ml_dsa44, ml_dsa65, ml_dsa87 } = await import("@noble/post-quantum/ml-dsa.js");
  return { "ML-DSA-44": ml_dsa44, "ML-DSA-65": ml_dsa65, "ML-DSA-87": ml_dsa87 }[algorithm];
}
