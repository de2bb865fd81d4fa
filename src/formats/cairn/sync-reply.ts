// A sync reply: parallel lists of events, tokens and attester keys, in hex and in any order. An older peer sends the events alone.
import { fromHex, toHex } from "../../encoding/bytes.ts";
import { isObject, type Json, type JsonObject, parseJson } from "../../encoding/json.ts";
import { HEAD_SIZE } from "../../input/head.ts";
import { survivable } from "../../input/recognition.ts";
import type { Chunks, ScanContext } from "../../input/types.ts";
import { Halt } from "../../report/errors.ts";
import { limitExceeded } from "../../report/limits.ts";
import { CHECKPOINT_INTERVAL, KEPT_BYTES } from "./backup.ts";
import { invalid } from "./fields.ts";
import { type ListEntry, ListReader } from "./hex-lists.ts";
import { type Hold, Outcomes, Rows } from "./outcomes.ts";
import { EnvelopeChecker } from "./signed.ts";
import { type ReplyText, replyText } from "./sync-text.ts";

/** What one pass over a sync reply has established. */
export interface SyncReply {
  count: number;
  events: Outcomes;
  tokens: Outcomes;
  /** In lower-case hex. */
  attesterKeys: Rows<string>;
  /** Where each run of `CHECKPOINT_INTERVAL` events lies in the file, and how it is encoded. */
  runs: [start: number, end: number][];
  label: ReplyText["label"];
}

/** `reply` is undefined for JSON that proves to be something else. */
export interface SyncScan {
  reply: SyncReply | Halt | undefined;
}

interface List {
  count: number;
  /** The first entry that should be an envelope and is not. */
  firstBad?: number;
}

/** The least that a list holds is a key. */
const KEY_LENGTH = 32;

export async function scanSyncReply(chunks: Chunks, context: ScanContext): Promise<SyncScan> {
  return { reply: await readReply(chunks, context).catch(survivable) };
}

async function readReply(chunks: Chunks, context: ScanContext): Promise<SyncReply | undefined> {
  const { engine, limits } = context;
  const hold: Hold = (bytes) => {
    if (!context.hold(bytes)) throw limitExceeded(limits, "heldBytes");
  };
  const text = await replyText(chunks);
  const reader = new ListReader(limits, text.label !== "utf-8");
  const lists = new ReplyLists(text, limits.findings, hold);
  const due: { outcomes: Outcomes; record: number }[] = [];
  let length = 0;
  async function* envelopes(): AsyncGenerator<Uint8Array> {
    for await (const piece of text.pieces) {
      length += piece.length;
      for (const entry of reader.read(piece)) {
        const taken = lists.take(entry);
        if (!taken) continue;
        due.push({ outcomes: taken.outcomes, record: taken.record });
        yield taken.envelope;
      }
      await engine.pause();
    }
  }
  await new EnvelopeChecker(engine, limits).checkEach(envelopes(), (checked) => {
    const { outcomes, record } = due.shift() as (typeof due)[number];
    outcomes.add(record, checked);
  });

  const abridged = reader.abridged();
  // A shorter file was seen whole when it was recognised. One character takes up to three bytes.
  const isLong = text.start + 3 * length > HEAD_SIZE;
  const isHeld = isLong && context.hold(abridged.length);
  if (isHeld) context.abridge?.(abridged);
  const json = new TextDecoder("utf-8", { fatal: false, ignoreBOM: true }).decode(abridged);
  const { value } = parseJson(json, { maxDepth: limits.nesting });
  if (!isObject(value) || !Array.isArray(value.events) || !lists.mayBeReply) return undefined;
  if (isLong && !isHeld) throw limitExceeded(limits, "heldBytes");
  return lists.finish(value);
}

/** Sorts the entries into their lists as they pass. */
class ReplyLists {
  readonly #reply: SyncReply;
  readonly #textStart: number;
  readonly #events: List = { count: 0 };
  readonly #tokens: List = { count: 0 };
  readonly #keys: List = { count: 0 };
  #hasText = false;

  constructor({ label, start }: ReplyText, listedFaults: number, hold: Hold) {
    const [events, tokens] = [new Outcomes(listedFaults, hold), new Outcomes(listedFaults, hold)];
    this.#reply = { count: 0, events, tokens, attesterKeys: new Rows(0, hold), runs: [], label };
    this.#textStart = start;
  }

  get mayBeReply(): boolean {
    return this.#events.count === 0 || this.#hasText;
  }

  /** Gives the entry's envelope, if it has one, and where its outcome belongs. */
  take({ list, value, range }: ListEntry): { envelope: Uint8Array; outcomes: Outcomes; record: number } | undefined {
    if (list === "attester_keys") this.#addKey(this.#keys.count++, value);
    if (list !== "events" && list !== "attestations") return undefined;
    const isEvent = list === "events";
    const own = isEvent ? this.#events : this.#tokens;
    const record = own.count++;
    if (isEvent) this.#placeEvent(record, range);
    this.#hasText ||= isEvent && typeof value === "string";
    if (!isEvent && value === null) return undefined;
    const envelope = bytesOf(value);
    if (!envelope) own.firstBad ??= record;
    return envelope && { envelope, record, outcomes: isEvent ? this.#reply.events : this.#reply.tokens };
  }

  /** Throws a Halt unless the lists are parallel, and hold only what they should. */
  finish(members: JsonObject): SyncReply {
    const { count } = this.#events;
    for (const [name, list] of Object.entries({ attestations: this.#tokens, attester_keys: this.#keys })) {
      if (!Array.isArray(members[name] ?? [])) throw invalid(`The sync reply's "${name}" is not a list`);
      if (list.count === 0 || list.count === count) continue;
      const message = `The sync reply's "${name}" does not have one entry for each event.`;
      throw new Halt("count-mismatch", message, { expected: String(count), actual: String(list.count) });
    }
    const record = this.#tokens.firstBad ?? this.#events.firstBad;
    if (record === undefined) return { ...this.#reply, count };
    throw new Halt("syntax-invalid", "An entry of the sync reply is not an envelope or a key in hex.", { record });
  }

  #addKey(record: number, value: Json | undefined): void {
    const key = bytesOf(value);
    if (key?.length !== KEY_LENGTH) return;
    const hex = toHex(key);
    this.#reply.attesterKeys.add(record, hex, hex, KEPT_BYTES);
  }

  #placeEvent(record: number, [start, end]: ListEntry["range"]): void {
    const { runs } = this.#reply;
    if (record % CHECKPOINT_INTERVAL === 0) runs.push([this.#textStart + start, 0]);
    runs[runs.length - 1][1] = this.#textStart + end;
  }
}

function bytesOf(value: Json | undefined): Uint8Array | undefined {
  return typeof value === "string" && value.length >= 2 * KEY_LENGTH ? fromHex(value) : undefined;
}
