import type { Verdict } from "./types.ts";

export const WORST_FIRST: readonly Verdict[] = ["failed", "unchecked", "untrusted", "intact", "verified"];

/** With nothing to judge, there is no answer. */
export function worstVerdict(verdicts: readonly Verdict[]): Verdict {
  return WORST_FIRST.find((verdict) => verdicts.includes(verdict)) ?? "unchecked";
}
