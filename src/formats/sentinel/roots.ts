import type { HashAlgorithm } from "../../encoding/digest.ts";
import type { EvidenceFile } from "../../input/types.ts";
import type { Findings } from "../../report/findings.ts";
import type { PartDraft, VerifyContext } from "../format.ts";
import type { RootClaim } from "./claims.ts";
import { frontierOf } from "./frontier.ts";
import type { Subtree } from "./merkle.ts";
import type { LedgerScan } from "./scan.ts";
import type { Seal } from "./seal.ts";
import { emptyRoot, rootOf, rootsAt, type Tree, wholeForest } from "./tree.ts";

/** A ledger whose events are all there and in order, and what is claimed of their roots. */
interface Claimed {
  file: EvidenceFile;
  scan: LedgerScan;
  algorithm: HashAlgorithm;
  /** The subtrees before the first event. Undefined for a range with no frontier. */
  before: readonly Subtree[] | undefined;
  /** From root files and seals. These settle how far the ledger's id reaches. */
  declared: readonly RootClaim[];
  /** From frontiers of earlier audits, whose events the ledger must still hold. */
  audited: readonly RootClaim[];
  /** From root histories, which may reach beyond the ledger at either end. */
  history: readonly RootClaim[];
  seals: readonly Seal[];
}

/** Holds every claimed root against the events, and gives the part its id and frontier. */
export async function checkRoots(claimed: Claimed, part: PartDraft, context: VerifyContext): Promise<void> {
  const { file, scan, algorithm, before, declared, audited, history } = claimed;
  const { findings } = part;
  const { kernel } = context.engine;
  const empty = emptyRoot(kernel, algorithm);
  const start = scan.first?.seq ?? 0;
  const end = start + scan.events;
  // "seq" is the last event covered, so it cannot say "none": a ledger with no events has 0 and the empty root.
  const countOf = ({ seq, root }: RootClaim): number => (seq === 0 && root === empty ? 0 : seq + 1);

  for (const claim of [...declared, ...audited]) if (countOf(claim) > end) addCutShort(claim, end, findings);
  for (const seal of claimed.seals) checkRange(seal, start, end, countOf(seal.claim), findings);
  const covered =
    declared.length > 0
      ? Math.min(
          end,
          declared.map(countOf).reduce((a, b) => Math.max(a, b)),
        )
      : end;
  if (covered < end) addUncoveredTail(Math.max(start, covered), end, file.path, part);
  if (!before) return addRootless(start, file.path, part);

  const tree: Tree = { file, algorithm, before, scanned: scan.tree, lastHash: scan.lastHash };
  const claims = [...declared, ...audited, ...history].filter(
    (claim) => countOf(claim) >= start && countOf(claim) <= end,
  );
  const roots = await rootsAt(tree, [start, ...claims.map(countOf)], context);
  for (const claim of claims) checkClaim(claim, roots.get(countOf(claim)) as string, findings);
  for (const seal of claimed.seals) checkStart(seal, roots.get(start) as string, findings);
  const outside = history.filter((claim) => countOf(claim) < start || countOf(claim) > end);
  if (outside.length > 0) {
    const message = `${outside.length} of the history's roots belong to events outside this ledger, and were not checked.`;
    findings.add("check-skipped", { message, path: outside[0].path, line: outside[0].line });
  }

  const forest = wholeForest(tree, kernel);
  part.id = covered < end ? roots.get(covered) : rootOf(forest, algorithm, kernel);
  if (findings.passed && scan.lastHash) part.frontier = frontierOf(forest, algorithm, scan.lastHash);
  if (start > 0) {
    part.covered.push("that these events continue the frontier, and give the whole ledger's Merkle root with it");
    part.notCovered.push(`the events before number ${start}, which are known only through the frontier`);
  }
  if (declared.length === 0) {
    part.notCovered.push(
      "whether events were removed from the end: there is no root file, so only an expected root can show it",
    );
  } else part.covered.push("the Merkle root that the ledger declares");
}

function addCutShort({ source, seq, path }: RootClaim, end: number, findings: Findings): void {
  const ending = end === 0 ? "holds no events" : `ends at event ${end - 1}`;
  const message = `${source} covers the events up to number ${seq}, but the ledger ${ending}: it has been cut short.`;
  findings.add("count-mismatch", { message, path, upstreamCode: "E_RANGE_MISMATCH" });
}

/** A ledger that stops before the seal's end is reported as cut short instead. */
function checkRange({ since, claim }: Seal, start: number, end: number, sealedEnd: number, findings: Findings): void {
  if (end === 0 ? since === 0 || sealedEnd > 0 : since === start && sealedEnd >= end) return;
  findings.add("count-mismatch", {
    message: "The events in the ledger are not the range that the seal declares.",
    path: claim.path,
    expected: `${since} to ${claim.seq}`,
    actual: end === 0 ? "none" : `${start} to ${end - 1}`,
    upstreamCode: "E_RANGE_MISMATCH",
  });
}

function checkClaim({ source, seq, root, path, line }: RootClaim, actual: string, findings: Findings): void {
  if (root === actual) return;
  const message = `${source} declares a root that the events up to number ${seq} do not give.`;
  findings.add("root-mismatch", {
    message,
    path,
    ...(line && { line }),
    expected: root,
    actual,
    upstreamCode: "E_ROOT_MISMATCH",
  });
}

function checkStart({ startRoot, claim }: Seal, actual: string, findings: Findings): void {
  if (startRoot === actual) return;
  const message =
    "The seal's start root is not the root before its first event. Its producer may mean something else by it.";
  findings.add("value-unconfirmed", { message, path: claim.path, expected: startRoot, actual });
}

function addUncoveredTail(from: number, end: number, path: string, part: PartDraft): void {
  const events = from === end - 1 ? `Event ${from}` : `Events ${from} to ${end - 1}`;
  const message = `${events} came after the declared root was written, and that root does not cover ${from === end - 1 ? "it" : "them"}.`;
  part.findings.add("root-partial", { message, path });
  part.notCovered.push(`${events.toLowerCase()}: chained to the rest, but outside the declared root`);
  part.idCaveat = {
    code: "expect-unmet",
    detail: { message: `${message} An expected root cannot vouch for the whole ledger.`, path },
  };
}

function addRootless(start: number, path: string, part: PartDraft): void {
  const message = `The ledger starts at event ${start}, so its Merkle root cannot be recomputed without a frontier file for event ${start - 1}.`;
  part.findings.add("root-partial", { message, path, upstreamCode: "W_RANGE_ROOT_PARTIAL" });
  part.notCovered.push(
    "the Merkle root, which needs the frontier of the events before this range",
    `the events before number ${start}`,
  );
  part.idCaveat = { code: "id-unconfirmed", detail: { message, path } };
}
