import { compareFile, type Recorded } from "../../content/compare.ts";
import { digestAhead } from "../../content/digest-ahead.ts";
import { groupBy } from "../../content/pairing.ts";
import { KEPT_TEXT, textPieces } from "../../content/text-pieces.ts";
import { fromHex, toHex } from "../../encoding/bytes.ts";
import { digestText, HASHES, type HashAlgorithm } from "../../encoding/digest.ts";
import { quoted } from "../../encoding/json.ts";
import { FileHead, HEAD_SIZE } from "../../input/head.ts";
import { lenientDecoder } from "../../input/text.ts";
import type { EvidenceFile } from "../../input/types.ts";
import { countOf } from "../../report/counts.ts";
import { Halt } from "../../report/errors.ts";
import { limitExceeded } from "../../report/limits.ts";
import { keepHalt } from "../../trust/halts.ts";
import type { PartDraft, VerifyContext } from "../format.ts";
import { checkGuess, ignoresAbsence, pinFile, reportMissing } from "../pinning.ts";
import { Algorithms } from "./algorithms.ts";
import { type Entry, entriesOf, runsOn, type Unread } from "./entries.ts";
import { baseName, type Names, namesIn } from "./names.ts";
import { hasListName, hasWholeListName, likenessOf } from "./recognise.ts";
import { findStrays, type Stray } from "./strays.ts";
import { reportUnread } from "./unread.ts";

/** Entries are hashed and compared this many at a time, so that a long list is never held as objects. */
const BATCH = 2048;

/** How the digests of an empty file start, which is what a list is when a shell has just opened it for writing. */
const EMPTY_DIGESTS = /^(e3b0c442|d41d8cd9|da39a3ee|cf83e135|af1349b9|786a02f7|38b060a7|d14a028c)/;

/** One list, while it is being checked. */
interface Checking {
  readonly list: EvidenceFile;
  readonly names: Names;
  readonly algorithms: Algorithms;
  readonly part: PartDraft;
  readonly context: VerifyContext;
  /** The files that have been compared. */
  readonly compared: Set<EvidenceFile>;
  readonly used: Set<HashAlgorithm>;
  isHashGuessed: boolean;
}

interface Listed {
  entry: Entry;
  file: EvidenceFile;
}

export async function verifyList(
  list: EvidenceFile,
  lists: ReadonlySet<EvidenceFile>,
  context: VerifyContext,
): Promise<void> {
  if (await isOnlyLookalike(list, context)) return;
  await context.check("checksums", list.path, [list], async (part) => {
    part.claims.isStatement = true;
    // A name in a legacy code page is spoilt here, and is matched by its other characters.
    const text = await textPieces(list, context, lenientDecoder);
    // The last byte of a long list spares a pass over all of it.
    const entries = await entriesOf(
      text,
      list.size <= KEPT_TEXT || (await list.read(list.size - 1, list.size))[0] === 0,
    );
    const names = await namesIn(list, entries, context.files);
    part.id = digestText("sha256", await list.digest("sha256"));
    const algorithms = new Algorithms(list.name);
    const checking: Checking = {
      list,
      names,
      algorithms,
      part,
      context,
      compared: new Set(),
      used: new Set(),
      isHashGuessed: false,
    };
    const { absent, unread } = await checkNamed(entries, checking);
    const missing = await checkStrays(absent, lists, checking);
    await reportUnread(unread, entries, list, part);
    reportAbsent(missing, checking);
    describe(checking);
  });
}

/** A text that is not surely a list, and names no file that is here. */
async function isOnlyLookalike(list: EvidenceFile, { files }: VerifyContext): Promise<boolean> {
  const start = await list.read(0, HEAD_SIZE + 1).catch(keepHalt);
  if (!(start instanceof Uint8Array)) return !hasListName(list.name);
  const head = new FileHead(list.name, start);
  if (likenessOf(head) !== "possible") return false;
  const entries = await entriesOf([head.text]);
  const names = await namesIn(list, entries, files);
  for await (const entry of entries)
    if ("digest" in entry && (names.fileOf(entry) || names.hasMode(entry))) return false;
  return true;
}

