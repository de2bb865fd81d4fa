import { UsageError } from "../../src/report/errors.ts";

const TITLES = {
  400: "Bad Request",
  401: "Unauthorized",
  404: "Not Found",
  405: "Method Not Allowed",
  408: "Request Timeout",
  409: "Conflict",
  413: "Content Too Large",
  416: "Range Not Satisfiable",
  422: "Unprocessable Content",
  429: "Too Many Requests",
  500: "Internal Server Error",
  503: "Service Unavailable",
} as const;

export type ProblemStatus = keyof typeof TITLES;

/** Ends a request with an RFC 9457 problem document, whose `detail` is the message. */
export class Problem extends Error {
  override readonly name = "Problem";
  readonly status: ProblemStatus;
  readonly headers: Record<string, string>;
  readonly extensions: object;

  constructor(status: ProblemStatus, detail: string, headers: Record<string, string> = {}, extensions: object = {}) {
    super(detail);
    this.status = status;
    this.headers = headers;
    this.extensions = extensions;
  }
}

export function problemResponse(error: unknown): Response {
  const { status, message, headers, extensions } = asProblem(error);
  const document = { type: "about:blank", title: TITLES[status], status, detail: message, ...extensions };
  return jsonResponse(document, status, { "content-type": "application/problem+json", ...headers });
}

/** An error that nobody foresaw is neither shown nor logged, since its text may quote evidence. */
function asProblem(error: unknown): Problem {
  if (error instanceof Problem) return error;
  if (error instanceof UsageError) return new Problem(400, error.message);
  return new Problem(500, "The endpoint stopped before it had an answer.");
}

/** `body` is a value, or JSON text that is sent as it is. */
export function jsonResponse(body: object | string, status = 200, headers: Record<string, string> = {}): Response {
  return new Response(typeof body === "string" ? body : `${JSON.stringify(body, null, 2)}\n`, {
    status,
    headers: {
      "content-type": "application/json",
      "cache-control": "no-store",
      "x-content-type-options": "nosniff",
      ...headers,
    },
  });
}
