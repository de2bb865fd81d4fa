import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { inspect, seal, verify } from "../../src/node.ts";
import { streamOf, tarGz } from "../support/archives.ts";
import { expectOutcome, flipsAndCuts } from "../support/documents.ts";
import { insertions, invocation, nysmDatabase, nysmRecords, SCHEMA, sqliteFiles } from "../support/nysm.ts";
import { codesOf, isPass } from "../support/report.ts";

const EXHAUSTIVE = { tags: "exhaustive" };
const STANDALONE = "PRAGMA journal_mode = DELETE;";
const logAfter = (sql, records = nysmRecords()) => nysmDatabase(records, { andThen: `${sql}; ${STANDALONE}` });
const manySteps = (count) =>
  Array.from({ length: count }, (_, n) => ({ args: { n, text: "x".repeat(n * 9) }, result: {} }));
const digestOf = ({ data }) => `sha256:${createHash("sha256").update(data).digest("hex")}`;

describe("a log on its own", () => {
  it.each([512, 4096, 65536])("with pages of %i bytes is intact", async (pageSize) => {
    const report = await verify(nysmDatabase(nysmRecords(manySteps(300)), { pageSize }));
    expectOutcome(report, "intact");
    expect(report.parts).toMatchObject([{ format: "nysm", records: 600 }]);
  });

  it("is verified by its file digest, and its bytes are left as they were", async () => {
    const [file] = nysmDatabase();
    const digest = digestOf(file);
    expect((await verify([file], { expect: digest })).verdict).toBe("verified");
    expect(digestOf(file)).toBe(digest);
  });

  it("is intact from a gzip stream", async () => {
    expectOutcome(await verify(new Blob([gzipSync(logAfter("")[0].data)]).stream()), "intact");
  });

  it("shows its records", async () => {
    const inspection = await inspect(nysmDatabase());
    await inspection.judge();
    expect(JSON.parse(await inspection.records(0).record(2))).toMatchObject({ result: '{"ok":true}', seq: 2 });
    await inspection.close();
  });

  it("keeps a 64-bit seq and a NUL in a flow token", async () => {
    expectOutcome(
      await verify(logAfter("", { invocations: [invocation("\ufeffa\0b", "A.b", {}, 2n ** 63n - 1n)] })),
      "intact",
    );
  });

  it("hashes stored text whose keys were sorted before NFC", async () => {
    const records = nysmRecords([{ args: { "e\u0301": 1, f: 2 }, result: {} }]);
    expectOutcome(await verify(logAfter("", records)), "intact", "schema-departure");
  });

  it.each([
    ["a security context changed", "UPDATE invocations SET security_context = 'x'", []],
    ["statistics gathered", "ANALYZE", []],
    ["auto-vacuum turned on", `${STANDALONE} PRAGMA auto_vacuum = FULL; VACUUM`, []],
    ["a table named alike but for a byte-order mark", 'CREATE TABLE "\ufeffinvocations" (a)', ["content-uncovered"]],
    ["a column added", "ALTER TABLE invocations ADD note TEXT", ["content-uncovered"]],
    [
      "a table added",
      "CREATE TABLE notes (a PRIMARY KEY) WITHOUT ROWID; INSERT INTO notes VALUES (1)",
      ["content-uncovered"],
    ],
  ])("with %s is intact", async (_, sql, codes) => expectOutcome(await verify(logAfter(sql)), "intact", ...codes));

  const rewrite = (from, to) =>
    `PRAGMA writable_schema = ON; UPDATE sqlite_master SET sql = replace(sql, '${from}', '${to}')`;
  const replaceEdges = (sql) => `ALTER TABLE provenance_edges RENAME TO old; CREATE ${sql}`;
  const endless = "WITH RECURSIVE n(id) AS (SELECT 1 UNION ALL SELECT id FROM n) SELECT * FROM n";
  it.each([
    ["arguments edited", "UPDATE invocations SET args = replace(args, '993', '992')", "record-mismatch"],
    ["text hidden after a NUL", "UPDATE invocations SET action_uri = action_uri || char(0) || 'x'", "record-mismatch"],
    ["a second object after a NUL", "UPDATE invocations SET args = args || char(0) || '{}'", "syntax-invalid"],
    ["members spliced after the arguments", `UPDATE invocations SET args = args || ',"x":{}'`, "syntax-invalid"],
    ["a byte-order mark before the arguments", "UPDATE invocations SET args = char(65279) || args", "syntax-invalid"],
    ["text turned into a blob", "UPDATE completions SET result = CAST(result AS BLOB)", "schema-invalid"],
    ["text that is not UTF-8", "UPDATE completions SET output_case = CAST(x'ff' AS TEXT)", "schema-invalid"],
    ["a fraction for a seq", "UPDATE completions SET seq = seq + 0.5", "schema-invalid"],
    ["a null id", "UPDATE completions SET id = NULL WHERE seq > 2", "schema-invalid"],
    ["an invocation deleted", "DELETE FROM invocations WHERE seq = 1", "reference-broken"],
    ["a table dropped", "DROP TABLE provenance_edges", "schema-invalid"],
    ["a column dropped", "ALTER TABLE completions DROP result", "schema-invalid"],
    ["an endless view for a table", replaceEdges(`VIEW provenance_edges AS ${endless}`), "schema-invalid"],
    ["a virtual table for a table", replaceEdges("VIRTUAL TABLE provenance_edges USING fts4(id)"), "schema-invalid"],
    [
      "a computed column",
      "ALTER TABLE completions DROP result; ALTER TABLE completions ADD result AS ('{}')",
      "schema-invalid",
    ],
    [
      "an index that disagrees with its table",
      rewrite("invocations(flow_token)", "invocations(action_uri)"),
      "syntax-invalid",
    ],
  ])("with %s fails", async (_, sql, code) => {
    const report = await verify(logAfter(sql));
    expect([report.verdict, codesOf(report)]).toEqual(["failed", expect.arrayContaining([code])]);
  });

  it.each([
    ["an index on an expression", "CREATE INDEX i ON invocations(length(args))", "feature-unsupported"],
    ["a partial index", "CREATE INDEX i ON invocations(seq) WHERE seq > 1", "feature-unsupported"],
    ["a computed column added", "ALTER TABLE invocations ADD size AS (length(args))", "feature-unsupported"],
    ["a huge default", `ALTER TABLE invocations ADD note DEFAULT '${"x".repeat(999)}'`, "feature-unsupported"],
    ["a later schema version", "PRAGMA user_version = 2", "feature-unsupported"],
  ])("with %s gets no answer", async (_, sql, code) => expectOutcome(await verify(logAfter(sql)), "unchecked", code));

  it("fails when a view hides in front of a table, behind a NUL in its name", async () => {
    const view = `'view', 'invocations' || char(0), 'invocations', 0, 'CREATE VIEW invocations AS ${endless}'`;
    const sql = `${rewrite("TABLE invocations", "TABLE IF NOT EXISTS invocations")};
      INSERT INTO sqlite_master (rowid, type, name, tbl_name, rootpage, sql) VALUES (0, ${view})`;
    expect((await verify(logAfter(sql))).findings).toMatchObject([{ message: expect.stringContaining("twice") }]);
  });

  it("never runs a CHECK constraint", async () => {
    const constraint = rewrite("ir_version TEXT", "ir_version TEXT CHECK (abs(-9223372036854775807 - 1))");
    expectOutcome(await verify(logAfter(constraint)), "intact");
  });

  it("fails when the pages of a tree share a child", async () => {
    const [file] = logAfter("", nysmRecords(manySteps(20)));
    const root = Buffer.from(file.data.buffer, 512, 512);
    expect(root[0]).toBe(5);
    root.copy(root, root.readUInt16BE(12), 8, 12);
    expect((await verify([file])).findings).toMatchObject([{ message: expect.stringContaining("used twice") }]);
  });

  it("names a cut, trailing data and the size limit", async () => {
    const [{ data }] = logAfter("");
    expect((await verify(data.slice(0, -1))).findings[0].message).toContain("cut short");
    expectOutcome(await verify(Buffer.concat([data, Buffer.from("x")])), "intact", "trailing-data");
    expectOutcome(await verify(data, { limits: { databaseBytes: 1000 } }), "unchecked", "limit-exceeded");
  });

  it("gives no answer when it is empty", async () => {
    expectOutcome(await verify(logAfter("", {})), "unchecked", "nothing-to-verify");
  });
});

