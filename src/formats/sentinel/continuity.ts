import type { Kernel } from "../../kernel/types.ts";
import type { Findings } from "../../report/findings.ts";
import type { Frontier } from "../../report/types.ts";
import type { RootClaim } from "./claims.ts";
import { subtreesOf } from "./frontier.ts";
import type { Subtree } from "./merkle.ts";
import type { LedgerScan } from "./scan.ts";
import { forestOf, rootOf } from "./tree.ts";

interface GivenFrontier {
  frontier: Frontier;
  path: string;
}

/**
 * How a ledger stands to earlier audits. The frontier that ends just before a range supplies the subtrees before it, and any
 * other is one more claim of a root. A frontier is no anchor: whoever can edit the range could have written it.
 * `preceding` comes from an earlier range among the same files.
 */
export function continueFrom(
  given: readonly GivenFrontier[],
  preceding: Frontier | undefined,
  scan: LedgerScan,
  findings: Findings,
  kernel: Kernel,
): { before: Subtree[] | undefined; audited: RootClaim[] } {
  const start = scan.first?.seq ?? 0;
  const adjoining = given.filter(({ frontier }) => frontier.seq === start - 1);
  const linked = adjoining.filter((candidate) => isLinked(candidate, scan, findings))[0]?.frontier ?? preceding;
  const before = start === 0 ? [] : linked && subtreesOf(linked);

  const unfit = given.find(({ frontier }) => frontier.lastEventHash !== scan.lastHash);
  if (!before && adjoining.length === 0 && unfit) {
    const message = `The frontier ends at event ${unfit.frontier.seq}, but this range needs the one that ends at event ${start - 1}.`;
    findings.add("id-unconfirmed", { message, path: unfit.path, upstreamCode: "E_RANGE_MISMATCH" });
  }
  // A whole ledger must reach every earlier audit. A range may well be followed by later ones.
  const reached = given.filter(({ frontier }) => start === 0 || frontier.seq < start + scan.events);
  const audited = reached.map(({ frontier, path }) => {
    const root = rootOf(forestOf(subtreesOf(frontier), frontier.algorithm, kernel), frontier.algorithm, kernel);
    return { seq: frontier.seq, root, source: "The frontier", path };
  });
  return { before, audited };
}

function isLinked({ frontier, path }: GivenFrontier, scan: LedgerScan, findings: Findings): boolean {
  if (frontier.lastEventHash === scan.first?.previous) return true;
  findings.add("chain-broken", {
    message: "The range's first event does not point to the last event of the frontier.",
    path,
    expected: frontier.lastEventHash,
    actual: scan.first?.previous,
    upstreamCode: "E_CHAIN_DISCONTINUITY",
  });
  return false;
}
