import type { Report } from "./types.ts";

/** The report as every entry point writes it. Characters that could act on a terminal are escaped, as JSON allows. */
export function reportJson(report: Report): string {
  const escaped = (character: string): string =>
    character
      .split("")
      .map((unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`)
      .join("");
  return `${JSON.stringify(report, null, 2).replace(/[\u007f-\u009f\p{Cf}\p{Zl}\p{Zp}]/gu, escaped)}\n`;
}
