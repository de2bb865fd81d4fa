import { groupDigits } from "../../src/report/counts.ts";
import type { Excerpt } from "../verifier/excerpt.ts";
import { type Child, h } from "./dom.ts";
import { recordView } from "./record.ts";

const TEXT_LINES = 1000;
const HEX_BYTES = 256;

/** The record or the bytes that a finding points at. */
export function excerptView(excerpt: Excerpt | undefined, firstLine?: number): Child {
  if (!excerpt) return undefined;
  if ("record" in excerpt) return recordView(excerpt.record, "as it stands in this copy");
  const { start, bytes } = excerpt;
  const text = new TextDecoder().decode(bytes);
  // A character may be cut at either end of the range.
  const isText = !/[\0\ufffd]/.test(text.slice(3, -1)) && text.length > 4;
  const lines = isText ? textLines(text, firstLine) : hexLines(start, bytes.subarray(0, HEX_BYTES));
  const title = `This copy, from ${firstLine ? `line ${groupDigits(firstLine)}, ` : ""}byte ${groupDigits(start)}`;
  return h(
    "figure",
    { class: "excerpt" },
    h("figcaption", {}, title),
    h(
      "div",
      { class: "listing", tabindex: 0, role: "group", "aria-label": title },
      lines.map((line) => h("div", {}, line)),
    ),
  );
}

function textLines(text: string, firstLine?: number): string[] {
  const lines = text.replace(/\r?\n$/, "").split(/\r?\n/, TEXT_LINES);
  if (!firstLine) return lines;
  const width = `${firstLine + lines.length - 1}`.length;
  return lines.map((line, offset) => `${`${firstLine + offset}`.padStart(width)}  ${line}`);
}

function hexLines(start: number, bytes: Uint8Array): string[] {
  return Array.from({ length: Math.ceil(bytes.length / 16) }, (_, line) => {
    const row = [...bytes.subarray(line * 16, line * 16 + 16)];
    const hex = row.map((byte) => byte.toString(16).padStart(2, "0")).join(" ");
    const ascii = row.map((byte) => (byte >= 0x20 && byte < 0x7f ? String.fromCharCode(byte) : ".")).join("");
    return `${`${start + line * 16}`.padStart(`${start + HEX_BYTES}`.length)}  ${hex.padEnd(47)}  ${ascii}`;
  });
}
