import { type Effect, effectOf, type FindingCode, severityOf } from "./codes.ts";
import type { Finding, FindingDetail, Severity } from "./types.ts";

/** A capped list of findings. Those past the cap are counted, and keep their effect on the verdict. */
export class Findings {
  readonly listed: Finding[] = [];
  readonly effects = new Set<Effect>();
  omitted = 0;
  /** Each severity has a cap of its own, so that a flood of warnings cannot hide an error. */
  readonly #room: Record<Severity, number>;
  readonly #onListed?: (finding: Finding) => void;

  constructor(cap: number, onListed?: (finding: Finding) => void) {
    this.#room = { error: cap, warning: cap, note: cap };
    this.#onListed = onListed;
  }

  /** In a loop over records, pass a function: it is called only for findings that will be listed. */
  add(code: FindingCode, detail: FindingDetail | (() => FindingDetail)): void {
    this.effects.add(effectOf(code));
    const severity = severityOf(code);
    if (!this.#takeRoom(severity)) return;
    const finding = { code, severity, ...(typeof detail === "function" ? detail() : detail) };
    this.listed.push(finding);
    this.#onListed?.(finding);
  }

  /** Copies another list's findings, giving `path` to those that have none. */
  include(other: Findings, path?: string): void {
    for (const finding of other.listed) {
      if (this.#takeRoom(finding.severity)) this.listed.push({ ...finding, path: finding.path ?? path });
    }
    for (const effect of other.effects) this.effects.add(effect);
    this.omitted += other.omitted;
  }

  /** Whether every check so far has passed. */
  get passed(): boolean {
    return !this.effects.has("failed") && !this.effects.has("unchecked");
  }

  #takeRoom(severity: Severity): boolean {
    if (this.#room[severity]-- > 0) return true;
    this.omitted++;
    return false;
  }
}
