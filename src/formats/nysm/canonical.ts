import { utf8 } from "../../encoding/bytes.ts";
import { isObject, type Json, type JsonObject, quoted } from "../../encoding/json.ts";
import { Halt } from "../../report/errors.ts";

export const DOMAINS = {
  invocation: "nysm/invocation/v1",
  completion: "nysm/completion/v1",
  binding: "nysm/binding/v1",
} as const;

/** What SHA-256 is taken over: the domain, a zero byte, then canonical text. */
export function preimage(domain: string, canonical: string): Uint8Array {
  return utf8(`${domain}\0${canonical}`);
}

/** `args` is canonical text already, so that a database's stored text can be spliced in unchanged. */
export function invocationPreimage(flowToken: string, actionUri: string, args: string, seq: bigint): Uint8Array {
  const [action, flow, count] = [actionUri, flowToken, seq].map(canonicalText);
  return preimage(DOMAINS.invocation, `{"action_uri":${action},"args":${args},"flow_token":${flow},"seq":${count}}`);
}

/** Where the invocation's id starts in a completion's preimage. */
export const INVOCATION_ID_OFFSET = `${DOMAINS.completion}\0{"invocation_id":"`.length;

/** `result` is canonical text already. */
export function completionPreimage(invocationId: string, outputCase: string, result: string, seq: bigint): Uint8Array {
  const [id, output, count] = [invocationId, outputCase, seq].map(canonicalText);
  const text = `{"invocation_id":${id},"output_case":${output},"result":${result},"seq":${count}}`;
  return preimage(DOMAINS.completion, text);
}

/**
 * NYSM's canonical form. It departs from RFC 8785 in three ways: there are no nulls or fractions, integers (here `bigint`)
 * are exact to 64 bits, and text is put in NFC, after the keys have been sorted as they were spelt.
 */
export function canonicalText(value: Json): string {
  if (typeof value === "string") return JSON.stringify(composed(value));
  if (typeof value === "boolean") return String(value);
  if (typeof value === "bigint") {
    if (BigInt.asIntN(64, value) === value) return String(value);
    throw new Halt("schema-invalid", "An integer does not fit in 64 bits, which NYSM forbids.");
  }
  if (isObject(value)) return canonicalObject(value);
  if (!Array.isArray(value)) {
    const found = value === null ? "null" : "a number with a fraction or exponent";
    throw new Halt("schema-invalid", `A value is ${found}, which NYSM forbids.`);
  }
  let elements = "";
  for (const element of value) elements += (elements ? "," : "") + canonicalText(element);
  return `[${elements}]`;
}

/** Whether `value` holds several keys in one object, of which one passes `test`. */
export function hasKeyAmongOthers(value: Json, test: (key: string) => boolean): boolean {
  if (typeof value !== "object" || value === null) return false;
  const keys = isObject(value) ? Object.keys(value) : [];
  return (keys.length > 1 && keys.some(test)) || Object.values(value).some((inner) => hasKeyAmongOthers(inner, test));
}

function canonicalObject(object: JsonObject): string {
  const written = new Set<string>();
  let members = "";
  for (const key of Object.keys(object).sort()) {
    const name = composed(key);
    if (written.has(name)) {
      throw new Halt(
        "key-repeated",
        `Two keys are different encodings of ${quoted(name)}, so a program could see either value.`,
      );
    }
    written.add(name);
    members += `${members ? "," : ""}${JSON.stringify(name)}:${canonicalText(object[key])}`;
  }
  return `{${members}}`;
}

function composed(text: string): string {
  if (!/[\u0300-\uffff]/.test(text)) return text;
  if (isStreamSafe(text)) return text.normalize("NFC");
  const message = "A text has more than 30 combining marks in a row, which NYSM rewrites in a way that Cupel does not.";
  throw new Halt("feature-unsupported", message);
}

/** The Stream-Safe Text Format of UAX #15, section 13. Go's NFC breaks up a longer run, and JavaScript's does not. */
function isStreamSafe(text: string): boolean {
  for (const [cluster] of text.matchAll(/\P{M}?\p{M}{10,}/gu)) {
    let run = 0;
    for (const character of cluster) {
      for (const piece of character.normalize("NFKD")) {
        run = isNonStarter(piece) ? run + 1 : 0;
        if (run > 30) return false;
      }
    }
  }
  return true;
}

/** U+0345 alone has the highest combining class, so normalising moves every other non-starter in front of it. */
function isNonStarter(character: string): boolean {
  return `\u0345${character}`.normalize("NFD").endsWith("\u0345");
}
