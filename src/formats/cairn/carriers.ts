import { NO_BYTES, toHex } from "../../encoding/bytes.ts";
import { digestText } from "../../encoding/digest.ts";
import type { EvidenceFile } from "../../input/types.ts";
import { Halt } from "../../report/errors.ts";
import { Findings } from "../../report/findings.ts";
import type { Limits } from "../../report/limits.ts";
import { readMessage } from "../../trust/cose-file.ts";
import { keepHalt } from "../../trust/halts.ts";
import type { RecordView } from "../format.ts";
import { eventAddressOf } from "./address.ts";
import { Admission, type Place, type PlacedEvent } from "./admission.ts";
import type { Backup } from "./backup.ts";
import { backupView, bodiesView, replyView, segmentedView } from "./browse.ts";
import type { SegmentedBackup } from "./segmented.ts";
import type { Kind } from "./shape.ts";
import type { Checked, EnvelopeChecker, Signed } from "./signed.ts";
import type { SyncReply } from "./sync-reply.ts";
import type { Token } from "./tokens.ts";

type CarriedEvent = PlacedEvent & { token?: Token };

/** A file whose own envelopes have been checked. What they say of other files is still to be. */
export interface Carrier {
  file: EvidenceFile;
  /** For a loose envelope, its kind. */
  form: Kind | "sync-reply" | `backup-${Backup["markerKind"] | "segmented"}`;
  findings: Findings;
  admission: Admission;
  id?: string;
  records?: number;
  events: Iterable<CarriedEvent>;
  /** How many events that refer to other files are not among `events`, for want of room. */
  unkept?: number;
  /** For a loose token that is good. */
  token?: Token;
  browse?: RecordView;
}

export function emptyCarrier(file: EvidenceFile, form: Carrier["form"], limits: Limits, fault?: Halt): Carrier {
  const findings = new Findings(limits.findings);
  if (fault) findings.add(fault.code, fault.detail);
  return { file, form, findings, admission: new Admission(findings), events: [] };
}

export function backupCarrier(file: EvidenceFile, backup: Backup, limits: Limits): Carrier {
  const { findings, admission, events, count, markerKind, markerDigest } = backup;
  return {
    file,
    form: `backup-${markerKind}`,
    findings,
    admission,
    events,
    records: count,
    id: markerDigest && digestText("sha256", markerDigest),
    browse: file.isReadable ? backupView(file, backup, limits) : undefined,
  };
}

export function segmentedCarrier(file: EvidenceFile, backup: SegmentedBackup, limits: Limits): Carrier {
  const { findings, admission, events, unkept, count } = backup;
  const browse = file.isReadable ? segmentedView(file, backup, limits) : undefined;
  return { file, form: "backup-segmented", findings, admission, events, unkept, records: count, browse };
}

export async function looseCarriers(
  files: readonly EvidenceFile[],
  checker: EnvelopeChecker,
  limits: Limits,
): Promise<Carrier[]> {
  const unread = new Map<EvidenceFile, Halt>();
  async function* envelopes(): AsyncGenerator<Uint8Array> {
    for (const file of files) {
      const envelope = await readMessage(file).catch(keepHalt);
      if (envelope instanceof Halt) unread.set(file, envelope);
      yield envelope instanceof Halt ? NO_BYTES : envelope;
    }
  }
  return (await checker.checkAll(envelopes())).map(({ digest, outcome }, index) => {
    const file = files[index];
    const carrier = emptyCarrier(file, outcome instanceof Halt ? "event" : outcome.kind, limits, unread.get(file));
    if (unread.has(file)) return carrier;
    const place = { path: file.path };
    const signed = carrier.admission.admit(outcome, "any", () => place);
    if (signed?.kind === "event") carrier.events = [{ ...signed, address: eventAddressOf(digest), place }];
    if (signed?.kind === "attestation") carrier.token = { signed, place, file };
    const browse = bodiesView(1, () => readMessage(file), limits);
    return { ...carrier, id: digestText("sha256", digest), records: 1, browse };
  });
}

export function syncCarrier(file: EvidenceFile, reply: SyncReply | Halt, limits: Limits): Carrier {
  if (reply instanceof Halt) return emptyCarrier(file, "sync-reply", limits, reply);
  const carrier = emptyCarrier(file, "sync-reply", limits);
  const { findings, admission } = carrier;
  if (reply.count === 0) findings.add("nothing-to-verify", { message: "The sync reply holds no events." });
  for (const { record, event, token } of recordsOf(reply)) {
    const place = (): Place => ({ path: file.path, record });
    admission.admit(event.outcome, "event", place);
    if (token) admission.admit(token, "attestation", place);
  }
  const events = { [Symbol.iterator]: () => goodEvents(reply, file.path) };
  return {
    ...carrier,
    events,
    records: reply.count,
    browse: file.isReadable ? replyView(file, reply, limits) : undefined,
  };
}

/** They are unpacked anew each time, since as objects they would take ten times the memory. */
function* goodEvents(reply: SyncReply, path: string): Generator<CarriedEvent> {
  for (const { record, event, token } of recordsOf(reply)) {
    if (!isGood(event.outcome, "event")) continue;
    const { signer, body } = event.outcome;
    const place = { path, record };
    const address = eventAddressOf(event.digest);
    yield { address, signer, body, place, token: isGood(token, "attestation") ? { signed: token, place } : undefined };
  }
}

function isGood(outcome: Signed | Halt | undefined, kind: Kind): outcome is Signed {
  return !(outcome instanceof Halt) && outcome?.kind === kind;
}

function* recordsOf(reply: SyncReply): Generator<{ record: number; event: Checked; token?: Signed | Halt }> {
  const [eventOf, tokenOf, keyOf] = [reply.events.reader(), reply.tokens.reader(), reply.attesterKeys.reader()];
  for (let record = 0; record < reply.count; record++) {
    const [token, key] = [tokenOf(record)?.outcome, keyOf(record)?.value];
    yield { record, event: eventOf(record) as Checked, token: token && underListedKey(token, key) };
  }
}

/** A node checks a token under the key that is listed beside it. */
function underListedKey(token: Signed | Halt, listed: string | undefined): Signed | Halt {
  return token instanceof Halt || listed === toHex(token.signer.bytes) ? token : OTHER_KEY;
}

const OTHER_KEY = new Halt(
  "signature-misbound",
  "The attester key that is listed beside the token is not the key that signed it.",
);
