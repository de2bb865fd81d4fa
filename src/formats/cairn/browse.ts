import { viewOf } from "../../encoding/bytes.ts";
import { decodeCbor } from "../../encoding/cbor.ts";
import { cborAsJson } from "../../encoding/cbor-json.ts";
import type { EvidenceFile } from "../../input/types.ts";
import { Halt } from "../../report/errors.ts";
import type { Limits } from "../../report/limits.ts";
import { orHalt } from "../../trust/halts.ts";
import type { RecordView } from "../format.ts";
import { type Backup, CHECKPOINT_INTERVAL } from "./backup.ts";
import { readEnvelope } from "./envelope.ts";
import { LENGTH_BYTES } from "./frames.ts";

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
