import type { Rules } from "../../content/records.ts";
import { fieldIndexes, type Literal, literal, type Records } from "../../content/records-batch.ts";
import { LOST_DIGITS, RepeatedWarning } from "../../content/records-faults.ts";
import type { IdHash } from "../../encoding/digest.ts";
import { FieldKind, type FieldRule, RecordFlag } from "../../kernel/types.ts";
import type { Findings } from "../../report/findings.ts";
import { EVENT_HASH, opDigestRule } from "./rules.ts";

const FIELDS = {
  seq: { path: ["seq"] },
  previous: { path: ["prev_event_hash"], digest: true },
  hash: { path: ["event_hash"], digest: true },
  opDigest: { path: ["op_digest"], digest: true },
  params: { path: ["params"] },
  payloadParams: { path: ["payload", "params"] },
  payload: { path: ["payload"] },
  eventId: { path: ["event_id"] },
  traceId: { path: ["trace_id"] },
  ts: { path: ["ts"] },
  wall: { path: ["ts", "wall"] },
  type: { path: ["event_type"] },
  result: { path: ["result"] },
  actor: { path: ["actor"] },
  capability: { path: ["cap_hash"] },
  op: { path: ["op"] },
  rootBefore: { path: ["root_before"] },
  rootAfter: { path: ["root_after"] },
} satisfies Record<string, FieldRule>;

export const FIELD = fieldIndexes(FIELDS);
/** The index of each digest of a record. */
export const DIGEST = { event: 0, op: 1 } as const;

/** Where an event keeps the parameters behind its `op_digest`. */
export type ParamsPlace = "payload" | "top";

const FIELD_RULES = Object.values(FIELDS);
const DIGEST_RULES = {
  payload: [EVENT_HASH, opDigestRule(FIELDS.payloadParams.path)],
  top: [EVENT_HASH, opDigestRule(FIELDS.params.path)],
};

export function eventRules(algorithm: IdHash, place: ParamsPlace): Rules {
  return { algorithm, digests: DIGEST_RULES[place], fields: FIELD_RULES };
}

export function paramsPlaceOf({ recipe }: Records): ParamsPlace {
  return recipe.digests === DIGEST_RULES.top ? "top" : "payload";
}

const EVENT_TYPES = [
  ...["action_intent", "policy_decision", "action_executed", "shadow_receipt", "cap_grant", "cap_revoke"],
  ...["seal_created", "root_published", "corruption_detected", "tamper_signal", "boot_event", "health_event"],
].map(literal);
const RESULTS = ["ok", "deny", "error"].map(literal);

const departure = (message: string): RepeatedWarning =>
  new RepeatedWarning("schema-departure", message, "E_SCHEMA_INVALID");
const lacks = (name: string, kind: string): RepeatedWarning =>
  departure(`The event's "${name}" is missing, or is not ${kind}.`);

/** Departures from the event schema that no verdict rests on. Each kind is reported once. */
export class Departures {
  readonly #warnings = {
    eventId: lacks("event_id", "a UUID"),
    ts: lacks("ts", 'a string or an object with a "wall" time'),
    type: lacks("event_type", "one of Sentinel's event types"),
    actor: lacks("actor", "a non-empty string"),
    capability: lacks("cap_hash", "a non-empty string"),
    op: lacks("op", "a non-empty string"),
    opDigest: lacks("op_digest", "a non-empty string"),
    result: lacks("result", '"ok", "deny" or "error"'),
    traceId: lacks("trace_id", "a UUID"),
    payload: lacks("payload", "an object"),
    roots: departure('The event\'s "root_before" or "root_after" is not a string.'),
    others: departure(
      "The event has a field that Sentinel's schema does not allow. The event's digest still covers that field.",
    ),
    lostDigits: new RepeatedWarning("digits-lost", LOST_DIGITS),
  };

  check(records: Records, row: number, record: number): void {
    const warnings = this.#warnings;
    if (!isUuid(records, row, FIELD.eventId)) warnings.eventId.count(records, row, record);
    if (!records.isString(row, FIELD.ts) && !records.isString(row, FIELD.wall)) warnings.ts.count(records, row, record);
    if (!isOneOf(records, row, FIELD.type, EVENT_TYPES)) warnings.type.count(records, row, record);
    if (!isFilled(records, row, FIELD.actor)) warnings.actor.count(records, row, record);
    if (!isFilled(records, row, FIELD.capability)) warnings.capability.count(records, row, record);
    if (!isFilled(records, row, FIELD.op)) warnings.op.count(records, row, record);
    if (!isFilled(records, row, FIELD.opDigest)) warnings.opDigest.count(records, row, record);
    if (!isOneOf(records, row, FIELD.result, RESULTS)) warnings.result.count(records, row, record);
    if (!isUuid(records, row, FIELD.traceId)) warnings.traceId.count(records, row, record);
    if (records.kind(row, FIELD.payload) !== FieldKind.Object) warnings.payload.count(records, row, record);
    if (!isOptional(records, row, FIELD.rootBefore) || !isOptional(records, row, FIELD.rootAfter)) {
      warnings.roots.count(records, row, record);
    }
    if (records.hasFlag(row, RecordFlag.OtherMembers)) warnings.others.count(records, row, record);
    if (records.hasFlag(row, RecordFlag.LostDigits)) warnings.lostDigits.count(records, row, record);
  }

  addTo(findings: Findings): void {
    for (const warning of Object.values(this.#warnings)) warning.addTo(findings);
  }
}

function isFilled(records: Records, row: number, field: number): boolean {
  return records.isString(row, field) && records.end(row, field) - records.start(row, field) > 2;
}

function isOptional(records: Records, row: number, field: number): boolean {
  return records.kind(row, field) === FieldKind.Absent || records.isString(row, field);
}

function isOneOf(records: Records, row: number, field: number, allowed: readonly Literal[]): boolean {
  if (records.kind(row, field) !== FieldKind.String) return allowed.some((value) => records.equals(row, field, value));
  const start = records.start(row, field) + 1;
  const length = records.end(row, field) - 1 - start;
  for (let i = 0; i < allowed.length; i++)
    if (allowed[i].length === length && records.hasAt(start, allowed[i])) return true;
  return false;
}

function isUuid(records: Records, row: number, field: number): boolean {
  const kind = records.kind(row, field);
  if (kind === FieldKind.EscapedString)
    return /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i.test(records.text(row, field));
  const at = records.start(row, field) + 1;
  if (kind !== FieldKind.String || records.end(row, field) - 1 - at !== 36) return false;
  const { block, view } = records;
  if (block[at + 8] !== 0x2d || block[at + 13] !== 0x2d || block[at + 18] !== 0x2d || block[at + 23] !== 0x2d)
    return false;
  const first = hexBits(view, at) & hexBits(view, at + 4) & hexBits(view, at + 9) & hexBits(view, at + 14);
  const last = hexBits(view, at + 19) & hexBits(view, at + 24) & hexBits(view, at + 28) & hexBits(view, at + 32);
  return (first & last) === TOP_BITS;
}

const TOP_BITS = 0x80808080 | 0;

/** Sets the top bit of each of four bytes that is a hex digit. Adding 0x80 - n to an ASCII byte sets that bit if it is n or more. */
function hexBits(view: DataView, at: number): number {
  const word = view.getInt32(at, true);
  const lower = word | 0x20202020;
  const digits = (word + 0x50505050) & ~(word + 0x46464646);
  const letters = (lower + 0x1f1f1f1f) & ~(lower + 0x19191919);
  return (digits | letters) & ~word & TOP_BITS;
}
