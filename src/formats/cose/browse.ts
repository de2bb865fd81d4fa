import type { Cbor } from "../../encoding/cbor.ts";
import { cborAsJson } from "../../encoding/cbor-json.ts";
import type { EvidenceFile } from "../../input/types.ts";
import type { Limits } from "../../report/limits.ts";
import { decodeCose } from "../../trust/cose.ts";
import { readMessage } from "../../trust/cose-file.ts";
import type { RecordView } from "../format.ts";

const SHOWN_BYTES = 2 ** 20;

/** Shows a message as one record. */
export function messageView(file: EvidenceFile, limits: Limits): RecordView {
  const record = async (): Promise<string> => {
    const { protectedHeaders, unprotectedHeaders, payload } = decodeCose(await readMessage(file), limits);
    return cborAsJson(
      new Map<string, Cbor>([
        ["protected", protectedHeaders],
        ["unprotected", unprotectedHeaders],
        ["payload", payload && readable(payload)],
      ]),
    );
  };
  return { coverage: { except: ["unprotected"] }, count: 1, record };
}

function readable(payload: Uint8Array): Cbor {
  if (payload.length > SHOWN_BYTES) return new Map([["bytes not shown", payload.length]]);
  const text = new TextDecoder("utf-8", { fatal: false, ignoreBOM: true }).decode(payload);
  return /[^\P{Cc}\s]|\ufffd/u.test(text) ? new Map([["hex", payload]]) : text;
}
