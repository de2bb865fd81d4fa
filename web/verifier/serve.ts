import { causeOf } from "../../src/report/errors.ts";
import type { Port, Reply, Request } from "./messages.ts";
import { openSession, type Session } from "./session.ts";

/** Answers a page's calls. With one thread, no further workers are started. */
export function serve(port: Port<Reply, Request>, threads?: number): void {
  const sessions = new Map<number, Session>();

  port.onmessage = async ({ data: request }): Promise<void> => {
    if (request.kind === "close") {
      const session = sessions.get(request.session);
      sessions.delete(request.session);
      return session?.close();
    }
    const { session: id, call, method, args } = request;
    const session =
      sessions.get(id) ??
      openSession((activity) => port.postMessage({ kind: "activity", session: id, activity }), threads);
    sessions.set(id, session);
    try {
      const value = await (session.calls[method] as (...args: unknown[]) => unknown)(...args);
      port.postMessage({ kind: "result", call, value });
    } catch (error) {
      port.postMessage({ kind: "error", call, message: causeOf(error) });
    }
  };
}
