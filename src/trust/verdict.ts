import type { Effect } from "../report/codes.ts";
import type { Verdict } from "../report/types.ts";

/** How evidence stands to the caller's anchors. */
export type Anchoring = "no-anchors" | "tied" | "loose";

/** The one rule that turns findings and anchors into a verdict. */
export function verdictOf(effects: ReadonlySet<Effect>, anchoring: Anchoring, strict: boolean): Verdict {
  if (effects.has("failed") || (strict && effects.has("warning"))) return "failed";
  if (effects.has("unchecked")) return "unchecked";
  if (effects.has("untrusted") || anchoring === "loose") return "untrusted";
  return anchoring === "tied" ? "verified" : "intact";
}
