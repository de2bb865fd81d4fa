// Which parts a reader would call one thing: a seal with its exhibits, or a file with its signatures and timestamps.
import { outwardsFrom } from "../input/containment.ts";
import type { EvidenceFile } from "../input/types.ts";
import type { AssessedPart } from "./assess.ts";
import type { ClaimSet, Role } from "./claim-set.ts";
import type { ClaimedPart } from "./claims.ts";

/** A root, a frontier or a file of signatures may serve many parts that have nothing else in common. */
const SUBJECT_ROLES: readonly Role[] = ["content", "pinned", "values", "differing"];

/** For each part, the index of the first part of its item. It bears on no verdict. */
export function firstPartsOf<Part extends ClaimedPart>(
  parts: readonly AssessedPart<Part>[],
  claims: ClaimSet<Part>,
): number[] {
  const firsts = parts.map((_, index) => index);
  if (parts.length < 2) return firsts;
  const indexes = new Map(parts.map(({ part }, index) => [part, index]));
  const firstOf = (index: number): number => {
    let at = index;
    while (firsts[at] !== at) at = firsts[at] = firsts[firsts[at]];
    return at;
  };
  for (const [file, sharers] of sharedFiles(parts, claims, indexes)) {
    const apart = [...sharers].filter((index) => standsApart(parts[index], file));
    for (const joined of [apart, [...sharers].filter((index) => !apart.includes(index))]) {
      for (const index of joined) {
        const [one, other] = [firstOf(joined[0]), firstOf(index)];
        firsts[Math.max(one, other)] = Math.min(one, other);
      }
    }
  }
  return firsts.map((_, index) => firstOf(index));
}

/** Each file that one part speaks of while another speaks of it, or of something inside it, with all those parts. */
function sharedFiles<Part extends ClaimedPart>(
  parts: readonly AssessedPart<Part>[],
  claims: ClaimSet<Part>,
  indexes: ReadonlyMap<Part, number>,
): Map<EvidenceFile, Set<number>> {
  const shared = new Map<EvidenceFile, Set<number>>();
  for (const [index, { part }] of parts.entries()) {
    const { content, values, differing, pins } = part.claims;
    for (const files of [content, values, differing, ...pins.map((group) => group.files)]) {
      for (const file of files) {
        for (const at of outwardsFrom(file)) {
          const other = claims
            .about(at)
            .find(
              (mention) => mention.part !== part && indexes.has(mention.part) && SUBJECT_ROLES.includes(mention.role),
            );
          if (other) shared.set(at, (shared.get(at) ?? new Set()).add(index).add(indexes.get(other.part) as number));
        }
      }
    }
  }
  return shared;
}

/** A list of several files that does not pass is an item of its own. Otherwise one fault would condemn every bundle that it names. */
function standsApart({ part, verdict }: AssessedPart<ClaimedPart>, file: EvidenceFile): boolean {
  const { isStatement, content } = part.claims;
  const hasPassed = verdict !== "failed" && verdict !== "unchecked";
  return (
    isStatement && !hasPassed && !onlySubjectOf(part) && !content.some((own) => [...outwardsFrom(own)].includes(file))
  );
}

/** The file that a signature, a timestamp or a list speaks of, if that is just one. */
export function onlySubjectOf({ claims }: ClaimedPart): EvidenceFile | undefined {
  const groups = claims.isStatement ? [claims.differing, ...claims.pins.map(({ files }) => files)] : [];
  const first = groups.find((files) => files.length > 0)?.[0];
  return groups.every((files) => files.every((file) => file === first)) ? first : undefined;
}
