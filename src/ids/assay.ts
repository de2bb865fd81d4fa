import { sha256 } from "@noble/hashes/sha2.js";
import { toBase64, toHex, utf8 } from "../encoding/bytes.ts";
import { CONTENT_HASH, EVENT_ID, REPLAY_RUN_PREFIX, ROOT_TERMINATOR } from "../formats/assay/rules.ts";
import { UsageError } from "../report/errors.ts";
import { applyDigestRule, hashText, requireDigest } from "./digest-rule.ts";

/**
 * The `assaycontenthash` of an event in a shipped bundle. It covers `specversion`, `type`, `datacontenttype`, `data`, and
 * `subject` unless that is null.
 *
 * @example
 * event.assaycontenthash = assayContentHash(event); // "sha256:…"
 */
export function assayContentHash(event: object): string {
  return applyDigestRule("sha256", CONTENT_HASH, event);
}

/**
 * The `event_id` of an event in the ADR-007 layout. It covers those of `schema_version`, `type`, `run`, `producer`,
 * `policy_ref` and `payload` that the event has.
 *
 * @example
 * event.event_id = assayEventId(event); // "sha256:…"
 */
export function assayEventId(event: object): string {
  return applyDigestRule("sha256", EVENT_ID, event);
}

/**
 * The `run_root` over a run's content hashes, or over its event ids in the ADR-007 layout, in order.
 *
 * @example
 * assayRunRoot(events.map(assayContentHash));
 * assayRunRoot(events.map(assayEventId), "assay-adr007");
 */
export function assayRunRoot(hashes: Iterable<string>, layout: "assay" | "assay-adr007" = "assay"): string {
  if (!Object.hasOwn(ROOT_TERMINATOR, layout)) throw new UsageError('The layout must be "assay" or "assay-adr007".');
  return hashText(
    "sha256",
    Array.from(hashes, (hash) => requireDigest("sha256", hash) + ROOT_TERMINATOR[layout]).join(""),
  );
}

/**
 * The run id of a replay: the same inputs always give the same id.
 *
 * @example
 * assayReplayRunId({ repoRoot: "/src/app", policyHash, command: "npm test", environmentHash }); // "run_…"
 */
export function assayReplayRunId(run: {
  repoRoot: string;
  policyHash: string;
  command: string;
  environmentHash: string;
}): string {
  const inputs = [run.repoRoot, run.policyHash, run.command, run.environmentHash];
  if (inputs.some((input) => typeof input !== "string")) {
    throw new UsageError("A replay run id needs repoRoot, policyHash, command and environmentHash, each a string.");
  }
  return REPLAY_RUN_PREFIX + toBase64(sha256(utf8(inputs.join(""))), "base64url");
}

/**
 * A fresh id for a live run: a UUIDv7 (RFC 9562, section 5.7) for the given time.
 *
 * @example
 * assayLiveRunId(); // "019b76da-a800-7c3e-9f41-5d0c2b7e88a1"
 */
export function assayLiveRunId(at: Date = new Date()): string {
  const milliseconds = at.getTime();
  if (!(milliseconds >= 0 && milliseconds < 2 ** 48)) throw new UsageError("A UUIDv7 cannot hold this time.");
  const random = crypto.getRandomValues(new Uint8Array(10));
  random[0] = 0x70 | (random[0] & 0x0f);
  random[2] = 0x80 | (random[2] & 0x3f);
  const hex = milliseconds.toString(16).padStart(12, "0") + toHex(random);
  return hex.replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
}
