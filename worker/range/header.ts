import { Problem } from "../http/problem.ts";

/**
 * The bytes that a request asks for, the end exclusive (RFC 9110, section 14). Undefined means the whole file: a server may
 * ignore a Range header, and this one does if it is malformed, lists several ranges, or fails its If-Range.
 */
export function requestedRange(headers: Headers, size: number, etag: string): [number, number] | undefined {
  const [, first, last] = /^bytes=[ \t]*(\d*)-(\d*)$/i.exec(headers.get("range") ?? "") ?? [];
  if ((!first && !last) || (headers.get("if-range") ?? etag) !== etag) return undefined;
  if (first && last && Number(last) < Number(first)) return undefined;
  const start = first ? Number(first) : Math.max(0, size - Number(last));
  if (start >= size) throw new Problem(416, `The file has ${size} bytes.`, { "content-range": `bytes */${size}` });
  return [start, first && last ? Math.min(size, Number(last) + 1) : size];
}
