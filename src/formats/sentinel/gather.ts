// Finds the ledger that each root file, seal and frontier speaks of.

import { type Basis, type Clue, fileNamed, folderKey, groupBy, type Pair, pair } from "../../content/pairing.ts";
import { LEDGER_NAME } from "../../content/records-head.ts";
import type { EvidenceFile } from "../../input/types.ts";
import { isSystemFile } from "../../report/system-files.ts";
import type { Frontier } from "../../report/types.ts";
import type { Found, VerifyContext } from "../format.ts";
import type { Declaration } from "./declarations.ts";
import { type Read, readDocuments } from "./documents.ts";
import type { SentinelScan } from "./recognise.ts";
import { LEDGER_FILE, ROOT_FILE } from "./rules.ts";
import type { Seal } from "./seal.ts";
import { rootsAt } from "./tree.ts";

export type Paired<Value> = Read<Value> & { by: Basis };

/** A ledger with whatever speaks of it. `file` is undefined if the ledger itself is missing. */
export interface Ledger {
  file?: EvidenceFile;
  found?: Found<SentinelScan>;
  /** Undefined if the file was not scanned, or its scan stopped. */
  scan?: SentinelScan;
  rootFiles: Paired<Declaration>[];
  seals: Paired<Seal>[];
  /** A seal bundle's documents whose seal is missing. */
  orphans: EvidenceFile[];
  frontiers: Paired<Frontier>[];
}

interface Gathering {
  ledgers: Ledger[];
  /** Frontiers, and root files beside several ledgers, for which no one ledger can be picked out. */
  strays: { frontiers: EvidenceFile[]; rootFiles: EvidenceFile[] };
}

type Present = Ledger & { file: EvidenceFile };

/** Each root that is tried on a ledger costs some hashing. Past this many, only whole ledgers' roots are. */
const MOST_TRIED_ROOTS = 10_000;

export async function gather(found: readonly Found<SentinelScan>[], context: VerifyContext): Promise<Gathering> {
  const byFile = new Map(
    found.filter(({ interest }) => interest === "scan").map((entry) => [entry.file, scanned(entry)]),
  );
  const missing = new Map<unknown, Ledger>();
  const ledgerAt = (file: EvidenceFile | undefined, claimant: EvidenceFile): Ledger =>
    file
      ? entryOf(byFile, file, () => ({ ...emptyLedger(), file }))
      : entryOf(missing, folderKey(claimant), emptyLedger);
  const sure = [...byFile.values()].filter(({ scan }) => scan?.isSure ?? true);
  const documents = await readDocuments(
    found,
    sure.map(({ file }) => file),
    context,
  );

  const named = new Set<EvidenceFile | undefined>();
  const sealFolders = new Set(documents.seals.map(({ file }) => folderKey(file)));
  for (const seal of documents.seals) {
    for (const name of Object.values(seal.value?.names ?? {})) named.add(fileNamed(seal.file, name, context.files));
    const file = fileNamed(seal.file, seal.value?.names.receipts ?? LEDGER_FILE, context.files);
    ledgerAt(file, seal.file).seals.push({ ...seal, by: "name" });
  }
  for (const file of documents.sealParts.filter((part) => !named.has(part) && !sealFolders.has(folderKey(part)))) {
    ledgerAt(fileNamed(file, LEDGER_FILE, context.files), file).orphans.push(file);
  }

  const strays: Gathering["strays"] = { frontiers: [], rootFiles: [] };
  const sureByFolder = groupBy(sure, ({ file }) => folderKey(file));
  for (const [rootFile, [first]] of await pairRootFiles(documents.rootFiles, sure, context)) {
    const isAmbiguous = !first && rootFile.value && (sureByFolder.get(folderKey(rootFile.file))?.length ?? 0) > 1;
    if (isAmbiguous) strays.rootFiles.push(rootFile.file);
    else ledgerAt(first?.subject, rootFile.file).rootFiles.push({ ...rootFile, by: first?.by ?? "name" });
  }
  for (const [frontier, pairs] of pairFrontiers(documents.frontiers, sure)) {
    for (const { subject, by } of pairs) subject.frontiers.push({ ...frontier, by });
    if (pairs.length === 0) strays.frontiers.push(frontier.file);
  }
  return { ledgers: [...byFile.values(), ...missing.values()], strays };
}

function emptyLedger(): Ledger {
  return { rootFiles: [], seals: [], orphans: [], frontiers: [] };
}

function scanned(found: Found<SentinelScan>): Present {
  try {
    return { ...emptyLedger(), file: found.file, found, scan: found.scan() };
  } catch {
    return { ...emptyLedger(), file: found.file, found };
  }
}

function entryOf<Key, Value>(map: Map<Key, Value>, key: Key, make: () => Value): Value {
  if (!map.has(key)) map.set(key, make());
  return map.get(key) as Value;
}

