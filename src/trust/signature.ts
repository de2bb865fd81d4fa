import { concatBytes } from "../encoding/bytes.ts";
import { InputFile } from "../input/file.ts";
import type { EvidenceFile } from "../input/types.ts";
import type { Engine } from "../kernel/types.ts";
import type { RsaHash } from "./scheme-families.ts";
import { KEY_ALGORITHMS, SCHEMES } from "./schemes.ts";
import type { KeyAlgorithm, PublicKey } from "./types.ts";

/** RSA has none, since its signatures are as long as its key. */
export const SIGNATURE_LENGTHS = Object.fromEntries(
  KEY_ALGORITHMS.map((algorithm) => [algorithm, SCHEMES[algorithm].signatureLength]),
) as Readonly<Record<Exclude<KeyAlgorithm, "RSA">, number> & { RSA?: undefined }>;

/** The kernel's memory grows to hold a whole message, and never shrinks. */
const LONG_PIECE = 2 ** 20;

export async function verifySignature(
  engine: Engine,
  key: PublicKey,
  message: Uint8Array,
  signature: Uint8Array,
  hash?: RsaHash,
): Promise<boolean> {
  const { signatureLength = signature.length, verify } = SCHEMES[key.algorithm];
  return signature.length === signatureLength && verify(engine, key.bytes, message, signature, hash);
}

/** As `verifySignature`, for a message in pieces. For Ed25519 a long one is neither joined nor copied whole into the kernel. */
export async function verifySignatureOverPieces(
  engine: Engine,
  key: PublicKey,
  pieces: readonly Uint8Array[],
  signature: Uint8Array,
): Promise<boolean> {
  if (key.algorithm !== "Ed25519" || pieces.every(({ length }) => length <= LONG_PIECE))
    return verifySignature(engine, key, concatBytes(pieces), signature);
  if (signature.length !== SIGNATURE_LENGTHS.Ed25519) return false;
  // RFC 8032 section 5.1.7, as below.
  const hasher = engine.hasher("sha512");
  for (const piece of [signature.subarray(0, 32), key.bytes, ...pieces]) await hasher.update(piece);
  return engine.kernel.verifyEd25519Hashed(key.bytes, signature, await hasher.digest());
}

/** For each Ed25519 key, whether it signed the bytes of a file of any length. The file is read once. */
export async function verifyEd25519OverFile(
  engine: Engine,
  keys: readonly PublicKey[],
  file: EvidenceFile,
  signature: Uint8Array,
): Promise<boolean[]> {
  // RFC 8032 section 5.1.7: the message enters only through SHA-512 of R, the key and the message.
  const hashers = keys.map(() => engine.hasher("sha512"));
  for (const [index, { bytes }] of keys.entries()) {
    await hashers[index].update(concatBytes([signature.subarray(0, 32), bytes]));
  }
  const advance = file instanceof InputFile ? file.startPass() : undefined;
  for await (const chunk of file.chunks()) {
    for (const hasher of hashers) await hasher.update(chunk);
    advance?.(chunk.length);
    await engine.pause();
  }
  const accepted: boolean[] = [];
  for (const [index, { bytes }] of keys.entries()) {
    accepted.push(engine.kernel.verifyEd25519Hashed(bytes, signature, await hashers[index].digest()));
  }
  return accepted;
}
