// Says why the anchors do not reach a part, or why nothing meets an expected digest.
import { toHex } from "../encoding/bytes.ts";
import { quoted } from "../encoding/json.ts";
import type { Findings } from "../report/findings.ts";
import { trustedAs } from "../trust/identities.ts";
import { metById } from "../trust/matching.ts";
import type { ClaimedPart } from "./claims.ts";
import { whyLate } from "./deadline.ts";
import type { Settled } from "./exhibits.ts";
import { expectedText, type Grounds, type Supports } from "./support.ts";
import type { Terms } from "./terms.ts";

export interface Shortfalls<Part extends ClaimedPart> extends Grounds<Part> {
  readonly supports: Supports<Part>;
}

/** Every expected digest must be met. Gives how many are. */
export function reportUnmet<Part extends ClaimedPart>(
  settled: readonly Settled<Part>[],
  { supports, matches, terms }: Shortfalls<Part>,
  general: Findings,
): number {
  const met = new Set([...settled.flatMap(({ part }) => supports.metBy(part)), ...[...matches.values()].flat()]);
  const unmet = terms.expect.filter((expected) => !met.has(expected));
  // A fault rules out a pass already, and may be the very reason why a digest is not met.
  if (settled.length === 0 || settled.some(({ findings }) => !findings.passed)) return met.size;
  for (const expected of unmet) {
    const hollow = settled.find(({ part }) => metById(part.id, [expected]).length > 0);
    const caveat = hollow?.part.idCaveat;
    if (hollow && caveat) {
      hollow.findings.add(caveat.code, caveat.detail);
      continue;
    }
    const actual = settled.length === 1 ? settled[0].part.id : undefined;
    const message = "Nothing in the input that could stand for it has this expected digest.";
    general.add("expect-unmet", { message, expected: expectedText(expected), actual });
  }
  return met.size;
}

/** For a part that passed and is not tied. One that another part pins stands or falls with that, whose finding says why. */
export function reportUntied<Part extends ClaimedPart>(
  { part, findings }: Settled<Part>,
  { isPinned, isAnyMet }: { isPinned: boolean; isAnyMet: boolean },
  shortfalls: Shortfalls<Part>,
): void {
  const { supports, terms } = shortfalls;
  const support = supports.ofPart(part);
  const path = part.path || undefined;
  if (!supports.hasKeys(support) && !reportLateSignature(part, findings, shortfalls) && !isPinned) {
    const match = support.byDigest ? " It does match an expected digest." : "";
    const message = whyUnvouched(part, supports.signerCount(support), terms) + match;
    findings.add("signer-untrusted", { message, path });
  }
  if (supports.hasDigest(support)) return;
  if (part.idCaveat?.kind === "partial") findings.add(part.idCaveat.code, part.idCaveat.detail);
  else if (isAnyMet && !isPinned)
    findings.add("expect-unmet", { message: whyUnnamed(part, shortfalls), path, actual: part.id });
}

/** Says so, and gives true, if a trusted signer's signature would have counted but for its time. */
function reportLateSignature<Part extends ClaimedPart>(
  part: Part,
  findings: Findings,
  { times, terms }: Shortfalls<Part>,
): boolean {
  const [dated] = times.lateSigners(part).values();
  if (!dated || !terms.before) return false;
  const isContentDated = dated.size === 0 && times.shownFor(part).length > 0;
  const caveat = isContentDated ? " What it signs has one, but may have been signed later." : "";
  findings.add("time-unmet", {
    message: whyLate("the signature", dated, terms.before) + caveat,
    path: part.path || undefined,
  });
  return true;
}

/** Every digest that stands in for a file must have been used, and the report says that no file was read for it. */
export function reportSubjects(settled: readonly Settled<ClaimedPart>[], { subjects }: Terms, general: Findings): void {
  for (const { part, findings } of settled) {
    for (const subject of part.claims.subjects) {
      const message = "No file was read. The answer is about this digest, and holds only for a file that has it.";
      findings.add("subject-unread", { message, path: part.path, expected: expectedText(subject) });
    }
  }
  if (settled.length === 0 || settled.some(({ findings }) => !findings.passed)) return;
  const used = new Set(settled.flatMap(({ part }) => part.claims.subjects.map(({ bytes }) => toHex(bytes))));
  for (const subject of subjects.filter(({ bytes }) => !used.has(toHex(bytes)))) {
    const message =
      "This digest was given in place of a file, and no signature or timestamp was checked against it. If the file is here, leave the digest out.";
    general.add("subject-unmet", { message, expected: expectedText(subject) });
  }
}

function whyUnvouched({ signers }: ClaimedPart, count: number, { trusted, threshold }: Terms): string {
  if (count > 0) return `It is signed by ${count} of the trusted keys, and ${threshold} are required.`;
  if (signers.length === 0) return "A key to trust was supplied, but no signature vouches for this evidence.";
  if (signers.some((signer) => trustedAs(signer, trusted))) return "Only some of it is signed by a trusted key.";
  const identity = signers.find(({ identity }) => identity)?.identity;
  if (identity) {
    const source = identity.repository ? `, from the repository ${quoted(identity.repository)}` : "";
    return `It is signed by ${JSON.stringify(identity.name)}${source}, with the issuer ${quoted(identity.issuer)}. That is none of the trusted signers, which are compared exactly.`;
  }
  return "It is signed, but not by any of the trusted keys.";
}

function whyUnnamed<Part extends ClaimedPart>(part: Part, { claims, matches }: Shortfalls<Part>): string {
  const own = [...matches.keys()].find((file) => claims.about(file).some((mention) => mention.part === part));
  if (!own) return "None of the expected digests covers this part.";
  return `An expected digest is that of ${quoted(own.path)} alone, and does not cover the rest of this part. Expect its id, or add its signer's key.`;
}
