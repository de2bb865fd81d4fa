// Tells what a lone file is, so that a page knows where to put it. No verdict rests on this.
import { verify } from "../../src/browser.ts";
import { decodeLeniently } from "../../src/input/text.ts";
import type { FindingCode } from "../../src/report/codes.ts";
import { causeOf } from "../../src/report/errors.ts";
import type { Report } from "../../src/report/types.ts";
import { parseExpectedDigests } from "../../src/trust/expected.ts";
import { parsePublicKeys } from "../../src/trust/keys.ts";
import type { Expected } from "../../src/trust/types.ts";
import type { PickedFile } from "./session.ts";

export type TrustKind = "key" | "digest";

export interface FileRole {
  /** What it holds, or was evidently meant to hold, for "What you trust". */
  kind?: TrustKind;
  /** Why it cannot be used there. */
  problem?: string;
  /** It reads as the other kind too, as 64 hex digits can. */
  isAmbiguous?: boolean;
  /** A `companion`, such as a signature or a checksum list, speaks of files other than itself. */
  evidence?: "whole" | "companion";
}

const MOST_READ = 2 ** 24;
const NEITHER =
  "It holds no public key and no digest. If it is evidence, discard it here and drop it on the main part of the page.";
const IS_EVIDENCE =
  "It is evidence, and not a key or a digest. Discard it here, and drop it on the main part of the page.";
const IS_ROOT = "This is a Sigstore trusted root. Discard it here, and add it under Authorities.";

/** The first that matches a name says what its file was meant to hold. */
const NAMES: readonly [RegExp, TrustKind][] = [
  [/\.(sha\d+|md5|b[23]|blake\w+|digests?|hash|id)(sums?)?(\.txt)?$/i, "digest"],
  [/\.(pub|pem|jwks?|key)(\.\w{3})?$/i, "key"],
  [/sha\d|md5|blake|sums\b|checksum|digest|hash/i, "digest"],
  [/(^|[^a-z])(keys?|pub)([^a-z]|$)|pub(lic|key)|signer/i, "key"],
];
const COMPANION_NAME =
  /\.((mini)?sig|sign|asc|gpg|pgp|ts[rt]|stamp|ots|o?bao\d?|att|sigstore(\.json)?|intoto\.jsonl?)$|-wal$/i;
const LACKS_FILES: readonly FindingCode[] = [
  "nothing-to-verify",
  "file-absent",
  "file-missing",
  "id-unconfirmed",
  "root-needed",
];
const IS_KEY_MATERIAL = /^This is a (private key|certificate|Sigstore trusted root)/;

export async function roleOf({ name, data }: PickedFile, field?: TrustKind): Promise<FileRole> {
  if (data.size === 0) return { problem: "It is empty." };
  if (data.size > MOST_READ) return { problem: "It is too large to be a file of keys or digests." };
  const bytes = new Uint8Array(await data.arrayBuffer());
  const text = decodeLeniently(bytes);
  const report = await verify({ name, data: bytes }, { threads: 1 });
  const isChecksumList = report.parts.length === 1 && report.parts[0].format === "checksums";
  const named = isChecksumList ? "digest" : NAMES.find(([pattern]) => pattern.test(name))?.[1];
  const trust = trustRoleOf(bytes, text, named, field ?? (/\.hex$/i.test(name) ? "key" : undefined));
  if (trust.kind === "key" && report.parts.length === 0 && (!trust.problem || IS_KEY_MATERIAL.test(trust.problem)))
    return trust;
  const evidence = evidenceRoleOf(name, text, report);
  // Much evidence in JSON has digests in it. A checksum list or a ledger's root file is made to be read as expected ones.
  const isList = trust.kind === "digest" && !/^\s*[[{]/.test(text);
  return evidence && !isList ? { evidence, problem: IS_EVIDENCE } : { ...trust, evidence };
}

/** From the report on the file by itself. */
function evidenceRoleOf(name: string, text: string, { verdict, parts, findings }: Report): FileRole["evidence"] {
  const lacksFiles = findings.some(
    ({ code, message }) => LACKS_FILES.includes(code) || (code === "companion-absent" && message.includes("attests")),
  );
  // An attestation can ask for its key before it asks for its subject.
  const looksDetached = verdict === "unchecked" && (COMPANION_NAME.test(name) || text.includes('"payloadType"'));
  if (lacksFiles || looksDetached) return "companion";
  return parts.length > 0 || findings.some(({ code }) => code !== "format-unknown") ? "whole" : undefined;
}

/** `named` is what the file seems made to hold, and `likelier` settles a doubt that is left after that. */
function trustRoleOf(bytes: Uint8Array, text: string, named?: TrustKind, likelier?: TrustKind): FileRole {
  if (text.includes("vnd.dev.sigstore.trustedroot")) return { kind: "key", problem: IS_ROOT };
  const keys = attempt(() => parsePublicKeys(bytes));
  const digests = attempt(() => digestsIn(text));
  if (typeof keys === "string" && IS_KEY_MATERIAL.test(keys)) return { kind: "key", problem: keys };
  // A digest that comes with the name of its hash function or of a file is no key.
  const isBare = typeof digests !== "string" && digests.every((one) => !one.algorithm && one.name === undefined);
  if (typeof digests !== "string" && !isBare) return { kind: "digest" };
  if (typeof keys !== "string") {
    // In doubt it is a digest, since each of those must match, whereas a key that signed nothing can go unnoticed.
    const kind = named ?? likelier ?? "digest";
    return isBare ? { kind, isAmbiguous: true } : { kind: "key" };
  }
  if (named === "key") return { kind: "key", problem: keys };
  if (typeof digests !== "string") return { kind: "digest" };
  if (named === "digest") return { kind: "digest", problem: digests };
  if (!keys.startsWith("This is not a public key")) return { kind: "key", problem: keys };
  return {
    problem: digests.includes("damaged") ? "It may hold a key or a digest, but that is damaged or cut short." : NEITHER,
  };
}

function digestsIn(text: string): Expected[] {
  if (text.includes("\0")) throw new Error("It is not a text file. Give the digest in hex.");
  return parseExpectedDigests(text);
}

/** The result, or else why there is none. */
function attempt<Result extends object>(read: () => Result): Result | string {
  try {
    return read();
  } catch (error) {
    return causeOf(error);
  }
}
