// What the object identifiers of X.509 and CMS name: RFC 3279, RFC 4055, RFC 5754, RFC 5758 and RFC 8410.
import { RsaSaPssParams } from "@peculiar/asn1-rsa";
import { AlgorithmIdentifier } from "@peculiar/asn1-x509";
import { HASHES, type HashAlgorithm } from "../../encoding/digest.ts";
import { Halt } from "../../report/errors.ts";
import { type Asn1, bytesIn, decode, reading } from "./asn1.ts";
import { HASH_OIDS } from "./hash-oids.ts";

export interface AlgorithmId {
  oid: string;
  /** In DER. Empty if they are NULL or absent. */
  parameters: Uint8Array;
}

export type SignatureAlgorithm =
  | { family: "ed25519" }
  | { family: "ecdsa" | "rsa"; hash: HashAlgorithm }
  | { family: "rsa-pss"; hash: HashAlgorithm; saltLength: number };

const PKCS1 = "1.2.840.113549.1.1";
const [RSA_PSS, MGF1] = [`${PKCS1}.10`, `${PKCS1}.8`];

const SIGNATURES = new Map<string, SignatureAlgorithm>([
  [`${PKCS1}.4`, { family: "rsa", hash: "md5" }],
  [`${PKCS1}.5`, { family: "rsa", hash: "sha1" }],
  [`${PKCS1}.11`, { family: "rsa", hash: "sha256" }],
  [`${PKCS1}.12`, { family: "rsa", hash: "sha384" }],
  [`${PKCS1}.13`, { family: "rsa", hash: "sha512" }],
  [`${PKCS1}.14`, { family: "rsa", hash: "sha224" }],
  ["1.2.840.10045.4.1", { family: "ecdsa", hash: "sha1" }],
  ["1.2.840.10045.4.3.1", { family: "ecdsa", hash: "sha224" }],
  ["1.2.840.10045.4.3.2", { family: "ecdsa", hash: "sha256" }],
  ["1.2.840.10045.4.3.3", { family: "ecdsa", hash: "sha384" }],
  ["1.2.840.10045.4.3.4", { family: "ecdsa", hash: "sha512" }],
  ["1.3.101.112", { family: "ed25519" }],
]);

/** A CMS signer may name only its type of key, and leave the hash to its digest algorithm. */
const KEY_TYPES = new Map<string, "rsa" | "ecdsa">([
  [`${PKCS1}.1`, "rsa"],
  ["1.2.840.10045.2.1", "ecdsa"],
]);

export function algorithmIdOf(item: Asn1 | AlgorithmIdentifier): AlgorithmId {
  const { algorithm, parameters } = item instanceof AlgorithmIdentifier ? item : decode(item, AlgorithmIdentifier);
  return { oid: algorithm, parameters: bytesIn(parameters) };
}

/** Throws a `feature-unsupported` Halt for one that Cupel does not compute. */
export function hashOf({ oid, parameters }: AlgorithmId): HashAlgorithm {
  const hash = [...HASH_OIDS].find(([, known]) => known.text === oid)?.[0];
  if (!hash || parameters.length > 0) throw unsupportedAlgorithm(`the hash function ${oid.slice(0, 80)}`);
  return hash;
}

/** Throws a `feature-unsupported` Halt for one that Cupel does not know. */
export function signatureAlgorithmOf({ oid, parameters }: AlgorithmId, digest?: HashAlgorithm): SignatureAlgorithm {
  if (oid === RSA_PSS) return pssOf(parameters);
  const family = KEY_TYPES.get(oid);
  const algorithm = family && digest ? { family, hash: digest } : SIGNATURES.get(oid);
  if (!algorithm) throw unsupportedAlgorithm(`the signature algorithm ${oid.slice(0, 80)}`);
  return algorithm;
}

/** A signature over such a hash may have been made for a twin of what it is shown with. */
export function refuseWeak(hash: HashAlgorithm): void {
  if (!HASHES[hash].isWeak) return;
  throw new Halt("feature-unsupported", `A signature rests on ${HASHES[hash].label}, which is too weak to rely on.`);
}

export function unsupportedAlgorithm(what: string): Halt {
  return new Halt("feature-unsupported", `Cupel does not read ${what}.`);
}

function pssOf(parameters: Uint8Array): SignatureAlgorithm {
  return reading("An RSA-PSS algorithm", "feature-unsupported", () => {
    const { hashAlgorithm, maskGenAlgorithm: mask, saltLength, trailerField } = decode(parameters, RsaSaPssParams);
    const hash = hashOf(algorithmIdOf(hashAlgorithm));
    const maskHash =
      mask.algorithm === MGF1 && hashOf(algorithmIdOf(decode(bytesIn(mask.parameters), AlgorithmIdentifier)));
    if (maskHash !== hash || trailerField !== 1 || !(Number.isInteger(saltLength) && saltLength >= 0)) {
      throw unsupportedAlgorithm("RSA-PSS with these parameters");
    }
    return { family: "rsa-pss", hash, saltLength };
  });
}