describe("another program's database", () => {
  const tables = Array.from({ length: 40 }, (_, n) => `CREATE TABLE table_${n} (id, name);`).join("");
  it.each([
    ["a small schema", "CREATE TABLE invocations (id, name)"],
    ["a schema of several pages", tables],
    ["NYSM's schema as its data", `CREATE TABLE sources (text); INSERT INTO sources VALUES ('${SCHEMA}')`],
  ])("with %s is just a file, and is not loaded", async (_, sql) => {
    const { id, bundle } = await seal(sqliteFiles(sql));
    const report = await verify(bundle, { expect: id, limits: { databaseBytes: 100 } });
    expect(report).toMatchObject({ verdict: "verified", parts: [{ format: "seal" }] });
  });
});

it("leaves alone a database that quotes NYSM's schema, and has a very long one of its own", async () => {
  const tables = Array.from({ length: 600 }, (_, n) => `CREATE TABLE table_${n} (id, name, description);`).join("");
  const { bundle } = await seal(
    sqliteFiles(`BEGIN; CREATE TABLE t (a); INSERT INTO t VALUES ('${SCHEMA}'); ${tables} COMMIT;`),
  );
  expect(await verify(bundle)).toMatchObject({ verdict: "intact", parts: [{ format: "seal" }] });
});

