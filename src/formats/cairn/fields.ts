import { utf8 } from "../../encoding/bytes.ts";
import { type CborReader, Major, NULL_BYTE } from "../../encoding/cbor-reader.ts";
import { Halt } from "../../report/errors.ts";

/** Checks the reader's current item and all that it holds, noting in `into` what is needed later. False for a wrong type. */
export type ValueRule<Into> = (reader: CborReader, into: Into, depth: number) => boolean;

/** Each field's presence, what its value must be in words, and the rule for it, in the order in which Cairn writes them. */
type FieldTable<Into> = Record<string, readonly ["required" | "optional", string, ValueRule<Into>]>;

/** The rule for a map with text keys. Unknown fields are allowed, but no key may be repeated. At most 31 fields. */
export function mapOf<Into>(owner: string, table: FieldTable<Into>): ValueRule<Into> {
  const fields = Object.entries(table).map(([name, [presence, type, rule]]) => ({
    name,
    isRequired: presence === "required",
    type,
    rule,
  }));
  const keys = fields.map(({ name }) => utf8(name));
  const required = fields.reduce((bits, { isRequired }, index) => bits | (Number(isRequired) << index), 0);

  return (reader, into, depth) => {
    if (reader.major !== Major.Map) return false;
    reader.checkDepth(depth);
    const length = reader.argument;
    let seen = 0;
    let unknownKeys: Set<string> | undefined;
    for (let entry = 0; reader.has(entry, length); entry++) {
      if (reader.next() !== Major.Text) throw invalid(`${owner} has a key that is not text`);
      const index = indexOfKey(reader, keys, entry);
      if (index < 0) {
        unknownKeys ??= new Set();
        reader.addKey(unknownKeys);
        reader.next();
        reader.skipContents(depth + 1);
        continue;
      }
      if (seen & (1 << index)) throw reader.repeatedKey();
      seen |= 1 << index;
      const { name, type, rule } = fields[index];
      reader.next();
      if (!rule(reader, into, depth + 1)) throw invalid(`${owner} has a field "${name}" that is not ${type}`);
    }
    if ((seen & required) === required) return true;
    const missing = fields.find(({ isRequired }, index) => isRequired && !(seen & (1 << index)));
    throw invalid(`${owner} lacks the field "${missing?.name}"`);
  };
}

/** Starts where the key lies if the fields are in their usual order. */
function indexOfKey(reader: CborReader, keys: readonly Uint8Array[], entry: number): number {
  for (let index = entry; index < keys.length; index++) if (reader.stringIs(keys[index])) return index;
  return keys.findIndex((key) => reader.stringIs(key));
}

export function arrayOf<Into>(rule: ValueRule<Into>): ValueRule<Into> {
  return (reader, into, depth) => {
    if (reader.major !== Major.Array) return false;
    reader.checkDepth(depth);
    const length = reader.argument;
    for (let index = 0; reader.has(index, length); index++) {
      reader.next();
      if (!rule(reader, into, depth + 1)) return false;
    }
    return true;
  };
}

export function orNull<Into>(rule: ValueRule<Into>): ValueRule<Into> {
  return (reader, into, depth) => reader.initial === NULL_BYTE || rule(reader, into, depth);
}

export function isText(reader: CborReader): boolean {
  return reader.major === Major.Text;
}

/** The rule for text that is kept as `into[member]`. */
export function textAs<Member extends string>(member: Member): ValueRule<{ [name in Member]?: string }> {
  return (reader, into) => {
    if (!isText(reader)) return false;
    into[member] = reader.text();
    return true;
  };
}

export function isInt32(reader: CborReader): boolean {
  return reader.major <= Major.Negative && reader.argument < 2 ** 31;
}

export function isInt64(reader: CborReader): boolean {
  // The first byte of an eight-byte argument holds its top bit exactly, where `argument` is rounded.
  return reader.major <= Major.Negative && (reader.argument < 2 ** 53 || reader.bytes[reader.start + 1] < 0x80);
}

/** What Cairn can hold as JSON: no byte strings, tags or keys other than text. */
export function isJsonLike(reader: CborReader, _into: unknown, depth: number): boolean {
  checkJsonItem(reader, false);
  reader.skipContents(depth, checkJsonItem);
  return true;
}

export function checkJsonItem(reader: CborReader, isKey: boolean): void {
  const { major, initial } = reader;
  if (major === Major.Text) return;
  if (isKey) throw notJson("a key that is not text");
  if (major === Major.Bytes) throw notJson("a byte string");
  if (major === Major.Tag) throw notJson("a CBOR tag");
  if (major === Major.Negative && !isInt64(reader)) throw notJson("an integer of more than 64 bits");
  const isJsonScalar = (initial >= 0xf4 && initial <= NULL_BYTE) || initial >= 0xf9;
  if (major === Major.Simple && !isJsonScalar) throw notJson("an undefined value");
}

function notJson(what: string): Halt {
  return invalid(`The event holds ${what} where Cairn allows only what JSON can express`);
}

export function invalid(sentence: string): Halt {
  return new Halt("schema-invalid", `${sentence}.`);
}
