// Makes parts of the plain files that expected digests pick out, and of those that should have met one and do not.
import type { Assessment } from "../claims/assess.ts";
import { hasRoot, openOutboard, outboardBeside } from "../content/outboard.ts";
import { checkBlob } from "../formats/blob/index.ts";
import type { PartDraft, VerifyContext } from "../formats/format.ts";
import { archivesAround, isWithin, outwardsFrom } from "../input/containment.ts";
import { cleanPath, collisionKey } from "../input/names.ts";
import type { EvidenceFile } from "../input/types.ts";
import { isSystemFile } from "../report/system-files.ts";
import { digestsThatMeet, meets, metById } from "../trust/matching.ts";
import type { Expected } from "../trust/types.ts";
import type { Examination } from "./examine.ts";
import { ARCHIVE_NAME, bearsName, type Matching } from "./matches.ts";

export interface BlobSearch {
  readonly inputs: readonly EvidenceFile[];
  readonly examination: Examination;
  readonly matching: Matching;
  readonly expect: readonly Expected[];
  /** How things stand with no blob among the parts. */
  readonly assessment: Assessment<PartDraft>;
  /** Files that are evidence, or hold some, which could not be checked. They are not what a digest failed to match. */
  readonly known: ReadonlySet<EvidenceFile>;
}

export async function checkBlobs(search: BlobSearch): Promise<void> {
  const { examination, matching, expect, assessment } = search;
  const { context } = examination;
  const blobs = new Map<EvidenceFile, Expected>();
  for (const [file, expected] of matching.matches) {
    if (!needsPart(file, search)) continue;
    const [digest] = await digestsThatMeet(matching.tars.get(file) ?? file, expected);
    blobs.set(file, digest);
  }
  for (const expected of expect) for (const file of await namesakes(expected, search)) blobs.set(file, expected);

  const evidence = assessment.parts.map(({ part }) => part);
  const met = new Set([...matching.matches.values(), ...blobs.values()].flat());
  const unmet = matching.sought.filter((expected) => !met.has(expected));
  if (unmet.length > 0 && matching.commitments.length === 0) {
    const loose = leftOver(assessment.standings.unchecked(search.inputs), blobs, search);
    const left = search.inputs.length > 1 || loose.length > 1 ? loose.filter(({ path }) => !isSystemFile(path)) : loose;
    // Beside other evidence, a digest that nothing meets may well have been meant for that evidence.
    const mayBeForEvidence = evidence.some(({ id }) => metById(id, expect).length === 0);
    // Once a digest is met, the other files are not covered, not changed, unless there are too few to be anything else.
    const isMeant = !mayBeForEvidence && (unmet.length === expect.length || left.length <= unmet.length);
    for (const file of left) {
      const expected = (await rootBeside(file, unmet, context)) ?? (isMeant ? unmet[0] : undefined);
      if (expected) blobs.set(file, expected);
    }
  }
  for (const [file, expected] of blobs) await checkBlob(file, expected, context, matching.tars.get(file));
}

/** A matched file is a part unless one answers for it already, or for something in it or around it. */
function needsPart(file: EvidenceFile, { examination, matching, assessment }: BlobSearch): boolean {
  if ([...archivesAround(file)].some((archive) => matching.matches.has(archive))) return false;
  const { standings } = assessment;
  const isMentioned = (at: EvidenceFile): boolean =>
    examination.claims
      .about(at)
      // A timestamp says nothing of whether this is the file that was expected.
      .filter(({ pins }) => pins?.kind !== "stamps")
      .some(({ part, pins }) => standings.isKept(part) && (pins ? standings.carries(part, pins) : at === file));
  return !standings.holdsPart(file) && ![...outwardsFrom(file)].some(isMentioned);
}

/** The files that bear the name which came with a digest, and have other content. A genuine copy elsewhere is no excuse. */
async function namesakes(expected: Expected, { examination, matching }: BlobSearch): Promise<EvidenceFile[]> {
  if (expected.name === undefined) return [];
  const name = `/${cleanPath(expected.name)}`;
  const bearersBy = (fold?: (path: string) => string): EvidenceFile[] =>
    examination.context.files.all.filter((file) => bearsName(file, expected.name as string, fold));
  // Windows and macOS open a file under any letter case, and their tools print the name as it was typed.
  const exact = bearersBy();
  const bearers = exact.length > 0 ? exact : bearersBy(collisionKey);
  // The nearest in depth are meant: "README" is not "docs/README" while there is a README at the top.
  const distance = ({ path }: EvidenceFile): number => Math.abs(path.split("/").length + 1 - name.split("/").length);
  const least = bearers.reduce((nearest, file) => Math.min(nearest, distance(file)), Number.POSITIVE_INFINITY);
  const idHolders = examination.claims.parts.filter(({ id }) => metById(id, [expected]).length > 0);
  const holdsIt = (file: EvidenceFile): boolean =>
    idHolders.some(({ claims }) =>
      claims.content.some((own) => (ARCHIVE_NAME.test(file.name) ? [...outwardsFrom(own)] : [own]).includes(file)),
    ) || isWithin(file, { has: (at) => matching.matches.get(at)?.includes(expected) === true });
  const others: EvidenceFile[] = [];
  for (const file of bearers.filter((bearer) => distance(bearer) === least && !holdsIt(bearer))) {
    if (!(await digestsThatMeet(file, [expected])).some((digest) => meets(digest, expected))) others.push(file);
  }
  return others;
}

/** The files that a digest could have been meant for. An archive is looked into if it holds a match, or a hash tree. */
function leftOver(
  files: readonly EvidenceFile[],
  blobs: ReadonlyMap<EvidenceFile, Expected>,
  search: BlobSearch,
): EvidenceFile[] {
  const { context } = search.examination;
  const treeOf = (file: EvidenceFile): EvidenceFile | undefined => outboardBeside(file, context.files);
  const trees = new Set([...files, ...blobs.keys()].map(treeOf));
  const holdsBlob = (file: EvidenceFile): boolean =>
    file.members?.some((member) => blobs.has(member) || treeOf(member) || holdsBlob(member)) ?? false;
  return files.flatMap((file) => {
    const isSpokenFor =
      blobs.has(file) || search.matching.matches.has(file) || trees.has(file) || search.known.has(file);
    if (isSpokenFor || file.isLitter || search.assessment.standings.isConsulted(file)) return [];
    return holdsBlob(file) ? leftOver(file.members ?? [], blobs, search) : [file];
  });
}

/** The digest that is the root of a file's hash tree, which shows that it was meant for that file. */
async function rootBeside(
  file: EvidenceFile,
  candidates: readonly Expected[],
  { files, engine }: VerifyContext,
): Promise<Expected | undefined> {
  const tree = outboardBeside(file, files);
  const outboard = tree?.isAtHand ? await openOutboard(tree, undefined) : undefined;
  for (const candidate of outboard ? candidates : []) {
    if (outboard && (await hasRoot(outboard, candidate.bytes, engine.kernel))) return candidate;
  }
  return undefined;
}
