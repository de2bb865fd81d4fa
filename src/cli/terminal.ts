import { sizeText } from "../report/counts.ts";
import type { Style } from "../report/text.ts";
import type { Progress } from "../report/types.ts";
import { visible } from "../report/visible.ts";

const CODES: Record<Style, readonly [number, number]> = {
  bold: [1, 22],
  dim: [2, 22],
  red: [31, 39],
  green: [32, 39],
  yellow: [33, 39],
  blue: [34, 39],
  magenta: [35, 39],
};
const REDRAW_MS = 100;
const BAR_WIDTH = 24;
export const CLEAR_LINE = "\r\x1b[K";

/** Colour on a terminal, or where FORCE_COLOR asks for it, unless NO_COLOR is set. */
export function painter(stream: NodeJS.WriteStream): (style: Style, text: string) => string {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
  const isColoured = !NO_COLOR && (FORCE_COLOR ? FORCE_COLOR !== "0" : stream.isTTY && TERM !== "dumb");
  return (style, text) => (isColoured && text ? `\x1b[${CODES[style][0]}m${text}\x1b[${CODES[style][1]}m` : text);
}

/** The width to wrap text to. A pipe gets whole lines, which can be searched, unless COLUMNS asks otherwise. */
export function widthOf(stream: NodeJS.WriteStream): number | undefined {
  const asked = Number(process.env.COLUMNS);
  return (stream.isTTY && stream.columns) || (asked > 0 ? asked : stream.isTTY ? 80 : undefined);
}

/** Prints lines that may hold users' text. */
export function say(...lines: string[]): void {
  process.stdout.write(lines.map((line) => `${visible(line)}\n`).join(""));
}

export function complain(message: string): void {
  process.stderr.write(`${painter(process.stderr)("red", "cupel:")} ${visible(message)}\n`);
}

/** Runs `work` with a progress bar on standard error, if that is a terminal, and wipes the bar afterwards. */
export async function withProgress<Result>(
  work: (onProgress?: (progress: Progress) => void) => Promise<Result>,
): Promise<Result> {
  const { stderr } = process;
  if (!stderr.isTTY || process.env.TERM === "dumb") return work();
  const started = performance.now();
  let drawn = started;
  try {
    return await work((progress) => {
      const now = performance.now();
      if (now - drawn < REDRAW_MS) return;
      drawn = now;
      stderr.write(CLEAR_LINE + progressLine(progress, (now - started) / 1000).slice(0, (stderr.columns || 80) - 1));
    });
  } finally {
    if (drawn !== started) stderr.write(CLEAR_LINE);
  }
}

function progressLine({ done, total, file }: Progress, seconds: number): string {
  const rate = `${sizeText(done / seconds)}/s`;
  const name = visible(file?.path ?? "");
  if (!total) return `${sizeText(done)}  ${rate}  ${name}`;
  const bar = "█".repeat(Math.round((done / total) * BAR_WIDTH)).padEnd(BAR_WIDTH, "░");
  const left = done > 0 ? `${Math.ceil(((total - done) / done) * seconds)} s left` : "";
  return `${bar} ${Math.floor((done / total) * 100)}%  ${rate}  ${left}  ${name}`;
}
