import { locateIn, readJsonDocument } from "../../content/document.ts";
import { isObject, type Json, type JsonObject } from "../../encoding/json.ts";
import type { Outline } from "../../encoding/json-outline.ts";
import { decodeLeniently, plainText } from "../../input/text.ts";
import type { EvidenceFile } from "../../input/types.ts";
import { Halt } from "../../report/errors.ts";
import type { Found, PartDraft, VerifyContext } from "../format.ts";
import { MemberCoverage } from "../member-coverage.ts";
import { checkDatabase } from "./database.ts";
import { isSqlite } from "./database-head.ts";
import { exportKindOf, outlineOf } from "./exports.ts";
import { checkLog, TABLES } from "./log.ts";
import type { ReadRange } from "./pages.ts";
import { isLog } from "./recognise-database.ts";
import { flagOtherMembers, HASHED_MEMBERS, listOf, objectOf, recordText } from "./record.ts";
import { checkTrace, EVENT_MEMBERS } from "./trace.ts";

type Check = (file: EvidenceFile, part: PartDraft, context: VerifyContext) => Promise<void>;

export async function verify(found: readonly Found[], context: VerifyContext): Promise<void> {
  for (const candidate of found) {
    const { file } = candidate;
    const check = await identify(candidate, context);
    if (!check) continue;
    const { findings } = await context.check("nysm", file.path, [file], async (part) => {
      part.notCovered.push(
        "who wrote the records: anyone can compute an id",
        "whether whole records were added, removed or reordered: there is no chain or root",
        "how accented text is encoded in Unicode, as ids cover its NFC form",
      );
      await check(file, part, context);
      if (part.records === 0) {
        part.findings.add("nothing-to-verify", { message: "There is no invocation or completion to verify." });
      }
    });
    locateIn(file, findings);
  }
}

async function identify(found: Found, context: VerifyContext): Promise<Check | undefined> {
  const { file, interest } = found;
  // Where the file cannot tell, its head has. The check that then tries to read it says what is wrong.
  let fallback: Check = checkRecordsFile;
  try {
    const read = await readerOf(file);
    const start = await read(0, 16);
    if (isSqlite(start)) {
      fallback = checkDatabase;
      return (await isLog(found, read, context)) ? checkDatabase : undefined;
    }
    // What does not open as JSON is a write-ahead log or a journal.
    if (/^\s*[^\s{]/.test(decodeLeniently(start))) return undefined;
    return checkFor(outlineOf(plainText(await file.bytes())));
  } catch (error) {
    if (!(error instanceof Halt) || error.code === "read-error") throw error;
    return interest === "document" ? fallback : undefined;
  }
}

/** Each read of a range inside a gzip stream would unpack that stream again. */
async function readerOf(file: EvidenceFile): Promise<ReadRange> {
  for (let archive = file.archive; archive; archive = archive.file.archive) {
    if (archive.gzipMembers === 0) continue;
    const bytes = await file.bytes("databaseBytes");
    return (start, end) => bytes.subarray(start, end);
  }
  return (start, end) => file.read(start, Math.min(end, file.size));
}

function checkFor(outline: Outline): Check | undefined {
  const kind = exportKindOf(outline);
  return kind && { trace: checkTraceFile, records: checkRecordsFile, mixture: refuseMixture }[kind];
}

async function checkTraceFile(file: EvidenceFile, part: PartDraft, context: VerifyContext): Promise<void> {
  const trace = await readExport(file, ["status", "data"], part, context);
  const timeline = await checkTrace(objectOf(trace, "data"), part, context);
  offer(timeline, EVENT_MEMBERS, (event) => event.type === "invocation", part);
}

async function checkRecordsFile(file: EvidenceFile, part: PartDraft, context: VerifyContext): Promise<void> {
  const tables = await readExport(file, Object.keys(TABLES), part, context);
  await checkLog({ rows: (table) => listOf(tables, table), isDatabase: false }, part, context);
  const [invocations, completions] = [listOf(tables, "invocations"), listOf(tables, "completions")];
  offer([...invocations, ...completions], HASHED_MEMBERS, (_, index) => index < invocations.length, part);
}

async function refuseMixture(): Promise<void> {
  throw new Halt("schema-invalid", "The file is both a trace and a set of records, so two readers could see either.");
}

async function readExport(
  file: EvidenceFile,
  members: readonly string[],
  part: PartDraft,
  context: VerifyContext,
): Promise<JsonObject> {
  const value = await readJsonDocument(file, part.findings, context.limits, { numbers: "exact" });
  if (!isObject(value)) throw new Halt("schema-invalid", "The document is not a JSON object.");
  flagOtherMembers(value, members, (code, message) => part.findings.add(code, { message: `The file: ${message}` }));
  return value;
}

function offer(
  records: readonly Json[],
  hashed: typeof HASHED_MEMBERS,
  isInvocation: (record: JsonObject, index: number) => boolean,
  part: PartDraft,
): void {
  const coverage = new MemberCoverage(hashed);
  for (const [index, record] of records.entries()) {
    if (isObject(record)) coverage.add(record, isInvocation(record, index) ? hashed.invocation : hashed.completion);
  }
  part.records = records.length;
  part.browse = {
    coverage: { only: coverage.names() },
    count: records.length,
    record: async (index) => recordText(records[index]),
  };
}
