// What the report says of archives, and of the files that belong to no part.
import type { Assessment } from "../claims/assess.ts";
import { filesRead } from "../claims/claim-set.ts";
import type { Inside } from "../claims/terms.ts";
import type { PartDraft } from "../formats/format.ts";
import type { Collection } from "../input/collect.ts";
import { archivesHolding } from "../input/containment.ts";
import { cutsOffEvidence, type InputFile, type OpenArchive } from "../input/file.ts";
import { compareText } from "../input/names.ts";
import type { EvidenceFile } from "../input/types.ts";
import type { FindingCode } from "../report/codes.ts";
import { USUAL_EXCUSES } from "../report/excuses.ts";
import type { Findings } from "../report/findings.ts";
import { isSystemFile } from "../report/system-files.ts";
import type { Report } from "../report/types.ts";
import type { Examination } from "./examine.ts";

/** How many files a finding names before it only counts. */
const NAMED = 5;
/** These name a list, a signature or a timestamp that the verdict does not rest on. */
const SPARE: readonly FindingCode[] = ["statement-spare", "signature-ignored"];

/** Tells a part of the faults in the packaging around it: the inputs' own names, and every archive that holds a file of it. */
export function addPackaging(part: PartDraft, { findings }: Collection): void {
  const archives = [...archivesHolding(filesRead(part))].reverse() as InputFile[];
  const around = [
    { findings },
    ...archives.map(({ opened, path }) => ({ findings: opened?.findings ?? findings, path })),
  ];
  for (const one of around) if (one.findings.effects.size > 0) part.packaging.push(one);
}

/** Reports the faults of packaging that no part has taken on, and the files that a format declined. */
export function reportPackaging(
  collection: Collection,
  { claims, declined, leftAlone, context }: Examination,
  assessment: Assessment<PartDraft>,
  inside: Inside,
  general: Findings,
): void {
  const { parts, holders, standings } = assessment;
  const charged = new Set(parts.flatMap(({ part }) => part.packaging.map(({ findings }) => findings)));
  if (!charged.has(collection.findings)) general.include(collection.findings);
  const hasSubjects = parts.some(({ part }) => !part.claims.isStatement && !part.claims.isPlainFile);
  const holdOf = (file: EvidenceFile, isDeclaration = false): "left-alone" | "held" | undefined => {
    // A commitment passes without its content only where its folder was fixed as it is. So does what may be the reader's own
    // declaration of other evidence here.
    const needsFolder = file.commitment || (isDeclaration && hasSubjects);
    const holds = holders.of(file).filter(({ fixesFolder }) => fixesFolder || !needsFolder);
    if (holds.length === 0) return undefined;
    return inside === "none" && holds.some(({ isListed }) => isListed) ? "left-alone" : "held";
  };
  for (const file of collection.files.all) {
    const archive = file.opened;
    if (!archive || charged.has(archive.findings)) continue;
    const hold = archive.fault || archive.findings.effects.size > 0 ? holdOf(file) : "left-alone";
    if (hold !== "left-alone") reportArchive(archive, hold === "held", general);
  }
  // Whoever gives a key asks who signed. A stranger's signature then passes only if all that it speaks of is answered for.
  const isAnswered = (payload: EvidenceFile): boolean =>
    context.trust.length + context.certificates.length === 0 ||
    standings.unchecked([payload]).every((file) => {
      const lists = claims.about(file).filter(({ part, role }) => role === "content" && part.claims.isStatement);
      return lists.length > 0
        ? lists.every(({ part }) => standings.tiesPins(part))
        : isLeftBySystem(file) || standings.isConsulted(file);
    });
  for (const { file, halt, isGuess, isDeclaration, signs } of declined) {
    const hold = isGuess && claims.isEvidence(file) ? "left-alone" : holdOf(file, isDeclaration);
    const detail = { ...halt.detail, path: file.path };
    const { payload } = signs ?? {};
    const isBesideEvidence = payload
      ? (claims.about(payload).length > 0 || standings.isPinned(payload) || standings.holdsPart(payload)) &&
        isAnswered(payload)
      : signs !== undefined && parts.length > 0;
    if (hold === undefined) general.add(isBesideEvidence ? "signature-ignored" : halt.code, detail);
    if (hold === "held")
      general.add("archive-unopened", { ...detail, message: `Only its bytes are covered. ${halt.message}` });
  }
  const unexamined = [...[...leftAlone].map(({ path }) => path), ...assessment.leftAlone].map((path) => ({ path }));
  if (unexamined.length > 0 && inside === "evidence") {
    const message = `Lists, bags, signatures and timestamps among covered files are checked only as files: ${listOf(unexamined)}. To examine them too, set "inside" to "all".`;
    general.add("evidence-left-alone", { message });
  }
}

