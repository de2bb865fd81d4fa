import { Cursor } from "../../input/cursor.ts";
import type { Chunks, ScanContext } from "../../input/types.ts";
import { Halt } from "../../report/errors.ts";
import { CUT_SHORT } from "../../report/excuses.ts";
import type { Findings } from "../../report/findings.ts";
import { limitExceeded } from "../../report/limits.ts";
import { orHalt } from "../../trust/halts.ts";
import { DIGEST_LENGTH, eventAddressOf } from "./address.ts";
import { Admission, type Place, type PlacedEvent } from "./admission.ts";
import type { Body } from "./body.ts";
import { eventFrames, frameLength } from "./frames.ts";
import { Marker } from "./marker.ts";
import { LENGTH_BYTES } from "./shape.ts";
import { EnvelopeChecker } from "./signed.ts";

/** What one pass over a CAIRNB1 or CAIRNB2 backup has established. */
export interface Backup {
  findings: Findings;
  admission: Admission;
  count: number;
  markerKind: "none" | "unsigned" | "signed";
  /** The SHA-256 of a signed marker. */
  markerDigest?: Uint8Array;
  /** The events that have attachments or claim responsibility. A backup that Cairn wrote has none. */
  events: PlacedEvent[];
  /** Where every `CHECKPOINT_INTERVAL`th event frame starts. */
  checkpoints: number[];
}

export const CHECKPOINT_INTERVAL = 64;
const MAGIC_LENGTH = 8;
const MARKER_KINDS = ["none", "unsigned", "signed"] as const;
/** Roughly the memory of a kept event, and of each of its renditions and claims. */
export const KEPT_BYTES = 400;

export async function scanBackup(chunks: Chunks, context: ScanContext): Promise<Backup> {
  const cursor = new Cursor(chunks);
  const findings = context.findings();
  const checker = new EnvelopeChecker(context.engine, context.limits);
  const markerKind = await readMarkerKind(cursor);
  const backup: Backup = {
    findings,
    admission: new Admission(findings),
    count: 0,
    markerKind,
    events: [],
    checkpoints: [],
  };

  const marker = markerKind === "none" ? undefined : await readMarker(cursor, checker, backup, context);
  const fault = await readEvents(cursor, checker, marker, backup, context);
  if (fault) findings.add(fault.code, fault.detail);
  else if (backup.count > 0) marker?.check(context.engine.kernel, findings);
  else findings.add("nothing-to-verify", { message: "The backup holds no events." });
  return backup;
}

export async function readMagic(cursor: Cursor): Promise<string> {
  const magic = new TextDecoder().decode(await cursor.take(MAGIC_LENGTH));
  if (magic.endsWith("\r")) {
    throw new Halt(
      "syntax-invalid",
      "The backup's line endings were converted, as in a text transfer. Ask for the original.",
    );
  }
  return magic;
}

/** Roughly the memory that it takes to keep an event until its blobs and tokens are known. 0 if it refers to none. */
export function keptBytes({ renditions, responsible = [] }: Body): number {
  const references = renditions.length + responsible.length;
  return references > 0 ? KEPT_BYTES * (1 + references) : 0;
}

async function readMarkerKind(cursor: Cursor): Promise<Backup["markerKind"]> {
  if ((await readMagic(cursor)) === "CAIRNB1\n") return "none";
  const [kind] = await cursor.take(1);
  if (kind === undefined) throw new Halt("syntax-invalid", "The backup ends within its header.", CUT_SHORT);
  if (kind < MARKER_KINDS.length) return MARKER_KINDS[kind];
  const range: [number, number] = [MAGIC_LENGTH, MAGIC_LENGTH + 1];
  throw new Halt("schema-invalid", `The backup has a marker of kind ${kind}, which Cairn does not define.`, { range });
}

/** Passes over the marker's frame, and gives the marker if it is signed and good. */
async function readMarker(
  cursor: Cursor,
  checker: EnvelopeChecker,
  backup: Backup,
  { limits }: ScanContext,
): Promise<Marker | undefined> {
  const length = await frameLength(cursor, limits, 0, {});
  if (length instanceof Halt) throw length;
  const envelope = cursor.takeBuffered(LENGTH_BYTES + length).subarray(LENGTH_BYTES);
  const place: Place = { range: [cursor.position - length, cursor.position] };
  if (backup.markerKind === "unsigned") {
    if (isNodeId(envelope)) return undefined;
    throw new Halt("schema-invalid", "The backup's unsigned marker is not a node id in text.", place);
  }
  const [{ digest, outcome }] = await checker.checkSpans(envelope, Uint32Array.of(0, length));
  const signed = backup.admission.admit(outcome, "event", () => place);
  const marker = signed && orHalt(() => new Marker(envelope, signed, limits));
  if (marker instanceof Halt) backup.findings.add(marker.code, { ...marker.detail, ...place });
  backup.markerDigest = digest;
  return marker instanceof Marker ? marker : undefined;
}

/** Its value is not covered, but it must be short text, lest a signed marker or whole events be passed over as one. */
function isNodeId(frame: Uint8Array): boolean {
  return frame.length <= 256 && frame.every((byte) => byte >= 0x09 && byte < 0x7f);
}

/** Checks every event frame, and gives the fault in the framing that ended them, if one did. */
async function readEvents(
  cursor: Cursor,
  checker: EnvelopeChecker,
  marker: Marker | undefined,
  backup: Backup,
  context: ScanContext,
): Promise<Halt | undefined> {
  const hold = (bytes: number): void => {
    if (!context.hold(bytes)) throw limitExceeded(context.limits, "heldBytes");
  };
  let fault: Halt | undefined;
  const frames = eventFrames(cursor, context, (met) => {
    fault = met;
  });
  await checker.checkBatches(frames, ({ digest, outcome }, { offset, spans }, index) => {
    const record = backup.count++;
    const start = offset + spans[2 * index];
    const place = (): Place => ({ record, range: [start, offset + spans[2 * index + 1]] });
    const event = backup.admission.admit(outcome, "event", place);
    if (record % CHECKPOINT_INTERVAL === 0) {
      backup.checkpoints.push(start - LENGTH_BYTES);
      if (marker) hold(CHECKPOINT_INTERVAL * DIGEST_LENGTH);
    }
    marker?.addFrame(digest, event);
    if (!event || keptBytes(event.body) === 0) return;
    hold(keptBytes(event.body));
    backup.events.push({ address: eventAddressOf(digest), signer: event.signer, body: event.body, place: place() });
  });
  return fault;
}
