// Finds out whether something that was not meant for this evidence is what keeps it from passing, and says so.
import { countOf } from "../../src/report/counts.ts";
import type { Report } from "../../src/report/types.ts";
import { WORST_FIRST } from "../../src/report/worst.ts";
import { anchorsOf, type Outcome, type TermKind } from "../check/check.ts";
import { button, type Child, h } from "../view/dom.ts";
import { icon } from "../view/icons.ts";
import { swapButton, titleOfAnchor } from "./anchor-list.ts";
import { type Anchor, type AnchorState, type AnchorStore, isSigner, termsOf } from "./anchors.ts";

interface Obstacle {
  anchors: Anchor[];
  /** Whether the evidence is verified by its expected digests alone. */
  digestMatches?: boolean;
}

type Trial = (without: Anchor[]) => Promise<Report>;

/** Each costs one more judgement. */
const MOST_TRIED_SINGLY = 8;

const NOUNS: Record<TermKind, [one: string, several: string]> = {
  key: ["key", "keys"],
  signer: ["signer", "signers"],
  digest: ["expected digest", "expected digests"],
  before: ["required time", "required times"],
  subject: ["stand-in digest", "stand-in digests"],
  roots: ["authority file", "authority files"],
};

/** What goes under the headline: what was set aside, and what stands in the way. */
export async function leftOverCaveats(outcome: Outcome, store: AnchorStore): Promise<HTMLElement[]> {
  const state = store.state();
  const aside = state.anchors.filter(({ isAside }) => isAside);
  const { ignoreMissing } = outcome.terms;
  const trial: Trial = (without) =>
    outcome.session.call("trial", anchorsOf({ ...termsOf(state, [...aside, ...without]), ignoreMissing }));
  // A trial that fails only costs the advice.
  const misread = await misreadIn(outcome, state).catch(() => undefined);
  const obstacle =
    outcome.judged && !misread && (await obstacleIn(outcome.report, state, trial).catch(() => undefined));
  const caveats = aside.length > 0 ? [asideCaveat(aside, outcome, state, () => store.setAside([]))] : [];
  if (obstacle) caveats.push(obstacleCaveat(obstacle, outcome, () => store.setAside([...aside, ...obstacle.anchors])));
  const late = outcome.judged && !misread && !obstacle && (await lateIn(outcome.report, state, trial).catch(() => []));
  if (late && late.length > 0) caveats.push(lateCaveat(late));
  if (misread) {
    const text = "That can be a key or a digest, and as the other of the two it confirms this evidence.";
    caveats.push(
      caveat(`“${misread.name}” was taken as a ${misread.kind}. `, text, swapButton(store, misread, "button")),
    );
  }
  return caveats;
}

/** A file that reads as a key and as a digest, and would verify the evidence as the one that it was not taken for. */
async function misreadIn({ report, session, terms }: Outcome, state: AnchorState): Promise<Anchor | undefined> {
  if (report.verdict === "verified") return undefined;
  const doubtful = state.anchors.filter(({ ambiguous, isAside }) => ambiguous && !isAside);
  for (const anchor of doubtful.slice(0, MOST_TRIED_SINGLY)) {
    const bytes = new Uint8Array(await (anchor.ambiguous as Blob).arrayBuffer());
    const rest = termsOf({ ...state, anchors: state.anchors.filter((other) => other !== anchor) });
    const keys = anchor.kind === "digest" ? await session.call("readKeys", bytes) : [];
    const digests = anchor.kind === "key" ? await session.call("readDigests", bytes) : [];
    const swapped = { ...terms, trust: [...rest.trust, ...keys], expect: [...rest.expect, ...digests] };
    const tried = await session.call("trial", anchorsOf(swapped));
    // Under other keys it could pass merely for the loss of this digest, so the key must have signed.
    const isUsed = keys.every(({ id }) => tried.parts.some(({ signers }) => signers.some(({ key }) => key === id)));
    if (tried.verdict === "verified" && isUsed) return anchor;
  }
  return undefined;
}

async function obstacleIn(report: Report, state: AnchorState, trial: Trial): Promise<Obstacle | undefined> {
  if (rank(report) >= WORST_FIRST.indexOf("intact")) return undefined;
  const used = state.anchors.filter(({ isAside }) => !isAside);
  const signers = used.filter(isSigner);
  const digestMatchesWithout = async (others: Anchor[]): Promise<boolean> =>
    used.some((one) => one.kind === "digest" && !others.includes(one)) &&
    (await trial([...others, ...signers])).verdict === "verified";
  if (lacksOnlySigner(report) && (await digestMatchesWithout([]))) return { anchors: signers, digestMatches: true };

  const earlier = used.filter(({ earlier, isLate }) => earlier !== undefined && !isLate);
  // Without its authority, a signature that fails is merely one that cannot be checked.
  const others = earlier.filter((one) => !isSigner(one) && !(one.kind === "roots" && report.verdict === "failed"));
  let without = others;
  let best = others.length > 0 ? await trial(others) : report;
  // A key under which a signature fails is the right key, so keys are tried only where no signature is theirs.
  if (signers.length > 0 && [report, best].some(lacksOnlySigner)) {
    const isOld = signers.every((signer) => earlier.includes(signer));
    if (isOld || (await digestMatchesWithout(others))) {
      without = [...others, ...signers];
      best = await trial(without);
    }
  }
  // Whatever does no harm is put back, so that no more is given up than must be.
  const suspects = others.length <= MOST_TRIED_SINGLY && without.length > 1 ? others : [];
  for (const suspect of suspects) {
    const fewer = without.filter((anchor) => anchor !== suspect);
    const tried = await trial(fewer);
    if (rank(tried) >= rank(best)) [without, best] = [fewer, tried];
  }
  const digestMatches = best.verdict === "verified" && without.some(isSigner);
  return rank(best) > rank(report) ? { anchors: without, digestMatches } : undefined;
}

