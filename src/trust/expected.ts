import { CID } from "multiformats/cid";
import { fromBase64, fromHex } from "../encoding/bytes.ts";
import type { HashAlgorithm } from "../encoding/digest.ts";
import { UsageError } from "../report/errors.ts";
import { cleanPasted } from "./pasted.ts";
import type { Expected } from "./types.ts";

const MULTIHASH_CODES = new Map<number, HashAlgorithm>([
  [0x12, "sha256"],
  [0x1e, "blake3"],
]);
const NAMES = new Map<string, HashAlgorithm>([
  ["sha256", "sha256"],
  ["sha-256", "sha256"],
  ["sha2-256", "sha256"],
  ["blake3", "blake3"],
  ["b3", "blake3"],
]);
const MAX_LENGTH = 8192;

/** Reads one digest in any spelling. Throws a UsageError that does not quote it, since it may be a misplaced secret. */
export function parseExpected(pasted: string): Expected {
  if (typeof pasted !== "string") throw new UsageError("An expected digest must be given as text.");
  if (pasted.length > MAX_LENGTH) throw notADigest();
  const text = cleanPasted(pasted).trim();
  if (text === "") throw new UsageError("The expected digest is empty.");
  const word = text.replace(/\s/g, "").replace(/^["'](.*)["']$/, "$1");
  const expected = fromHexDigits(word) ?? fromChecksumLine(text) ?? fromNi(word) ?? fromNamed(word) ?? fromCid(word);
  if (!expected) throw notADigest();
  return expected;
}

/** Bare hex, or a multihash in hex. */
function fromHexDigits(word: string): Expected | undefined {
  const bytes = fromHex(word.replace(/^0x|:/gi, ""));
  if (bytes?.length === 32) return { bytes };
  return bytes?.length === 34 && bytes[1] === 32 ? sized(MULTIHASH_CODES.get(bytes[0]), bytes.subarray(2)) : undefined;
}

/** A line of `sha256sum` or `b3sum`, with or without `--tag`. A backslash in front says that the name is escaped. */
function fromChecksumLine(text: string): Expected | undefined {
  const plain = /^\\?([0-9a-f]{64}) [ *](.+)$/i.exec(text);
  // A second digest in the name's place would be dropped unnoticed; a file that is named after its digest is no such case.
  if (plain && (!/^[0-9a-f]{64}$/i.test(plain[2]) || plain[2] === plain[1])) return fromHexDigits(plain[1]);
  const tagged = /^\\?([\w-]+) ?\(.*\) ?= ([0-9a-f]{64})$/i.exec(text);
  return tagged ? sized(NAMES.get(tagged[1].toLowerCase()), fromHex(tagged[2])) : undefined;
}

/** RFC 6920 section 3. Its value is base64url, in which case matters. */
function fromNi(word: string): Expected | undefined {
  const match = /^ni:\/\/[^/]*\/([\w-]+);([\w-]+)=?(\?.*)?$/i.exec(word);
  return match ? sized(NAMES.get(match[1].toLowerCase()), fromBase64(match[2])) : undefined;
}

function fromNamed(word: string): Expected | undefined {
  const match = /^([\w-]+):([0-9a-f:]+)$/i.exec(word);
  return match ? sized(NAMES.get(match[1].toLowerCase()), fromHex(match[2].replaceAll(":", ""))) : undefined;
}

function fromCid(word: string): Expected | undefined {
  const text = word.replace(/^(ipfs:\/\/|\/ipfs\/)/i, "");
  if (text.length > 128) return undefined;
  try {
    // Base32 and base36 have no letter case; base58 has.
    const { code, digest } = CID.parse(/^[bk]/i.test(text) ? text.toLowerCase() : text).multihash;
    return sized(MULTIHASH_CODES.get(code), digest);
  } catch {
    return undefined;
  }
}

function sized(algorithm: HashAlgorithm | undefined, bytes: Uint8Array | undefined): Expected | undefined {
  return algorithm && bytes?.length === 32 ? { algorithm, bytes } : undefined;
}

function notADigest(): UsageError {
  return new UsageError(
    "This is not one SHA-256 or BLAKE3 digest. Give 64 hex digits, with or without sha256: or blake3: in front, " +
      "a multihash in hex, a CID, an ni: URI, or one line of sha256sum or b3sum.",
  );
}
