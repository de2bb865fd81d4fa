import { isObject, parseJson } from "../../src/encoding/json.ts";
import type { RecordView } from "../../src/formats/format.ts";
import { DEFAULT_LIMITS } from "../../src/report/limits.ts";
import type { StoredRecord } from "./line-index.ts";

export interface RecordRow extends Omit<StoredRecord, "text"> {
  summary: string;
}

export interface Field {
  name: string;
  value: string;
  covered: boolean;
}

export type RecordDetail = Omit<StoredRecord, "text"> &
  (
    | { fields: Field[]; fieldsOmitted: number }
    /** A record that is not a strict JSON object is shown as it is written, since readers could disagree on its fields. */
    | { malformed: string }
  );

const MOST_FIELDS = 200;
const VALUE_CHARS = 4000;
const SUMMARY_CHARS = 200;
const HASH_LIKE = /[0-9a-f]{32}|^[0-9a-f-]{36}$|^[\w+/=-]{43,}$/i;
const TOKEN = /["{}[\],:]/g;

/** A line for the record list. It draws on covered fields only, since it has no room to mark the others. */
export function recordRow(record: StoredRecord, coverage: RecordView["coverage"]): RecordRow {
  const values = fieldsOf(record.text, coverage)
    ?.filter(({ covered, value }) => covered && value !== "null" && !HASH_LIKE.test(value))
    .map(({ value }) => value);
  const summary = clipped(values?.join(" · ") ?? "Not a well-formed record", SUMMARY_CHARS);
  return { index: record.index, line: record.line, summary };
}

export function recordDetail({ text, ...place }: StoredRecord, coverage: RecordView["coverage"]): RecordDetail {
  const fields = fieldsOf(text, coverage);
  if (!fields) return { ...place, malformed: clipped(text, VALUE_CHARS) };
  return {
    ...place,
    fields: fields.slice(0, MOST_FIELDS),
    fieldsOmitted: Math.max(0, fields.length - MOST_FIELDS),
  };
}

function fieldsOf(text: string, coverage: RecordView["coverage"]): Field[] | undefined {
  try {
    if (!isObject(parseJson(text, { maxDepth: DEFAULT_LIMITS.nesting }).value)) return undefined;
  } catch {
    return undefined;
  }
  return membersOf(text).map(([name, written]) => ({
    name: clipped(name, SUMMARY_CHARS),
    value: clipped(written.startsWith('"') ? JSON.parse(written) : written.replace(/[\r\n]\s*/g, " "), VALUE_CHARS),
    covered: "only" in coverage ? coverage.only.includes(name) : !coverage.except.includes(name),
  }));
}

/** The members of a well-formed object, each value as it is written, so that no number loses a digit on its way to the screen. */
function membersOf(text: string): [name: string, written: string][] {
  const members: [string, string][] = [];
  let depth = 0;
  let start = 0;
  let name: string | undefined;
  TOKEN.lastIndex = 0;
  for (let token = TOKEN.exec(text); token; token = TOKEN.exec(text)) {
    const mark = token[0];
    if (mark === '"') TOKEN.lastIndex = stringEnd(text, token.index);
    else if (mark === "{" || mark === "[") {
      if (depth++ === 0) start = token.index + 1;
    } else if (depth > 1) depth -= mark === "}" || mark === "]" ? 1 : 0;
    else {
      const written = text.slice(start, token.index).trim();
      if (mark === ":") name = JSON.parse(written);
      else if (name !== undefined) members.push([name, written]);
      start = token.index + 1;
    }
  }
  return members;
}

function stringEnd(text: string, open: number): number {
  let at = open + 1;
  while (text[at] !== '"') at += text[at] === "\\" ? 2 : 1;
  return at + 1;
}

function clipped(text: string, most: number): string {
  return text.length > most ? `${text.slice(0, most)}…` : text;
}
