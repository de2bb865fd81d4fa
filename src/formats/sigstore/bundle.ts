// The shape of a bundle: sigstore_bundle.proto and sigstore_rekor.proto in sigstore/protobuf-specs. Nothing here verifies.
import { fromHex } from "../../encoding/bytes.ts";
import { type Digest, HASHES } from "../../encoding/digest.ts";
import { type Json, quoted } from "../../encoding/json.ts";
import { Field } from "../../encoding/json-fields.ts";
import { Halt } from "../../report/errors.ts";
import { type Envelope, readEnvelope } from "../in-toto.ts";

export const MEDIA_TYPE_START = "application/vnd.dev.sigstore.bundle";
const VERSIONS = new Map([
  [`${MEDIA_TYPE_START}+json;version=0.1`, 1],
  [`${MEDIA_TYPE_START}+json;version=0.2`, 2],
  [`${MEDIA_TYPE_START}+json;version=0.3`, 3],
  [`${MEDIA_TYPE_START}.v0.3+json`, 3],
]);
const STRONG_HASHES = ["sha256", "sha384", "sha512"] as const;
/** How many certificates, log entries or timestamps a bundle may have. Real ones have up to three. */
const MOST = 8;

export interface Bundle {
  /** The 1, 2 or 3 of version 0.x. */
  version: number;
  /** The signer's comes first. There are none if the signer keeps a key of their own. */
  certificates: Uint8Array[];
  /** How such a key is named. It is not signed. */
  keyHint?: string;
  entries: Entry[];
  timestamps: Uint8Array[];
  signature: Uint8Array;
  /** With no envelope, the signature is over a file itself. */
  envelope?: Envelope;
  /** What the bundle says that file's digest is. */
  digest?: Digest;
}

export interface Entry {
  logId: Uint8Array;
  logIndex: bigint;
  /** As the bundle states it beside the body: `dsse 0.0.1`. */
  kind?: string;
  body: Uint8Array;
  /** Rekor 1's signature. Without it, `integratedTime` is anyone's word, and so is not kept. */
  promise?: { integratedTime: bigint; signature: Uint8Array };
  proof?: Proof;
}

export interface Proof {
  /** The index in this tree, which is not the entry's in a log that has several shards. */
  index: bigint;
  size: bigint;
  root: Uint8Array;
  hashes: Uint8Array[];
  checkpoint?: string;
}

export function readBundle(json: Json): Bundle {
  const bundle = new Field(json, "The bundle");
  const mediaType = bundle.at("mediaType").text();
  const version = VERSIONS.get(mediaType);
  if (!version) {
    const message = `The bundle has the media type ${quoted(mediaType)}. Cupel reads versions 0.1 to 0.3.`;
    throw new Halt("feature-unsupported", message);
  }
  const material = bundle.at("verificationMaterial");
  const timestamps = few(material.at("timestampVerificationData.rfc3161Timestamps"), "timestamps");
  return {
    version,
    ...signerIn(material),
    entries: few(material.at("tlogEntries"), "log entries").map((entry) => entryIn(entry, version)),
    timestamps: timestamps.map((one) => one.at("signedTimestamp").bytes()),
    ...contentIn(bundle),
  };
}

/** Protobuf's `SHA2_256` with a `digest` in base64, or Rekor 1's `sha256` with a `value` in hex. */
export function digestIn(holder: Field, member: "digest" | "value"): Digest {
  const name = holder.at("algorithm").text();
  const algorithm = STRONG_HASHES.find((hash) => hash === name.replace(/^SHA2_/, "sha"));
  if (!algorithm)
    throw new Halt(
      "feature-unsupported",
      `The bundle uses the hash function ${quoted(name)}, which Cupel does not take.`,
    );
  const field = holder.at(member);
  const bytes = member === "digest" ? field.bytes() : fromHex(field.text());
  if (bytes?.length !== HASHES[algorithm].length) throw field.invalid(`is not a ${HASHES[algorithm].label} digest`);
  return { algorithm, bytes };
}

function signerIn(material: Field): Pick<Bundle, "certificates" | "keyHint"> {
  const [name, field] = oneOf(material, ["certificate", "x509CertificateChain", "publicKey"]);
  if (name === "publicKey") return { certificates: [], keyHint: field.at("hint").ifPresent()?.text() };
  const chain = name === "certificate" ? [field] : few(field.at("certificates"), "certificates");
  if (chain.length === 0) throw field.invalid("is empty");
  return { certificates: chain.map((one) => one.at("rawBytes").bytes()) };
}

function contentIn(bundle: Field): Pick<Bundle, "signature" | "envelope" | "digest"> {
  const [name, field] = oneOf(bundle, ["messageSignature", "dsseEnvelope"]);
  if (name === "messageSignature") {
    const stated = field.at("messageDigest").ifPresent();
    return { signature: field.at("signature").bytes(), digest: stated && digestIn(stated, "digest") };
  }
  const envelope = readEnvelope(field);
  if (envelope.signatures.length !== 1) throw field.invalid("does not have exactly one signature");
  return { signature: envelope.signatures[0].bytes, envelope };
}

/** Version 0.1 rests on a log's promise, and later versions on a proof that leads to a checkpoint. */
function entryIn(entry: Field, version: number): Entry {
  const [promise, proof, kind] = ["inclusionPromise", "inclusionProof", "kindVersion"].map((name) => entry.at(name));
  const required = version === 1 ? promise : proof.isPresent ? proof.at("checkpoint.envelope") : proof;
  if (!required.value) throw required.invalid("is empty");
  return {
    logId: entry.at("logId.keyId").bytes(),
    logIndex: entry.at("logIndex").count(),
    kind: kind.isPresent ? `${kind.at("kind").text()} ${kind.at("version").text()}` : undefined,
    body: entry.at("canonicalizedBody").bytes(),
    promise: promise.ifPresent() && {
      integratedTime: entry.at("integratedTime").count(),
      signature: promise.at("signedEntryTimestamp").bytes(),
    },
    proof: proof.ifPresent() && proofIn(proof),
  };
}

function proofIn(proof: Field): Proof {
  const hashes = proof.at("hashes").list();
  return {
    index: proof.at("logIndex").count(),
    size: proof.at("treeSize").count(),
    root: proof.at("rootHash").bytes(),
    hashes: hashes.map((hash) => hash.bytes()),
    checkpoint: proof.at("checkpoint.envelope").ifPresent()?.text() || undefined,
  };
}

/** With two, readers could each take another. */
function oneOf<Name extends string>(holder: Field, names: readonly Name[]): [Name, Field] {
  const present = names.filter((name) => holder.at(name).isPresent);
  if (present.length !== 1) throw holder.invalid(`does not have exactly one of ${names.map(quoted).join(", ")}`);
  return [present[0], holder.at(present[0])];
}

function few(field: Field, what: string): Field[] {
  const items = field.list();
  if (items.length > MOST) throw new Halt("limit-exceeded", `The bundle has more than ${MOST} ${what}.`);
  return items;
}