/** An archive whose bytes are held is just a file, unless its fault keeps evidence in it from being checked. */
function reportArchive(archive: OpenArchive, isHeld: boolean, general: Findings): void {
  const { fault, findings, file } = archive;
  const { path } = file;
  const isJustAFile = isHeld && !cutsOffEvidence(archive);
  const excuse = isHeld && fault && findings.passed ? USUAL_EXCUSES[fault.code] : undefined;
  if (!isJustAFile) general.include(findings, path);
  if (!fault) return;
  const message = `Its bytes are covered, but it was not searched for further evidence. ${fault.message}`;
  if (isJustAFile) general.add("archive-unopened", { message, path });
  else if (excuse) general.add(excuse, { message, path });
  else general.add(fault.code, { ...fault.detail, path });
}

/** Lists the files that no check covers, and warns of them. With no part at all, it says why there is none. */
export async function reportLooseFiles(
  { inputs }: Collection,
  { parts, standings }: Assessment<PartDraft>,
  general: Findings,
): Promise<Pick<Report, "uncheckedFiles" | "supportingFiles">> {
  const strays = parts.flatMap(({ part }) => part.claims.strays).filter((file) => !standings.isPinned(file));
  const loose = [...new Set([...standings.unchecked(inputs), ...strays])].sort((a, b) => compareText(a.path, b.path));
  const litter = loose.filter(isLeftBySystem);
  // A file that belongs to its format is no surprise, and its part says that it is not covered.
  const others = loose.filter((file) => !isLeftBySystem(file) && !standings.isConsulted(file));
  const kinds = others.length > 0 ? await (await import("./unverified.ts")).nameUnverified(others) : [];
  const named = [...kinds].slice(0, NAMED);
  if (parts.length === 0 && general.passed) {
    if (named.length === 0) explainNoEvidence(others, general);
    for (const [{ path }, message] of named) general.add("feature-unsupported", { message, path });
  } else {
    const hasParts = parts.length > 0;
    if (hasParts && others.length > 0)
      general.add("files-unchecked", { message: `No check covers ${listOf(others)}.` });
    const explained = new Set(hasParts ? [] : general.listed.map(({ path }) => path));
    const telling = others.filter((file) => file.size > 0 && file.appearance && !explained.has(file.path));
    for (const { path, appearance } of telling.slice(0, NAMED)) {
      general.add("files-unchecked", { message: `This file was not checked. ${appearance}`, path });
    }
    for (const [{ path }, kind] of named)
      general.add("files-unchecked", { message: `This file was not checked. ${kind}`, path });
    if (hasParts && litter.length > 0) {
      general.add("system-litter", { message: `An operating system left ${listOf(litter)}, which no check covers.` });
    }
  }
  const spare = new Set(general.listed.flatMap(({ code, path }) => (SPARE.includes(code) ? path : [])));
  const supporting = loose.filter((file) => standings.isConsulted(file) || spare.has(file.path));
  return {
    uncheckedFiles: loose.map(({ path }) => path),
    ...(supporting.length > 0 && { supportingFiles: supporting.map(({ path }) => path) }),
  };
}

function explainNoEvidence(files: readonly EvidenceFile[], general: Findings): void {
  const leaves = files.flatMap(leavesOf);
  if (leaves.every((file) => file.size === 0 && !file.isLink)) {
    general.add("nothing-to-verify", {
      message: "There is nothing to verify: the input is empty, or holds only system files.",
    });
    return;
  }
  const telling = leaves.filter((file) => file.size > 0 && file.appearance).slice(0, NAMED);
  for (const { path, appearance } of telling) {
    general.add("format-unknown", { message: `This is not evidence in a known format. ${appearance}`, path });
  }
  if (telling.length === leaves.length) return;
  general.add("format-unknown", {
    message:
      "No evidence in a known format was found: no seal, checksum list, bag, signature or timestamp, and nothing from Assay, Cairn, COSE, Kristal, NYSM or Sentinel. " +
      "Any file can still be checked against an expected digest.",
    path: files.length === 1 ? files[0].path : undefined,
  });
}

function isLeftBySystem(file: EvidenceFile): boolean {
  return file.isLitter || isSystemFile(file.path);
}

function leavesOf(file: EvidenceFile): readonly EvidenceFile[] {
  return file.members?.filter((member) => !isLeftBySystem(member)).flatMap(leavesOf) ?? [file];
}

function listOf(files: readonly { path: string }[]): string {
  const named = files.slice(0, NAMED).map(({ path }) => `"${path}"`);
  return named.join(", ") + (files.length > NAMED ? ` and ${files.length - NAMED} more` : "");
}
