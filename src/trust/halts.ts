import { Halt } from "../report/errors.ts";

/** For `catch`: a Halt becomes a value, and anything else, such as cancelling, is thrown on. */
export function keepHalt(error: unknown): Halt {
  if (error instanceof Halt) return error;
  throw error;
}

export function orHalt<Value>(read: () => Value): Value | Halt {
  try {
    return read();
  } catch (error) {
    return keepHalt(error);
  }
}
