// Node's Blobs, read as Chromium reads Files: joined, streamed into one buffer, and hashed with WebCrypto.
import { expect, it } from "vitest";
import { entriesOf } from "../../src/input/sources.ts";
import { createEngine } from "../../src/kernel/engine.ts";
import { readJoined } from "../../src/kernel/ranges.ts";
import { verify } from "../../src/node.ts";
import { webHasher } from "../../src/runtime/browser-hashes.ts";
import { verifyOn } from "../../src/verify/inspect.ts";
import { flipped, noise } from "../support/bytes.ts";
import { kernelModule } from "../support/kernel.ts";
import { listOf } from "../support/lists.ts";
import { named, sealed } from "../support/seal.ts";

const host = { module: kernelModule, streamsBlobs: true, wholeHasher: webHasher, isTurnDue: () => false };
const platform = { startEngine: (options) => createEngine(host, options), entriesOf: (input) => entriesOf(input) };
const asBlobs = (files) => named(files).map(({ name, data }) => ({ name, data: new Blob([data]) }));

const edges = [2 ** 13, 2 ** 15, 2 ** 18, 2 ** 20, 2 ** 22].flatMap((size) => [size, size + 1]);
const sizes = [0, 2 ** 13 - 1, ...edges, ...Array.from({ length: 50 }, (_, index) => 1 + 397 * index)];
const FILES = Object.fromEntries(sizes.map((size) => [`file-${size}`, noise(size, size)]));
const CHANGED = [1, 2 ** 13, 2 ** 20, 2 ** 22, 2 ** 22 + 1].map((size) => `file-${size}`);

it.each([
  ["a list", () => ({ ...FILES, SHA256SUMS: listOf(FILES) })],
  ["two lists", () => ({ ...FILES, SHA1SUMS: listOf(FILES, "sha1"), SHA512SUMS: listOf(FILES, "sha512") })],
  ["a seal", () => sealed(FILES)],
])("compares each Blob under %s with its own digest, on each side of every size that matters", async (_, make) => {
  const files = make();
  for (const name of CHANGED) files[name] = flipped(files[name], files[name].length - 1);
  const report = await verifyOn(platform, asBlobs(files), {});
  const faulty = report.findings.flatMap(({ severity, path }) => (severity === "error" ? path : []));
  expect(new Set(faulty)).toEqual(new Set(CHANGED));
  expect(report).toEqual(await verify(named(files), { threads: 1 }));
});

it("blames only the Blob that holds less than it says, when several are read as one", async () => {
  const short = Object.defineProperty(new Blob(["bb"]), "size", { value: 3 });
  const ranges = [new Blob(["aaa"]), short, new Blob(["ccc"])].map((store) => ({ store, start: 0, end: 3 }));
  const outcomes = readJoined(ranges).map((reading) =>
    reading.then(
      (bytes) => Buffer.from(bytes).toString(),
      ({ code }) => code,
    ),
  );
  expect(await Promise.all(outcomes)).toEqual(["aaa", "read-error", "ccc"]);
});
