// The text of a sync reply, behind the length that may stand in front of it.
import { NO_BYTES, viewOf } from "../../encoding/bytes.ts";
import { Cursor } from "../../input/cursor.ts";
import { detectEncoding, exactDecoder, type TextEncoding } from "../../input/text.ts";
import type { Chunks } from "../../input/types.ts";
import { Halt } from "../../report/errors.ts";
import { CUT_SHORT } from "../../report/excuses.ts";
import { orHalt } from "../../trust/halts.ts";
import { LENGTH_BYTES } from "./shape.ts";
import { hasLength } from "./sync-shape.ts";

/** Pieces this small are spent before the collector takes them for lasting ones. */
const PIECE = 2 ** 16;

export interface ReplyText {
  label: TextEncoding["label"];
  /** Where the text starts in the file. */
  start: number;
  /** Throws a Halt at its end if the length or the encoding is wrong. A wrong length is the cause to name, so it comes first. */
  pieces: AsyncIterable<string>;
}

export async function replyText(chunks: Chunks): Promise<ReplyText> {
  const cursor = new Cursor(chunks);
  const length = hasLength(await cursor.peek(2 * LENGTH_BYTES)) ? await cursor.take(LENGTH_BYTES) : undefined;
  const first = await cursor.peek(4);
  const { label, markLength } = detectEncoding(first);
  const decode = exactDecoder(first);
  async function* pieces(): AsyncGenerator<string> {
    let piece: string | Halt = "";
    while (typeof piece === "string" && (await cursor.peekAtLeast(1)).length > 0) {
      piece = orHalt(() => decode(cursor.takeBuffered(PIECE), true));
      if (typeof piece === "string") yield piece;
    }
    await cursor.skip(Number.POSITIVE_INFINITY);
    if (length) checkLength(viewOf(length).getUint32(0), cursor.position - LENGTH_BYTES);
    if (piece instanceof Halt) throw piece;
    yield decode(NO_BYTES, false);
  }
  return { label, start: cursor.position + markLength, pieces: pieces() };
}

function checkLength(expected: number, actual: number): void {
  if (expected === actual) return;
  const message = `The sync reply is ${actual < expected ? "shorter" : "longer"} than the length in front of it.`;
  throw new Halt("size-mismatch", message, {
    expected: String(expected),
    actual: String(actual),
    ...(actual < expected && CUT_SHORT),
  });
}