/** A file that no scan took for a ledger is still one if a root file names it, or has no other candidate. */
async function pairRootFiles(
  rootFiles: readonly Read<Declaration>[],
  sure: readonly Present[],
  context: VerifyContext,
): Promise<Map<Read<Declaration>, Pair<EvidenceFile>[]>> {
  if (rootFiles.length === 0) return new Map();
  type Root = Read<Declaration>;
  const usual = ({ file }: Root): EvidenceFile | undefined => fileNamed(file, LEDGER_FILE, context.files);
  const byName = (root: Root): EvidenceFile | undefined => (root.file.name === ROOT_FILE ? usual(root) : undefined);
  const ledgers = new Map(sure.map((ledger) => [ledger.file, ledger.scan]));
  const roots = await rootsOf(
    sure,
    rootFiles.filter((root) => !byName(root)),
    context,
  );
  // Among the ranges of one ledger, a root file speaks of the latest.
  const continued = new Set(sure.map(({ scan }) => scan?.first?.previous));
  const isLatest = (file: EvidenceFile): boolean => {
    const lastHash = ledgers.get(file)?.lastHash;
    return ledgers.has(file) && (lastHash === undefined || !continued.has(lastHash));
  };
  const isLookalike = (file: EvidenceFile): boolean =>
    !ledgers.has(file) &&
    !file.isLitter &&
    (file.size > 0 || !isSystemFile(file.name)) &&
    !context.isEvidence(file) &&
    (LEDGER_NAME.test(file.name) || file.size === 0);
  const root = ({ value }: Root): unknown => value?.claim.root;
  const inFolder = (
    by: Basis,
    test: (file: EvidenceFile) => boolean,
    isShared?: boolean,
  ): Clue<Root, EvidenceFile> => ({
    by,
    statement: ({ file }) => folderKey(file),
    subject: (file) => (test(file) ? folderKey(file) : undefined),
    isShared,
  });
  const sameRoot: Clue<Root, EvidenceFile> = {
    by: "content",
    statement: (one) => folderKey(one.file, root(one)),
    subject: (file) => roots.get(file)?.map((own) => folderKey(file, own)),
  };
  const own = new Set(rootFiles.map(({ file }) => file));
  const candidates = context.files.all.filter(
    (file) => !own.has(file) && (ledgers.has(file) || file.name === LEDGER_FILE || isLookalike(file)),
  );
  return pair(rootFiles, candidates, [
    { by: "name", statement: byName, subject: (file) => file },
    sameRoot,
    { ...sameRoot, isShared: true },
    { by: "content", statement: root, subject: (file) => roots.get(file), isShared: true },
    {
      by: "content",
      statement: ({ file, value }) => folderKey(file, value?.algorithm, value?.claim.seq),
      subject: (file) => folderKey(file, ledgers.get(file)?.algorithm, lastSeq(ledgers.get(file))),
    },
    inFolder("elimination", isLatest),
    inFolder("elimination", isLatest, true),
    inFolder("elimination", (file) => file.name === LEDGER_FILE && !ledgers.has(file), true),
    inFolder("elimination", isLookalike),
    inFolder("elimination", (file) => isLookalike(file) && file.size === 0 && LEDGER_NAME.test(file.name)),
    {
      by: "elimination",
      statement: () => true,
      subject: (file) => (ledgers.size === 1 && ledgers.has(file)) || undefined,
    },
  ]);
}

/** Each whole ledger's root, and its roots at the events that these files name, where its scan has kept enough for that. */
async function rootsOf(
  ledgers: readonly Present[],
  rootFiles: readonly Read<Declaration>[],
  context: VerifyContext,
): Promise<Map<EvidenceFile, string[]>> {
  const roots = new Map<EvidenceFile, string[]>();
  const named = new Set(rootFiles.flatMap(({ value }) => (value ? value.claim.seq + 1 : [])));
  const counts = named.size * ledgers.length > MOST_TRIED_ROOTS ? [] : [...named];
  for (const { file, scan } of named.size > 0 ? ledgers : []) {
    if (!scan?.algorithm || !scan.tree || scan.first?.seq !== 0) continue;
    const { algorithm, tree, events } = scan;
    const reachable = counts.filter((count) => count >= tree.forest.end && count <= events);
    const found = await rootsAt({ file, algorithm, before: [], scanned: tree }, [events, ...reachable], context);
    roots.set(file, [...found.values()]);
  }
  return roots;
}

function lastSeq(scan: SentinelScan | undefined): number | undefined {
  return scan?.first && scan.first.seq + scan.records - 1;
}

/** A frontier belongs to the ledgers that it leads into or ends, or else to the only ledger near it. */
function pairFrontiers(
  frontiers: readonly Read<Frontier>[],
  ledgers: readonly Present[],
): Map<Read<Frontier>, Pair<Present>[]> {
  return pair(frontiers, ledgers, [
    {
      by: "digest",
      statement: ({ value }) => value?.lastEventHash,
      subject: ({ scan }) => [scan?.first?.previous, scan?.lastHash],
    },
    {
      by: "elimination",
      statement: ({ file }) => folderKey(file),
      subject: ({ file }) => folderKey(file),
      isShared: true,
    },
    { by: "elimination", statement: () => true, subject: () => true, isShared: true },
  ]);
}
