import { type Effect, effectOf, type FindingCode, severityOf } from "./codes.ts";
import { type Excuse, type Fault, USUAL_EXCUSES } from "./excuses.ts";
import type { Finding, Severity } from "./types.ts";

/** A capped list of findings. Those past the cap are counted, and keep their effect on the verdict. */
export class Findings {
  readonly listed: (Finding & Fault)[] = [];
  readonly effects = new Set<Effect>();
  /** The excuse of every error, listed or not. `undefined` stands for those that have none. */
  readonly excuses = new Set<Excuse | undefined>();
  omitted = 0;
  readonly cap: number;
  /** Each severity has a cap of its own, so that a flood of warnings cannot hide an error. */
  readonly #room: Record<Severity, number>;
  readonly #onListed?: (finding: Finding) => void;

  constructor(cap: number, onListed?: (finding: Finding) => void) {
    this.cap = cap;
    this.#room = { error: cap, warning: cap, note: cap };
    this.#onListed = onListed;
  }

  /** In a loop over records, pass a function: it is called only for findings that will be listed. */
  add(code: FindingCode, detail: Fault | (() => Fault)): void {
    this.effects.add(effectOf(code));
    const severity = severityOf(code);
    const isListed = this.#takeRoom(severity);
    const fault = typeof detail !== "function" ? detail : isListed ? detail() : undefined;
    if (severity === "error") this.excuses.add(fault?.excuse ?? USUAL_EXCUSES[code]);
    if (!isListed || !fault) return;
    const finding = { code, severity, ...fault };
    this.listed.push(finding);
    this.#onListed?.(published(finding));
  }

  /** Copies another list's findings, giving `path` to those that have none. */
  include(other: Findings, path?: string): void {
    for (const finding of other.listed) {
      if (this.#takeRoom(finding.severity)) this.listed.push({ ...finding, path: finding.path ?? path });
    }
    for (const effect of other.effects) this.effects.add(effect);
    for (const excuse of other.excuses) this.excuses.add(excuse);
    this.omitted += other.omitted;
  }

  /** Gives an excuse to every error that has none, where they all rest on one guess. */
  excuseAll(excuse: Excuse): void {
    if (!this.excuses.delete(undefined)) return;
    this.excuses.add(excuse);
    for (const finding of this.listed) if (!USUAL_EXCUSES[finding.code]) finding.excuse ??= excuse;
  }

  copy(): Findings {
    const copy = new Findings(this.cap);
    copy.include(this);
    return copy;
  }

  /** A copy in which each error has become its excuse. Every error must have one. */
  excused(): Findings {
    const copy = new Findings(this.cap);
    for (const { code, severity, excuse = USUAL_EXCUSES[code], ...detail } of this.listed) {
      copy.add(severity === "error" && excuse ? excuse : code, detail);
    }
    for (const effect of this.effects) if (effect === "warning") copy.effects.add(effect);
    for (const excuse of this.excuses) copy.effects.add(excuse ? effectOf(excuse) : "failed");
    copy.omitted += this.omitted;
    return copy;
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

/** A finding as a report gives it: its members in order, with none that is undefined or is only for the verifier's use. */
export function published(finding: Finding, part?: number): Finding {
  const { code, severity, message, path, line, record, range, lines, expected, actual, upstreamCode } = finding;
  return defined({ code, severity, message, part, path, line, record, range, lines, expected, actual, upstreamCode });
}

export function defined<Shape extends object>(shape: Shape): Shape {
  return Object.fromEntries(Object.entries(shape).filter(([, value]) => value !== undefined)) as Shape;
}
