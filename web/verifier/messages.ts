import type { Activity } from "./activity.ts";
import type { Calls } from "./session.ts";

/** What a page sends to its verifier. A session begins with its first call. */
export type Request =
  | { kind: "call"; session: number; call: number; method: keyof Calls; args: unknown[] }
  | { kind: "close"; session: number };

export type Reply =
  | { kind: "result"; call: number; value: unknown }
  | { kind: "error"; call: number; message: string }
  | { kind: "activity"; session: number; activity: Activity }
  /** The call needs a part that this build of the verifier leaves out. */
  | { kind: "incomplete" };

/** A worker, or one end of a MessageChannel. */
export interface Port<Sent, Received> {
  postMessage(message: Sent): void;
  onmessage: ((event: MessageEvent<Received>) => void) | null;
}
