import { fromHex, NO_BYTES, viewOf } from "../../encoding/bytes.ts";
import { decodeCbor } from "../../encoding/cbor.ts";
import { cborAsJson } from "../../encoding/cbor-json.ts";
import { Cursor } from "../../input/cursor.ts";
import type { Chunks, EvidenceFile } from "../../input/types.ts";
import { Halt } from "../../report/errors.ts";
import type { Limits } from "../../report/limits.ts";
import { orHalt } from "../../trust/halts.ts";
import type { RecordView } from "../format.ts";
import { type Backup, CHECKPOINT_INTERVAL } from "./backup.ts";
import { readEnvelope } from "./envelope.ts";
import { sectionBatches } from "./sections.ts";
import { RECORDS_PER_CHECKPOINT, type SegmentedBackup } from "./segmented.ts";
import { LENGTH_BYTES } from "./shape.ts";
import type { SyncReply } from "./sync-reply.ts";

const BLOCK_BYTES = 2 ** 20;

/** Shows the signed body of each envelope. */
export function bodiesView(
  count: number,
  envelopeAt: (index: number) => Promise<Uint8Array>,
  limits: Limits,
): RecordView {
  const record = async (index: number): Promise<string> => {
    const envelope = await envelopeAt(index);
    const body = orHalt(() => cborAsJson(decodeCbor(readEnvelope(envelope, limits).payload, limits)));
    return body instanceof Halt ? JSON.stringify({ unreadable: body.message }) : body;
  };
  return { coverage: { except: [] }, count, record };
}

/** Walks from the nearest checkpoint on demand, and remembers the last walk, since readers page in order. */
export function backupView(file: EvidenceFile, { count, checkpoints }: Backup, limits: Limits): RecordView {
  let last: { run: number; starts: number[] } | undefined;
  const envelopeAt = async (index: number): Promise<Uint8Array> => {
    const run = Math.floor(index / CHECKPOINT_INTERVAL);
    if (last?.run !== run) last = { run, starts: [checkpoints[run]] };
    const { starts } = last;
    const within = index % CHECKPOINT_INTERVAL;
    for (let frame = starts.length - 1; frame <= within; frame++) {
      const length = viewOf(await file.read(starts[frame], starts[frame] + LENGTH_BYTES)).getUint32(0);
      starts[frame + 1] = starts[frame] + LENGTH_BYTES + length;
    }
    return file.read(starts[within] + LENGTH_BYTES, starts[within + 1]);
  };
  return bodiesView(count, envelopeAt, limits);
}

/** The same for a segmented backup, whose framing is read again from the checkpoint to the next. */
export function segmentedView(file: EvidenceFile, { count, checkpoints }: SegmentedBackup, limits: Limits): RecordView {
  async function* blocksFrom(start: number): Chunks {
    for (let at = start; at < file.size; at += BLOCK_BYTES) yield file.read(at, Math.min(at + BLOCK_BYTES, file.size));
  }
  const rangesOf = async (run: number): Promise<[number, number][]> => {
    const ranges: [number, number][] = [];
    const start = checkpoints[run];
    const cursor = new Cursor(blocksFrom(start.offset));
    for await (const { offset, spans, slots } of sectionBatches(
      cursor,
      start,
      { blockBytes: BLOCK_BYTES, limits },
      () => {},
    )) {
      for (const [at, { role }] of slots.entries()) {
        if (role === "event") ranges.push([offset + spans[2 * at], offset + spans[2 * at + 1]]);
      }
      if (ranges.length >= RECORDS_PER_CHECKPOINT) break;
    }
    return ranges;
  };
  let last: { run: number; ranges: Promise<[number, number][]> } | undefined;
  const envelopeAt = async (index: number): Promise<Uint8Array> => {
    const run = Math.floor(index / RECORDS_PER_CHECKPOINT);
    if (last?.run !== run) last = { run, ranges: rangesOf(run) };
    return file.read(...(await last.ranges)[index % RECORDS_PER_CHECKPOINT]);
  };
  return bodiesView(count, envelopeAt, limits);
}

/** The same for a sync reply, of which one run of entries is read again. */
export function replyView(file: EvidenceFile, { count, runs, label }: SyncReply, limits: Limits): RecordView {
  const entriesOf = async (run: number): Promise<string[]> =>
    JSON.parse(`[${new TextDecoder(label).decode(await file.read(...runs[run]))}]`);
  let last: { run: number; entries: Promise<string[]> } | undefined;
  const envelopeAt = async (index: number): Promise<Uint8Array> => {
    const run = Math.floor(index / CHECKPOINT_INTERVAL);
    if (last?.run !== run) last = { run, entries: entriesOf(run) };
    return fromHex((await last.entries)[index % CHECKPOINT_INTERVAL]) ?? NO_BYTES;
  };
  return bodiesView(count, envelopeAt, limits);
}
