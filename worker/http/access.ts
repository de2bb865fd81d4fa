import { utf8 } from "../../src/encoding/bytes.ts";
import type { Env } from "../env.ts";
import { Problem } from "./problem.ts";

export async function limitRate(request: Request, { CUPEL_RATE_LIMITER: limiter }: Env): Promise<void> {
  const outcome = await limiter?.limit({ key: request.headers.get("cf-connecting-ip") ?? "unknown" });
  if (outcome && !outcome.success) {
    throw new Problem(429, "Too many requests have come from this address.", { "retry-after": "60" });
  }
}

/** The one way to the bucket. With no token set, its routes do not exist. */
export async function authorisedBucket(request: Request, env: Env): Promise<R2Bucket> {
  const token = String(env.CUPEL_TOKEN ?? "").trim();
  if (!token || !env.CUPEL_BUCKET) throw new Problem(404, "The routes that read the bucket are off on this endpoint.");
  const given = /^Bearer +(.+)$/i.exec(request.headers.get("authorization") ?? "")?.[1];
  if (given === undefined || !(await isSameSecret(given, token))) {
    throw new Problem(401, "This route needs the endpoint's bearer token.", { "www-authenticate": "Bearer" });
  }
  return env.CUPEL_BUCKET;
}

/** Digests are of one length, so not even the token's length shows in the time taken. */
async function isSameSecret(given: string, secret: string): Promise<boolean> {
  const [a, b] = await Promise.all([given, secret].map((text) => crypto.subtle.digest("SHA-256", utf8(text))));
  return crypto.subtle.timingSafeEqual(a, b);
}