/** The digests that were added just before this evidence, if digests are what keeps it from a better verdict. */
async function lateIn(report: Report, { anchors }: AnchorState, trial: Trial): Promise<Anchor[]> {
  const earlier = anchors.filter(({ kind, earlier }) => kind === "digest" && earlier !== undefined);
  const late = earlier.filter(({ isLate, isAside }) => isLate && !isAside);
  return late.length > 0 && rank(await trial(earlier)) > rank(report) ? late : [];
}

function rank({ verdict }: Report): number {
  return WORST_FIRST.indexOf(verdict);
}

/** Whether the evidence holds together, and none of the trusted keys and signers has signed any of it. */
function lacksOnlySigner({ verdict, parts, findings }: Report): boolean {
  const hasSigned = parts.some(({ signers }) => signers.some(({ trusted, late }) => trusted || late));
  return verdict === "untrusted" && !hasSigned && findings.some(({ code }) => code === "signer-untrusted");
}

/** It has no button, since a reader who goes through many bundles presses that one by habit. */
function lateCaveat(late: Anchor[]): HTMLElement {
  const [them, theyWere] = late.length === 1 ? ["it", "it was"] : ["them", "they were"];
  const text = [
    `You added ${phraseOf(late)} after the check of ${late[0].earlier}, so ${theyWere} taken as meant for this evidence.`,
    `If that is right, the verdict stands. If not, remove ${them} under “What you trust”.`,
  ];
  return caveat("An expected digest does not match. ", text.join(" "), undefined);
}

function obstacleCaveat({ anchors, digestMatches }: Obstacle, { terms }: Outcome, setAside: () => void): HTMLElement {
  const isOne = anchors.length === 1;
  const them = isOne ? "it" : "them";
  const digestCount = terms.expect.length - anchors.filter(({ kind }) => kind === "digest").length;
  const lead = digestMatches
    ? `The expected ${digestCount > 1 ? "digests match" : "digest matches"}. `
    : "An earlier requirement still applies. ";
  const text = [
    `What stands in the way is ${phraseOf(anchors)}${originOf(anchors)}.`,
    `If you meant ${them} for this evidence, the verdict stands. If not, check without ${them}.`,
  ];
  const kinds = new Set(anchors.map(({ kind }) => kind));
  const label = `Check without ${kinds.size === 1 ? `the ${NOUNS[anchors[0].kind][isOne ? 0 : 1]}` : "them"}`;
  return caveat(lead, text.join(" "), button(label, setAside));
}

function asideCaveat(aside: Anchor[], { terms }: Outcome, state: AnchorState, restore: () => void): HTMLElement {
  const [them, are] = aside.length === 1 ? ["it", "It is"] : ["them", "They are"];
  const threshold = terms.threshold < state.threshold && aside.some(isSigner);
  const text = [
    threshold && `The rule that ${countOf(state.threshold, "signer")} must have signed was not applied either.`,
    `This result says nothing about ${them}. ${are} set aside for this check only.`,
  ];
  const action = button(`Use ${them} again`, restore);
  return caveat(`Checked without ${phraseOf(aside)}. `, text.filter(Boolean).join(" "), action);
}

function caveat(lead: string, text: string, action: Child): HTMLElement {
  const words = h("p", {}, h("strong", {}, lead), text);
  return h("div", { class: "caveat left-over" }, icon("untrusted"), h("div", {}, words, action));
}

/** "the key acme and 3 expected digests". */
function phraseOf(anchors: Anchor[]): string {
  const phrases = Object.entries(NOUNS).flatMap(([kind, [one, several]]) => {
    const own = anchors.filter((anchor) => anchor.kind === kind);
    const names = own.map((anchor) => (anchor.name ? `“${anchor.name}”` : titleOfAnchor(anchor)));
    if (own.length > 3) return `${own.length} ${several}`;
    return own.length === 0 ? [] : `the ${own.length === 1 ? one : several} ${listOf(names)}`;
  });
  return listOf(phrases);
}

function originOf(anchors: Anchor[]): string {
  const origins = new Set(anchors.map(({ earlier }) => earlier));
  if (origins.has(undefined)) return "";
  if (origins.size > 1) return ", left over from earlier checks";
  const [title] = origins;
  return title ? `, left over from the check of ${title}` : ", remembered from an earlier visit";
}

function listOf(phrases: string[]): string {
  return new Intl.ListFormat("en-GB").format(phrases);
}
