import { hasLoneSurrogate, isObject, type Json, type JsonObject } from "../encoding/json.ts";
import { Halt, UsageError } from "../report/errors.ts";
import { DEFAULT_LIMITS } from "../report/limits.ts";

/** How numbers are kept: RFC 8785 has doubles, and NYSM has 64-bit integers. */
type Numbers = "double" | "integer";

/**
 * A producer's value as a reader of its `JSON.stringify` text will see it. Whatever that would silently change, such as
 * NaN or a Map, is refused: the id would not match the record that gets written.
 */
export function jsonOf(given: unknown, numbers: Numbers = "double", depth = 1): Json {
  const { toJSON } = Object(given);
  const value: unknown = typeof toJSON === "function" && typeof given === "object" ? toJSON.call(given) : given;
  if (value === null || typeof value === "boolean") return value;
  if (typeof value === "string") {
    if (hasLoneSurrogate(value)) throw new UsageError("A string holds half of a surrogate pair.");
    return value;
  }
  if (typeof value === "number" || typeof value === "bigint") return numberOf(value, numbers);
  if (depth > DEFAULT_LIMITS.nesting) throw new UsageError("The value is circular, or nested too deeply.");
  if (Array.isArray(value)) return Array.from(value, (element) => jsonOf(element, numbers, depth + 1));
  if (Object.prototype.toString.call(value) !== "[object Object]") {
    throw new UsageError(`JSON cannot hold a value of type ${Object.prototype.toString.call(value).slice(8, -1)}.`);
  }
  const members = Object.entries(value as object).filter(([, member]) => member !== undefined);
  return Object.fromEntries(members.map(([key, member]) => [jsonOf(key), jsonOf(member, numbers, depth + 1)]));
}

export function jsonObjectOf(given: unknown, noun: string, numbers: Numbers = "double"): JsonObject {
  const value = jsonOf(given, numbers);
  if (isObject(value)) return value;
  throw new UsageError(`${noun} must be an object.`);
}

export function stringOf(given: unknown, noun: string): string {
  if (typeof given !== "string") throw new UsageError(`${noun} must be a string.`);
  return jsonOf(given) as string;
}

/** What is a finding in evidence is a caller's mistake in a producer's hands. */
export function asUsageError(error: unknown): unknown {
  return error instanceof Halt ? new UsageError(error.message) : error;
}

function numberOf(value: number | bigint, numbers: Numbers): number | bigint {
  if (numbers === "integer") {
    if (typeof value === "bigint" || Number.isSafeInteger(value)) return BigInt(value);
    throw new UsageError(`NYSM allows only integers, and those beyond 2^53 must be given as bigint: ${value}.`);
  }
  if (typeof value === "number" && Number.isFinite(value)) return value;
  throw new UsageError(`RFC 8785 allows only finite numbers, and no bigint: ${value}.`);
}
