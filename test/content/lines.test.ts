import fc from "fast-check";
import { expect, it } from "vitest";
import { verify } from "../../src/node.ts";
import { locationOf } from "../../src/report/wording.ts";
import { verifyEveryWay } from "../support/every-way.ts";
import { named, sealed } from "../support/seal.ts";

const log = (count, ending = "\n") => Array.from({ length: count }, (_, at) => `Entry ${at + 1}${ending}`).join("");
const lineAt = (text, offset) => text.slice(0, offset).split("\n").length;
const located = ({ findings }) => findings.filter(({ range }) => range);

it("gives the lines of a changed text file as well as its bytes, however it arrives", async () => {
  const text = log(5000);
  const report = await verifyEveryWay({ ...sealed({ "log.txt": text }), "log.txt": text.replace("3000", "3999") });
  expect(located(report).map(locationOf)).toEqual(["log.txt, lines 1,591 to 3,080, bytes 16,384 to 32,767"]);
});

it("counts lines as a plain count does, wherever the changes are", async () => {
  const [lf, crlf] = [log(110_000), log(110_000, "\r\n")].map((text) => ({ text, bundle: sealed({ log: text }) }));
  const places = fc.uniqueArray(fc.nat(lf.text.length - 1), { minLength: 1, maxLength: 4 });
  const property = fc.asyncProperty(fc.constantFrom(lf, crlf), places, async ({ text, bundle }, offsets) => {
    const changed = Buffer.from(text);
    for (const offset of offsets) changed[offset] ^= 0x40;
    const found = located(await verify(named({ ...bundle, log: changed }), { threads: 1 }));
    const now = changed.toString("latin1");
    expect(found.map(({ lines }) => lines)).toEqual(
      found.map(({ range }) => [lineAt(now, range[0]), lineAt(now, range[1] - 1)]),
    );
    expect(found.length).toBeGreaterThan(0);
  });
  await fc.assert(property, { seed: 17, numRuns: 8 });
});

it("gives the lines that were added, and none for what is gone or is not text", async () => {
  const linesOf = async (before, after) =>
    located(await verify(named({ ...sealed({ a: before }), a: after }))).map(({ code, lines }) => [code, lines]);
  expect(await linesOf(log(3), log(5))).toContainEqual(["size-mismatch", [4, 5]]);
  expect(await linesOf(log(5), log(3))).toEqual([
    ["size-mismatch", undefined],
    ["chunk-mismatch", [1, 3]],
  ]);
  const binary = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));
  expect(await linesOf(binary, binary.toReversed())).toEqual([["chunk-mismatch", undefined]]);
});
