import { decodeText } from "../input/text.ts";
import { UsageError } from "../report/errors.ts";
import { DerTag, der, derItems, derSequence, splitPem, toPem } from "./der.ts";
import { damagedKey, unsupportedKey } from "./key-errors.ts";
import { cleanPasted } from "./pasted.ts";
import { algorithmIdentifiedBy, KEY_SHAPES, publicKey, spkiOf } from "./public-key.ts";
import { loadMlDsa } from "./signature.ts";
import type { KeyAlgorithm, PublicKey } from "./types.ts";

/** Signing is deterministic: the same key and message give the same bytes. */
export interface PrivateKey {
  readonly publicKey: PublicKey;
  sign(message: Uint8Array): Uint8Array;
}

/** The text of the two key files, and the key's `did:key`. */
export interface GeneratedKey {
  privateKey: string;
  publicKey: string;
  id: string;
}

const GENERATED = new Map<string, KeyAlgorithm>([
  ["ed25519", "Ed25519"],
  ["ml-dsa-65", "ML-DSA-65"],
]);
const SECRET_LENGTH = 32;

/** Makes a signing key, as PKCS#8 and SPKI in PEM. An ML-DSA key is stored as its seed (RFC 9881 section 6). */
export async function generateKey(alg: "ed25519" | "ml-dsa-65" = "ed25519"): Promise<GeneratedKey> {
  const algorithm = GENERATED.get(alg);
  if (!algorithm) throw new UsageError('The key algorithm must be "ed25519" or "ml-dsa-65".');
  const seed = crypto.getRandomValues(new Uint8Array(SECRET_LENGTH));
  const pkcs8 = der(
    DerTag.Sequence,
    der(DerTag.Integer, Uint8Array.of(0)),
    der(DerTag.Sequence, KEY_SHAPES[algorithm].identifier),
    der(DerTag.OctetString, der(algorithm === "Ed25519" ? DerTag.OctetString : DerTag.Context0, seed)),
  );
  const key = (await keyFromSecret(algorithm, seed)).publicKey;
  return { privateKey: toPem("PRIVATE KEY", pkcs8), publicKey: toPem("PUBLIC KEY", spkiOf(key)), id: key.id };
}

/** Reads an unencrypted PKCS#8 key, in PEM or DER. Throws a UsageError that quotes none of it. */
export async function parsePrivateKey(input: string | Uint8Array): Promise<PrivateKey> {
  if (typeof input !== "string" && !(input instanceof Uint8Array)) throw notAPrivateKey();
  const isDer = typeof input !== "string" && derSequence(input).length > 0;
  const [version, identifier, wrapped] = derSequence(isDer ? input : pkcs8OfPem(input));
  if (version?.tag !== DerTag.Integer || wrapped?.tag !== DerTag.OctetString) throw notAPrivateKey();
  const algorithm = algorithmIdentifiedBy(identifier.content);
  if (!algorithm) throw unsupportedKey();
  return keyFromSecret(algorithm, secretOf(algorithm, wrapped.content));
}

function pkcs8OfPem(input: string | Uint8Array): Uint8Array {
  let text: string;
  try {
    text = typeof input === "string" ? input : decodeText(input);
  } catch {
    throw notAPrivateKey();
  }
  const { blocks } = splitPem(cleanPasted(text));
  const [block, another] = blocks.filter(({ label }) => label.endsWith("PRIVATE KEY"));
  if (another) throw new UsageError("The file holds more than one private key.");
  if (!block && (blocks.length > 0 || /^\s*(ssh-|ecdsa-|did:key:)/.test(text))) {
    throw new UsageError("This is a public key. Signing needs the private key, such as the .key file beside it.");
  }
  if (block?.label === "ENCRYPTED PRIVATE KEY") {
    throw new UsageError("The private key is protected by a passphrase. Decrypt it first, with openssl pkey.");
  }
  if (block?.label === "OPENSSH PRIVATE KEY") {
    throw new UsageError("This is an OpenSSH private key. Signing needs a PKCS#8 one, as cupel keygen writes.");
  }
  if (block?.label !== "PRIVATE KEY") throw notAPrivateKey();
  if (!block.bytes) throw damagedKey("private key");
  return block.bytes;
}

/** RFC 8410 section 7, RFC 5915 section 3, and RFC 9881's `seed` and `both` forms. */
function secretOf(algorithm: KeyAlgorithm, wrapped: Uint8Array): Uint8Array {
  const [whole] = derItems(wrapped);
  const members = derSequence(wrapped);
  const secret = algorithm === "ES256" ? members[1] : (members[0] ?? whole);
  if (secret?.content.length === SECRET_LENGTH) return secret.content;
  if (algorithm.startsWith("ML-DSA") && whole?.tag === DerTag.OctetString) {
    throw new UsageError("The ML-DSA key file holds only the expanded key. Cupel signs from its seed.");
  }
  throw damagedKey("private key");
}

async function keyFromSecret(algorithm: KeyAlgorithm, view: Uint8Array): Promise<PrivateKey> {
  const secret = new Uint8Array(view);
  if (algorithm === "Ed25519") {
    const { ed25519 } = await import("@noble/curves/ed25519.js");
    return {
      publicKey: publicKey(algorithm, ed25519.getPublicKey(secret)),
      sign: (bytes) => ed25519.sign(bytes, secret),
    };
  }
  if (algorithm === "ES256") {
    const { p256 } = await import("@noble/curves/nist.js");
    if (!p256.utils.isValidSecretKey(secret)) throw damagedKey("private key");
    return { publicKey: publicKey(algorithm, p256.getPublicKey(secret)), sign: (bytes) => p256.sign(bytes, secret) };
  }
  const mlDsa = await loadMlDsa(algorithm);
  const pair = mlDsa.keygen(secret);
  return {
    publicKey: publicKey(algorithm, pair.publicKey),
    sign: (bytes) => mlDsa.sign(bytes, pair.secretKey, { extraEntropy: false }),
  };
}

function notAPrivateKey(): UsageError {
  return new UsageError('This is not a PKCS#8 private key, whose file starts with "-----BEGIN PRIVATE KEY-----".');
}
