import { NO_BYTES, utf8 } from "../encoding/bytes.ts";
import { Halt } from "../report/errors.ts";
import { CUT_SHORT } from "../report/excuses.ts";
import { Cursor } from "./cursor.ts";
import type { Chunks } from "./types.ts";

/** How a text file was saved. `markLength` is the length of its byte-order mark. */
export interface TextEncoding {
  label: "utf-8" | "utf-16le" | "utf-16be";
  markLength: number;
}

/** Decodes one text. With `stream`, more bytes may follow. */
export type Decode = (bytes: Uint8Array, stream: boolean) => string;

/** UTF-16 without a mark is told by its zero bytes, since every text that we read starts with ASCII. */
export function detectEncoding(bytes: Uint8Array): TextEncoding {
  const [a, b, c, d] = [bytes[0], bytes[1], bytes[2], bytes[3]];
  if (a === 0xef && b === 0xbb && c === 0xbf) return { label: "utf-8", markLength: 3 };
  if (a === 0xff && b === 0xfe) return { label: "utf-16le", markLength: 2 };
  if (a === 0xfe && b === 0xff) return { label: "utf-16be", markLength: 2 };
  if (a && b === 0 && c && d === 0) return { label: "utf-16le", markLength: 0 };
  if (a === 0 && b && c === 0 && d) return { label: "utf-16be", markLength: 0 };
  return { label: "utf-8", markLength: 0 };
}

/** The message of a `text-decoded` note, for anything but plain UTF-8. */
export function encodingNote({ label, markLength }: TextEncoding): string | undefined {
  if (label === "utf-8" && markLength === 0) return undefined;
  const saved = label === "utf-8" ? "with a byte-order mark" : "as UTF-16";
  return `The file was saved ${saved}. Its digests cover the values in it, so that changes nothing.`;
}

export const NOT_UTF8 =
  "The text is not valid UTF-8. It may have been saved in a legacy code page such as Windows-1252: ask for the original.";

/** Decodes UTF-8 or UTF-16 strictly, without its byte-order mark. */
export function decodeText(bytes: Uint8Array): string {
  const encoding = detectEncoding(bytes);
  const content = bytes.subarray(encoding.markLength);
  try {
    return decodeStrictly(strictDecoder(encoding), content, false);
  } catch {
    // In two steps, which is slower, the fault says whether only the last character is unfinished.
    const decoder = strictDecoder(encoding);
    return decodeStrictly(decoder, content, true) + decodeStrictly(decoder, NO_BYTES, false);
  }
}

/** For telling what a file is. No check may rest on it. */
export function decodeLeniently(bytes: Uint8Array): string {
  return new TextDecoder(detectEncoding(bytes).label).decode(bytes);
}

/** `decodeLeniently`, for a text in pieces that starts with these bytes. */
export function lenientDecoder(start: Uint8Array): Decode {
  const decoder = new TextDecoder(detectEncoding(start).label);
  return (bytes, stream) => decoder.decode(bytes, { stream });
}

/** `decodeText`, for a text in pieces that starts with these bytes. */
export function exactDecoder(start: Uint8Array): Decode {
  const decoder = new TextDecoder(detectEncoding(start).label, { fatal: true, ignoreBOM: false });
  return (bytes, stream) => decodeStrictly(decoder, bytes, stream);
}

/**
 * A text as it is searched for signs of its kind: without leading white space, and with JSON's needless escapes undone, since
 * neither changes what a reader makes of it. No check may rest on it.
 */
export function plainText(bytes: Uint8Array): string {
  const text = decodeLeniently(bytes).trimStart();
  if (!/\\(u00[2-7]|\/)/.test(text)) return text;
  return text.replace(/\\(?:u00([2-7][0-9a-fA-F])|(.))/g, (written, hex, escaped) => {
    const character = hex ? String.fromCharCode(Number.parseInt(hex, 16)) : escaped;
    return character === "/" || (hex && character !== '"' && character !== "\\") ? character : written;
  });
}

/** Gives a text stream as UTF-8 with no byte-order mark. UTF-8 passes through unchecked, for the kernel to judge. */
export async function asUtf8(chunks: Chunks): Promise<{ encoding: TextEncoding; chunks: Chunks }> {
  const cursor = new Cursor(chunks);
  const encoding = detectEncoding(await cursor.peek(4));
  await cursor.skip(encoding.markLength);
  return { encoding, chunks: encoding.label === "utf-8" ? cursor.rest() : transcode(cursor.rest(), encoding) };
}

async function* transcode(chunks: Chunks, encoding: TextEncoding): Chunks {
  const decoder = strictDecoder(encoding);
  for await (const chunk of chunks) yield utf8(decodeStrictly(decoder, chunk, true));
  decodeStrictly(decoder, NO_BYTES, false);
}

function strictDecoder({ label }: TextEncoding): TextDecoder {
  return new TextDecoder(label, { fatal: true, ignoreBOM: true });
}

function decodeStrictly(decoder: TextDecoder, bytes: Uint8Array, stream: boolean): string {
  try {
    return decoder.decode(bytes, { stream });
  } catch {
    if (bytes.length === 0) throw new Halt("syntax-invalid", "The text ends in the middle of a character.", CUT_SHORT);
    throw new Halt("syntax-invalid", decoder.encoding === "utf-8" ? NOT_UTF8 : "The text is not valid UTF-16.");
  }
}
