// Each file's one standing, and the files that are left over.
import { archivesAround, archivesHolding } from "../input/containment.ts";
import type { EvidenceFile } from "../input/types.ts";
import type { FileStanding, Standing, Step } from "../report/types.ts";
import { type ClaimSet, filesRead, type Mention, type Role } from "./claim-set.ts";
import type { ClaimedPart, Pins } from "./claims.ts";
import { onwards, type Support, type Supports, type Trail } from "./support.ts";

/** What a part that is tied makes of the files that it has read, the strongest first. */
const WHEN_TIED: readonly (readonly [Role, Standing])[] = [
  ["content", "values"],
  ["values", "values"],
  ["signature", "signature"],
  ["agrees", "consulted"],
];

export interface Outcome<Part extends ClaimedPart> {
  readonly claims: ClaimSet<Part>;
  readonly supports: Supports<Part>;
  /** The parts of the report. */
  readonly kept: ReadonlySet<Part>;
  /** Those of them that passed and are tied to the anchors. */
  readonly tied: ReadonlySet<Part>;
  readonly hasAnchors: boolean;
}

export class Standings<Part extends ClaimedPart> {
  readonly #outcome: Outcome<Part>;
  #entered?: Set<EvidenceFile>;

  constructor(outcome: Outcome<Part>) {
    this.#outcome = outcome;
  }

  of(file: EvidenceFile): FileStanding {
    const { standing, support } = this.#anchored(file) ?? {};
    const otherwise = this.isPinned(file) || this.#isRead(file) ? "unanchored" : "unchecked";
    const isOpened = !standing && otherwise === "unchecked" && this.holdsPart(file);
    return {
      path: file.path,
      standing: isOpened ? "packaging" : (standing ?? otherwise),
      chain: stepsOf(support?.trail),
    };
  }

  /** The parts of the report that pin a file or an archive around it, or have read it. */
  partsOver(file: EvidenceFile): Part[] {
    const around = [...archivesAround(file)].flatMap((archive) => this.#mentions(archive).filter(({ pins }) => pins));
    return [
      ...new Set([...this.#mentions(file).filter(({ role }) => role !== "guessed"), ...around].map(({ part }) => part)),
    ];
  }

  /** Whether a part of the report compared the file with a digest or a signature, and it did not match. */
  differs(file: EvidenceFile): boolean {
    return this.#mentions(file).some(({ role }) => role === "differing");
  }

  /** The way to a tied part, and on to the first file that it pins. */
  chainTo(part: Part): Step[] {
    const { supports } = this.#outcome;
    const pinned = part.claims.pins.find(({ from }) => from === "part");
    const support = supports.ofPart(part);
    return stepsOf((pinned ? onwards(support, pinned.kind, pinned.files[0].path) : support).trail);
  }

  /** Whether the anchors reach all that is in a file, by its bytes, its values or each of its members. */
  isTied(file: EvidenceFile): boolean {
    if (this.#anchored(file)) return true;
    const members = file.members?.filter((member) => !member.isLitter) ?? [];
    return members.length > 0 && members.every((member) => this.isTied(member));
  }

  /** Whether the anchors reach every file that a part pins. */
  tiesPins({ claims }: Part): boolean {
    return claims.pins.every(({ files }) => files.every((file) => this.isTied(file)));
  }

  /** Whether a part of the report or the anchors answer for its bytes, or for those of an archive around it. */
  isPinned(file: EvidenceFile): boolean {
    const { supports } = this.#outcome;
    const isListed = (at: EvidenceFile): boolean =>
      this.#mentions(at).some((mention) => this.#answersForBytes(mention));
    return isListed(file) || [...archivesAround(file)].some(isListed) || supports.isEnough(supports.ofFile(file));
  }

  isKept(part: Part): boolean {
    return this.#outcome.kept.has(part);
  }

  /** Whether a part answers for these pins. It does not for those in a file that the anchors leave out: anyone can write one. */
  carries(part: Part, { from }: Pins): boolean {
    const { hasAnchors, tied, supports } = this.#outcome;
    if (typeof from === "string" || !hasAnchors || !tied.has(part)) return true;
    return supports.isEnough(supports.ofFile(from));
  }

  /** Whether a part of the report has read a file in this archive. */
  holdsPart(archive: EvidenceFile): boolean {
    this.#entered ??= archivesHolding(
      [...this.#outcome.kept].flatMap((part) =>
        [filesRead(part), ...part.claims.pins.map(({ files }) => files)].flat(),
      ),
    );
    return this.#entered.has(archive);
  }

  /** The outermost of these files and their members that no check covers. */
  unchecked(files: readonly EvidenceFile[]): EvidenceFile[] {
    return files.flatMap((file) => {
      if (this.isPinned(file)) return [];
      if (file.members && this.holdsPart(file)) return this.unchecked(file.members);
      return this.#isRead(file) ? [] : [file];
    });
  }

  /** Whether a part has read it as a help, so that it is no stranger to the evidence even if nothing covers it. */
  isConsulted(file: EvidenceFile): boolean {
    return this.#mentions(file).some(({ role }) => role === "consulted");
  }

  #anchored(file: EvidenceFile): { standing: Standing; support: Support } | undefined {
    const { supports, tied } = this.#outcome;
    const support = supports.ofFile(file);
    if (supports.isEnough(support)) return { standing: "bytes", support };
    const mentions = this.#mentions(file).filter(({ part }) => tied.has(part));
    for (const [wanted, standing] of WHEN_TIED) {
      const part = mentions.find(({ role }) => role === wanted)?.part;
      if (!part) continue;
      const own = supports.ofPart(part);
      return { standing, support: wanted === "content" ? own : onwards(own, "confirms", file.path) };
    }
    return undefined;
  }

  #answersForBytes({ part, role, pins }: Mention<Part>): boolean {
    return role === "differing" || (pins !== undefined && this.carries(part, pins));
  }

  /** A part that is not tied has that for its verdict, and answers for all that it read. */
  #isRead(file: EvidenceFile): boolean {
    const { hasAnchors, tied } = this.#outcome;
    const isBorneOut = (role: Role): boolean => WHEN_TIED.some(([known]) => known === role);
    return this.#mentions(file).some(({ part, role }) => !hasAnchors || !tied.has(part) || isBorneOut(role));
  }

  #mentions(file: EvidenceFile): Mention<Part>[] {
    return this.#outcome.claims.about(file).filter(({ part }) => this.#outcome.kept.has(part));
  }
}

function stepsOf(trail: Trail | undefined): Step[] {
  const steps: Step[] = [];
  for (let at = trail; at; at = at.before) steps.push(at.step);
  return steps.reverse();
}
