// Counts and sizes as a reader sees them.
import type { FormatName } from "./types.ts";

export function countOf(count: number, noun: string): string {
  return `${groupDigits(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** The same in every locale. */
export function groupDigits(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ",");
}

/** "204 MB", in powers of 1,000. */
export function sizeText(bytes: number): string {
  if (bytes < 1000) return countOf(Math.round(bytes), "byte");
  const units = ["kB", "MB", "GB", "TB"];
  let value = bytes / 1000;
  let unit = 0;
  for (; value >= 999.5 && unit < units.length - 1; unit++) value /= 1000;
  return `${value.toFixed(value < 9.95 ? 1 : 0)} ${units[unit]}`;
}

/** Whether a part's `records` are files. */
export function countsFiles(format: FormatName): boolean {
  return format === "seal" || format === "checksums" || format === "bagit";
}
