import { describe, expect, it } from "vitest";
import { generateKey, seal, verify } from "../src/node.ts";
import { answersOf } from "../src/report/answers.ts";
import { sizeText } from "../src/report/counts.ts";
import { wordingOf } from "../src/report/headline.ts";
import { findingCounts, kindOf, locationOf, shortId } from "../src/report/wording.ts";
import { listOf } from "./support/lists.ts";

const [key, other] = [await generateKey(), await generateKey()];
const file = (name, text) => ({ name, data: new TextEncoder().encode(text) });
const { id, bundle } = await seal([file("a.txt", "first"), file("b.txt", "second")], { key: key.privateKey });
const zip = { name: "bundle.zip", data: bundle };
const edited = Buffer.from(await bundle.arrayBuffer());
edited.write("F", edited.indexOf("first"));

describe("the three answers", () => {
  it.each([
    ["its key", zip, { trust: key.id }, "Yes, since it was signed", "Records office"],
    ["its id", zip, { expect: id }, "Yes, since the digest was made", "Whoever supplied the digest"],
    ["no anchor", zip, {}, "Not proved", "A signer that is not confirmed"],
    ["another key", zip, { trust: other.id }, "Not proved", "A signer that is not trusted"],
    [
      "too few keys",
      zip,
      { trust: [key.id, other.id], threshold: 2 },
      "Not proved as was required",
      "A trusted signer, but that is not all that was required",
    ],
    ["its key, once edited", edited, { trust: key.id }, "No", "Not confirmed for this copy"],
    ["its key, once cut short", edited.subarray(0, 200), { trust: key.id }, "Not known", "Not known"],
  ])("for a bundle under %s", async (_, input, anchors, unchanged, vouching) => {
    const answers = answersOf(await verify(input, anchors), (signer) =>
      signer === key.id ? "Records office" : undefined,
    );
    expect(answers.slice(0, 2).map(({ answer }) => answer)).toEqual([unchanged, vouching]);
  });

  it("name the files that no check covers", async () => {
    const loose = ["c", "d", "e", "f"].map((name) => file(name, name));
    const [, , { answer, details }] = answersOf(await verify([zip, ...loose], { trust: key.id }));
    expect([answer, details[0]]).toEqual(["4 files that no check covers", "No check covers c, d and 2 more."]);
  });
});

describe("a failure is not called a change", () => {
  it("when only strictness made it one", async () => {
    const [files, sums] = [[file("a", "a")], listOf({ a: "a" })];
    const report = await verify([...files, file("SHA256SUMS", `${"0".repeat(64)}  absent\n${sums}`)], {
      strict: true,
      ignoreMissing: true,
    });
    expect(report.verdict).toBe("failed");
    expect(wordingOf(report).sentence).toMatch(/strict check/);
    expect(answersOf(report)[0].answer).toBe("Not to a strict standard");
  });

  it("when a plain file misses the caller's digest", async () => {
    expect(wordingOf(await verify(file("c", "c"), { expect: id })).sentence).toMatch(/digest that was supplied/);
  });
});

it("gives a location with both ends of its range, and records from 1", () => {
  expect(locationOf({ path: "a.bin", range: [16384, 32768] })).toBe("a.bin, bytes 16,384 to 32,767");
  expect(locationOf({ record: 0, range: [5, 6] })).toBe("record 1, byte 5");
  expect(locationOf({ line: 1200, record: 1100 })).toBe("line 1,200");
  expect(locationOf({ lines: [7, 7], range: [5, 7] })).toBe("line 7, bytes 5 to 6");
});

it("calls only a contradiction a fault", () => {
  const findings = ["key-needed", "signer-untrusted", "digest-mismatch", "read-error"].map((code) => ({ code }));
  expect(findings.map((finding) => kindOf(finding).tone)).toEqual(["note", "warning", "error", "note"]);
  expect(findingCounts(findings)).toBe("1 fault, 1 unmet requirement, 1 missing key, 1 unfinished check");
});

it("tells two keys apart, though they have one name", async () => {
  const both = await seal([file("a.txt", "other")], { key: other.privateKey });
  const report = await verify([zip, { name: "other.zip", data: both.bundle }], { trust: [key.id, other.id] });
  const [, { details }] = answersOf(report, () => "signer.pub");
  for (const [index, { id }] of [key, other].entries()) expect(details[index]).toContain(`signer.pub (${shortId(id)})`);
  expect(shortId(key.id)).toMatch(/^did:key:z6Mk\w{8}…\w{12}$/);
});

it("rounds a size without reaching 1000 of a unit", () => {
  expect([1, 999, 1000, 9960, 999_600, 2 ** 30].map(sizeText)).toEqual([
    "1 byte",
    "999 bytes",
    "1.0 kB",
    "10 kB",
    "1.0 MB",
    "1.1 GB",
  ]);
});
