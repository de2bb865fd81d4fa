// The shapes of RFC 3161 section 2.4.2 and RFC 5652 section 5. Nothing here verifies anything.
import { SignerInfo } from "@peculiar/asn1-cms";
import { PKIStatusInfo, TSTInfo } from "@peculiar/asn1-tsp";
import { type Digest, HASHES } from "../../encoding/digest.ts";
import { quoted } from "../../encoding/json.ts";
import { Halt } from "../../report/errors.ts";
import { type AlgorithmId, algorithmIdOf, hashOf } from "./algorithms.ts";
import {
  type Asn1,
  bytesIn,
  contentOf,
  decode,
  expectMembers,
  expectThat,
  membersOf,
  octetsOf,
  oidOf,
  parseAsn1,
  reading,
  storedBytes,
  Tag,
  tagOf,
  timeOf,
} from "./asn1.ts";
import { extensionsOf, MAX_CERTIFICATES } from "./certificate.ts";
import { type DistinguishedName, nameOf } from "./names.ts";

export interface TimestampResponse {
  /** 0 and 1 are granted. A bare token counts as 0. */
  status: number;
  /** Why there is no token, as a sentence. */
  refusal?: string;
  token?: Token;
}

/** A timestamp token that is well formed. */
export interface Token {
  /** The token alone, as stored, without a response's status. */
  der: Uint8Array;
  imprint: Digest;
  nonce?: bigint;
  serial: Uint8Array;
  policy: string;
  /** Its genTime in RFC 3339, with the fraction as written. */
  time: string;
  /** The same in milliseconds since 1970, rounded down. */
  milliseconds: number;
  /** The same plus its accuracy, rounded up. */
  latest: number;
  /** The TSTInfo's bytes. */
  content: Uint8Array;
  /** Those that it carries, unparsed. No signature covers them. */
  certificates: Uint8Array[];
  signer: TokenSigner;
}

export interface TokenSigner {
  id: { issuer: DistinguishedName; serial: Uint8Array } | { keyId: Uint8Array };
  digestAlgorithm: AlgorithmId;
  /** As stored, under their tag [0]. */
  signedAttributes: Uint8Array;
  /** Each one's only value, by its type. */
  attributes: ReadonlyMap<string, Asn1>;
  signatureAlgorithm: AlgorithmId;
  signature: Uint8Array;
}

export const TST_INFO = "1.2.840.113549.1.9.16.1.4";
const SIGNED_DATA = "1.2.840.113549.1.7.2";
/** Real ones have under 10 KiB. The library makes an object of each byte of an object identifier, so size bounds the work. */
export const MAX_TOKEN_BYTES = 128 * 1024;

const STATUSES = [
  "it refused the request",
  "it is not ready yet",
  "its certificate is about to be revoked",
  "its certificate has been revoked",
];
/** PKIFailureInfo, by bit. */
const FAILURES = new Map([
  [0, "it does not accept the hash function"],
  [2, "it does not allow the request"],
  [5, "the request is malformed"],
  [14, "its clock is not available"],
  [15, "it does not have the policy"],
  [16, "it does not accept an extension"],
  [17, "the information asked for is not available"],
  [25, "it has a fault of its own"],
]);

/** Reads a response or a bare token. Throws a Halt. */
export function parseResponse(bytes: Uint8Array): TimestampResponse {
  if (bytes.length > MAX_TOKEN_BYTES)
    throw new Halt("limit-exceeded", `The timestamp has more than ${MAX_TOKEN_BYTES} bytes.`);
  return reading("The timestamp", "syntax-invalid", () => {
    const whole = parseAsn1(bytes);
    const [first, second, ...surplus] = membersOf(whole);
    if (tagOf(first) === Tag.Oid) return { status: 0, token: tokenOf(whole) };
    const info = decode(first, PKIStatusInfo);
    const status = Number(info.status);
    expectThat(surplus.length === 0);
    return status === 0 || status === 1 ? { status, token: tokenOf(second) } : { status, refusal: refusalOf(info) };
  });
}

/** The same, where a refusal is a Halt too. */
export function parseToken(bytes: Uint8Array): Token {
  const { token, refusal } = parseResponse(bytes);
  if (!token) throw new Halt("nothing-to-verify", refusal as string);
  return token;
}

function refusalOf({ status, statusString, failInfo }: PKIStatusInfo): string {
  const bits = new Uint8Array(failInfo?.value ?? []);
  const reasons = [...FAILURES].filter(([bit]) => bits[bit >> 3] & (0x80 >> (bit & 7))).map(([, reason]) => reason);
  const reason = reasons.join(", and ") || (STATUSES[Number(status) - 2] ?? "its status is unknown");
  const words = statusString?.length ? ` It says: ${quoted(Array.from(statusString).join(" "))}` : "";
  return `The authority gave no timestamp: ${reason}.${words}`;
}

