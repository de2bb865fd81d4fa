import { concatBytes } from "../../src/encoding/bytes.ts";
import type { Cursor } from "../../src/input/cursor.ts";
import type { Entries } from "../../src/input/sources.ts";
import type { Entry } from "../../src/input/types.ts";
import { UsageError } from "../../src/report/errors.ts";
import { reportJson } from "../../src/report/json.ts";
import type { Report } from "../../src/report/types.ts";
import { inspectOn, type Platform, verifyOn } from "../../src/verify/inspect.ts";
import { inTurn } from "../admission.ts";
import { enginesFor } from "../engine.ts";
import { sizeSetting } from "../env.ts";
import { boundaryOf, type FormPart, formParts } from "../http/multipart.ts";
import { jsonResponse, Problem } from "../http/problem.ts";
import type { Upload } from "../http/upload.ts";
import { REQUEST_LIMITS } from "../limits.ts";
import { ANCHOR_PARAMETERS, anchorsOf, type Parameter, refuseUnknownParameters, single } from "../parameters.ts";
import type { Turn } from "../turn.ts";
import type { Call } from "./call.ts";

/** All of a form's anchors together. */
const [MOST_FIELD_BYTES, MOST_FIELDS] = [2 ** 20, 1024];

const platformFor = (turn: Turn): Platform<Entries> => ({ startEngine: enginesFor(turn), entriesOf: (all) => all });

export async function verifyUpload(call: Call): Promise<Response> {
  const { request, upload, env } = call;
  const boundary = boundaryOf(request.headers.get("content-type"));
  const body = upload.open(sizeSetting(env, "CUPEL_MAX_BODY_BYTES"));
  const report = await (boundary === undefined ? verifyBody(body, call) : verifyForm(body, boundary, call));
  return jsonResponse(reportJson(report), 200, { "cupel-verdict": report.verdict });
}

async function verifyBody(body: Cursor, { upload, query, env }: Call): Promise<Report> {
  refuseUnknownParameters(query, ["name", ...ANCHOR_PARAMETERS]);
  const options = { ...(await anchorsOf(query, env)), limits: REQUEST_LIMITS };
  const entry = { name: single(query, "name") || "input", content: { chunks: body.rest() } };
  return inTurn([upload], async (turn) => {
    const report = await verifyOn(platformFor(turn), [entry], options);
    upload.throwIfFaulty();
    return report;
  });
}

/** Anchors may come after the files, so the files are read first and judged afterwards. */
function verifyForm(body: Cursor, boundary: string, { upload, query, env }: Call): Promise<Report> {
  refuseUnknownParameters(query, ANCHOR_PARAMETERS);
  const fields: Parameter[] = [];
  const files = upload.watched(filesOf(formParts(body, boundary), upload, fields));
  return inTurn([upload], async (turn) => {
    const inspection = await inspectOn(platformFor(turn), files, { limits: REQUEST_LIMITS });
    try {
      upload.throwIfFaulty();
      return await inspection.judge(await anchorsOf([...query, ...fields], env));
    } finally {
      await inspection.close();
    }
  });
}

/** A field with an anchor's name goes to `fields`, even if it was sent as a file. */
async function* filesOf(parts: AsyncIterable<FormPart>, upload: Upload, fields: Parameter[]): AsyncIterable<Entry> {
  let fieldBytes = 0;
  for await (const { field, filename, content } of parts) {
    if (ANCHOR_PARAMETERS.includes(field)) {
      const pieces: Uint8Array[] = [];
      for await (const chunk of content) {
        fieldBytes += chunk.length;
        if (fieldBytes > MOST_FIELD_BYTES) throw new Problem(413, "The form's parameters take more than 1 MiB.");
        pieces.push(chunk);
      }
      fields.push([field, concatBytes(pieces)]);
      if (fields.length > MOST_FIELDS) throw new Problem(413, `The form has more than ${MOST_FIELDS} parameters.`);
    } else if (filename) {
      yield { name: filename, content: { chunks: upload.watched(content) } };
    } else {
      const known = ANCHOR_PARAMETERS.join(", ");
      throw new UsageError(`Each part of the form must be a file with a name, or one of the fields ${known}.`);
    }
  }
}