describe("a log with a rollback journal", () => {
  const rename = (action) => `UPDATE invocations SET action_uri = '${action}' WHERE seq = 1;`;
  const unfinished = (sql) => nysmDatabase(nysmRecords(), { running: true, andThen: `${STANDALONE} ${sql}` });

  it("gives no answer when SQLite would roll an edited record back in", async () => {
    const [, journal] = unfinished(`${rename("Other.run")} BEGIN; ${rename("Step.run0")}`);
    const files = [...logAfter(""), journal];
    expectOutcome(await verify(files), "unchecked", "feature-unsupported");
    const { id, bundle } = await seal(files);
    const report = await verify(bundle, { expect: id });
    expectOutcome(report, "verified", "exhibit-incomplete");
    expect(report.parts.map(({ format }) => format)).toEqual(["seal"]);
  });

  it("gives no answer, and no alarm, for a copy taken in the middle of a transaction", async () => {
    const spill = "PRAGMA cache_size = 1; BEGIN; UPDATE completions SET security_context = hex(zeroblob(90000));";
    expectOutcome(await verify(unfinished(spill)), "unchecked", "feature-unsupported");
  });

  it.each(["PERSIST", "TRUNCATE"])("is intact when the journal is spent, in the mode %s", async (mode) => {
    const files = unfinished(`PRAGMA journal_mode = ${mode}; UPDATE invocations SET spec_hash = 'x';`);
    expect(files.map(({ name }) => name)).toEqual(["log.db", "log.db-journal"]);
    expectOutcome(await verify(files), "intact");
    expectOutcome(await verify(streamOf(tarGz(files))), "intact");
  });
});

