import { concatBytes, NO_BYTES } from "../encoding/bytes.ts";
import { type Cbor, type CborMap, decodeCbor, encodeCbor, Tagged } from "../encoding/cbor.ts";
import { Major } from "../encoding/cbor-reader.ts";
import type { Engine } from "../kernel/types.ts";
import { Halt, UsageError } from "../report/errors.ts";
import { type Limits, limitExceeded } from "../report/limits.ts";
import { algorithmOfCoseId, nameOfCoseId } from "./cose-algorithms.ts";
import type { PrivateKey } from "./private-keys.ts";
import { asPublicKey } from "./public-key.ts";
import { SCHEMES } from "./schemes.ts";
import { verifySignatureOverPieces } from "./signature.ts";
import type { KeyAlgorithm, PublicKey } from "./types.ts";

/** RFC 9052 section 3.1. */
export const Label = { Algorithm: 1, Critical: 2, ContentType: 3, KeyId: 4 } as const;
/** RFC 9921 section 6: a timestamp of the payload, and one of the signatures. */
export const StampLabel = { Payload: 269, Signatures: 270 } as const;
export const CoseTag = { Sign1: 18, Sign: 98, Cwt: 61, SelfDescribed: 55799 } as const;

/** This id stands for EdDSA on either curve, and only a signature's length tells them apart. */
const EDDSA = -8;
const ED448_SIGNATURE_LENGTH = 114;
/** The headers that a signer may mark as critical without leaving the verifier in doubt. */
const UNDERSTOOD: readonly Cbor[] = Object.values(Label);

interface CoseHeaders {
  /** As stored. A signature covers these bytes, so they are never encoded again. */
  protectedBytes: Uint8Array;
  protectedHeaders: CborMap;
  unprotectedHeaders: CborMap;
}

export interface CoseSignature extends CoseHeaders {
  signature: Uint8Array;
  /** In a COSE_Sign, the message's own headers. */
  body?: CoseHeaders;
}

export interface CoseMessage extends CoseHeaders {
  structure: "COSE_Sign1" | "COSE_Sign";
  /** Null when it is detached. */
  payload: Uint8Array | null;
  signatures: CoseSignature[];
}

type CoseSign1 = CoseSignature & Pick<CoseMessage, "payload">;

export interface SignedContent {
  payload: Uint8Array;
  externalAad: Uint8Array;
}

interface CoseSign1Request {
  key: PrivateKey;
  payload: Uint8Array;
  externalAad?: Uint8Array;
  /** Leaves the payload out of the message. */
  detached?: boolean;
  /** Further protected headers. The algorithm (1) and the public key (4) are always written. */
  protectedHeaders?: ReadonlyMap<number | string, unknown>;
  /** Whether to write tag 18 in front. The default is true. */
  tagged?: boolean;
}

/** Decodes a COSE_Sign1 or COSE_Sign, tagged or not, or throws a Halt. */
export function decodeCose(bytes: Uint8Array, limits: Limits): CoseMessage {
  const tagged = untag(untag(decodeCbor(bytes, limits), CoseTag.SelfDescribed), CoseTag.Cwt);
  const tag = tagged instanceof Tagged ? tagged.tag : undefined;
  if (tag !== undefined && tag !== CoseTag.Sign1 && tag !== CoseTag.Sign) {
    throw new Halt("feature-unsupported", `The CBOR tag ${tag} is not that of a COSE_Sign1 (18) or a COSE_Sign (98).`);
  }
  const fields: Cbor = tagged instanceof Tagged ? tagged.value : tagged;
  if (!Array.isArray(fields) || fields.length !== 4) throw malformed("it is not an array of four items");
  const [, , payload, last] = fields;
  const headers = decodeHeaders(fields[0], fields[1], limits);
  if (payload !== null && !(payload instanceof Uint8Array)) throw malformed("its payload is not a byte string");
  if (last instanceof Uint8Array && tag !== CoseTag.Sign) {
    return { structure: "COSE_Sign1", ...headers, payload, signatures: [{ ...headers, signature: last }] };
  }
  if (!Array.isArray(last) || tag === CoseTag.Sign1) throw malformed("its last item is not the kind of signature due");
  if (last.length === 0) throw malformed("it has no signature");
  if (last.length > limits.signatures) throw limitExceeded(limits, "signatures");
  const signatures = last.map((entry): CoseSignature => {
    if (!Array.isArray(entry) || entry.length !== 3 || !(entry[2] instanceof Uint8Array)) {
      throw malformed("a signature is not an array of two headers and a byte string");
    }
    return { ...decodeHeaders(entry[0], entry[1], limits), signature: entry[2], body: headers };
  });
  return { structure: "COSE_Sign", ...headers, payload, signatures };
}

export function decodeCoseSign1(bytes: Uint8Array, limits: Limits): CoseSign1 {
  const { structure, signatures, payload } = decodeCose(bytes, limits);
  if (structure !== "COSE_Sign1") throw malformed("it is a COSE_Sign, where a COSE_Sign1 is due");
  return { ...signatures[0], payload };
}

function untag(value: Cbor, tag: number): Cbor {
  return value instanceof Tagged && value.tag === tag ? value.value : value;
}

