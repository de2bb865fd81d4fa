import { toHex } from "../../encoding/bytes.ts";
import { isObject, type Json, type JsonObject, parseJson } from "../../encoding/json.ts";
import { Halt } from "../../report/errors.ts";
import type { PartDraft, VerifyContext } from "../format.ts";
import { canonicalText, completionPreimage, DOMAINS, invocationPreimage, preimage } from "./canonical.ts";
import {
  compareId,
  type Flag,
  flagOtherMembers,
  forEachRecord,
  idOf,
  integerOf,
  objectOf,
  sequenceWatcher,
  textOf,
} from "./record.ts";

/** The four tables of a log, with their columns. JSON records use the same names. */
export const TABLES = {
  invocations: [
    ...["id", "flow_token", "action_uri", "args", "seq"],
    ...["security_context", "spec_hash", "engine_version", "ir_version"],
  ],
  completions: ["id", "invocation_id", "output_case", "result", "seq", "security_context"],
  sync_firings: ["id", "completion_id", "sync_id", "binding_hash", "seq"],
  provenance_edges: ["id", "sync_firing_id", "invocation_id"],
};
export type Table = keyof typeof TABLES;

interface Log {
  rows(table: Table): Iterable<Json>;
  /** In a database, `args` and `result` are the very text that was hashed. In an export they are values. */
  isDatabase: boolean;
}

/** What later tables need to know of earlier ones. A row that could not be read has an id and nothing else. */
interface Audit {
  readonly log: Log;
  readonly part: PartDraft;
  readonly context: VerifyContext;
  readonly invocations: Map<string, { flow?: string; seq?: bigint; isCompleted?: boolean }>;
  readonly completions: Map<string, { flow?: string }>;
  readonly firings: Map<bigint, { flow?: string; seq?: bigint; hasEdge?: boolean }>;
  readonly usedSeqs: Set<bigint>;
}

/** Checks every id and reference, and gives the number of invocations and completions. */
export async function checkLog(log: Log, part: PartDraft, context: VerifyContext): Promise<number> {
  const maps = { invocations: new Map(), completions: new Map(), firings: new Map() };
  const audit: Audit = { log, part, context, ...maps, usedSeqs: new Set() };
  part.covered.push(
    "each invocation's flow token, action, arguments and seq",
    "each completion's invocation, outcome, result and seq",
  );
  part.notCovered.push(
    "each record's security context (tenant, user and permissions), spec hash and version fields",
    "sync firings and provenance edges: they are checked only for repeats and broken references",
  );
  const invocations = await checkInvocations(audit);
  const completions = await checkCompletions(audit, invocations);
  await checkFirings(audit);
  await checkEdges(audit);
  return invocations + completions;
}

function checkInvocations(audit: Audit): Promise<number> {
  const { log, part, context } = audit;
  const watchSeq = sequenceWatcher(audit.usedSeqs);
  const list = { rows: log.rows("invocations"), noun: "Invocation", firstRecord: 0 };
  return forEachRecord(list, part.findings, context.engine, (row, flag) => {
    const id = idOf(row, "id");
    const entry = register(audit.invocations, id, {}, flag);
    entry.flow = textOf(row, "flow_token");
    entry.seq = integerOf(row, "seq");
    const args = hashedText(audit, row, "args", flag);
    const hashed = invocationPreimage(entry.flow, textOf(row, "action_uri"), args, entry.seq);
    compareId(id, context.engine.kernel.hash("sha256", hashed), row.args, flag);
    watchSeq(entry.seq, flag);
    flagOtherMembers(row, TABLES.invocations, flag);
  });
}

function checkCompletions(audit: Audit, firstRecord: number): Promise<number> {
  const { log, part, context } = audit;
  const watchSeq = sequenceWatcher(audit.usedSeqs);
  const list = { rows: log.rows("completions"), noun: "Completion", firstRecord };
  return forEachRecord(list, part.findings, context.engine, (row, flag) => {
    const id = idOf(row, "id");
    const entry = register(audit.completions, id, {}, flag);
    const [invocationId, seq] = [idOf(row, "invocation_id"), integerOf(row, "seq")];
    const result = hashedText(audit, row, "result", flag);
    const hashed = completionPreimage(invocationId, textOf(row, "output_case"), result, seq);
    compareId(id, context.engine.kernel.hash("sha256", hashed), row.result, flag);
    watchSeq(seq, flag);
    flagOtherMembers(row, TABLES.completions, flag);

    const invocation = resolve(audit.invocations, invocationId, "invocation");
    if (invocation.isCompleted) flag("sequence-broken", "Its invocation has another completion.");
    if (seq < (invocation.seq ?? seq)) flag("schema-departure", "Its seq is lower than its invocation's.");
    invocation.isCompleted = true;
    entry.flow = invocation.flow;
  });
}

