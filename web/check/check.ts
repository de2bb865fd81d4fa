import type { Inside } from "../../src/claims/terms.ts";
import type { FindingCode } from "../../src/report/codes.ts";
import type { PaperAnchors } from "../../src/report/html.ts";
import { type Activity, counting } from "../verifier/activity.ts";
import { handOver, type RemoteSession, type Verifier } from "../verifier/client.ts";
import type { HeldKey } from "../verifier/keys.ts";
import type { HeldAnchors, Judgement } from "../verifier/session.ts";
import type { PendingListing } from "./listing.ts";
import { noAnswer } from "./no-answer.ts";

export type Evidence = { listing: PendingListing } | { url: string; name: string };

/** Each kind of thing that a reader can supply, with the words and the code for refusing one. */
export const TERM_KINDS = {
  key: { noun: "key", cannotBe: "read", code: "key-needed" },
  digest: { noun: "digest", cannotBe: "read", code: "id-unconfirmed" },
  signer: { noun: "signer", cannotBe: "used", code: "option-unusable" },
  roots: { noun: "list of authorities", cannotBe: "used", code: "option-unusable" },
  before: { noun: "time", cannotBe: "used", code: "option-unusable" },
  subject: { noun: "stand-in digest", cannotBe: "used", code: "option-unusable" },
} satisfies Record<string, { noun: string; cannotBe: string; code: FindingCode }>;

export type TermKind = keyof typeof TERM_KINDS;

/** The anchors to judge under. While one of them cannot be read there is no verdict, since it might have denied a pass. */
export interface Terms extends PaperAnchors {
  trust: readonly (HeldKey & { name?: string })[];
  /** In the widget, the bare names that the site gave to its keys, by their ids. */
  names?: ReadonlyMap<string, string>;
  inside?: Inside;
  /** What `authorities` describes. */
  roots?: readonly (string | Uint8Array)[];
  unreadable: readonly { kind: TermKind; message: string }[];
}

export interface Outcome extends Judgement {
  terms: Terms;
  time: Date;
  /** For further questions about the evidence. */
  session: RemoteSession;
  /** Whether the verifier gave the report, and so can list files and records. */
  judged: boolean;
  /** For a download: the bytes that were checked. */
  bytes?: Blob;
}

export type CheckState =
  | { stage: "reading"; activity?: Activity }
  | { stage: "judging" }
  | { stage: "done"; outcome: Outcome }
  | { stage: "cancelled" };

/** One input, read once and judged again whenever the anchors change. */
export interface Check {
  rejudge(): void;
  cancel(): void;
  /** Ends the check without a further word to its listener. */
  close(): void;
}

export interface CheckOptions {
  verifier: Verifier;
  evidence: Evidence;
  terms(session: RemoteSession): Promise<Terms>;
  onState(state: CheckState): void;
  /** Told of reading that goes on after the result, as it does for a digest that is only shown. */
  onLaterActivity?(activity: Activity): void;
  /** Told of an error before it becomes a report. Returning true withholds that report. */
  onError?(error: unknown): boolean;
}

const COUNT_EVERY_MS = 100;
const NO_TERMS: Terms = { trust: [], expect: [], threshold: 1, strict: false, unreadable: [] };

export function startCheck({ verifier, evidence, terms, onState, onLaterActivity, onError }: CheckOptions): Check {
  /** Counts judgements, so that an answer to anchors that have since changed is never shown. */
  let round = 0;
  let stage: CheckState["stage"] | "closed" = "reading";
  const session = verifier(onActivity);
  const read = readEvidence(session, evidence, onActivity);

  function onActivity(activity: Activity): void {
    // New anchors seldom need more reading, but the first SHA-256 that is expected of a file does.
    const isReadingAgain = stage === "judging" && activity.done < (activity.total ?? 0);
    if (stage === "reading" || isReadingAgain) show({ stage: "reading", activity });
    else if (stage === "done") onLaterActivity?.(activity);
  }

  function show(state: CheckState): void {
    stage = state.stage;
    onState(state);
  }

  async function judge(): Promise<void> {
    const mine = ++round;
    const [reading] = await Promise.allSettled([read]);
    if (mine !== round) return;
    let used = NO_TERMS;
    let result: Omit<Outcome, "terms" | "time" | "session">;
    try {
      used = await terms(session);
      if (mine !== round) return;
      const bytes = await read;
      result =
        used.unreadable.length > 0
          ? refused(used)
          : { ...(await session.call("judge", anchorsOf(used))), judged: true, bytes };
    } catch (error) {
      if (mine !== round || onError?.(error)) return;
      const code = reading.status === "rejected" ? "read-error" : "internal-error";
      result = { report: noAnswer(code, (error as Error).message), ledgers: [], judged: false };
    }
    if (mine === round) show({ stage: "done", outcome: { ...result, terms: used, time: new Date(), session } });
  }

  function close(): void {
    round++;
    stage = "closed";
    session.close();
  }

  show({ stage: "reading" });
  judge();
  return {
    rejudge() {
      if (stage === "closed") return;
      if (stage === "done") show({ stage: "judging" });
      judge();
    },
    cancel() {
      close();
      onState({ stage: "cancelled" });
    },
    close,
  };
}

async function readEvidence(
  session: RemoteSession,
  evidence: Evidence,
  onActivity: (activity: Activity) => void,
): Promise<Blob | undefined> {
  if ("url" in evidence) return session.call("fetch", evidence.url, evidence.name);
  const { listing } = evidence;
  const timer = setInterval(
    () => listing.found && onActivity(counting({ step: "Found", done: listing.found() })),
    COUNT_EVERY_MS,
  );
  const { files, unseen } = await listing.finally(() => clearInterval(timer));
  await handOver(session, files, onActivity);
  await session.call("open", unseen);
  return undefined;
}

export function anchorsOf(terms: Terms): HeldAnchors {
  const { trust, expect, threshold, strict, inside, ignoreMissing, roots, before, subjects: subject } = terms;
  return { trust, expect, threshold, strict, inside, ignoreMissing, roots, before, subject };
}

function refused({ unreadable: [{ kind, message }] }: Terms): Judgement & { judged: false } {
  const { noun, cannotBe, code } = TERM_KINDS[kind];
  return {
    report: noAnswer(code, `A ${noun} that was supplied cannot be ${cannotBe}. ${message}`),
    ledgers: [],
    judged: false,
  };
}
