import { detectEncoding } from "./text.ts";
import type { Head } from "./types.ts";

export const HEAD_SIZE = 2 ** 16;

export class FileHead implements Head {
  readonly path: string;
  readonly bytes: Uint8Array;
  readonly whole: boolean;
  readonly lead: number;
  #text?: string;

  /** `start` is more than HEAD_SIZE bytes, or the whole file. */
  constructor(path: string, start: Uint8Array) {
    this.path = path;
    this.whole = start.length <= HEAD_SIZE;
    this.bytes = this.whole ? start : start.subarray(0, HEAD_SIZE);
    this.lead = leadOf(this.bytes);
  }

  get name(): string {
    return this.path.slice(this.path.lastIndexOf("/") + 1);
  }

  get text(): string {
    this.#text ??= new TextDecoder(detectEncoding(this.bytes).label).decode(this.bytes);
    return this.#text;
  }
}

function leadOf(bytes: Uint8Array): number {
  const { label, markLength } = detectEncoding(bytes);
  const step = label === "utf-8" ? 1 : 2;
  for (let at = markLength + (label === "utf-16be" ? 1 : 0); at < bytes.length; at += step) {
    const byte = bytes[at];
    if (byte !== 0x20 && byte !== 0x09 && byte !== 0x0a && byte !== 0x0d) return byte;
  }
  return -1;
}
