import type { FindingCode } from "./codes.ts";
import type { Fault } from "./excuses.ts";

/** A caller's mistake, such as an unknown option or a malformed key. Bad evidence never throws: it gives a report. */
export class UsageError extends Error {
  override readonly name = "UsageError";
}

/** Stops the check that is under way, and becomes a finding. Its code must be one that rules out a pass. */
export class Halt extends Error {
  override readonly name = "Halt";
  readonly code: FindingCode;
  readonly detail: Fault;

  constructor(code: FindingCode, message: string, where: Omit<Fault, "message"> = {}) {
    super(message);
    this.code = code;
    this.detail = { ...where, message };
  }
}

/** Fails closed: an error that nobody foresaw gives no answer. */
export function asHalt(error: unknown): Halt {
  if (error instanceof Halt) return error;
  return new Halt("internal-error", `The check stopped before it had an answer: ${causeOf(error)}`);
}

/** The kernel's reads know no file's name, so whoever asked for one adds it. */
export function atPath(error: unknown, path: string): unknown {
  const isUnplaced = error instanceof Halt && error.code === "read-error" && error.detail.path === undefined;
  return isUnplaced ? new Halt(error.code, error.message, { ...error.detail, path }) : error;
}

export function causeOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
