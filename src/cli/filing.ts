// The flags that fill in a working paper or a receipt.
import { UsageError } from "../report/errors.ts";
import type { Filing } from "../report/html-document.ts";
import type { AnchorSource, Anchors } from "../verify/types.ts";
import { flagsInOrder } from "./command.ts";

export const FILING_FLAGS = {
  client: { type: "string" },
  reference: { type: "string" },
  notes: { type: "string" },
} as const;

const ANCHOR_FLAGS = ["trust", "expect", "identity", "repo"] as const;

/** What was typed must not be dropped unsaid, so it is refused unless the document that it is for was asked for. */
export function filingOf(values: Filing & { source?: string[] }, flag: string, isAsked: boolean): Filing {
  const { client, reference, notes, source } = values;
  const [stray] = Object.entries({ client, reference, notes, source }).find(([, value]) => value !== undefined) ?? [];
  if (stray && !isAsked) throw new UsageError(`--${stray} needs ${flag} FILE, which is where it is written.`);
  return { client, reference, notes };
}

/** Each `--source` speaks of the key, digest or signer just before it. `read` has one entry for each use of those flags. */
export function sourcesOf(
  args: string[],
  flags: Parameters<typeof flagsInOrder>[1],
  read: { [Flag in (typeof ANCHOR_FLAGS)[number]]: readonly Anchors[Flag][] },
  issuers: readonly string[] = [],
): AnchorSource[] {
  const sources: AnchorSource[] = [];
  const uses = { trust: 0, expect: 0, identity: 0, repo: 0 };
  let last: AnchorSource | undefined;
  for (const { name, value } of flagsInOrder(args, flags)) {
    const flag = ANCHOR_FLAGS.find((known) => known === name);
    if (flag) {
      const index = uses[flag]++;
      const forAll = issuers.length === 1 ? issuers[0] : undefined;
      const issuer = flag === "identity" ? (forAll ?? issuers[index]) : flag === "repo" ? forAll : undefined;
      last = { [flag]: read[flag][index], issuer };
    } else if (name === "source") {
      if (!last)
        throw new UsageError("Put --source after the --trust, --expect, --identity or --repo that it is about.");
      sources.push({ ...last, from: value });
    }
  }
  return sources;
}
