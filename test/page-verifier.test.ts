import { generateKeyPairSync } from "node:crypto";
import fc from "fast-check";
import { describe, expect, it, onTestFinished } from "vitest";
import { generateKey, inspect } from "../src/node.ts";
import { parsePublicKeys } from "../src/trust/keys.ts";
import { asOnPaper, fileRows } from "../web/verifier/file-rows.ts";
import { keyInputOf } from "../web/verifier/keys.ts";
import { openLedger } from "../web/verifier/ledger.ts";
import { recordDetail, recordRow } from "../web/verifier/record-text.ts";
import { zip } from "./support/archives.ts";
import { named, sealed, sealKey } from "./support/seal.ts";

const ALL = { except: [] };

async function filesOf(contents) {
  const inspection = await inspect(Object.entries(contents).map(([name, text]) => ({ name, data: Buffer.from(text) })));
  onTestFinished(inspection.close);
  return inspection.files.all;
}

describe("a record's fields", () => {
  it("are those that JSON.parse finds, however the record is indented", () => {
    const objects = fc.dictionary(fc.string(), fc.jsonValue({ maxDepth: 3 }));
    const property = fc.property(objects, fc.constantFrom(0, 2), (object, indent) => {
      const { fields } = recordDetail({ index: 0, text: JSON.stringify(object, null, indent) }, ALL);
      const read = fields.map(({ name, value }) => [
        name,
        typeof object[name] === "string" ? value : JSON.parse(value),
      ]);
      expect(JSON.stringify(read)).toBe(JSON.stringify(Object.entries(object)));
    });
    fc.assert(property, { seed: 5, numRuns: 200 });
  });

  it("keep every digit of a number", () => {
    expect(recordDetail({ index: 0, text: '{"n":9007199254740993}' }, ALL).fields[0].value).toBe("9007199254740993");
  });

  it("are not shown when a key is repeated", () => {
    const text = '{"paid":1,"paid":2}';
    expect(recordDetail({ index: 0, text }, ALL)).toEqual({ index: 0, malformed: text });
  });

  it("stay out of the list's summary unless a hash covers them", () => {
    expect(recordRow({ index: 0, text: '{"a":"hashed","b":"loose"}' }, { only: ["a"] }).summary).toBe("hashed");
  });
});

it("finds records across blocks, past a line longer than a block and with no last line feed", async () => {
  const lines = Array.from({ length: 9000 }, (_, n) =>
    JSON.stringify({ n, pad: "x".repeat(n === 4000 ? 600_000 : 60) }),
  );
  const [file] = await filesOf({ ledger: `\ufeff${lines.join("\n \n")}` });
  const ledger = openLedger({ lines: file, coverage: ALL }, new AbortController().signal);
  for (const index of [8999, 0, 3999, 4000, 4001]) {
    const record = { index, line: 2 * index + 1, text: lines[index] };
    expect([await ledger.record(index), await ledger.atLine(record.line)]).toEqual([record, record]);
  }
  expect(await ledger.find("")).toEqual({ count: 9000, complete: true });
  expect(await ledger.find('{"N":899')).toEqual({ count: 11, complete: true });
  expect((await ledger.found(0, 2)).map(({ index }) => index)).toEqual([899, 8990]);
});

describe("a file that no finding names", () => {
  const fault = (code) => ({ code, severity: "error", message: "", path: "a" });

  it.each([
    ["another file has changed", { findings: [fault("digest-mismatch")] }, "sound"],
    ["findings were left out", { findings: [fault("digest-mismatch")], findingsOmitted: 1 }, "unknown"],
    ["the list of digests is forged", { findings: [fault("signature-invalid")] }, "unknown"],
    ["a read failed as well", { findings: [fault("digest-mismatch"), fault("read-error")] }, "unknown"],
    ["there is no answer", { verdict: "unchecked" }, "unknown"],
    ["no part covers it", { verdict: "verified", uncheckedFiles: ["b"] }, "uncovered"],
  ])("when %s", async (_, members, state) => {
    const report = { verdict: "failed", parts: [], findings: [], findingsOmitted: 0, uncheckedFiles: [], ...members };
    expect(fileRows(await filesOf({ a: "a", b: "b" }), report).find(({ path }) => path === "b").state).toBe(state);
  });
});

describe("a file that a trusted key reaches", () => {
  const acme = sealKey(1);
  const bundle = sealed({ "a.txt": "first" }, [acme]);
  const outer = sealed({ "in.zip": zip(bundle), "b.txt": "second" }, [acme]);

  it.each([
    [
      "beside a bundle that failed",
      { "1.zip": zip(bundle), "2.zip": zip({ ...bundle, "a.txt": "other" }) },
      {},
      "1.zip/a.txt",
      ["confirmed", "covered"],
    ],
    [
      "in a seal that strictness fails",
      { ...bundle, ".DS_Store": "?" },
      { strict: true },
      "a.txt",
      ["unknown", "failed"],
    ],
    ["inside another seal that failed", { ...outer, "b.txt": "change" }, {}, "in.zip/a.txt", ["unknown", "failed"]],
  ])("stands on the page as on the paper, %s", async (_, files, rules, path, expected) => {
    const inspection = await inspect(named(files), { threads: 1 });
    onTestFinished(inspection.close);
    const report = await inspection.judge({ trust: acme.pem, ...rules });
    const rows = await asOnPaper(fileRows(inspection.files.all, report, [], inspection), report, inspection);
    const isIt = (file) => file.path === path;
    expect([rows.find(isIt).state, (await inspection.fileList()).find(isIt).status]).toEqual(expected);
  });
});

it("gives the verifier each kind of key with its label", async () => {
  const p256 = generateKeyPairSync("ec", { namedCurve: "P-256" }).publicKey.export({ format: "jwk" });
  for (const input of [p256, (await generateKey()).publicKey, (await generateKey("ml-dsa-65")).publicKey]) {
    const key = { ...parsePublicKeys(input)[0], label: "key-1" };
    expect(parsePublicKeys(keyInputOf(key))).toEqual([key]);
  }
});
