// What an inspection gives for filing: the file list, its CSV and the working paper.
import type { Content, Entry } from "../input/types.ts";
import { fileListCsv } from "../report/csv.ts";
import { UsageError } from "../report/errors.ts";
import { isConfirmed, type ListedFile } from "../report/file-list.ts";
import { defined } from "../report/findings.ts";
import { workingPaper } from "../report/html.ts";
import type { Report } from "../report/types.ts";
import type { KeyNames } from "../report/wording.ts";
import { VERSION } from "../version.ts";
import type { ReadInput } from "./examine.ts";
import type { Judged } from "./judge.ts";
import { paperAnchors } from "./paper-anchors.ts";
import { checkFiling, parseSources } from "./paper-details.ts";
import { checkedDigests } from "./paper-digests.ts";
import { paperInputs } from "./paper-inputs.ts";
import { statusesOf } from "./paper-statuses.ts";
import type { Anchors, PaperDetails } from "./types.ts";

// The CLI loads all of this as one piece.
export { fileListCsv };

/** One judgement of an inspection. */
export interface Checked {
  /** Absent if the input could not be read. */
  read?: ReadInput;
  /** The inputs, where they were known beforehand. */
  entries: readonly Entry[];
  judged: Judged;
  anchors: Anchors;
  time: Date;
  /** Reads and judges these afresh, under the same anchors. */
  checkAgain(entries: Entry[]): Promise<Report>;
}

export async function fileListOf(checked: Checked | undefined): Promise<ListedFile[]> {
  const { read, judged } = required(checked);
  if (!read) return [];
  const { all } = read.collection.files;
  const inputs = new Set(read.collection.inputs);
  const statuses = statusesOf(all, judged);
  const digests = await checkedDigests(all, read.pass, () => isSameAgain(required(checked), read));
  return statuses.map((placed, index) => {
    const file = all.at(index);
    const given = file && inputs.has(file) ? true : undefined;
    return defined({ ...placed, size: file?.size, ...digests[index], given });
  });
}

export function confirmedPathsOf(checked: Checked | undefined): Set<string> {
  const { read, judged } = required(checked);
  const statuses = statusesOf(read?.collection.files.all ?? [], judged);
  return new Set(statuses.flatMap(({ path, status }) => (isConfirmed(status) ? path : [])));
}

export async function csvOf(checked: Checked | undefined): Promise<string> {
  return fileListCsv(await fileListOf(checked));
}

export async function paperOf(checked: Checked | undefined, details: PaperDetails): Promise<string> {
  const { judged, entries, time, anchors } = required(checked);
  // A mistake is refused before gigabytes are read.
  checkFiling(details, ["sources"]);
  parseSources(details.sources ?? [], anchors);
  const names = entries.map(({ name }) => name);
  return paperFor({ report: judged.report, files: await fileListOf(checked), names, anchors, time }, details);
}

/** `names` are those of the inputs, in case they could not be read. */
export async function paperFor(
  check: { report: Report; files: readonly ListedFile[]; names: readonly string[]; anchors: Anchors; time: Date },
  details: PaperDetails,
  nameOf?: KeyNames,
): Promise<string> {
  const { report, files, time } = check;
  const { sources, names } = parseSources(details.sources ?? [], check.anchors);
  const anchors = await paperAnchors(check.anchors, nameOf ?? ((id) => names.get(id)));
  const inputs = paperInputs(files, check.names);
  return workingPaper({ ...details, report, inputs, files, anchors, sources, time, version: VERSION });
}

function required(checked: Checked | undefined): Checked {
  if (checked) return checked;
  throw new UsageError("A working paper or a file list needs an inspection that has been judged, and is still open.");
}

/** A stream can be checked again only if it was small enough to be kept. */
async function isSameAgain({ entries, judged, checkAgain }: Checked, { collection }: ReadInput): Promise<boolean> {
  if (judged.report.parts.length === 0) return true;
  if (entries.length === 0) return false;
  const again: Entry[] = [];
  for (const entry of entries) {
    const { name, content } = entry;
    if (content === "link" || !("chunks" in content)) again.push(entry);
    else {
      const kept = collection.inputs.find(({ entryName }) => entryName === name)?.origin;
      if (!kept) return false;
      again.push({ name, content: kept as Content });
    }
  }
  return JSON.stringify(await checkAgain(again)) === JSON.stringify(judged.report);
}
