import { canonicalJson as canonicalForm } from "../encoding/json.ts";
import { jsonOf } from "./value.ts";

/**
 * The RFC 8785 (JCS) text of a value. As in `JSON.stringify`, `toJSON` is honoured and undefined members are left out.
 *
 * @throws UsageError for what JSON cannot hold: NaN, Infinity, a bigint, a lone surrogate, a Map, a function, a cycle.
 * @example
 * canonicalJson({ b: 1e21, a: "é" }); // '{"a":"é","b":1e+21}'
 */
export function canonicalJson(value: unknown): string {
  return canonicalForm(jsonOf(value));
}