/** Compares every file that is where the list says. */
async function checkNamed(
  entries: AsyncIterable<Entry | Unread>,
  checking: Checking,
): Promise<{ absent: Entry[]; unread: Unread[] }> {
  const { list, names, algorithms, part, context } = checking;
  const { limits } = context;
  const [absent, unread]: [Entry[], Unread[]] = [[], []];
  let batch: Listed[] = [];
  for await (const entry of entries) {
    const file = "digest" in entry ? names.fileOf(entry) : undefined;
    if (!("digest" in entry)) unread.push(entry);
    else if (names.hasMode(entry)) unread.push({ line: entry.line, kind: "converted" });
    else if (!file && runsOn(entry)) unread.push({ line: entry.line, kind: "damaged", cause: "it runs into the next" });
    else if (!file) absent.push(entry);
    else if (isOwnEntry(entry, file, checking)) {
      const message = "The list names itself. No file can hold its own digest, so that line was skipped.";
      part.findings.add("schema-departure", { message, path: list.path, line: entry.line });
    } else if (batch.length === 0 && algorithms.isSettled(entry) && file.digests[algorithms.of(entry)]) {
      // With nothing to hash and nothing before it, it need not wait for a batch.
      await pinFile(file, recordOf(entry, file, checking), { kind: "lists" }, part, context);
      await context.engine.pause();
    } else batch.push({ entry, file });
    // A list may name each file once for each of several hashes.
    if (absent.length + unread.length > 4 * limits.entries) throw limitExceeded(limits, "entries", { path: list.path });
    if (batch.length < BATCH) continue;
    await compareAll(batch, checking);
    batch = [];
  }
  await compareAll(batch, checking);
  return { absent, unread };
}

/** Anyone can rename a list to a name in it, so the entry itself must show that it means the list. */
function isOwnEntry(entry: Entry, file: EvidenceFile, { list, names }: Checking): boolean {
  return (
    file === (list.wrapper ?? list) && (hasWholeListName(names.pathOf(entry) ?? "") || EMPTY_DIGESTS.test(entry.digest))
  );
}

async function compareAll(batch: readonly Listed[], checking: Checking): Promise<void> {
  const { algorithms, part, context } = checking;
  await algorithms.learn(batch);
  const byFile = groupBy(batch, ({ file }) => file).values();
  await digestAhead(
    Array.from(byFile, (same) => ({ file: same[0].file, algorithms: same.map(({ entry }) => algorithms.of(entry)) })),
    context.engine,
  );
  for (const { entry, file } of batch)
    await pinFile(file, recordOf(entry, file, checking), { kind: "lists" }, part, context);
}

function recordOf(entry: Entry, file: EvidenceFile, checking: Checking): Recorded {
  const algorithm = checking.algorithms.of(entry);
  refuseForeign(entry, checking);
  checking.compared.add(file);
  checking.used.add(algorithm);
  checking.isHashGuessed ||= checking.algorithms.isGuessed(entry);
  return recorded(entry, algorithm);
}

function recorded({ digest, size }: Entry, algorithm: HashAlgorithm): Recorded {
  return { digest: { algorithm, bytes: fromHex(digest) as Uint8Array }, size };
}

function refuseForeign(entry: Entry, { list, algorithms }: Checking): void {
  const foreign = algorithms.foreignOf(entry);
  if (!foreign) return;
  const message = `By its name the list uses ${foreign}, which Cupel does not compute.`;
  throw new Halt("feature-unsupported", message, { path: list.path });
}

/** Compares the files that were moved or renamed, and gives the entries that have none. */
async function checkStrays(
  absent: readonly Entry[],
  lists: ReadonlySet<EvidenceFile>,
  checking: Checking,
): Promise<Entry[]> {
  if (absent.length === 0) return [];
  const { list, compared, algorithms, context } = checking;
  const others = context.files
    .under("", list)
    .filter(
      (file) =>
        file !== list.wrapper && !lists.has(file) && !file.isLitter && !file.isLink && !isSignatureName(file.name),
    );
  const strays = await findStrays(
    absent,
    others.filter((file) => !compared.has(file)),
    checking,
  );
  await algorithms.learn([...strays].map(([entry, { file }]) => ({ entry, file })));
  const missing: Entry[] = [];
  for (const entry of absent) {
    const stray = strays.get(entry);
    if (!stray || !(await checkStray(entry, stray, others.length === 1, checking))) missing.push(entry);
  }
  // Where several files or entries share a name, none was paired by it. A changed copy must not hide among them.
  const paired = new Set([...strays.values()].map(({ file }) => file));
  const left = groupBy(others, (file) => (compared.has(file) || paired.has(file) ? undefined : file.name));
  for (const entry of left.size > 0 ? missing : []) {
    const name = baseName(checking.names.pathOf(entry) ?? "");
    for (const file of left.get(name) ?? []) await checkStray(entry, { file, by: "guess" }, false, checking);
    left.delete(name);
  }
  return missing;
}

