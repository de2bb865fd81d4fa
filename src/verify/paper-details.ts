// Checks what a caller adds to a working paper or a receipt.
import { UsageError } from "../report/errors.ts";
import type { Filing } from "../report/html-document.ts";
import { expectedText } from "../trust/expected.ts";
import { parseAnchors, refuseUnknownOptions } from "./options.ts";
import type { AnchorSource, Anchors } from "./types.ts";

const FILING = ["client", "reference", "notes"] as const;
const SOURCE = ["trust", "expect", "identity", "issuer", "repo", "from", "name"];

export function checkFiling(details: Filing, otherOptions: readonly string[]): Filing {
  refuseUnknownOptions(details, [...FILING, ...otherOptions]);
  for (const name of FILING) requireText(name, details[name]);
  const { client, reference, notes } = details;
  return { client, reference, notes };
}

export function requireText(option: string, value: unknown): void {
  if (value !== undefined && typeof value !== "string") throw new UsageError(`The option ${option} must be text.`);
}

/** The origin and the name of each key, signer or digest, by its id. A key's own label names it, if nothing else does. */
export function parseSources(
  given: readonly AnchorSource[],
  anchors: Anchors,
): { sources: Map<string, string>; names: Map<string, string | undefined> } {
  if (!Array.isArray(given)) throw new UsageError("The option sources must be a list.");
  const used = new Set(idsOf(anchors));
  const names = new Map(parseAnchors(anchors).trust.map(({ id, label }) => [id, label]));
  const sources = new Map<string, string>();
  for (const source of given) {
    refuseUnknownOptions(source, SOURCE);
    const { from, name, ...anchor } = source;
    requireText("from", from);
    requireText("name", name);
    const ids = idsOf({ ...anchor, at: anchors.at });
    if (ids.length === 0 || ids.some((id) => !used.has(id)))
      throw new UsageError("Each source must name a key, signer or digest that the check used.");
    for (const id of ids) {
      if (from) sources.set(id, [sources.get(id), from].filter(Boolean).join("\n"));
      if (name) names.set(id, name);
    }
  }
  return { sources, names };
}

function idsOf(anchors: Anchors): string[] {
  const { trusted, expect } = parseAnchors(anchors);
  return [...new Set([...trusted, ...expect.map(expectedText)])];
}
