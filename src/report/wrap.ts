// biome-ignore lint/suspicious/noControlCharactersInRegex: these are the codes that set a terminal's colours
const COLOUR_CODES = /\x1b\[\d+m/g;
const WIDE =
  /[\p{sc=Han}\p{sc=Hangul}\p{sc=Hiragana}\p{sc=Katakana}\p{Emoji_Presentation}\u3000-\u303f\uff01-\uff60]/gu;

/**
 * Breaks a line between words, to fit a terminal. A word that is too long, such as a digest, stays whole so that it can be copied.
 * Every further line is indented, so that text from the evidence never starts where a verdict does.
 */
export function wrapped(line: string, width: number): string[] {
  if (widthOf(line) <= width) return [line];
  const indent = " ".repeat(Math.max(2, line.search(/[^ ]/)));
  const [first, ...words] = line.match(/ *[^ ]+/g) ?? [];
  const lines = [first ?? ""];
  let used = widthOf(lines[0]);
  for (const word of words) {
    used += widthOf(word);
    if (used <= width) lines[lines.length - 1] += word;
    else {
      lines.push(indent + word.trimStart());
      used = widthOf(lines[lines.length - 1]);
    }
  }
  return lines;
}

function widthOf(text: string): number {
  return [...text.replace(COLOUR_CODES, "").replace(/\p{M}/gu, "").replace(WIDE, "  ")].length;
}
