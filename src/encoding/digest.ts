import { fromHex, toHex } from "./bytes.ts";

export type HashAlgorithm = "blake3" | "sha256";

/** A 32-byte hash and the algorithm that made it. */
export interface Digest {
  algorithm: HashAlgorithm;
  bytes: Uint8Array;
}

/** The spelling that reports use: `sha256:` or `blake3:`, then lower-case hex. */
export function digestText(algorithm: HashAlgorithm, bytes: Uint8Array): string {
  return `${algorithm}:${toHex(bytes)}`;
}

/** Reads exactly what `digestText` writes. */
export function parseDigestText(text: string): Digest | undefined {
  const match = /^(blake3|sha256):([0-9a-f]{64})$/.exec(text);
  const bytes = match && fromHex(match[2]);
  return bytes ? { algorithm: match[1] as HashAlgorithm, bytes } : undefined;
}
