import { clipped } from "../../content/records-batch.ts";
import { type IdHash, parseIdDigest } from "../../encoding/digest.ts";
import type { Json } from "../../encoding/json.ts";
import { Halt } from "../../report/errors.ts";
import { CANONICALIZATION } from "./rules.ts";

/** A statement that the events up to `seq`, inclusive, have this root. */
export interface RootClaim {
  seq: number;
  root: string;
  /** Who makes it, as the subject of a sentence: "The root file". */
  source: string;
  path: string;
  line?: number;
}

/** What a root file or a seal says of its ledger. */
export interface Declaration {
  algorithm: IdHash;
  canonicalization: string;
  claim: RootClaim;
}

export function schemaFault(message: string, path: string, line?: number): Halt {
  return new Halt("schema-invalid", message, { path, ...(line && { line }), upstreamCode: "E_SCHEMA_INVALID" });
}

export function algorithmNamed(name: Json | undefined, path: string): IdHash {
  if (name === "blake3" || name === "sha256") return name;
  throw schemaFault('The "hash_algo" must be "blake3" or "sha256".', path);
}

/** Returns `value` if it is a hash of the bundle's algorithm. */
export function requireHash(
  value: Json | undefined,
  name: string,
  algorithm: IdHash,
  path: string,
  line?: number,
): string {
  const digest = typeof value === "string" ? parseIdDigest(value) : undefined;
  if (digest?.algorithm === algorithm) return value as string;
  const problem = digest
    ? `uses ${digest.algorithm}, but a bundle may use only one algorithm, here ${algorithm}`
    : "is not a digest in lower-case hex";
  throw schemaFault(`The ${name} ${problem}.`, path, line);
}

/** Version 1 of each file allows one canonical form. Under another, no hash could be recomputed. */
export function checkCanonicalization(declared: readonly { version: string; path: string }[]): void {
  const other = declared.find(({ version }) => version !== CANONICALIZATION);
  if (!other) return;
  const where = {
    path: other.path,
    expected: CANONICALIZATION,
    actual: clipped(other.version),
    upstreamCode: "E_CANON_VERSION_UNSUPPORTED",
  };
  throw new Halt(
    "schema-invalid",
    "The file declares another canonical form than the one that Sentinel v1 requires.",
    where,
  );
}
