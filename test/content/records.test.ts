import fc from "fast-check";
import { afterAll, describe, expect, it } from "vitest";
import { readRecords } from "../../src/content/records.ts";
import { literal } from "../../src/content/records-batch.ts";
import { lineBlocks } from "../../src/content/records-blocks.ts";
import { addRowFault } from "../../src/content/records-faults.ts";
import { RecordStatus } from "../../src/kernel/types.ts";
import { Findings } from "../../src/report/findings.ts";
import { DEFAULT_LIMITS } from "../../src/report/limits.ts";
import { startEngine } from "../../src/runtime/node.ts";
import { splitAt } from "../support/kernel.ts";

const engine = await startEngine({ threads: 1 });
afterAll(() => engine.close());

const RULES = { algorithm: "sha256", digests: [{ drop: [] }], fields: [{ path: ["n"] }] };

async function* chunksOf(pieces) {
  for (const piece of pieces) yield new Uint8Array(Buffer.from(piece));
}

/** One entry for each line, made by `see`. */
async function read(chunks, { limits = {}, unfolds = false, using = engine, see = undefined } = {}) {
  const rows = [];
  const context = { engine: using, limits: { ...DEFAULT_LIMITS, ...limits } };
  const describeRow = see ?? ((records, row) => ({ ...records.place(row), text: records.lineText(row) }));
  const each = (records) => {
    for (let row = 0; row < records.count; row++) rows.push(describeRow(records, row, context));
  };
  const source = Array.isArray(chunks) ? chunksOf(chunks) : chunks;
  return { rows, ...(await readRecords(source, { unfolds, rulesFor: () => RULES, read: each }, context)) };
}

function expectedRows(text) {
  let offset = 0;
  return text
    .replace(/\n$/, "")
    .split("\n")
    .map((raw, index) => {
      const line = raw.replace(/\r$/, "");
      const range = line ? { range: [offset, offset + Buffer.byteLength(line)] } : {};
      offset += Buffer.byteLength(raw) + 1;
      return { line: index + 1, ...range, text: line };
    });
}

describe("a ledger cut into chunks", () => {
  const line = fc.oneof(
    fc.constant(""),
    fc.nat(90_000).map((size) => `{"n":"é${"x".repeat(size)}"}`),
  );
  const ledger = fc.array(fc.tuple(line, fc.constantFrom("\n", "\r\n")), { minLength: 1, maxLength: 40, size: "max" });

  it("gives the same lines, numbers and offsets wherever it is cut", async () => {
    const property = fc.asyncProperty(
      ledger,
      fc.boolean(),
      fc.array(fc.nat(), { maxLength: 12 }),
      async (lines, isOpen, cuts) => {
        const text = lines.flat().join("") + (isOpen ? "{}" : "");
        expect((await read(splitAt(Buffer.from(text), cuts))).rows).toEqual(expectedRows(text));
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 60 });
  });

  it("can arrive a byte at a time", async () => {
    const text = '{"n":1}\r\n\n{"n":"é"}';
    expect((await read([...Buffer.from(text)].map((byte) => [byte]))).rows).toEqual(expectedRows(text));
  });

  it("stays in order across worker threads", async () => {
    const using = await startEngine({ threads: 3 });
    const text = Array.from({ length: 60_000 }, (_, n) => `{"pad":"${"x".repeat(300)}","n":${n}}\n`).join("");
    const { rows } = await read([text], { using, see: (records, row) => records.uint(row, 0) });
    await using.close();
    expect(rows.length).toBe(60_000);
    expect(rows.findIndex((n, index) => n !== index)).toBe(-1);
  });

  it("keeps batches small when the lines are tiny", async () => {
    const { rows } = await read([`${"\n".repeat(100_000)}{}`], {
      see: (records, row) => [records.count, row + records.firstLine],
    });
    expect(rows.at(-1)[1]).toBe(100_001);
    expect(rows.every(([count]) => count <= 8192)).toBe(true);
  });
});

describe("a line past the limit", () => {
  const lineOf = (size) => `{"n":"${"x".repeat(size - 8)}"}`;

  it("ends the reading there, wherever the chunks are cut, and the limit itself passes", async () => {
    const bytes = Buffer.from(`${lineOf(100)}\r\n${lineOf(101)}\n{}\n`);
    for (let cut = 0; cut < bytes.length; cut++) {
      const { rows, overlongLine } = await read(splitAt(bytes, [cut]), { limits: { lineBytes: 100 } });
      expect([rows.length, overlongLine]).toEqual([1, 2]);
    }
  });

  it("is not read much further than the limit", async () => {
    let given = 0;
    async function* endless() {
      for (;;) {
        given += 65_536;
        yield new Uint8Array(65_536).fill(0x20);
      }
    }
    expect(await lineBlocks(endless(), 2 ** 20).next()).toMatchObject({ value: "overlong" });
    expect(given).toBe(2 ** 20 + 65_536);
  });
});

