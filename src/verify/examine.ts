// Runs the formats over the files that they recognised, and collects what they state.

import { ClaimSet } from "../claims/claim-set.ts";
import { Claims } from "../claims/claims.ts";
import { Holders } from "../claims/holders.ts";
import type { DeclineTerms, Format, Found, PartDraft, VerifyContext } from "../formats/format.ts";
import type { Collection } from "../input/collect.ts";
import { InputFile, type Recognition } from "../input/file.ts";
import type { InputPass } from "../input/reading.ts";
import { abridgementShowsMore, headOf, isScan, recognitionsOf, secondLook } from "../input/recognition.ts";
import type { EvidenceFile } from "../input/types.ts";
import type { Unseen } from "../input/unseen.ts";
import { asHalt, Halt } from "../report/errors.ts";
import { USUAL_EXCUSES } from "../report/excuses.ts";
import { limitExceeded } from "../report/limits.ts";
import { digestsThatMeet } from "../trust/matching.ts";
import type { ParsedAnchors } from "./options.ts";

/** An input after the one pass over it. */
export interface ReadInput {
  readonly collection: Collection;
  readonly pass: InputPass;
  readonly unseen: readonly Unseen[];
}

/** A file that a format knows, and can give no answer on. */
export interface Declined extends DeclineTerms {
  file: EvidenceFile;
  halt: Halt;
}

/** What the formats made of the input. */
export interface Examination {
  readonly claims: ClaimSet<PartDraft>;
  readonly declined: Declined[];
  /** The sealed files that only an optional format recognised, and that were therefore not examined. */
  readonly leftAlone: Set<EvidenceFile>;
  /** For opening further parts. */
  readonly context: VerifyContext;
  /** Set if a validity window was judged. */
  at?: Date;
}

type Recognised = Map<InputFile, readonly Recognition[]>;

/** The formats, the one whose turn it is, and the files that are still to be offered to them. */
interface Running {
  readonly formats: readonly Format<unknown>[];
  readonly recognised: Recognised;
  index: number;
}

export async function examine(
  formats: readonly Format<unknown>[],
  input: ReadInput,
  anchors: ParsedAnchors,
): Promise<Examination> {
  const { files, inputs } = input.collection;
  const candidates = files.all.filter((file) => file.recognitions || file.doubt);
  const recognised: Recognised = new Map(candidates.map((file) => [file, file.recognitions ?? []]));
  const running: Running = { formats, recognised, index: 0 };
  const examination = newExamination(input, anchors, running);
  const { claims, context, leftAlone } = examination;
  for (const [index, format] of formats.entries()) {
    running.index = index;
    let found = [...recognised]
      .filter(([file]) => !format.isGeneral || !claims.isEvidence(file))
      .flatMap(([file, recognitions]) =>
        recognitions.filter((one) => one.format === index).map((one) => foundAs(one, file)),
      );
    if (format.isOptional && found.length > 0 && anchors.inside !== "all") {
      if (await isLoneExpectedFile(inputs, anchors)) break;
      const holders = new Holders(claims, new Map(), new Set());
      const isSealed = ({ file }: Found<unknown>): boolean => holders.isAmongListed(file) && !holders.isSigned(file);
      for (const { file } of found.filter(isSealed)) leftAlone.add(file);
      found = found.filter(({ file }) => !leftAlone.has(file));
    }
    await format.verify(found, context);
    // The seals have now said which files are exhibits.
    if (index === 0) await lookCloser(running, input.pass, examination, anchors);
  }
  return examination;
}

/** One file that has its expected digest is just that file, even if it is a list or a signature of others. */
async function isLoneExpectedFile([file, other]: readonly EvidenceFile[], { expect }: ParsedAnchors): Promise<boolean> {
  return other === undefined && !file.members && (await digestsThatMeet(file, expect)).length > 0;
}

/**
 * Settles which files the other formats are to examine. Padding must not hide what a file is, so one whose head leaves that in
 * doubt is read whole. A sealed file is unchanged whatever it is, so those share an allowance, and a large seal stays fast.
 */
