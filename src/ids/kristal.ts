import { sha256 } from "@noble/hashes/sha2.js";
import { fromHex, toHex, utf8 } from "../encoding/bytes.ts";
import { digestText } from "../encoding/digest.ts";
import {
  exchangePreimage,
  niForm,
  PACK_RECIPES,
  type PackRecipe,
  packPreimage,
  parseId,
  statementPreimage,
} from "../formats/kristal/identity.ts";
import { parseNQuads } from "../formats/kristal/nquads.ts";
import { canonicalNQuads } from "../formats/kristal/rdfc.ts";
import { UsageError } from "../report/errors.ts";
import { DEFAULT_LIMITS, type Limits } from "../report/limits.ts";
import { asUsageError, jsonObjectOf, stringOf } from "./value.ts";

/**
 * An Exchange's `kristal_id`. It leaves out `kristal_id`, `content_hash`, and every member named `signatures` or
 * `attestations`, so it is the same before and after those are added.
 *
 * @example
 * const published = { ...exchange, kristal_id: kristalId(exchange) }; // "sha256:…"
 */
export function kristalId(exchange: object): string {
  return digestText("sha256", sha256(exchangePreimage(jsonObjectOf(exchange, "The Exchange"), "left out")));
}

/**
 * A `statement_id`, over the subject, property, value, qualifiers and cited evidence. The order of qualifiers and references
 * does not enter it, nor does the rank.
 *
 * @example
 * statement.statement_id = kristalStatementId(item.entity_id, statement); // "sha256:…"
 */
export function kristalStatementId(entityId: string, statement: object): string {
  const hashed = statementPreimage(stringOf(entityId, "The entity id"), jsonObjectOf(statement, "The statement"));
  return digestText("sha256", sha256(hashed));
}

/**
 * A `runtime_pack_id`, as bare hex. Both recipes leave out the id itself, `created_at`, signatures and the manifest's own
 * digests. `P2` also leaves out `build.build_id` and `compiler.build_platform`, so that a rebuild keeps its id.
 *
 * @example
 * manifest.runtime_pack_id = kristalPackId(manifest);
 */
export function kristalPackId(manifest: object, recipe: PackRecipe = "P1"): string {
  if (!Object.hasOwn(PACK_RECIPES, recipe)) throw new UsageError('The recipe must be "P1" or "P2".');
  return toHex(sha256(packPreimage(jsonObjectOf(manifest, "The manifest"), recipe)));
}

/**
 * The `value` of an `rdf_hash`: the SHA-256 of a dataset's RDFC-1.0 form, as bare hex. It loads the RDF code on first use.
 *
 * @throws UsageError if the text is not N-Quads, or the dataset is past one of the limits.
 * @example
 * const rdf_hash = { alg: "sha256", value: await kristalRdfHash('_:a <urn:example:name> "Zürich" .\n') };
 */
export async function kristalRdfHash(
  nquads: string,
  limits: Partial<Pick<Limits, "rdfQuads" | "rdfWork">> = {},
): Promise<string> {
  const { rdfQuads = DEFAULT_LIMITS.rdfQuads, rdfWork = DEFAULT_LIMITS.rdfWork } = limits;
  const options = { hash: sha256, limits: { ...DEFAULT_LIMITS, rdfQuads, rdfWork } };
  try {
    const { quads } = parseNQuads(stringOf(nquads, "The dataset"), options.limits);
    return toHex(sha256(utf8(await canonicalNQuads(quads, options))));
  } catch (error) {
    throw asUsageError(error);
  }
}

/**
 * The RFC 6920 form of a `kristal_id`, a pack id or an `rdf_hash`.
 *
 * @example
 * kristalNiUri(kristalId(exchange)); // "ni:///sha-256;…"
 */
export function kristalNiUri(id: string): string {
  const digest = parseId(id) ?? fromHex(stringOf(id, "The id"));
  if (digest?.length !== 32) throw new UsageError('The id must be 64 hex digits, with or without "sha256:".');
  return niForm(digest);
}
