import { equalBytes } from "../encoding/bytes.ts";
import {
  type Digest,
  HASH_ALGORITHMS,
  type HashAlgorithm,
  parseDigestText,
  possibleHashes,
} from "../encoding/digest.ts";
import type { EvidenceFile } from "../input/types.ts";
import type { Expected } from "./types.ts";

export function meets(digest: Digest, { algorithm = digest.algorithm, bytes }: Expected): boolean {
  return algorithm === digest.algorithm && equalBytes(bytes, digest.bytes);
}

/** Those of `expect` that a part's id meets. */
export function metById(id: string | undefined, expect: readonly Expected[]): Expected[] {
  const digest = id === undefined ? undefined : parseDigestText(id);
  return digest ? expect.filter((expected) => meets(digest, expected)) : [];
}

/** The digests of a file that meet any of `expect`. It is hashed only with the algorithms that could still meet one. */
export async function digestsThatMeet(file: EvidenceFile, expect: readonly Expected[]): Promise<Digest[]> {
  const digests: Digest[] = [];
  let open = file.isLink ? [] : expect;
  for (const algorithm of inOrderOfTrial(file, expect)) {
    if (!open.some((expected) => possibleHashes(expected).includes(algorithm))) continue;
    const digest = { algorithm, bytes: await file.digest(algorithm) };
    const rest = open.filter((expected) => !meets(digest, expected));
    if (rest.length < open.length) digests.push(digest);
    open = rest;
  }
  return HASH_ALGORITHMS.flatMap((algorithm) => digests.filter((digest) => digest.algorithm === algorithm));
}

/** What is known or named costs nothing more. Of the rest, BLAKE3 comes last unless the file prefers it, since bare hex is seldom that. */
function inOrderOfTrial({ digests, prefersBlake3 }: EvidenceFile, expect: readonly Expected[]): HashAlgorithm[] {
  const isFree = (hash: HashAlgorithm): boolean =>
    hash in digests || (hash === "blake3" && prefersBlake3) || expect.some(({ algorithm }) => algorithm === hash);
  const rank = (hash: HashAlgorithm): number => (isFree(hash) ? 0 : hash === "blake3" ? 2 : 1);
  return HASH_ALGORITHMS.toSorted((a, b) => rank(a) - rank(b));
}
