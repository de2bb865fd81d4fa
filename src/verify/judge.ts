import { type AssessedPart, type Assessment, assess } from "../claims/assess.ts";
import { firstPartsOf, onlySubjectOf } from "../claims/items.ts";
import type { Format, PartDraft } from "../formats/format.ts";
import { outwardsFrom } from "../input/containment.ts";
import { cutsOffEvidence } from "../input/file.ts";
import { compareText } from "../input/names.ts";
import { unseenText } from "../input/unseen.ts";
import { type FindingCode, severityOf } from "../report/codes.ts";
import { countsFiles } from "../report/counts.ts";
import type { Halt } from "../report/errors.ts";
import { defined, Findings, published } from "../report/findings.ts";
import type { Part, Report, Severity, Signer } from "../report/types.ts";
import { worstVerdict } from "../report/worst.ts";
import { trustedAs } from "../trust/identities.ts";
import { verdictOf } from "../trust/verdict.ts";
import { checkBlobs } from "./blobs.ts";
import { type Examination, examine, type ReadInput } from "./examine.ts";
import { type Matching, matchFiles } from "./matches.ts";
import type { ParsedAnchors } from "./options.ts";
import { addPackaging, reportLooseFiles, reportPackaging } from "./packaging.ts";

export interface Judged {
  report: Report;
  /** Behind the report's parts, in their order. */
  drafts: readonly PartDraft[];
  assessment?: Assessment<PartDraft>;
}

/** From files that have been read to the report: formats state claims, digests pick out files, and `assess` judges. */
export async function judge(
  formats: readonly Format<unknown>[],
  input: ReadInput,
  anchors: ParsedAnchors,
): Promise<Judged> {
  const { collection, pass, unseen } = input;
  const examination = await examine(formats, input, anchors);
  const { claims } = examination;
  for (const part of claims.parts) addPackaging(part, collection);
  const matching = await matchFiles(collection.inputs, claims, anchors);
  await addBlobs(input, examination, matching, anchors);

  const general = new Findings(pass.limits.findings);
  for (const { path, commitment } of matching.commitments) {
    const advice = "If the digest is only this file's, give it with the file's name, as sha256sum prints it.";
    general.add("id-unconfirmed", {
      message: `It has an expected digest, but cannot stand for it. ${commitment} ${advice}`,
      path,
    });
  }
  const assessment = assess(claims, matching.matches, anchors, general);
  reportPackaging(collection, examination, assessment, anchors.inside, general);
  const loose = await reportLooseFiles(collection, assessment, general);
  if (unseen.length > 0 && assessment.parts.length > 0) {
    const message = `The page could not see ${unseenText(unseen)} in this folder, so it cannot tell whether any were added. To rule that out, drop the ZIP instead.`;
    general.add("listing-incomplete", { message });
  }

  const assessed = assessment.parts.toSorted((a, b) => compareText(a.part.path, b.part.path));
  const indexes = new Map(assessed.map(({ part }, index) => [part, index]));
  const parts = assessed.map((one) => partOf(one, indexes, assessment, anchors.trusted));
  for (const [index, first] of firstPartsOf(assessed, claims).entries())
    if (first !== index) parts[index].sameItemAs = first;
  // The general findings have no anchoring of their own: they can only make the parts' verdict worse.
  const verdicts = [...parts.map(({ verdict }) => verdict), verdictOf(general.effects, "tied", anchors.strict)];
  const report: Report = {
    schema: "cupel.report/1",
    verdict: worstVerdict(parts.length > 0 ? verdicts : []),
    ...(examination.at && { at: examination.at.toISOString() }),
    parts,
    ...listFindings(assessed, general, pass.limits.findings),
    ...loose,
  };
  return { report, drafts: assessed.map(({ part }) => part), assessment };
}

/** Which plain files become parts depends on what the other parts cover, so those are assessed once without them. */
async function addBlobs(
  { collection }: ReadInput,
  examination: Examination,
  matching: Matching,
  anchors: ParsedAnchors,
): Promise<void> {
  const { claims, declined } = examination;
  const { expect } = anchors;
  if (matching.sought.length === 0 && expect.every(({ name }) => name === undefined)) return;
  const assessment = assess(claims, matching.matches, anchors, new Findings(0));
  const cutOff = collection.files.all.filter(({ opened }) => opened && cutsOffEvidence(opened));
  const known = new Set([...declined.map(({ file }) => file), ...cutOff].flatMap((file) => [...outwardsFrom(file)]));
  const before = claims.parts.length;
  await checkBlobs({ inputs: collection.inputs, examination, matching, expect, assessment, known });
  for (const part of claims.parts.slice(before)) addPackaging(part, collection);
}