async function checkFirings(audit: Audit): Promise<void> {
  const { log, part, context } = audit;
  const watchSeq = sequenceWatcher(audit.usedSeqs);
  const fired = new Set<string>();
  let unbound = 0;
  const list = { rows: log.rows("sync_firings"), noun: "Sync firing" };
  await forEachRecord(list, part.findings, context.engine, (row, flag) => {
    const entry = register(audit.firings, integerOf(row, "id"), {}, flag);
    const [completionId, bindingHash] = [idOf(row, "completion_id"), textOf(row, "binding_hash")];
    const firing = JSON.stringify([completionId, textOf(row, "sync_id"), bindingHash]);
    if (fired.has(firing)) flag("sequence-broken", "The same rule has fired before for this completion and bindings.");
    fired.add(firing);
    entry.seq = integerOf(row, "seq");
    watchSeq(entry.seq, flag);
    if (row.bindings === undefined) unbound++;
    else checkBindings(row, context, flag);
    flagOtherMembers(row, [...TABLES.sync_firings, "bindings"], flag);
    entry.flow = resolve(audit.completions, completionId, "completion").flow;
  });
  if (unbound > 0) {
    const message = `The binding hash of ${unbound} sync firing(s) was not checked, since their bindings were not supplied.`;
    part.findings.add("check-skipped", { message });
  }
}

function checkBindings(firing: JsonObject, context: VerifyContext, flag: Flag): void {
  const [expected, bindings] = [idOf(firing, "binding_hash"), objectOf(firing, "bindings")];
  const actual = toHex(context.engine.kernel.hash("sha256", preimage(DOMAINS.binding, canonicalText(bindings))));
  if (actual !== expected) flag("record-mismatch", "Its bindings do not give its binding hash.", { expected, actual });
}

async function checkEdges(audit: Audit): Promise<void> {
  const { log, part, context } = audit;
  const edges = new Map<bigint, object>();
  const list = { rows: log.rows("provenance_edges"), noun: "Provenance edge" };
  await forEachRecord(list, part.findings, context.engine, (row, flag) => {
    register(edges, integerOf(row, "id"), {}, flag);
    const firing = resolve(audit.firings, integerOf(row, "sync_firing_id"), "sync firing");
    if (firing.hasEdge) flag("sequence-broken", "Its sync firing has another edge.");
    firing.hasEdge = true;
    const invocation = resolve(audit.invocations, idOf(row, "invocation_id"), "invocation");
    if (firing.flow !== undefined && firing.flow !== invocation.flow) {
      flag("schema-departure", "Its invocation is not in the flow that triggered it.");
    } else if (invocation.seq !== undefined && invocation.seq + 1n !== firing.seq) {
      flag("schema-departure", "Its invocation's seq is not the one just before its sync firing's.");
    }
    flagOtherMembers(row, TABLES.provenance_edges, flag);
  });
  for (const [id, { hasEdge }] of audit.firings) {
    if (hasEdge) continue;
    part.findings.add("reference-unresolved", () => ({
      message: `The sync firing with id ${id} has no provenance edge, as when the engine is interrupted.`,
    }));
  }
}

/** Sorting a database's text again would break honest rows whose keys were not in NFC, so it is hashed as it stands. */
function hashedText({ log, context }: Audit, row: JsonObject, name: string, flag: Flag): string {
  if (!log.isDatabase) return canonicalText(objectOf(row, name));
  const stored = textOf(row, name);
  const { value } = parseJson(stored, { maxDepth: context.limits.nesting, numbers: "exact" });
  if (!isObject(value)) throw new Halt("schema-invalid", `The field "${name}" does not hold a JSON object.`);
  if (canonicalText(value) !== stored) {
    const message = `The text of "${name}" is hashed as stored, but is not in canonical form, so an export cannot confirm it.`;
    flag("schema-departure", message);
  }
  return stored;
}

function register<Id, Entry>(known: Map<Id, Entry>, id: Id, entry: NoInfer<Entry>, flag: Flag): Entry {
  if (known.has(id)) flag("sequence-broken", "An earlier record has the same id.");
  else known.set(id, entry);
  return entry;
}

function resolve<Id, Entry>(known: Map<Id, Entry>, id: Id, noun: string): Entry {
  const entry = known.get(id);
  if (entry) return entry;
  throw new Halt("reference-broken", `It refers to the ${noun} ${id}, which is absent.`);
}
