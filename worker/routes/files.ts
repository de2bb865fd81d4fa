import { digestText } from "../../src/encoding/digest.ts";
import type { Chunks } from "../../src/input/types.ts";
import { effectOf, severityOf } from "../../src/report/codes.ts";
import { Halt, UsageError } from "../../src/report/errors.ts";
import { parseAnchors } from "../../src/verify/options.ts";
import { downloads, inTurn } from "../admission.ts";
import { enginesFor } from "../engine.ts";
import { authorisedBucket } from "../http/access.ts";
import { Problem } from "../http/problem.ts";
import {
  ANCHOR_PARAMETERS,
  anchorsOf,
  type Parameter,
  RANGE_PARAMETERS,
  refuseUnknownParameters,
} from "../parameters.ts";
import { PinnedObject, pinObject } from "../pinned-object.ts";
import { requestedRange } from "../range/header.ts";
import { openSealedFile, refusal } from "../range/sealed-file.ts";
import { verifiedBytes } from "../range/verified-bytes.ts";
import { Overdue, type Source, type Turn } from "../turn.ts";
import type { Call } from "./call.ts";

/** A browser must never run a sealed file as a page or a script of this origin. */
const INERT = {
  "content-type": "application/octet-stream",
  "content-disposition": "attachment",
  "content-security-policy": "sandbox; default-src 'none'",
  "x-content-type-options": "nosniff",
  "cache-control": "no-store, no-transform",
  "accept-ranges": "bytes",
};

/** Both readers move forwards, so they need few of the blocks behind them. */
const KEPT_BLOCKS = 8;

export async function readSealedFile(call: Call): Promise<Response> {
  const { request, env, query, context } = call;
  const [key, path] = call.segments;
  const bucket = await authorisedBucket(request, env);
  refuseOtherParameters(query);
  const anchors = parseAnchors(await anchorsOf(query, env));
  if (anchors.trust.length + anchors.expect.length === 0) {
    throw new UsageError("A verified read needs something to trust. Give a key as trust, or the seal's id as expect.");
  }
  const pin = await pinObject(bucket, key);
  const reader = (): PinnedObject => new PinnedObject(bucket, pin, KEPT_BLOCKS);
  const readers = { content: reader(), tree: reader() };
  const sources = Object.values(readers);
  const download = await downloads.join();
  /** Whether a read failed. The turn ends first, since a read may never return. */
  async function close(): Promise<boolean> {
    download.leave();
    return (await Promise.all(sources.map((source) => source.close()))).some(Boolean);
  }
  try {
    return await inTurn(sources, async (turn) => {
      const engine = await enginesFor(turn)({});
      const file = await openSealedFile(readers.tree, path, anchors, engine);
      const etag = `"${digestText("blake3", file.digest)}"`;
      const range = requestedRange(request.headers, file.size, etag);
      const [start, end] = range ?? [0, file.size];
      const chunks = await begun(verifiedBytes(file, [start, end], readers, engine.kernel));
      const headers = new Headers({ ...INERT, etag, "cupel-seal": file.sealId, "content-length": `${end - start}` });
      if (range) headers.set("content-range", `bytes ${start}-${end - 1}/${file.size}`);
      const body = request.method === "HEAD" ? null : new FixedLengthStream(end - start);
      turn.signal.throwIfAborted();
      const sending = body ? send(chunks, body.writable, download, sources) : Promise.resolve();
      context.waitUntil(sending.then(() => void close()));
      return new Response(body?.readable, { status: range ? 206 : 200, headers });
    });
  } catch (error) {
    const closing = close();
    throw error instanceof Overdue ? error : problemOf(error, await closing);
  }
}

function refuseOtherParameters(query: readonly Parameter[]): void {
  const [name] = query.find(([one]) => ANCHOR_PARAMETERS.includes(one) && !RANGE_PARAMETERS.includes(one)) ?? [];
  if (name) {
    throw new UsageError(
      `A range read checks only a seal's manifest and its signatures, so it cannot honour the parameter ${name}. Use a job.`,
    );
  }
  refuseUnknownParameters(query, RANGE_PARAMETERS);
}

/** Waits for the first batch, so that a fault in it is still a problem document. */
async function begun(chunks: Chunks): Promise<Chunks> {
  const rest = chunks[Symbol.asyncIterator]();
  let next = await rest.next();
  return (async function* (): Chunks {
    for (; !next.done; next = await rest.next()) yield next.value;
  })();
}

/** Once the headers are out, a fault can only cut the response short of its Content-Length. */
async function send(chunks: Chunks, body: WritableStream, turn: Turn, sources: readonly Source[]): Promise<void> {
  const writer = body.getWriter();
  async function copy(): Promise<void> {
    for await (const chunk of chunks) await writer.write(chunk);
    await writer.close();
  }
  try {
    await turn.watch(copy(), sources);
  } catch {
    // Not awaited: it may wait for the very write that has stalled.
    writer.abort(new Error("A verified read was cut short.")).catch(() => {});
  }
}

function problemOf(error: unknown, didReadFail: boolean): unknown {
  if (!(error instanceof Halt)) {
    return didReadFail ? new Problem(503, "The bucket could not be read.", { "retry-after": "5" }) : error;
  }
  const { code, detail } = error;
  if (code === "read-error") return new Problem(409, detail.message);
  return refusal(effectOf(code) === "failed" ? "failed" : "unchecked", [
    { code, severity: severityOf(code), ...detail },
  ]);
}
