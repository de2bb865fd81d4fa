import type { Report } from "../../src/report/types.ts";
import type { HeldKey } from "../verifier/keys.ts";

/** The site's own names for its keys, by their ids. */
export type SignerNames = ReadonlyMap<string, string>;

const PAIR = /^(.+)\s=\s(.+)$/;

/**
 * Reads the `signer` attribute: one name for the only key, or a line `NAME = KEY` for each key that has one. Names are
 * never paired with keys by their order, since a key file's order is not kept, and a slip would credit the wrong signer.
 */
export async function readSignerNames(
  text: string,
  trusted: readonly HeldKey[],
  readKeys: (text: string) => Promise<HeldKey[]>,
): Promise<SignerNames> {
  const ids = new Set(trusted.map(({ id }) => id));
  const names = new Map<string, string>();
  for (const line of text.split(/\s*\n\s*/)) {
    const [, name = line, key] = PAIR.exec(line) ?? [];
    if (!key && ids.size > 1) throw new Error("With several keys in trust, write each line of signer as NAME = KEY.");
    const named = key ? new Set((await readKeys(key)).map(({ id }) => id)) : ids;
    if (named.size === 0 || [...named].some((id) => !ids.has(id)))
      throw new Error("The signer attribute names a key that is not in trust.");
    for (const id of named) {
      if (names.has(id)) throw new Error("The signer attribute names one key twice.");
      names.set(id, name.trim());
    }
  }
  return names;
}

/** "Signed by the key that this site calls “Acme”", if a key with a name is among those that a pass rests on. */
export function signedBy({ parts }: Report, names?: SignerNames): string | undefined {
  // Whoever signed only an exhibit did not sign the download.
  const outer = parts.filter(
    ({ sealedBy, pinnedBy = -1 }) => sealedBy === undefined && !parts[pinnedBy]?.signers.length,
  );
  const keys = [
    ...new Set(outer.flatMap(({ signers }) => signers.flatMap(({ key, trusted }) => (trusted ? key : [])))),
  ];
  const named = keys.flatMap((key) => names?.get(key) ?? []);
  if (named.length === 0) return undefined;
  const list = new Intl.ListFormat("en-GB").format(new Set(named.map((name) => `“${name}”`)));
  const others = named.length < keys.length ? `, and by ${keys.length - named.length} more that it trusts` : "";
  return `Signed by the ${named.length > 1 ? "keys" : "key"} that this site calls ${list}${others}.`;
}
