import { fieldIndexes, literal } from "../../content/records-batch.ts";
import { quoted } from "../../encoding/json.ts";
import { FieldKind } from "../../kernel/types.ts";
import type { FindingCode } from "../../report/codes.ts";
import type { FindingDetail } from "../../report/types.ts";

const kinds = (...allowed: FieldKind[]): number => allowed.reduce<number>((mask, kind) => mask | (1 << kind), 0);
const STRING = kinds(FieldKind.String, FieldKind.EscapedString, FieldKind.Digest);
const OPTIONAL = STRING | kinds(FieldKind.Absent, FieldKind.Null);
const BOOLEAN = kinds(FieldKind.False, FieldKind.True);

/** Each field of an event, and the kinds of value that it may have. */
const SCHEMA = {
  specversion: STRING,
  type: STRING,
  source: STRING,
  id: STRING,
  time: STRING,
  datacontenttype: STRING,
  data: ~kinds(FieldKind.Absent),
  assayrunid: STRING,
  assayseq: kinds(FieldKind.Digits),
  assayproducer: STRING,
  assayproducerversion: STRING,
  assaygit: STRING,
  assaypii: BOOLEAN,
  assaysecrets: BOOLEAN,
  assaycontenthash: OPTIONAL,
  subject: OPTIONAL,
  traceparent: OPTIONAL,
  tracestate: OPTIONAL,
  assaypolicyid: OPTIONAL,
  assaysemanticdigest: OPTIONAL,
  assaydigestprofile: OPTIONAL,
};
export const NAMES = Object.keys(SCHEMA);
export const ALLOWED = Int32Array.from(Object.values(SCHEMA));
export const FIELD = fieldIndexes(SCHEMA);
export const SPEC_VERSION = literal("1.0");

export type Fault = keyof typeof FAULTS;
type Describe = (event: { text(field: number): string; hash(): string; known: string }) => FindingDetail;

const fault = (code: FindingCode, upstreamCode: string, describe: Describe): [FindingCode, string, Describe] => [
  code,
  upstreamCode,
  describe,
];

/** What can be wrong with one event: our code, Assay's code, and the wording. */
export const FAULTS = {
  missing: fault("schema-invalid", "ContractInvalidJson", ({ known }) => ({
    message: `The event lacks the field "${known}".`,
  })),
  mistyped: fault("schema-invalid", "ContractInvalidJson", ({ known }) => ({
    message: `The event's field "${known}" has the wrong type of value.`,
  })),
  time: fault("schema-invalid", "ContractInvalidJson", ({ text }) => ({
    message: `The event's time, ${quoted(text(FIELD.time))}, is not an RFC 3339 date and time.`,
  })),
  specversion: fault("schema-invalid", "ContractSchemaVersion", ({ text }) => ({
    message: "The event does not declare CloudEvents version 1.0.",
    expected: SPEC_VERSION.text,
    actual: text(FIELD.specversion),
  })),
  unhashed: fault("schema-invalid", "ContractSchemaVersion", () => ({ message: "The event has no content hash." })),
  hash: fault("record-mismatch", "IntegrityEventHash", ({ text, hash }) => ({
    message: "The event's content differs from its content hash.",
    expected: text(FIELD.assaycontenthash),
    actual: hash(),
  })),
  start: fault("sequence-broken", "ContractSequenceStart", ({ text }) => ({
    message: "The first event is not number 0: earlier events are missing, or the order has changed.",
    expected: "0",
    actual: text(FIELD.assayseq),
  })),
  gap: fault("sequence-broken", "ContractSequenceGap", ({ text, known }) => ({
    message: "The event's number does not follow the one before: events are missing, repeated or out of order.",
    expected: known,
    actual: text(FIELD.assayseq),
  })),
  runColon: fault("schema-invalid", "ContractInvalidEvent", () => ({
    message: "The run id holds a colon, which would make the events' ids ambiguous.",
  })),
  sourceForm: fault("schema-invalid", "ContractInvalidEvent", ({ text }) => ({
    message: `The event's source, ${quoted(text(FIELD.source))}, is not a URI.`,
  })),
  source: fault("reference-broken", "ContractInvalidEvent", ({ text, known }) => ({
    message: "The event's source differs from that of the first event.",
    expected: known,
    actual: text(FIELD.source),
  })),
  id: fault("schema-invalid", "ContractInvalidEvent", ({ text }) => ({
    message: "The event's id is not its run id and its number.",
    expected: `${text(FIELD.assayrunid)}:${text(FIELD.assayseq)}`,
    actual: text(FIELD.id),
  })),
};
