// Each file's status on a paper: its standing, made no better than the verdict of the item that it belongs to.
import { outwardsFrom } from "../input/containment.ts";
import type { EvidenceFile } from "../input/types.ts";
import { aroundDamagedExhibits, damagedExhibits, isChange } from "../report/circumstances.ts";
import { effectOf } from "../report/codes.ts";
import { type FileStatus, type ListedFile, statusRank } from "../report/file-list.ts";
import { around, type Item, itemsOf, reportOn } from "../report/items.ts";
import { TOP_NAME, tallyOf } from "../report/tally.ts";
import type { Report, Standing, Verdict } from "../report/types.ts";
import { WORST_FIRST } from "../report/worst.ts";
import type { Judged } from "./judge.ts";

type Placed = Pick<ListedFile, "path" | "status" | "item" | "chain">;

const WHEN_VERIFIED: Partial<Record<Standing, FileStatus>> = {
  bytes: "covered",
  values: "values",
  signature: "signature",
  consulted: "consulted",
};

/** For a file that no anchor confirms. In a verified item, that is one which its part leaves out. */
const BY_VERDICT: Record<Verdict, FileStatus> = {
  failed: "failed",
  unchecked: "unchecked",
  untrusted: "untrusted",
  intact: "consistent",
  verified: "uncovered",
};

/** One entry for each of `files`, in their order, and then one for each file that is missing. */
export function statusesOf(files: readonly EvidenceFile[], { report, drafts, assessment }: Judged): Placed[] {
  if (!assessment) return files.map(({ path }) => ({ path, status: "unchecked", chain: [] }));
  const { standings } = assessment;
  const indexes = new Map(drafts.map((draft, index) => [draft, index]));
  const { itemOf, verdictOf, nameOf } = placing(report);
  const faults = faultsByPath(report);
  const damaged = damagedExhibits(report);
  const uncovered = new Set(report.uncheckedFiles);

  const placed = files.map((file): Placed => {
    const { path } = file;
    const { standing, chain } = standings.of(file);
    const parts = standings.partsOver(file).flatMap((part) => indexes.get(part) ?? []);
    const confirmed = WHEN_VERIFIED[standing];
    const item = itemOf(file, parts, confirmed !== undefined);
    const as = (status: FileStatus): Placed => {
      const hasChain = status === confirmed && status !== "consulted";
      return { path, status, item: nameOf(item), chain: hasChain ? chain : [] };
    };
    if (parts.some((part) => damaged.has(part))) return as("damaged");
    const fault = faults.get(path);
    if (standings.differs(file) && verdictOf(item) === "failed") return as("changed");
    if (fault) return as(fault);
    if (standing === "packaging" || (standing === "unanchored" && standings.holdsPart(file))) return as("archive");
    if (confirmed) return as(verdictOf(item, true) === "verified" ? confirmed : BY_VERDICT[verdictOf(item)]);
    if (standings.isConsulted(file) && !standings.isPinned(file)) return as("consulted");
    return as(standing === "unchecked" || uncovered.has(path) ? "uncovered" : BY_VERDICT[verdictOf(item)]);
  });

  const present = new Set(files.map(({ path }) => path));
  for (const { code, path, part } of report.findings) {
    if ((code !== "file-missing" && code !== "file-absent") || !path || present.has(path)) continue;
    present.add(path);
    const item = itemOf({ path }, part === undefined ? [] : [part], false);
    placed.push({ path, status: "missing", item: nameOf(item), chain: [] });
  }
  return placed;
}

interface Placing {
  /** A file may serve several items. If it is confirmed it goes with the best of them, and otherwise with the worst. */
  itemOf(file: EvidenceFile | { path: string }, parts: readonly number[], isReached: boolean): Item | undefined;
  /** With `besideExhibits`, exhibits that were damaged before they were sealed do not count against the other files. */
  verdictOf(item: Item | undefined, besideExhibits?: boolean): Verdict;
  nameOf(item: Item | undefined): string | undefined;
}

function placing(report: Report): Placing {
  const isBatch = tallyOf(report) !== undefined;
  const items = isBatch ? itemsOf(report).items : [];
  const byPart = new Map(items.flatMap((item) => item.parts.map((part) => [part, item] as const)));
  const byPath = new Map(items.toReversed().map((item) => [item.name, item]));
  for (const [part, item] of byPart) byPath.set(report.parts[part].path, item);
  const soundButForExhibits = new Set(
    [undefined, ...items.filter(({ verdict }) => verdict === "failed")].filter((item) =>
      aroundDamagedExhibits(item ? reportOn(report, [item]) : report),
    ),
  );
  return {
    itemOf(file, parts, isReached) {
      const own = parts
        .flatMap((part) => byPart.get(part) ?? [])
        .sort((a, b) => WORST_FIRST.indexOf(a.verdict) - WORST_FIRST.indexOf(b.verdict));
      const paths = "name" in file ? [...outwardsFrom(file)].map(({ path }) => path) : [file.path];
      return (
        byPath.get(file.path) ?? own.at(isReached ? -1 : 0) ?? paths.map((path) => around(path, byPath)).find(Boolean)
      );
    },
    verdictOf: (item, besideExhibits) =>
      besideExhibits && soundButForExhibits.has(item) ? "verified" : (item ?? report).verdict,
    nameOf: (item) => item && (item.name || TOP_NAME),
  };
}

function faultsByPath({ findings }: Report): Map<string, FileStatus> {
  const faults = new Map<string, FileStatus>();
  for (const finding of findings) {
    const { code, path } = finding;
    if (!path || effectOf(code) !== "failed") continue;
    const status = isChange(finding) ? "changed" : code === "file-added" ? "added" : "faulty";
    if (statusRank(status) < statusRank(faults.get(path) ?? "archive")) faults.set(path, status);
  }
  return faults;
}