/** The report of a verification that could not go on at all. */
export function haltedReport({ code, detail }: Halt): Report {
  const findings = [published({ code, severity: severityOf(code), ...detail })];
  return {
    schema: "cupel.report/1",
    verdict: "unchecked",
    parts: [],
    findings,
    findingsOmitted: 0,
    uncheckedFiles: [],
  };
}

function partOf(
  { part, verdict, holder }: AssessedPart<PartDraft>,
  indexes: ReadonlyMap<PartDraft, number>,
  { standings, times }: Assessment<PartDraft>,
  trusted: ReadonlySet<string>,
): Part {
  const { format, path, id, records, covered, onceDated } = part;
  const signers = signersOf(part, trusted, times.lateSigners(part));
  const dated = times.shownFor(part);
  const isDated = dated.some(({ trusted, covers }) => trusted && [onceDated?.covers, "signature"].includes(covers));
  const notCovered = part.notCovered.map((phrase) =>
    isDated && phrase === onceDated?.phrase ? onceDated.becomes : phrase,
  );
  const outer = holder && indexes.get(holder.part);
  const [sealedBy, pinnedBy] = holder?.isListed ? [outer, undefined] : [undefined, outer];
  const frontier = verdict === "verified" || verdict === "intact" ? part.frontier : undefined;
  const steps = verdict === "verified" ? standings.chainTo(part) : [];
  const stated = part.stated && {
    path: part.stated.file.path,
    isCovered: verdict === "verified" && standings.isTied(part.stated.file),
    fields: part.stated.fields,
  };
  const ties = {
    signers,
    times: dated.length > 0 ? dated : undefined,
    sealedBy,
    pinnedBy,
    chain: steps.length > 0 ? steps : undefined,
  };
  // A list that names further files, which are absent, is not about the one that is here.
  const subject = (records ?? 1) === 1 || !countsFiles(format) ? onlySubjectOf(part)?.path : undefined;
  const about = subject === path ? undefined : subject;
  return defined({ format, path, about, verdict, id, records, ...ties, stated, covered, notCovered, frontier });
}

function signersOf({ signers }: PartDraft, trusted: ReadonlySet<string>, late: ReadonlyMap<string, unknown>): Signer[] {
  const distinct = new Map(signers.map((key) => [key.id, key]));
  return [...distinct.values()].map((signer) => {
    const { id, algorithm, claimedName, identity } = signer;
    const isLate = late.has(id) || undefined;
    const counts = !isLate && trustedAs(signer, trusted) !== undefined;
    return defined({ key: id, algorithm, trusted: counts, late: isLate, claimedName, identity });
  });
}

/** Without these notes, what is said of a verdict would be untrue, so errors do not crowd them out. */
const QUALIFYING: readonly FindingCode[] = ["exhibit-damaged", "subject-unread", "listing-incomplete"];

/** By part, in the order met, and then the general ones. Under the cap, errors go before warnings, and those before notes. */
function listFindings(
  drafts: readonly { findings: Findings }[],
  general: Findings,
  cap: number,
): Pick<Report, "findings" | "findingsOmitted"> {
  const lists = [...drafts.map(({ findings }) => findings), general];
  const counts: Record<Severity, number> = { error: 0, warning: 0, note: 0 };
  for (const { listed } of lists) for (const { severity } of listed) counts[severity]++;
  const room = { error: cap, warning: cap - counts.error, note: cap - counts.error - counts.warning };
  const findings = lists.flatMap(({ listed }, part) =>
    listed
      .filter(({ severity, code }) => room[severity]-- > 0 || QUALIFYING.includes(code))
      .map((finding) => published(finding, part < drafts.length ? part : undefined)),
  );
  const total = lists.reduce((sum, { listed, omitted }) => sum + listed.length + omitted, 0);
  return { findings, findingsOmitted: total - findings.length };
}