describe("a log with its write-ahead log", () => {
  const tampering = "UPDATE invocations SET action_uri = 'Other.run' WHERE seq = 1;";
  const running = (andThen = "") => nysmDatabase(nysmRecords(), { running: true, andThen });

  it("is read when even the schema has not been checkpointed", async () => {
    const report = await verify([...running(), { name: "log.db-shm", data: new Uint8Array(32) }]);
    expectOutcome(report, "intact");
    expect(report).toMatchObject({ parts: [{ records: 4 }], uncheckedFiles: [] });
  });

  it("fails for an edit that only the -wal holds, which the database's own digest does not anchor", async () => {
    const [database, wal] = running(`PRAGMA wal_checkpoint(TRUNCATE); ${tampering}`);
    expectOutcome(await verify([database]), "intact");
    expectOutcome(await verify([database, wal]), "failed", "record-mismatch");
    const honest = running("PRAGMA wal_checkpoint(TRUNCATE); UPDATE invocations SET spec_hash = 'x';");
    expect((await verify(honest, { expect: digestOf(honest[0]) })).verdict).toBe("untrusted");
  });

  it("passes over frames left from before a checkpoint", async () => {
    const undo = "UPDATE invocations SET action_uri = 'Step.run0' WHERE seq = 1;";
    const files = running(
      `${tampering} ${undo} PRAGMA wal_checkpoint(RESTART); UPDATE completions SET security_context = '';`,
    );
    expectOutcome(await verify(files), "intact");
  });

  it("passes over an old frame that SQLite has cut to keep the -wal small", async () => {
    const files = running(
      "PRAGMA journal_size_limit = 2000; PRAGMA wal_checkpoint(RESTART); UPDATE completions SET security_context = '';",
    );
    expect(files[1].data.length).toBe(2000);
    expectOutcome(await verify(files), "intact");
  });

  it.each([
    ["another table", `CREATE TABLE migrations (version); PRAGMA wal_checkpoint(TRUNCATE); ${SCHEMA}`],
    ["its first table", SCHEMA.replace(";", "; PRAGMA wal_checkpoint(TRUNCATE);")],
  ])("is found in a seal when only %s has been checkpointed", async (_, schema) => {
    const files = sqliteFiles(schema + insertions(nysmRecords()) + tampering, { running: true });
    expect(codesOf(await verify((await seal(files)).bundle))).toContain("record-mismatch");
  });

  it("does not take another program's database for a log because its -wal is too long to search", async () => {
    const words = "invocations flow_token completions output_case sync_firings";
    const sql = `CREATE TABLE notes (text); INSERT INTO notes VALUES ('${words}'); PRAGMA wal_checkpoint(TRUNCATE);`;
    const files = sqliteFiles(`${sql} INSERT INTO notes VALUES (zeroblob(20000));`, { running: true });
    const report = await verify((await seal(files)).bundle, { limits: { documentBytes: 10_000 } });
    expect([report.verdict, codesOf(report)]).toEqual(["intact", ["archive-unopened"]]);
  });

  it("says so when a sealed database has no tables yet, and its -wal is too long to search", async () => {
    const files = sqliteFiles(SCHEMA + insertions(nysmRecords()) + tampering, { running: true });
    const report = await verify((await seal(files)).bundle, { limits: { databaseBytes: files[1].data.length - 1 } });
    expect([report.verdict, codesOf(report)]).toEqual(["intact", ["archive-unopened"]]);
  });

  it.each(["flow.json", "flow-journal", "flow-wal"])("finds long JSON records that are named %s", async (name) => {
    const forged = { ...invocation("flow", "Cart.add", {}, 1), args: { a: "x".repeat(70_000) } };
    const data = Buffer.from(JSON.stringify({ completions: [], invocations: [{ args: 0, ...forged }] }));
    expect(codesOf(await verify((await seal([{ name, data }])).bundle))).toContain("record-mismatch");
  });

  it("leaves out a transaction that was never committed", async () => {
    const spill = "UPDATE completions SET security_context = hex(zeroblob(90000));";
    expectOutcome(
      await verify(running(`PRAGMA cache_size = 1; BEGIN; ${tampering} ${spill}`)),
      "intact",
      "content-uncovered",
    );
  });

  it("leaves out a frame whose checksum is wrong", async () => {
    const files = running(tampering);
    files[1].data[files[1].data.length - 200] ^= 1;
    expectOutcome(await verify(files), "intact", "content-uncovered");
  });

  it("takes an empty -wal as complete", async () => {
    expectOutcome(await verify(running("PRAGMA wal_checkpoint(TRUNCATE);")), "intact");
  });

  it("fails with the -wal of a database that has another page size", async () => {
    const [, foreign] = nysmDatabase(nysmRecords(), { running: true, pageSize: 1024 });
    expectOutcome(await verify([...nysmDatabase(), foreign]), "failed", "syntax-invalid");
  });

  it("fails when a frame with a good checksum changes the page size", async () => {
    const [database, { name, data }] = running("PRAGMA wal_checkpoint(TRUNCATE); PRAGMA user_version = 1;");
    const wal = Buffer.from(data);
    expect([wal.length, wal[3], wal.readUInt32BE(32)]).toEqual([32 + 24 + 512, 0x82, 1]);
    wal.writeUInt16BE(1024, 56 + 16);
    const summed = Buffer.concat([wal.subarray(0, 24), wal.subarray(32, 40), wal.subarray(56)]);
    let [first, second] = [0, 0];
    for (let at = 0; at < summed.length; at += 8) {
      first = (first + summed.readUInt32LE(at) + second) >>> 0;
      second = (second + summed.readUInt32LE(at + 4) + first) >>> 0;
    }
    wal.writeUInt32BE(first, 48);
    wal.writeUInt32BE(second, 52);
    const { findings } = await verify([database, { name, data: wal }]);
    expect(findings).toMatchObject([{ message: expect.stringContaining("changes the page size") }]);
  });

  it("warns when a flipped salt drops the only frame", async () => {
    const files = running(
      "PRAGMA wal_checkpoint(TRUNCATE); UPDATE completions SET security_context = '' WHERE seq = 2;",
    );
    expect(files[1].data.length).toBe(32 + 24 + 512);
    files[1].data[40] ^= 1;
    expectOutcome(await verify(files), "intact", "content-uncovered");
  });

  it("never applies a transaction after a flipped bit or a cut", EXHAUSTIVE, async () => {
    const { invocations, ...rest } = nysmRecords(manySteps(1));
    const sql = `${SCHEMA} ${insertions({ invocations })} PRAGMA wal_checkpoint(TRUNCATE); ${insertions(rest)}`;
    const [database, wal] = sqliteFiles(sql, { running: true });
    expect((await verify([database, wal])).parts[0].records).toBe(2);
    for (const { data, what } of flipsAndCuts(wal.data)) {
      const report = await verify([database, { name: wal.name, data }]);
      expect([report.verdict, report.parts[0].records], what).toEqual(["intact", 1]);
      // A -wal with no frames is what a checkpoint leaves.
      if (data.length !== 0 && data.length !== 32) expect(codesOf(report), what).toContain("content-uncovered");
    }
  });
});