function isSignatureName(name: string): boolean {
  return /\.(sig|sign|asc|gpg|minisig|cose)$/i.test(name);
}

/** Whether the file is the entry's. One that differs may be another file altogether, unless no other was supplied. */
async function checkStray(entry: Entry, { file, by }: Stray, isOnly: boolean, checking: Checking): Promise<boolean> {
  const { names, algorithms, part, context } = checking;
  const listed = names.pathOf(entry);
  const algorithm = algorithms.of(entry);
  const subject =
    listed === undefined ? `the one on line ${entry.line}, which has no whole name` : `the listed ${quoted(listed)}`;
  if (toHex(await file.digest(algorithm)) === entry.digest) {
    if (!checking.compared.has(file)) {
      const code = by === "place" || listed === undefined ? "reading-chosen" : "name-differs";
      part.findings.add(code, { message: `This file is taken for ${subject}, whose digest it has.`, path: file.path });
    }
    await pinFile(file, recordOf(entry, file, checking), { kind: "lists" }, part, context);
    return true;
  }
  refuseForeign(entry, checking);
  await checkGuess({ file, role: "subject" }, part, context, async ({ findings }) => {
    if (isOnly) await compareFile(file, recorded(entry, algorithm), findings, context);
    else
      findings.add("pairing-uncertain", {
        message: `This file may be a changed copy of ${subject}. If it is not, leave it out.`,
      });
  });
  return false;
}

function reportAbsent(missing: readonly Entry[], { list, names, algorithms, compared, part, context }: Checking): void {
  const firsts = new Map<string, Entry>();
  /** For the names that come again, the first entry with each hash. */
  const repeated = new Map<string, Entry[]>();
  for (const entry of missing) {
    const path = names.pathOf(entry) ?? `the file on line ${entry.line}`;
    const first = firsts.get(path);
    if (!first) {
      firsts.set(path, entry);
      continue;
    }
    const known = repeated.get(path) ?? [first];
    const earlier = known.find((one) => algorithms.of(one) === algorithms.of(entry));
    if (!earlier) repeated.set(path, [...known, entry]);
    else if (earlier.digest !== entry.digest) {
      const message = `The list gives this name another digest on line ${earlier.line}.`;
      part.findings.add("reference-broken", { message, path: list.path, line: entry.line });
    }
  }
  const absent = [...firsts.keys()];
  if (compared.size === 0 && absent.length === 0 && part.findings.passed)
    part.findings.add("nothing-to-verify", { message: "The list names no other file.", path: list.path });
  if (ignoresAbsence({ absent, present: compared.size }, part, context)) return;
  const others =
    compared.size > 0 && part.findings.passed
      ? ` The ${countOf(compared.size, "file")} supplied ${compared.size === 1 ? "matches" : "match"}. To judge only what is here, ignore missing files.`
      : "";
  for (const [index, name] of absent.entries()) {
    const message = `This listed file was not supplied.${index === 0 ? others : ""}`;
    reportMissing({ statement: list, name }, { code: "file-absent", message }, part, context);
  }
}

function describe({ list, names, compared, used, isHashGuessed, part }: Checking): void {
  const hashes = [...used].map((algorithm) => HASHES[algorithm].label).join(" and ");
  part.records = compared.size;
  if (compared.size > 0) part.covered.push(`every byte of ${countOf(compared.size, "listed file")}, by ${hashes}`);
  part.notCovered.push("files that the list does not name", "who wrote the list, unless a signature covers it");
  const path = list.path;
  if (names.base && compared.size > 0)
    part.findings.add("reading-chosen", {
      message: `The list's paths were read without ${quoted(names.base)} in front.`,
      path,
    });
  if (isHashGuessed && part.claims.pins.length === 0) {
    const message = `The list does not name its hash function, and no file matches it as ${hashes}. It may use another of the same length, such as SHA-3.`;
    part.findings.add("reading-chosen", { message, path });
  }
}
