import { decode, encode } from "cborg";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { decodeCbor, encodeCbor, Tagged } from "../../src/encoding/cbor.ts";
import { cborAsJson } from "../../src/encoding/cbor-json.ts";
import { DEFAULT_LIMITS } from "../../src/report/limits.ts";
import { cbor, cborHead, hex, join } from "../support/cose.ts";

const read = (digits, limits) => decodeCbor(join(Buffer.from(digits, "hex")), { ...DEFAULT_LIMITS, ...limits });
const halts = (code) => expect.objectContaining({ code });

describe("decoding", () => {
  it.each([
    ["1b001fffffffffffff", 2 ** 53 - 1],
    ["1b0020000000000001", 2n ** 53n + 1n],
    ["3b001ffffffffffffe", -(2 ** 53 - 1)],
    ["3b001fffffffffffff", -(2n ** 53n)],
    ["3bffffffffffffffff", -(2n ** 64n)],
    ["1805", 5],
    ["f93e00", 1.5],
    ["63efbbbf", "\ufeff"],
    ["7f616162c3a9ff", "aé"],
    ["5f4101420203ff", Uint8Array.of(1, 2, 3)],
    ["9f01bf6161f6ffff", [1, new Map([["a", null]])]],
    [
      "a26161a16162006162a0",
      new Map([
        ["a", new Map([["b", 0]])],
        ["b", new Map()],
      ]),
    ],
    ["d24101", new Tagged(18, Uint8Array.of(1))],
    [
      "a2016161613102",
      new Map([
        [1, "a"],
        ["1", 2],
      ]),
    ],
  ])("reads %s", (digits, value) => expect(read(digits)).toEqual(value));

  it.each([
    ["a text key repeated", "a2616101616102", "key-repeated"],
    ["an integer key repeated in a longer form", "a20100180100", "key-repeated"],
    ["a text key repeated in pieces", "a2626162007f61616162ff00", "key-repeated"],
    [
      "the first of 20 keys repeated",
      `b5${[..."abcdefghijklmnopqrsta"].map((key) => `61${hex(key)}00`).join("")}`,
      "key-repeated",
    ],
    ["a key repeated after an inner map", "a26161a1616200616100", "key-repeated"],
    ["a byte key repeated", "a2410100410100", "key-repeated"],
    ["a key repeated deep inside", "81c1a10081a200000000", "key-repeated"],
    ["a float key that could pass for 1", "a1f93c0000", "feature-unsupported"],
    ["bad UTF-8", "62c328", "syntax-invalid"],
    ["an encoded surrogate", "63eda080", "syntax-invalid"],
    ["a character split between pieces", "7f61c361a9ff", "syntax-invalid"],
    ["a piece of another type", "5f6161ff", "syntax-invalid"],
    ["a break in place of a value", "bf00ff", "syntax-invalid"],
    ["a reserved head", "1c", "syntax-invalid"],
    ["a trailing byte", "0000", "syntax-invalid"],
    ["nothing", "", "syntax-invalid"],
    ["a byte string of 2^60", "5b1000000000000000", "limit-exceeded"],
    ["an array of 2^60", "9b1000000000000000", "limit-exceeded"],
    ["200,000 open arrays", "81".repeat(200_000), "limit-exceeded"],
    ["200,000 tags", "c1".repeat(200_000), "limit-exceeded"],
    ["a million empty maps", `9a000f4240${"a0".repeat(1e6)}`, "limit-exceeded"],
  ])("refuses %s", (_, digits, code) => expect(() => read(digits)).toThrow(halts(code)));

  it("allows nesting up to the limit, and no further", () => {
    expect(read("818180", { nesting: 3 })).toEqual([[[]]]);
    expect(() => read("818180", { nesting: 2 })).toThrow(halts("limit-exceeded"));
  });

  it("reads a map of a million keys", () => {
    const entries = Buffer.alloc(6e6);
    for (let key = 0; key < 1e6; key++) entries.writeUInt32BE(key, entries.writeUInt8(0x1a, key * 6));
    expect(decodeCbor(join(cborHead(5, 1e6), entries), DEFAULT_LIMITS).size).toBe(1e6);
  });

  it("has room for the manifest of as many files as the limit allows", () => {
    const files = Array.from({ length: 20_000 }, () => ({ path: "a", size: 1, digest: new Uint8Array(34) }));
    const manifest = decodeCbor(encodeCbor({ files }), { ...DEFAULT_LIMITS, entries: files.length });
    expect(manifest.get("files")).toHaveLength(files.length);
  });

  it("agrees with cborg, and refuses every cut", () => {
    const values = fc.anything({ withUint8Array: true, maxDepth: 3, stringUnit: "grapheme" });
    const property = fc.property(values, fc.nat(), (value, cut) => {
      const bytes = join(encode(value));
      expect(decodeCbor(bytes, DEFAULT_LIMITS)).toEqual(decode(bytes, { useMaps: true }));
      expect(() => decodeCbor(bytes.subarray(0, cut % bytes.length), DEFAULT_LIMITS)).toThrow(halts("syntax-invalid"));
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });
});

describe("encoding", () => {
  it("orders keys by their bytes, whatever order they were set in", () => {
    const sorted = [
      [10, 0],
      [100, 0],
      [-1, 0],
      ["z", 0],
      ["aa", 0],
    ];
    expect(hex(encodeCbor(new Map(sorted.toReversed())))).toBe(hex(cbor(new Map(sorted))));
  });

  it("writes the shortest float", () => expect(hex(encodeCbor([1.5, 100000.5]))).toBe("82f93e00fa47c35040"));
});

it("shows CBOR as JSON with every digit", () => {
  expect(cborAsJson(read("a3011b0020000000000001616142abcd02c1f97c00"))).toBe(
    '{"1":9007199254740993,"a":"abcd","2":{"tag":1,"value":"Infinity"}}',
  );
});
