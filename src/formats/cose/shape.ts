import { type Cbor, decodeCbor } from "../../encoding/cbor.ts";
import { CborReader, Major } from "../../encoding/cbor-reader.ts";
import { DEFAULT_LIMITS } from "../../report/limits.ts";
import { CoseTag, Label } from "../../trust/cose.ts";
import { algorithmOfCoseId } from "../../trust/cose-algorithms.ts";
import { keepHalt } from "../../trust/halts.ts";

/**
 * How much a file's start says that it is a signed COSE message. Any binary file may start with an array and a byte
 * string, so it is `certain` only with a tag or a signature algorithm as well. A `possible` one counts only if it decodes.
 */
export function coseShape(start: Uint8Array): "certain" | "possible" | undefined {
  const reader = new CborReader(start, DEFAULT_LIMITS);
  let isTagged = false;
  try {
    while (reader.next() === Major.Tag) {
      isTagged = reader.argument === CoseTag.Sign1 || reader.argument === CoseTag.Sign;
      if (!isTagged && reader.argument !== CoseTag.Cwt && reader.argument !== CoseTag.SelfDescribed) return undefined;
    }
    if (reader.major !== Major.Array || reader.next() !== Major.Bytes) return undefined;
    const stored = reader.string();
    // The header need not decode: one that repeats a key is still COSE's.
    if (isTagged && stored[0] >> 5 === Major.Map && stored[1] === Label.Algorithm) return "certain";
    const header: Cbor = stored.length === 0 ? new Map() : decodeCbor(stored, DEFAULT_LIMITS);
    if (!(header instanceof Map)) return undefined;
    if (algorithmOfCoseId(header.get(Label.Algorithm))) return "certain";
    if (reader.next() !== Major.Map) return undefined;
    return isTagged ? "certain" : "possible";
  } catch (error) {
    return isTagged && keepHalt(error).code === "limit-exceeded" ? "certain" : undefined;
  }
}
