import { toHex } from "./bytes.ts";
import { type Cbor, Tagged } from "./cbor.ts";

/** JSON text for a person to read. Byte strings become hex, and integers keep every digit. */
export function cborAsJson(value: Cbor): string {
  if (value instanceof Uint8Array) return `"${toHex(value)}"`;
  if (value instanceof Tagged) return `{"tag":${value.tag},"value":${cborAsJson(value.value)}}`;
  if (Array.isArray(value)) return `[${value.map(cborAsJson).join(",")}]`;
  if (value instanceof Map) {
    const members = [...value].map(([key, member]) => {
      const name = key instanceof Uint8Array ? toHex(key) : String(key);
      return `${JSON.stringify(name)}:${cborAsJson(member)}`;
    });
    return `{${members.join(",")}}`;
  }
  if (typeof value === "bigint") return String(value);
  return typeof value === "number" && !Number.isFinite(value) ? `"${value}"` : JSON.stringify(value ?? null);
}