describe("a ledger saved by an editor", () => {
  it("counts a byte-order mark in its offsets", async () => {
    expect((await read(["\ufeff{}\n"])).rows).toEqual([{ line: 1, range: [3, 5], text: "{}" }]);
  });

  it("gives lines but no offsets for UTF-16", async () => {
    const { rows } = await read([Buffer.from('\ufeff{}\n{"n":"é"}', "utf16le")]);
    expect(rows).toEqual([
      { line: 1, text: "{}" },
      { line: 2, text: '{"n":"é"}' },
    ]);
  });

  it("gives each pretty-printed value the line on which it starts", async () => {
    const values = [{ n: 'a "}" \\' }, { n: [1, { m: "{" }] }];
    const bytes = Buffer.from(values.map((value) => JSON.stringify(value, null, 2)).join("\n"));
    for (let cut = 0; cut < bytes.length; cut++) {
      const { rows } = await read(splitAt(bytes, [cut]), { unfolds: true });
      expect(rows.filter(({ text }) => text).map(({ line, text }) => [line, JSON.parse(text)])).toEqual([
        [1, values[0]],
        [4, values[1]],
      ]);
    }
  });
});

describe("a record's field", () => {
  const seen = async (json, see) => (await read([`{"n":${json}}`], { see })).rows[0];

  it.each([
    ["0", 0],
    ["9007199254740991", 2 ** 53 - 1],
    ["9007199254740993", -1],
    ["1.0", -1],
    ["-0", -1],
    ['"1"', -1],
  ])("written as %s has the unsigned value %d", async (json, value) =>
    expect(await seen(json, (records, row) => records.uint(row, 0))).toBe(value),
  );

  it.each([
    ['"abcdé"', true],
    ['"\\u0061bcd\\u00e9"', true],
    ['"abcdè"', false],
    ['"Abcdé"', false],
    ['"abcdéf"', false],
    ["7", false],
  ])("written as %s equals a literal: %s", async (json, isEqual) =>
    expect(await seen(json, (records, row) => records.equals(row, 0, literal("abcdé")))).toBe(isEqual),
  );
});

it.each([
  ["[]", "schema-invalid", /not a JSON object/],
  ['{"a":', "syntax-invalid", /cut short\.$/],
  ["{}\r{}", "syntax-invalid", /carriage returns/],
  ["{},", "syntax-invalid", /JSON list/],
  ["# exported", "syntax-invalid", /comment/],
  [Buffer.from('{"a":"\xe9"}', "latin1"), "syntax-invalid", /code page/],
  ['{"a":1,"\\u0061":2}', "key-repeated", /repeats a key/],
  ['{"a":"\\ud800"}', "syntax-invalid", /surrogate/],
  ['{"a":1e400}', "syntax-invalid", /too large/],
  [`{"a":${"[".repeat(600)}${"]".repeat(600)}}`, "limit-exceeded", /"nesting"/],
])("names what is wrong with unreadable line %#", async (line, code, message) => {
  const findings = new Findings(5);
  const see = (records, row, { limits }) =>
    records.status(row) === RecordStatus.Ok || addRowFault(findings, limits, records, row, 1);
  await read(["{}\n", line], { see });
  expect(findings.listed).toMatchObject([{ code, line: 2, record: 1, message: expect.stringMatching(message) }]);
});

it("lines of several megabytes, among short ones, arrive whole", async () => {
  const text = ["a", "b".repeat(3e6), "c", "d".repeat(3e6), "e"].map((n) => `{"n":"${n}"}\n`).join("");
  const { rows } = await read(text.match(/.{1,65536}/gs));
  expect(rows).toEqual(expectedRows(text));
});

it("an overlong line is not handed on, even if its end comes in the chunk that takes it past the limit", async () => {
  const blocks = [];
  for await (const block of lineBlocks(chunksOf(["{}\n12345678", "12345678\n{}\n"]), 10)) blocks.push(block);
  expect(blocks).toEqual([new TextEncoder().encode("{}\n"), "overlong"]);
});
