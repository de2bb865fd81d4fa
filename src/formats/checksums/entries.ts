// Reads a list's lines. Whatever looks like an entry is given either as one or as a fault, and is never passed over.
import type { TextPieces } from "../../content/text-pieces.ts";
import { fromBase64, toHex } from "../../encoding/bytes.ts";
import { HASHES, type HashAlgorithm, hashNamed } from "../../encoding/digest.ts";
import { quoted } from "../../encoding/json.ts";
import { windowsDigestAt } from "../../trust/windows-digests.ts";
import { endingOf, Lines } from "./lines.ts";

export interface Entry {
  line: number;
  /** As written, but unescaped. Undefined for a digest alone, for standard input, and for a path that was cut short. */
  name?: string;
  /** Undefined where the line does not say, so that only the digest's length does. */
  algorithm?: HashAlgorithm;
  /** In lower-case hex, which as a slice of the text weighs far less than an array. */
  digest: string;
  size?: number;
  /** The name as written, where that is what tools call standard input. A file may be called so too. */
  streamName?: string;
  /** Only one space comes before the name, so its first character may be one of shasum's modes. */
  mayHaveMode?: boolean;
}

/** A line that gives no digest to compare. */
export interface Unread {
  line: number;
  /**
   * `damaged`: it looks like an entry. `foreign`: it is one, for a hash that Cupel lacks. `converted`: its digest is of something
   * other than the file's bytes. `prose`: it is other text.
   */
  kind: "damaged" | "foreign" | "converted" | "prose";
  cause?: string;
  name?: string;
}

/** Room for the longest path with every character escaped. It bounds the work that one line can cause. */
const LONGEST_LINE = 10_000;
/** hashdeep has a size, five hashes and a name. */
const MOST_COLUMNS = 16;

const DIGITS = new Set(Object.values(HASHES).map(({ length }) => 2 * length));

const PLAIN = /^(\\?)([0-9a-f]+)( [ *]|[ \t])(.+)$/is;
/** The name ends at the last `) =`, since a name may hold one too. */
const TAGGED = /^(\\?)([\w/-]+) ?\((.*)\) ?= ?([\w+/]+=*)\s*$/s;
const ALONE = /^(?:([\w-]+)[:=] ?)?([0-9a-f]{32,})\s*$/i;
const LIKE_AN_ENTRY = /[0-9a-f]{16}|^\\?(MD5|SHA|BLAKE)[\w/-]*\s*\(|^\\?\w{24,}\s[ *]/i;
/** The first few digits of a digest, alone or before a name. A plain number is more likely a size or a date. */
const LIKE_A_STUB = /^\\?(?=\d*[a-f])(?=[a-f]*\d)[0-9a-f]{4,}(?:$| [ *]\S)/i;
const FURNITURE = /^(?:"?Algorithm"?\W+Hash"?\W+Path"?|[- ]+|CertUtil:.*)$/i;
const HEADING = /^# ((?:MD5|SHA|BLAKE|RMD|WHIRLPOOL|STREEBOG)\w*) HASH$/;
const GROUPS = /^(?: +(?:[0-9A-F]{2}){1,4}(?![^ ]))+ *$/;
const ESCAPES: Readonly<Record<string, string>> = { n: "\n", r: "\r", "\\": "\\" };

/** Whether an entry's name goes on into another entry, as it does where a line ending was lost. */
export function runsOn({ name = "" }: Entry): boolean {
  return /[0-9a-f]{32}(?: [ *]|[\t,])|\) ?= ?[\w+/]{22}|[\r\n][0-9a-f]{32}/i.test(name);
}

/** A list's entries, which are read anew each time that they are gone through, so that a long list is never held. */
export async function entriesOf(text: TextPieces, mayEndInZero = true): Promise<AsyncIterable<Entry | Unread>> {
  const ending = await endingOf(text, mayEndInZero);
  return { [Symbol.asyncIterator]: () => readEntries(text, new Lines(ending)) };
}

