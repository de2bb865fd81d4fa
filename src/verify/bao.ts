import { decodeBaoSlice } from "../content/bao-stream.ts";
import { HASHES, possibleHashes } from "../encoding/digest.ts";
import { Cursor } from "../input/cursor.ts";
import { open } from "../input/origin.ts";
import { entryOf } from "../input/sources.ts";
import type { Chunks, Source } from "../input/types.ts";
import type { StartEngine } from "../kernel/types.ts";
import { UsageError } from "../report/errors.ts";
import { parseExpected } from "../trust/expected.ts";
import { refuseUnknownOptions } from "./options.ts";

export interface BaoOptions {
  /** The content's BLAKE3 hash, in any spelling that `expect` takes. */
  expect: string;
  /** For a slice, the range for which it was cut. Leave both out for a whole combined encoding. */
  start?: number;
  length?: number;
}

export function decodeBaoOn(
  startEngine: StartEngine,
  encoded: Source,
  options: BaoOptions,
): ReadableStream<Uint8Array> {
  refuseUnknownOptions(options, ["expect", "start", "length"]);
  const { start = 0, length = Number.MAX_SAFE_INTEGER } = options;
  const expected = parseExpected(options.expect);
  const [[algorithm], root] = [possibleHashes(expected), expected.bytes];
  if (algorithm !== "blake3") {
    throw new UsageError(`A Bao stream is checked against a BLAKE3 digest, not a ${HASHES[algorithm].label} one.`);
  }
  if (![start, length].every((count) => Number.isSafeInteger(count) && count >= 0)) {
    throw new UsageError("A slice's start and length must be whole numbers of bytes.");
  }
  const cancelling = new AbortController();
  const { content } = entryOf(encoded, cancelling.signal);

  async function* verified(): Chunks {
    const engine = await startEngine({ threads: 1 });
    const cursor = new Cursor("chunks" in content ? content.chunks : open(content, engine));
    try {
      yield* decodeBaoSlice(cursor, { root, start, length }, engine.kernel);
    } finally {
      await cursor.close();
      await engine.close();
    }
  }
  const chunks = verified()[Symbol.asyncIterator]();
  return new ReadableStream(
    {
      async pull(controller) {
        const { done, value } = await chunks.next();
        if (done) controller.close();
        else controller.enqueue(value);
      },
      async cancel() {
        cancelling.abort();
        await chunks.return?.();
      },
    },
    // An error discards whatever is queued, so nothing is read ahead of the consumer.
    { highWaterMark: 0 },
  );
}
