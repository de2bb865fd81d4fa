import { sha256 } from "@noble/hashes/sha2.js";
import { toHex } from "../encoding/bytes.ts";
import { canonicalText, completionPreimage, DOMAINS, invocationPreimage, preimage } from "../formats/nysm/canonical.ts";
import { UsageError } from "../report/errors.ts";
import { asUsageError, jsonObjectOf, jsonOf, stringOf } from "./value.ts";

/** NYSM has no null and no fractions. Give an integer beyond 2^53 as a `bigint`. */
export type NysmValue = string | boolean | number | bigint | readonly NysmValue[] | NysmObject;
export type NysmObject = { readonly [key: string]: NysmValue };

export interface NysmInvocation {
  flow_token: string;
  action_uri: string;
  args: NysmObject;
  seq: number | bigint;
}

export interface NysmCompletion {
  invocation_id: string;
  output_case: string;
  result: NysmObject;
  seq: number | bigint;
}

/**
 * NYSM's canonical text, as its database stores `args` and `result`. It is not RFC 8785: text is put in NFC, and integers
 * are exact to 64 bits.
 *
 * @throws UsageError for null, a fraction, an integer out of range, or two keys that are equal in NFC.
 * @example
 * nysmCanonicalJson({ n: 9007199254740993n, a: [] }); // '{"a":[],"n":9007199254740993}'
 */
export function nysmCanonicalJson(value: NysmValue): string {
  return refusingMistakes(() => canonicalText(jsonOf(value, "integer")));
}

/**
 * SHA-256 over a domain, a zero byte and a value's canonical text, as 64 hex digits.
 *
 * @example
 * nysmDomainHash("nysm/binding/v1", { order: "ord-7" }); // "afcd6071…bb3c79c7"
 */
export function nysmDomainHash(domain: string, value: NysmValue): string {
  if (!/^[ -~]+$/.test(stringOf(domain, "The domain"))) throw new UsageError("The domain must be printable ASCII.");
  return toHex(sha256(preimage(domain, nysmCanonicalJson(value))));
}

/**
 * An invocation's id. Other members of the record, such as `security_context`, do not enter it.
 *
 * @example
 * const args = { item_id: "SKU-001", quantity: 2 };
 * nysmInvocationId({ flow_token: "flow-123", action_uri: "Cart.addItem", args, seq: 1 }); // "c5d0e549…0f9e8f5d"
 */
export function nysmInvocationId({ flow_token, action_uri, args, seq }: NysmInvocation): string {
  const [flow, action] = [stringOf(flow_token, "flow_token"), stringOf(action_uri, "action_uri")];
  return toHex(sha256(refusingMistakes(() => invocationPreimage(flow, action, objectText(args, "args"), seqOf(seq)))));
}

/**
 * A completion's id.
 *
 * @example
 * nysmCompletionId({ invocation_id: nysmInvocationId(invocation), output_case: "Success", result: {}, seq: 2 });
 */
export function nysmCompletionId({ invocation_id, output_case, result, seq }: NysmCompletion): string {
  const [id, output] = [stringOf(invocation_id, "invocation_id"), stringOf(output_case, "output_case")];
  return toHex(
    sha256(refusingMistakes(() => completionPreimage(id, output, objectText(result, "result"), seqOf(seq)))),
  );
}

/**
 * A sync firing's `binding_hash`.
 *
 * @example
 * nysmBindingHash({ order: "ord-7" }); // "afcd6071…bb3c79c7"
 */
export function nysmBindingHash(bindings: NysmObject): string {
  return toHex(sha256(refusingMistakes(() => preimage(DOMAINS.binding, objectText(bindings, "The bindings")))));
}

function objectText(object: NysmObject, noun: string): string {
  return canonicalText(jsonObjectOf(object, noun, "integer"));
}

function seqOf(seq: number | bigint): bigint {
  const value = jsonOf(seq, "integer");
  if (typeof value === "bigint") return value;
  throw new UsageError("seq must be an integer.");
}

function refusingMistakes<Result>(compute: () => Result): Result {
  try {
    return compute();
  } catch (error) {
    throw asUsageError(error);
  }
}