async function* readEntries(text: TextPieces, lines: Lines): AsyncGenerator<Entry | Unread> {
  /** The columns of a hashdeep file, once its header has named them. */
  let columns: string[] | undefined;
  /** Gentoo's lists name each line's hash in a comment above it. */
  let heading: string | undefined;
  const read = (content: string): Iterable<Entry | Unread> => {
    const { number: line } = lines;
    const trimmed = content.trim();
    if (trimmed.startsWith("#")) heading = HEADING.exec(trimmed)?.[1];
    if (trimmed.startsWith("%%%% ")) {
      if (trimmed.includes(",")) columns = trimmed.slice(5).split(",", MOST_COLUMNS);
      return [];
    }
    if (trimmed === "" || /^[#;]/.test(trimmed) || FURNITURE.test(trimmed)) return [];
    if (trimmed.length > LONGEST_LINE) return [otherLine(trimmed, line)];
    if (columns) return hashdeepRow(content, columns, line);
    return [
      unixLine(content.trimStart(), line, lines.isNulEnded, heading) ??
        windowsLines(trimmed, lines) ??
        groupedLines(trimmed, lines) ??
        otherLine(trimmed, line),
    ];
  };
  function* arrived(): Iterable<Entry | Unread> {
    for (let found = lines.attempt(read); found; found = lines.attempt(read)) yield* found;
  }
  for await (const piece of text) {
    lines.add(piece);
    for (const entry of arrived()) yield entry;
  }
  lines.end();
  yield* arrived();
}

function unixLine(content: string, line: number, isRaw: boolean, heading?: string): Entry | Unread | undefined {
  const named = (hashName: string | undefined, value: string, mark: string, name: string): Entry | Unread => {
    if (name === "-" || name === "stdin") return { ...entry(line, hashName, value, undefined), streamName: name };
    const isEscaped = mark !== "" && !isRaw;
    return entry(line, hashName, value, isEscaped ? name.replace(/\\([nr\\])/g, (_, one) => ESCAPES[one]) : name);
  };
  const plain = PLAIN.exec(content);
  if (plain && plain[2].length >= 16) {
    const [, mark, hex, gap, name] = plain;
    const one = named(heading, hex, mark, name);
    return gap === " " && /^[U^]./s.test(name) ? { ...one, mayHaveMode: true } : one;
  }
  const tagged = TAGGED.exec(content);
  if (tagged && LIKE_AN_ENTRY.test(content)) return named(tagged[2], tagged[4], tagged[1], tagged[3]);
  const alone = ALONE.exec(content);
  return alone ? entry(line, alone[1], alone[2], undefined) : undefined;
}

/** `gpg --print-md`: a name, then groups of digits that go on over indented lines. */
function groupedLines(content: string, lines: Lines): Entry | Unread | undefined {
  const { number: line } = lines;
  const colon = content.lastIndexOf(":");
  const following = (): string => lines.peek(1)[0]?.slice(0, LONGEST_LINE) ?? "";
  // After a long name the digits start on a line of their own, with no indent.
  let digits = content.slice(colon + 1) || ` ${following()}`;
  // A date or a count after a colon is prose, and a key's fingerprint is no file's.
  if (colon < 1 || digits.trim().length < 16 || !GROUPS.test(digits) || /fingerprint/i.test(content)) return undefined;
  if (content.endsWith(":")) lines.next();
  while (digits.length < 512 && GROUPS.test(following())) digits += lines.next();
  return entry(line, undefined, digits.replaceAll(" ", ""), content.slice(0, colon));
}

/** Get-FileHash and certutil, which may take up to three lines. Format-List folds a long value onto indented ones. */
function windowsLines(content: string, lines: Lines): Entry | Unread | undefined {
  const { number: line } = lines;
  if (/^Algorithm +:/.test(content)) {
    const members = [content];
    let length = content.length;
    while (/^(Hash|Path) +:|^ {4,}\S/.test(lines.peek(1)[0] ?? "")) {
      const next = lines.next() as string;
      length += next.length;
      if (length > LONGEST_LINE) return { line, kind: "damaged" };
      members.push(next.startsWith(" ") ? members.pop() + next.trimStart() : next);
    }
    const printed = windowsDigestAt(
      members.map((member) => member.trimEnd()),
      0,
    );
    return printed && printed.lines === members.length
      ? entry(line, printed.hashName, printed.value, printed.name)
      : { line, kind: "damaged" };
  }
  const following = lines.peek(2).map((next) => (next.length > LONGEST_LINE ? "" : next.trim()));
  const printed = windowsDigestAt([content, ...following], 0);
  for (let taken = 1; printed && taken < printed.lines; taken++) lines.next();
  return printed && entry(line, printed.hashName, printed.value, printed.name);
}

function otherLine(content: string, line: number): Unread {
  return { line, kind: LIKE_AN_ENTRY.test(content) || LIKE_A_STUB.test(content) ? "damaged" : "prose" };
}

/** hashdeep does not quote, so the name is all that follows the other columns. */
function* hashdeepRow(content: string, columns: readonly string[], line: number): Generator<Entry | Unread> {
  const cells = content.split(",");
  const name = cells.slice(columns.length - 1).join(",");
  const size = cells[columns.indexOf("size")];
  const hashes = columns.slice(0, -1).flatMap((column, index) => (column === "size" ? [] : [[column, cells[index]]]));
  if (name === "" || hashes.length === 0 || (size !== undefined && !/^\d{1,15}$/.test(size))) {
    yield { line, kind: "damaged" };
    return;
  }
  for (const [column, value] of hashes) {
    const one = entry(line, column, value, name);
    yield "digest" in one && size !== undefined ? { ...one, size: Number(size) } : one;
  }
}

function entry(line: number, hashName: string | undefined, value: string, name: string | undefined): Entry | Unread {
  const algorithm = hashName === undefined ? undefined : hashNamed(hashName);
  if (hashName !== undefined && !algorithm) return { line, kind: "foreign", cause: quoted(hashName), name };
  const length = algorithm && HASHES[algorithm].length;
  const bytes = length === undefined || value.length === 2 * length ? undefined : fromBase64(value);
  const digest = bytes ? toHex(bytes) : value.toLowerCase();
  const fits = length ? digest.length === 2 * length : DIGITS.has(digest.length);
  if (fits && /^[0-9a-f]+$/.test(digest)) return { line, name, algorithm, digest };
  return { line, kind: "damaged", cause: "its digest is cut short, or has a length that no known hash function gives" };
}
