import type { Vouch } from "../../claims/claims.ts";
import { equalBytes, fromBase64, toBase64, toHex, utf8 } from "../../encoding/bytes.ts";
import { digestText } from "../../encoding/digest.ts";
import { canonicalJson, isObject, type Json, type JsonObject, quoted } from "../../encoding/json.ts";
import { parseTime } from "../../encoding/time.ts";
import { Halt } from "../../report/errors.ts";
import { limitExceeded } from "../../report/limits.ts";
import { SIGNATURE_LENGTHS, verifySignature } from "../../trust/signature.ts";
import type { PublicKey } from "../../trust/types.ts";
import type { PartDraft, VerifyContext } from "../format.ts";
import { parseId } from "./identity.ts";
import { PROFILE, type Profile, profileOf } from "./profile.ts";

/** What a signature must be about. `digest` has been recomputed. */
export interface Artifact {
  kind: "exchange" | "runtime_pack_manifest";
  digest: Uint8Array;
  profile: Profile;
}

const PAYLOAD_FORM = ["kid", "hash_alg", "payload", "payload_hash", "sig"];
const DIGEST_FORM = ["key_id", "signature"];

/** Checks the `signatures` of the document at `path`. An entry is required unless it says that it is not. */
export async function checkSignatures(
  entries: Json | undefined,
  path: string,
  artifact: Artifact,
  part: PartDraft,
  context: VerifyContext,
): Promise<void> {
  if (entries === undefined || entries === null) return;
  if (!Array.isArray(entries)) throw new Halt("signature-invalid", 'The field "signatures" is not a list.', { path });
  if (entries.length > context.limits.signatures) throw limitExceeded(context.limits, "signatures", { path });
  for (const [index, entry] of entries.entries()) {
    try {
      const key = await signerOf(entry, artifact, context);
      if (!part.signers.some(({ id }) => id === key.id)) part.signers.push(key);
    } catch (error) {
      if (!(error instanceof Halt) || error.code === "internal-error") throw error;
      const isOptional = isObject(entry) && entry.required === false;
      const message = `${isOptional ? "Optional signature" : "Signature"} ${index + 1} ${error.message}`;
      const excuse = error.code === "feature-unsupported" ? "signature-ignored" : undefined;
      part.findings.add(isOptional ? "signature-ignored" : error.code, { ...error.detail, message, path, excuse });
    }
  }
}

/** Once every list has been checked, says who vouches for the part. `files` has those whose signatures are in a sidecar. */
export function recordSigners(part: PartDraft, files?: Vouch["files"]): void {
  if (part.signers.length > 0) part.claims.vouches.push({ signers: [...part.signers], files });
  part.notCovered.push(
    part.signers.length > 0
      ? "the list of signatures, and each entry's names, dates and notes outside its signed payload"
      : "who made it: it is unsigned, or no signature could be confirmed",
  );
}

/** A Halt's message here continues a sentence that starts with the signature's number. */
async function signerOf(entry: Json, artifact: Artifact, context: VerifyContext): Promise<PublicKey> {
  if (!isObject(entry)) throw malformed("it is not an object");
  const hasPayload = PAYLOAD_FORM.some((name) => name in entry);
  if (hasPayload && DIGEST_FORM.some((name) => name in entry)) throw malformed("it mixes the fields of both forms");
  if (entry.required !== undefined && typeof entry.required !== "boolean")
    throw malformed('"required" is not a boolean');
  const keyId = textOf(entry, hasPayload ? "kid" : "key_id");
  const written = textOf(entry, hasPayload ? "sig" : "signature");
  requireAlgorithm(textOf(entry, "alg"), "ed25519");

  const signature = decodeSignature(written, artifact);
  const message = hasPayload ? payloadDigest(entry, artifact, context) : artifact.digest;
  checkWindow(entry, context);
  return keyThatVerifies(keyId, message, signature, context);
}

function decodeSignature(written: string, { kind }: Artifact): Uint8Array {
  const bytes = fromBase64(written);
  if (bytes?.length === SIGNATURE_LENGTHS.Ed25519) {
    if (toBase64(bytes, "base64url") === written) return bytes;
    if (kind === "runtime_pack_manifest" && toBase64(bytes) === written) return bytes;
  }
  throw malformed("its value is not 64 bytes in unpadded base64url");
}