/** The wrapping is walked in the tree, since the library's schema gives no certificate's bytes as they were stored. */
function tokenOf(contentInfo: Asn1): Token {
  const [version, digestAlgorithms, encapsulated, ...rest] = membersOf(wrapped(contentInfo, SIGNED_DATA));
  expectThat(tagOf(version) === Tag.Integer && tagOf(digestAlgorithms) === Tag.Set);
  const content = octetsOf(wrapped(encapsulated, TST_INFO));
  const carried = tagOf(rest[0]) === Tag.Context0 ? membersOf(rest.shift(), Tag.Context0) : [];
  if (tagOf(rest[0]) === Tag.Context1) rest.shift();
  expectThat(rest.length === 1);
  const signers = membersOf(rest[0], Tag.Set);
  if (signers.length !== 1)
    throw new Halt("schema-invalid", `A timestamp has one signer, and this has ${signers.length}.`);
  if (carried.length > MAX_CERTIFICATES) {
    throw new Halt("limit-exceeded", `The timestamp carries more than ${MAX_CERTIFICATES} certificates.`);
  }
  // The other choices are attribute certificates, which some authorities add for their clocks.
  const certificates = carried.filter((item) => tagOf(item) === Tag.Sequence).map(storedBytes);
  return { der: storedBytes(contentInfo), content, certificates, signer: signerOf(signers[0]), ...infoOf(content) };
}

function wrapped(item: Asn1, type: string): Asn1 {
  expectMembers(item, 2);
  const [oid, explicit] = membersOf(item);
  if (oidOf(oid) !== type) throw new Halt("schema-invalid", "The content is not of a timestamp's type.");
  const [inner, ...surplus] = membersOf(explicit, Tag.Context0);
  expectThat(inner && surplus.length === 0);
  return inner;
}

function infoOf(content: Uint8Array): Omit<Token, "der" | "content" | "certificates" | "signer"> {
  const item = parseAsn1(content);
  const members = membersOf(item);
  const { version, policy, messageImprint, serialNumber, accuracy, nonce, tsa, extensions } = decode(item, TSTInfo);
  if (version !== 1) throw new Halt("feature-unsupported", "The timestamp is of a version that Cupel does not read.");
  const ordering = members.find((member) => tagOf(member) === 0x01);
  expectMembers(item, 5 + [accuracy, ordering, nonce, tsa, extensions].filter((one) => one !== undefined).length);
  for (const [oid, { isCritical }] of extensionsOf(
    extensions ? membersOf(members.at(-1), Tag.Context1) : [],
    "timestamp",
  )) {
    if (!isCritical) continue;
    throw new Halt(
      "feature-unsupported",
      `The timestamp has the critical extension ${oid.slice(0, 80)}, which Cupel does not read.`,
    );
  }
  const imprint = {
    algorithm: hashOf(algorithmIdOf(messageImprint.hashAlgorithm)),
    bytes: bytesIn(messageImprint.hashedMessage),
  };
  expectThat(imprint.bytes.length === HASHES[imprint.algorithm].length);
  const { text: time, milliseconds } = timeOf(members[4]);
  const [seconds, millis, micros] = [accuracy?.seconds, accuracy?.millis, accuracy?.micros].map((one) =>
    Number(one ?? 0),
  );
  expectThat(seconds >= 0 && seconds < 2 ** 32 && [millis, micros].every((one) => one >= 0 && one < 2 ** 31));
  const finer = Number(`0.${/\.\d{3}(\d+)/.exec(time)?.[1] ?? 0}`);
  const latest = milliseconds + 1000 * seconds + millis + Math.ceil(finer + micros / 1000);
  return {
    imprint,
    nonce: nonce && integerOf(bytesIn(nonce)),
    serial: bytesIn(serialNumber),
    policy,
    time,
    milliseconds,
    latest,
  };
}

function signerOf(item: Asn1): TokenSigner {
  const { digestAlgorithm, signatureAlgorithm, signature } = decode(item, SignerInfo);
  const [, id, , signed] = membersOf(item);
  if (tagOf(signed) !== Tag.Context0) throw new Halt("schema-invalid", "The timestamp has no signed attributes.");
  const attributes = new Map<string, Asn1>();
  for (const attribute of membersOf(signed, Tag.Context0)) {
    const [type, set] = membersOf(attribute);
    const values = membersOf(set, Tag.Set);
    if (attributes.has(oidOf(type)) || values.length !== 1) {
      throw new Halt("schema-invalid", "Each signed attribute of a timestamp must occur once, with one value.");
    }
    attributes.set(oidOf(type), values[0]);
  }
  const [issuer, serial] = tagOf(id) === Tag.Sequence ? membersOf(id) : [];
  return {
    id: issuer ? { issuer: nameOf(issuer), serial: contentOf(serial, Tag.Integer) } : { keyId: contentOf(id, 0x80) },
    digestAlgorithm: algorithmIdOf(digestAlgorithm),
    signedAttributes: storedBytes(signed),
    attributes,
    signatureAlgorithm: algorithmIdOf(signatureAlgorithm),
    signature: bytesIn(signature),
  };
}

function integerOf(bytes: Uint8Array): bigint {
  expectThat(bytes.length > 0 && bytes.length <= 1024);
  return BigInt.asIntN(
    8 * bytes.length,
    bytes.reduce((sum, byte) => (sum << 8n) | BigInt(byte), 0n),
  );
}
