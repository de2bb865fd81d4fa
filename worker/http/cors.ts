import type { Env } from "../env.ts";

const EXPOSED = "Accept-Ranges, Content-Range, Cupel-Seal, Cupel-Verdict, ETag, Location, Retry-After";

/** It grants nothing until `withCors` names an origin. */
export function preflight(methods: readonly string[]): Response {
  const headers = {
    allow: [...methods, "OPTIONS"].join(", "),
    "access-control-allow-methods": methods.join(", "),
    "access-control-allow-headers": "Authorization, Content-Type, If-Range, Range",
    "access-control-max-age": "7200",
  };
  return new Response(null, { status: 204, headers });
}

/** Lets the origins that the operator lists read a response. */
export function withCors(response: Response, request: Request, env: Env): Response {
  const allowed = String(env.CUPEL_CORS_ORIGINS ?? "").match(/[^\s,]+/g);
  if (!allowed) return response;
  response.headers.append("vary", "Origin");
  const origin = allowed.find((candidate) => candidate === "*" || candidate === request.headers.get("origin"));
  if (origin) {
    response.headers.set("access-control-allow-origin", origin);
    response.headers.set("access-control-expose-headers", EXPOSED);
  }
  return response;
}