/** The draft's steps never compare the payload with the artifact. Without that, any signature could be moved onto it. */
function payloadDigest(entry: JsonObject, artifact: Artifact, context: VerifyContext): Uint8Array {
  const { payload } = entry;
  if (!isObject(payload)) throw malformed('"payload" is missing or is not an object');
  requireAlgorithm(textOf(entry, "hash_alg"), "sha256");
  textOf(entry, "created");
  if ((payload.artifact_version ?? null) === null) throw malformed('"artifact_version" is missing');
  if (payload.hash_alg !== entry.hash_alg) throw malformed("its payload names another hash algorithm");
  const digest = context.engine.kernel.hash("sha256", utf8(canonicalJson(payload)));
  if (textOf(entry, "payload_hash") !== digestText("sha256", digest)) {
    throw new Halt("signature-invalid", "has a payload that does not give its payload_hash.");
  }

  const isPack = artifact.kind === "runtime_pack_manifest";
  const [hex, contentId] = [toHex(artifact.digest), textOf(payload, "content_id")];
  const named = parseId(contentId);
  const namesId = named ? equalBytes(named, artifact.digest) : isPack && contentId === hex;
  if (!namesId || textOf(payload, "content_hash") !== hex) {
    const values = { expected: digestText("sha256", artifact.digest), actual: contentId.slice(0, 80) };
    throw new Halt("signature-misbound", "was made for another artifact.", values);
  }
  if (textOf(payload, "artifact_kind") !== artifact.kind) {
    throw new Halt("signature-misbound", "was made for another kind of artifact.");
  }
  // A pack's schema asks for the older profile name, and the signing rules for the newer one.
  const { name, version } = profileOf(payload);
  if ((name !== artifact.profile.name && !(isPack && name === PROFILE)) || version !== artifact.profile.version) {
    throw new Halt("signature-misbound", "was made under another canonicalization profile.");
  }
  return digest;
}

function checkWindow(entry: JsonObject, context: VerifyContext): void {
  const payload = isObject(entry.payload) ? entry.payload : {};
  const { valid_from, valid_until } = payload;
  const bounds = { valid_from, valid_until, expires: entry.expires, expires_at: entry.expires_at };
  for (const [name, written] of Object.entries(bounds)) {
    if (written === undefined || written === null) continue;
    const bound = typeof written === "string" ? parseTime(written) : undefined;
    if (bound === undefined) throw malformed(`"${name}" is not an RFC 3339 time`);
    const now = context.now().getTime();
    if (name === "valid_from" ? now >= bound : now <= bound) continue;
    const state = name === "valid_from" ? "is not valid until" : "expired at";
    throw new Halt("signature-expired", `${state} ${quoted(String(written))}.`);
  }
}

/**
 * A key id means only what the caller's keys say that it means. Where it names none of them, the keys that have no name are
 * tried; a miss then cannot tell a bad signature from a stranger's, and neither passes.
 */
async function keyThatVerifies(
  keyId: string,
  message: Uint8Array,
  signature: Uint8Array,
  { trust, engine }: VerifyContext,
): Promise<PublicKey> {
  const name = quoted(keyId);
  if (trust.length === 0)
    throw new Halt("key-needed", `cannot be checked until the public key named ${name} is supplied.`);
  const named = trust.filter(({ label, id }) => label === keyId || id === keyId);
  const unnamed = trust.filter(({ label }) => label === undefined);
  for (const key of named.length > 0 ? named : unnamed) {
    if (key.algorithm === "Ed25519" && (await verifySignature(engine, key, message, signature))) return key;
  }
  if (named.length > 0) throw new Halt("signature-invalid", `does not verify under the key ${name}.`);
  const doubt =
    unnamed.length > 0 ? ", or else is damaged: it verifies under no key that was supplied without a name" : "";
  throw new Halt("signer-untrusted", `is by the key ${name}, which is not among the trusted keys${doubt}.`);
}

function requireAlgorithm(name: string, supported: string): void {
  if (name === supported) return;
  throw new Halt("feature-unsupported", `uses the algorithm ${quoted(name)}, which Cupel cannot check.`);
}

function textOf(object: JsonObject, name: string): string {
  const value = object[name];
  if (typeof value === "string" && value !== "") return value;
  throw malformed(`"${name}" is missing or is not text`);
}

function malformed(cause: string): Halt {
  return new Halt("signature-invalid", `is malformed: ${cause}.`);
}