/** RFC 9052 section 3. */
export function decodeHeaders(protectedBytes: Cbor, unprotectedHeaders: Cbor, limits: Limits): CoseHeaders {
  if (!(protectedBytes instanceof Uint8Array)) throw malformed("its protected header is not a byte string");
  const protectedHeaders = protectedBytes.length === 0 ? new Map() : decodeCbor(protectedBytes, limits);
  if (!(protectedHeaders instanceof Map && unprotectedHeaders instanceof Map)) throw malformed("a header is not a map");
  for (const label of [...protectedHeaders.keys(), ...unprotectedHeaders.keys()]) {
    if (label instanceof Uint8Array) throw malformed("a header label is neither an integer nor text");
  }
  if (unprotectedHeaders.has(Label.Critical)) throw malformed("its list of critical headers is not protected");
  const critical = protectedHeaders.get(Label.Critical);
  if (protectedHeaders.has(Label.Critical) && !(Array.isArray(critical) && critical.length > 0)) {
    throw malformed("its list of critical headers is empty, or is not a list");
  }
  return { protectedBytes, protectedHeaders, unprotectedHeaders };
}

function malformed(cause: string): Halt {
  return new Halt("schema-invalid", `The COSE message is malformed: ${cause}.`);
}

/** A protected header wins over an unprotected one. */
export function headerOf({ protectedHeaders, unprotectedHeaders }: CoseHeaders, label: number): Cbor {
  return (protectedHeaders.has(label) ? protectedHeaders : unprotectedHeaders).get(label);
}

/** Throws a Halt that names the algorithm if Cupel cannot check it. */
export function algorithmOf(signature: CoseSignature): KeyAlgorithm {
  const id = headerOf(signature, Label.Algorithm);
  if (id === undefined) throw new Halt("feature-unsupported", "The signature does not name its algorithm.");
  const isEd448 = id === EDDSA && signature.signature.length === ED448_SIGNATURE_LENGTH;
  const algorithm = algorithmOfCoseId(id);
  if (algorithm && !isEd448) return algorithm;
  const name = isEd448 ? "Ed448" : nameOfCoseId(id);
  throw new Halt("feature-unsupported", `The signature uses the algorithm ${name}, which Cupel cannot check.`);
}

/** The key that the protected kid spells, if it has the form of a raw key. It is a claim until the signature verifies. */
export function embeddedKey(signature: CoseSignature): PublicKey | undefined {
  const kid = signature.protectedHeaders.get(Label.KeyId);
  return kid instanceof Uint8Array ? asPublicKey(algorithmOf(signature), kid) : undefined;
}

/** Whether the signer requires readers to act on a header that Cupel does not know. */
export function hasUnknownCritical({ protectedHeaders }: CoseHeaders, further: readonly Cbor[] = []): boolean {
  const critical = (protectedHeaders.get(Label.Critical) ?? []) as Cbor[];
  return critical.some(
    (label) => ![...UNDERSTOOD, ...further].includes(label) || !protectedHeaders.has(label as number),
  );
}

/** Checks the signature alone: critical headers are for the caller to judge. */
export async function verifyCoseSignature(
  engine: Engine,
  signature: CoseSignature,
  key: PublicKey,
  content: SignedContent,
): Promise<boolean> {
  if (key.algorithm !== algorithmOf(signature)) return false;
  const layers = signature.body ? [signature.body, signature] : [signature];
  const stored = layers.map((layer) => layer.protectedBytes);
  // RFC 9052 section 4.4 signs an empty header as no bytes, even if it is stored as an empty map. Some signers do not.
  const standard = layers.map((layer) => (layer.protectedHeaders.size === 0 ? NO_BYTES : layer.protectedBytes));
  const verifies = (headers: Uint8Array[]): Promise<boolean> =>
    verifySignatureOverPieces(engine, key, toBeSigned(headers, content), signature.signature);
  if (await verifies(standard)) return true;
  return stored.some((bytes, index) => bytes.length !== standard[index].length) && verifies(stored);
}

/** A COSE_Sign1 in deterministic CBOR, whose protected header holds the algorithm and, as the kid, the raw public key. */
export function signCose1(request: CoseSign1Request): Uint8Array {
  const { key, payload, externalAad = NO_BYTES, detached = false, tagged = true } = request;
  const headers = new Map(request.protectedHeaders);
  if (headers.has(Label.Algorithm) || headers.has(Label.KeyId)) {
    throw new UsageError("The protected headers 1 (algorithm) and 4 (key id) are set from the key.");
  }
  headers.set(Label.Algorithm, SCHEMES[key.publicKey.algorithm].coseIds[0]).set(Label.KeyId, key.publicKey.bytes);
  const protectedBytes = encodeCbor(headers);
  const signature = key.sign(concatBytes(toBeSigned([protectedBytes], { payload, externalAad })));
  const fields = [protectedBytes, new Map(), detached ? null : payload, signature];
  return encodeCbor(tagged ? new Tagged(CoseTag.Sign1, fields) : fields);
}

/**
 * The Sig_structure of RFC 9052 section 4.4: a COSE_Sign1 has one protected header, and a COSE_Sign two. It is in two pieces,
 * so that the payload is not copied.
 */
function toBeSigned(headers: readonly Uint8Array[], { externalAad, payload }: SignedContent): Uint8Array[] {
  const start = encodeCbor([
    headers.length === 1 ? "Signature1" : "Signature",
    ...headers,
    externalAad,
    payload.length,
  ]);
  // A byte string starts as its length does, but for the major type (RFC 8949 section 3).
  start[start.length - encodeCbor(payload.length).length] |= Major.Bytes << 5;
  return [start, payload];
}
