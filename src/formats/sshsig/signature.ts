// One SSHSIG blob: its fields, and whether it verifies over a digest.
import { concatBytes, hasBytesAt, utf8, viewOf } from "../../encoding/bytes.ts";
import { quoted } from "../../encoding/json.ts";
import type { Engine } from "../../kernel/types.ts";
import { Halt, UsageError } from "../../report/errors.ts";
import { UnusableKey } from "../../trust/key-errors.ts";
import type { RsaHash } from "../../trust/scheme-families.ts";
import { SIGNATURE_LENGTHS, verifySignature } from "../../trust/signature.ts";
import { isSecurityKey, joinSshStrings, keyOfSshBlob, sshStrings, sshTypeOf } from "../../trust/ssh-wire.ts";
import type { PublicKey } from "../../trust/types.ts";

export interface SshSignature {
  /** A claim, until the signature verifies. */
  key: PublicKey;
  namespace: string;
  hash: "sha256" | "sha512";
  /** Whether it verifies over a file with this digest. */
  verifies(digest: Uint8Array, engine: Engine): Promise<boolean>;
}

const MAGIC = utf8("SSHSIG");
const FIELDS_AT = MAGIC.length + 4;
/** RFC 8332. */
const RSA_HASHES = new Map<string, RsaHash>([
  ["rsa-sha2-256", "SHA-256"],
  ["rsa-sha2-512", "SHA-512"],
]);
/** A security key's signature ends with a byte of flags and a counter. */
const TOKEN_STATE_LENGTH = 5;

/** Throws a Halt if it is malformed, or uses something that Cupel cannot check. */
export function parseBlob(blob: Uint8Array): SshSignature {
  if (blob.length < FIELDS_AT || !hasBytesAt(blob, 0, MAGIC)) throw malformed('it does not start with "SSHSIG"');
  const version = viewOf(blob).getUint32(MAGIC.length);
  if (version !== 1) throw unsupported(`version ${version} of the format`);
  const { strings, rest } = sshStrings(blob.subarray(FIELDS_AT), 5);
  if (strings.length < 5 || rest.length > 0) throw malformed("it does not have exactly five fields");
  const [keyBlob, namespace, reserved, hashName, signatureBlob] = strings;
  if (namespace.length === 0) throw malformed("its namespace is empty");
  const hash = textOf(hashName);
  if (hash !== "sha256" && hash !== "sha512") throw unsupported(`the hash function ${quoted(hash)}`);

  const key = keyOf(keyBlob);
  const { bytes, rsaHash, tokenState } = signatureOf(signatureBlob, sshTypeOf(keyBlob), key);
  async function verifies(digest: Uint8Array, engine: Engine): Promise<boolean> {
    const sha256 = (message: Uint8Array): Uint8Array => engine.kernel.hash("sha256", message);
    let message = concatBytes([MAGIC, joinSshStrings([namespace, reserved, hashName, digest])]);
    if (tokenState) {
      const application = sshStrings(keyBlob, 4).strings.at(-1) as Uint8Array;
      message = concatBytes([sha256(application), tokenState, sha256(message)]);
    }
    return verifySignature(engine, key, message, bytes, rsaHash);
  }
  return { key, namespace: textOf(namespace), hash, verifies };
}

function keyOf(blob: Uint8Array): PublicKey {
  const type = sshTypeOf(blob);
  if (type.endsWith("-cert-v01@openssh.com")) throw unsupported("an SSH certificate");
  try {
    const key = keyOfSshBlob(blob);
    if (key) return key;
  } catch (error) {
    const kind = type === "ssh-rsa" ? "an RSA key outside 2,048 to 16,384 bits" : `a key of the type ${quoted(type)}`;
    if (error instanceof UnusableKey) throw unsupported(kind);
    if (!(error instanceof UsageError)) throw error;
  }
  throw malformed("its key is damaged");
}

function signatureOf(
  blob: Uint8Array,
  keyType: string,
  { algorithm }: PublicKey,
): { bytes: Uint8Array; rsaHash?: RsaHash; tokenState?: Uint8Array } {
  const type = sshTypeOf(blob);
  if (type === "ssh-rsa") throw unsupported("RSA with SHA-1");
  if (type.startsWith("webauthn-")) throw unsupported("WebAuthn");
  const rsaHash = algorithm === "RSA" ? RSA_HASHES.get(type) : undefined;
  if (!rsaHash && type !== keyType) throw malformed("its type is not that of its key");
  const { strings, rest } = sshStrings(blob, 2);
  const stateLength = isSecurityKey(type) ? TOKEN_STATE_LENGTH : 0;
  if (strings.length < 2 || rest.length !== stateLength) throw malformed("its last field has the wrong length");
  const bytes = type.includes("ecdsa-")
    ? joinedScalars(strings[1], SIGNATURE_LENGTHS[algorithm] as number)
    : strings[1];
  return { bytes, rsaHash, tokenState: stateLength > 0 ? rest : undefined };
}

/** RFC 5656 section 3.1.2 writes r and s as mpints, which have a sign and no padding. */
function joinedScalars(blob: Uint8Array, length: number): Uint8Array {
  const { strings, rest } = sshStrings(blob, 2);
  const scalars = strings.map((mpint) =>
    mpint.subarray(
      Math.max(
        0,
        mpint.findIndex((byte) => byte !== 0),
      ),
    ),
  );
  const isSound = strings.every((mpint, index) => mpint[0] < 0x80 && scalars[index].length <= length / 2);
  if (strings.length < 2 || rest.length > 0 || !isSound) throw malformed("it is not two numbers of the curve's size");
  return concatBytes(scalars.flatMap((scalar) => [new Uint8Array(length / 2 - scalar.length), scalar]));
}

function textOf(field: Uint8Array): string {
  return new TextDecoder("utf-8", { fatal: false, ignoreBOM: true }).decode(field);
}

export function malformed(cause: string): Halt {
  return new Halt("signature-invalid", `The SSH signature is malformed: ${cause}.`);
}

function unsupported(feature: string): Halt {
  const message = `The SSH signature uses ${feature}, which Cupel does not verify. Try ssh-keygen -Y verify.`;
  return new Halt("feature-unsupported", message);
}
