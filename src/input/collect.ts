import { atPath } from "../report/errors.ts";
import type { Findings } from "../report/findings.ts";
import type { InputFile } from "./file.ts";
import { InputFileSet } from "./file-set.ts";
import { settleNames } from "./member-names.ts";
import { cleanPath } from "./names.ts";
import { sizeOf } from "./origin.ts";
import { type Start, startReader } from "./read-ahead.ts";
import type { InputPass } from "./reading.ts";
import { foreseenHashes } from "./recognition.ts";
import type { Entries } from "./sources.ts";
import type { Entry } from "./types.ts";
import { newFile, SMALL_FILE, visitSeekable, visitStream, visitWhole, type Walk } from "./walk.ts";

/** Up to this size, hashing a file that is in hand costs less than having a worker open it again. */
const HASHED_AT_ONCE = 2 ** 15;
/** Below this size, the kernel has finished before the runtime's own hasher has been made. */
const WORTH_NATIVE = 2 ** 10;

/** The inputs of one call, after the one pass over them. */
export interface Collection {
  readonly inputs: readonly InputFile[];
  readonly files: InputFileSet;
  /** Faults in the inputs' own names. */
  readonly findings: Findings;
}

export function totalSize(entries: Entries): number | undefined {
  if (!Array.isArray(entries)) return undefined;
  let total = 0;
  for (const { content } of entries as readonly Entry[]) {
    if (content !== "link") total += "chunks" in content ? (content.size ?? Number.NaN) : sizeOf(content);
  }
  return Number.isNaN(total) ? undefined : total;
}

/** Reads every input once: archives are opened, formats recognise what they can, and ledgers are scanned. */
export async function collect(entries: Entries, walk: Walk): Promise<Collection> {
  const known: readonly Entry[] = Array.isArray(entries) ? entries : [];
  const knownFolder = sharedFolder(known, ({ name }) => cleanPath(name));
  walk.reading.foreseenHashes = foreseenHashes(known, walk.formats);
  const readStart = startReader(known, walk.reading);
  const uses = new Map<string, number>();
  const given: InputFile[] = [];
  for await (const entry of entries) {
    const name = distinct(entry.name, uses);
    const file = newFile(walk, name, cleanPath(name).slice(knownFolder.length));
    if (known.length === 1) walk.loneInput = file;
    try {
      await visit(walk, file, entry, await readStart(entry));
    } catch (error) {
      throw known.length > 1 ? atPath(error, file.path) : error;
    }
    given.push(file);
    if (known.length > 1) walk.reading.countInputs(given.length, known.length);
    await walk.reading.engine.pause();
  }
  walk.reading.smallFiles.flush();
  const findings = walk.reading.findings();
  const inputs = settleNames(given, findings, walk.reading.limits, (name) => name);
  return { inputs, files: new InputFileSet(placeAll(inputs)), findings };
}

async function visit(walk: Walk, file: InputFile, { content }: Entry, start?: Start): Promise<void> {
  if (content === "link") {
    file.isLink = true;
  } else if ("chunks" in content) {
    await visitStream(walk, file, walk.reading.counted(content.chunks), content.size);
  } else {
    const bytes = "bytes" in content && content.bytes.length <= SMALL_FILE ? content.bytes : start?.bytes;
    if (bytes?.length !== sizeOf(content)) return visitSeekable(walk, file, content, bytes);
    file.origin = content;
    await visitWhole(walk, file, bytes);
    if (start?.digests) for (const [algorithm, digest] of start.digests) file.keepDigest(algorithm, digest);
    else if (bytes.length <= HASHED_AT_ONCE) await hashAsForeseen(file, bytes, walk.reading);
    walk.reading.advance(file.size);
  }
}

/** BLAKE3 is left to `visitWhole`, which hashes many files together. */
async function hashAsForeseen(
  file: InputFile,
  bytes: Uint8Array,
  { engine, foreseenHashes }: InputPass,
): Promise<void> {
  for (const algorithm of foreseenHashes) {
    if (algorithm === "blake3") continue;
    const hasher = bytes.length < WORTH_NATIVE ? engine.kernel.hasher(algorithm) : engine.hasher(algorithm);
    await hasher.update(bytes);
    file.keepDigest(algorithm, await hasher.digest());
  }
}

/** Two loose files may well share a name, having come from different folders. Both are kept, and both are judged. */
function distinct(name: string, uses: Map<string, number>): string {
  if (name.includes("/")) return name;
  const count = (uses.get(name) ?? 0) + 1;
  uses.set(name, count);
  return count === 1 ? name : `${name} (${count})`;
}

/** Paths start inside a lone folder or archive, so that a report does not depend on what the bundle is called. */
function placeAll(inputs: readonly InputFile[]): InputFile[] {
  const placed: InputFile[] = [];
  const place = (file: InputFile, path: string, prefix = `${path}/`): void => {
    // As a rule it has this path already, and a second copy of each would stay in memory for long.
    if (file.path !== path) file.path = path;
    placed.push(file);
    for (const member of file.members ?? []) place(member, prefix + member.entryName);
  };
  const folder = sharedFolder(inputs, ({ entryName }) => entryName);
  for (const file of inputs) place(file, file.entryName.slice(folder.length), inputs.length === 1 ? "" : undefined);
  return placed;
}

function sharedFolder<Item>(items: readonly Item[], pathOf: (item: Item) => string): string {
  const first = items.length > 0 ? pathOf(items[0]) : "";
  const folder = first.slice(0, first.indexOf("/") + 1);
  return items.every((item) => pathOf(item).startsWith(folder)) ? folder : "";
}