const READ_COVERED = `
import sqlite3, sys, tempfile
with tempfile.NamedTemporaryFile() as file:
    for line in sys.stdin:
        file.seek(0); file.write(bytes.fromhex(line)); file.flush()
        database = sqlite3.connect("file:%s?immutable=1" % file.name, uri=True)
        print(ascii([database.execute(query).fetchall() for query in (
            "SELECT id, flow_token, action_uri, args, seq FROM invocations",
            "SELECT id, invocation_id, output_case, result, seq FROM completions",
            "SELECT id FROM invocations WHERE flow_token = 'flow-1'")]))
        database.close()`;

it("never passes a database whose records read differently after a flipped bit or a cut", EXHAUSTIVE, async () => {
  const [{ data: clean }] = logAfter("");
  const survivors = [clean];
  // Most of each page is unused. Deep inside a run of zeros, one byte in 15 stands for the rest.
  const isFreeSpace = (at) => at % 15 !== 0 && at > 8 && clean.subarray(at - 8, at + 9).every((byte) => byte === 0);
  for (const { at, data, isCut, what } of flipsAndCuts(clean)) {
    if (isFreeSpace(at)) continue;
    const report = await verify(data);
    expect(codesOf(report), what).not.toContain("internal-error");
    if (!isPass(report)) continue;
    expect(isCut, what).toBeUndefined();
    survivors.push(data);
  }
  const input = survivors.map((data) => Buffer.from(data).toString("hex")).join("\n");
  const readings = execFileSync("python3", ["-c", READ_COVERED], { input, maxBuffer: 2 ** 26 })
    .toString()
    .trim()
    .split("\n");
  expect([readings.length, new Set(readings).size]).toEqual([survivors.length, 1]);
});