async function lookCloser(
  { formats, recognised }: Running,
  pass: InputPass,
  { claims, declined }: Examination,
  { inside }: ParsedAnchors,
): Promise<void> {
  const { limits } = pass;
  let allowance = limits.documentBytes / 4;
  for (const file of [...recognised.keys()]) {
    const isSealed = [...claims.pinsOver(file)].length > 0;
    if (isSealed && inside === "none") {
      recognised.delete(file);
      continue;
    }
    const showsMore = file.doubt && abridgementShowsMore(file, formats);
    if (showsMore === false) continue;
    const canLook = file.doubt && file.isAtHand && file.size <= (isSealed ? allowance : limits.documentBytes);
    if (canLook && isSealed) allowance -= file.size;
    if (canLook) recognised.set(file, await secondLook(file, formats, pass));
    if (canLook || (file.doubt !== "padded" && (!showsMore || isSealed))) continue;
    const { code, message } = limitExceeded(limits, file.isAtHand ? "documentBytes" : "heldBytes");
    const cause = showsMore
      ? "It seems to hold evidence of a second kind, for which it must be read whole."
      : "It starts with so much white space that its kind is not known.";
    declined.push({ file, halt: new Halt(code, `${cause} ${message}`), isGuess: !showsMore });
  }
}

function foundAs({ interest, outcome }: Recognition, file: EvidenceFile): Found<unknown> {
  const scan = (): unknown => {
    if (!outcome) throw new Error("the file was not scanned");
    if ("halt" in outcome) throw outcome.halt;
    return outcome.scan;
  };
  return { file, interest: typeof interest === "function" ? "scan" : interest, scan };
}

function newExamination(
  { collection, pass, unseen }: ReadInput,
  anchors: ParsedAnchors,
  running: Running,
): Examination {
  const { engine, limits } = pass;
  const claims = new ClaimSet<PartDraft>();
  const declined: Declined[] = [];
  let hasSeals = false;
  const context: VerifyContext = {
    engine,
    limits,
    unseen,
    files: collection.files,
    ignoresMissing: anchors.ignoreMissing,
    trust: anchors.trust.filter((key) => key.algorithm !== "OpenPGP"),
    certificates: anchors.trust.filter((key) => key.algorithm === "OpenPGP"),
    roots: anchors.roots,
    subjects: anchors.subjects,
    externalAad: anchors.externalAad,
    scanContext: pass.scanContext(),
    get partCount() {
      return claims.parts.length;
    },
    get isPartlyExamined() {
      return hasSeals && anchors.inside === "none";
    },
    isEvidence: (file) => claims.isEvidence(file),
    decline: (file, code, message, terms) => void declined.push({ ...terms, file, halt: new Halt(code, message) }),
    unwrap(wrapper, bytes) {
      const file = new InputFile(pass, wrapper.name, wrapper.path, (wrapper as InputFile).archive);
      Object.assign(file, { wrapper, size: bytes.length, origin: { bytes } });
      const recognitions = (recognitionsOf(headOf(file, bytes), running.formats) ?? []).filter(
        (one) => one.format > running.index && !isScan(one) && running.formats[one.format].isOptional,
      );
      running.recognised.set(file, recognitions);
      return { file, isEvidence: recognitions.length > 0 };
    },
    hasPassed: (milliseconds) => (anchors.at?.getTime() ?? Date.now()) >= milliseconds,
    now() {
      examination.at ??= anchors.at ?? new Date();
      return examination.at;
    },
    async check(format, path, content, checks) {
      const lists = { packaging: [], signers: [], covered: [], notCovered: [] };
      const part: PartDraft = { format, path, claims: new Claims(content), findings: pass.findings(), ...lists };
      part.claims.isOptional = running.formats[running.index].isOptional === true;
      try {
        await checks(part);
      } catch (error) {
        reportStop(part, asHalt(error), content[0]);
      }
      await engine.pause();
      claims.add(part);
      hasSeals ||= format === "seal";
      return part;
    },
  };
  const examination: Examination = { claims, declined, leftAlone: new Set(), context };
  return examination;
}

/** Whatever the code, checks were skipped, so the part cannot pass, and no excuse can keep it in the report. */
function reportStop({ findings }: PartDraft, { code, detail }: Halt, file?: EvidenceFile): void {
  const { excuse = USUAL_EXCUSES[code] } = detail;
  const unfinished = excuse === undefined || excuse === "archive-unopened" ? excuse : "exhibit-incomplete";
  findings.add(code, { ...detail, path: detail.path ?? file?.path, excuse: unfinished });
  if (!findings.passed) return;
  findings.effects.add("unchecked");
  findings.excuses.add(unfinished);
}
