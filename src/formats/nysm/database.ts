import { hasBytesAt, NO_BYTES, utf8, viewOf } from "../../encoding/bytes.ts";
import type { JsonObject } from "../../encoding/json.ts";
import type { EvidenceFile, Head } from "../../input/types.ts";
import { Halt } from "../../report/errors.ts";
import { Findings } from "../../report/findings.ts";
import type { PartDraft, VerifyContext } from "../format.ts";
import { checkLog } from "./log.ts";
import {
  checkTrees,
  damaged,
  HEADER_BYTES,
  type Pages,
  pageSizeOf,
  pagesOf,
  type ReadRange,
  readSchema,
} from "./pages.ts";
import { HASHED_MEMBERS, recordText } from "./record.ts";
import { type Connection, connect } from "./sqlite.ts";
import { checkTables, readRows } from "./tables.ts";
import { applyWal } from "./wal.ts";

const MAGIC = utf8("SQLite format 3\0");
/** Each table, and a column that marks it as NYSM's. */
const MARKS = [
  ["invocations", "flow_token"],
  ["completions", "output_case"],
  ["sync_firings", "binding_hash"],
  ["provenance_edges", "sync_firing_id"],
];
/** All four names, or two tables with their columns. */
const ENOUGH_MARKS = 4;
const MOST_SCHEMA_PAGES = 64;

export function isSqlite(bytes: Uint8Array): boolean {
  return hasBytesAt(bytes, 0, MAGIC);
}

/** A `companion` may yet be a log: its schema goes on past the first page, or has not left the write-ahead log. */
export function interestInDatabase({ bytes, text }: Head): "document" | "companion" | undefined {
  if (MARKS.flat().filter((mark) => text.includes(mark)).length > ENOUGH_MARKS) return "document";
  const schemaIsOnePage = bytes[HEADER_BYTES] === 13 && bytes[HEADER_BYTES + 3] + bytes[HEADER_BYTES + 4] > 0;
  return schemaIsOnePage && !text.includes("invocations") ? undefined : "companion";
}

/** Goes by the schema, read a page at a time. Throws a Halt if that is damaged, or far longer than a log's. */
export async function isLog(file: EvidenceFile, read: ReadRange, context: VerifyContext): Promise<boolean> {
  let reads = 0;
  const pages = pagesOf(await read(0, HEADER_BYTES), file.size, (start, end) => {
    if (++reads > MOST_SCHEMA_PAGES) throw new Halt("format-unknown", "The database's schema is very long.");
    return read(start, end);
  });
  let schema = await readSchema(pages);
  if (schema.length === 0) schema = await readSchema(pagesIn(await imageOf(file, new Findings(0), context)));
  const marks = MARKS.flatMap(([table, column]) => {
    const entry = schema.find(({ name }) => name === table);
    return entry ? [table, ...(entry.sql.includes(column) ? [column] : [])] : [];
  });
  return marks.length >= ENOUGH_MARKS;
}

export async function checkDatabase(file: EvidenceFile, part: PartDraft, context: VerifyContext): Promise<void> {
  const [wal, index] = ["-wal", "-shm"].map((suffix) => context.files.beside(file, file.name + suffix));
  if (wal) (wal.size > 0 ? part.files : part.aids).push(wal);
  if (index) part.aids.push(index);
  part.notCovered.push("deleted rows and unused space in the database, and transactions that were never committed");

  const connection = await openLog(file, part.findings, context);
  try {
    part.records = await checkLog({ rows: (table) => readRows(connection, table), isDatabase: true }, part, context);
  } finally {
    connection.close();
  }
  let records: Promise<JsonObject[]> | undefined;
  part.browse = {
    coverage: { only: HASHED_MEMBERS },
    count: part.records,
    async record(index) {
      records ??= readRecords(file, context);
      return recordText((await records)[index]);
    },
  };
}

async function openLog(file: EvidenceFile, findings: Findings, context: VerifyContext): Promise<Connection> {
  const image = await imageOf(file, findings, context);
  checkHeader(image, findings);
  const schema = await checkTrees(pagesIn(image));
  // The write-ahead log is in the image now, and SQLite must not look for another.
  image.fill(1, 18, 20);
  const connection = await connect(image, context.engine);
  try {
    checkTables(connection, schema, findings);
  } catch (error) {
    connection.close();
    throw error;
  }
  return connection;
}

async function imageOf(file: EvidenceFile, findings: Findings, context: VerifyContext): Promise<Uint8Array> {
  const bytes = await file.bytes("databaseBytes");
  const wal = context.files.beside(file, `${file.name}-wal`);
  const { image, isWhole } = applyWal(bytes, wal ? await wal.bytes("databaseBytes") : NO_BYTES, context.limits);
  if (!wal && bytes[18] === 2) {
    const message =
      "No -wal file came with the database. If it was copied while in use, its latest rows may be absent.";
    findings.add("companion-absent", { message });
  } else if (wal && !isWhole) {
    const message =
      "Part of the write-ahead log is unfinished, damaged or cut short. Like SQLite, Cupel leaves it out.";
    findings.add("content-uncovered", { message, path: wal.path });
  }
  return image;
}

function checkHeader(image: Uint8Array, findings: Findings): void {
  const pageSize = pageSizeOf(image);
  const view = viewOf(image);
  // The header's page count holds only while these two counters agree.
  const counted = view.getUint32(24) === view.getUint32(92) ? view.getUint32(28) : 0;
  const size = (counted || Math.ceil(image.length / pageSize)) * pageSize;
  if (image.length < size) throw damaged(`it is cut short, with ${image.length} of its ${size} bytes`);
  if (image.length > size) {
    findings.add("trailing-data", { message: "Data follows the database's last page.", range: [size, image.length] });
  }
  const version = view.getUint32(60);
  if (version > 1) {
    throw new Halt("feature-unsupported", `The log has schema version ${version}, and Cupel reads version 1.`);
  }
  if (image[18] > 2 || image[19] > 2 || view.getUint32(56) !== 1) {
    throw new Halt(
      "feature-unsupported",
      "The database is in a SQLite format or text encoding that NYSM does not write.",
    );
  }
}

function pagesIn(image: Uint8Array): Pages {
  return pagesOf(image, image.length, (start, end) => image.subarray(start, end));
}

async function readRecords(file: EvidenceFile, context: VerifyContext): Promise<JsonObject[]> {
  const connection = await openLog(file, new Findings(0), context);
  try {
    return [...readRows(connection, "invocations"), ...readRows(connection, "completions")];
  } finally {
    connection.close();
  }
}
