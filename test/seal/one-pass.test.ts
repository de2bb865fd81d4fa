import {
  appendFileSync,
  chmodSync,
  closeSync,
  openSync,
  readdirSync,
  readFileSync,
  statSync,
  truncateSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { crc32 } from "node:zlib";
import { describe, expect, it, onTestFinished } from "vitest";
import { sealFolder } from "../../src/disk/seal-folder.ts";
import { copyRanges } from "../../src/kernel/copying.ts";
import { generateKey, seal, verify } from "../../src/node.ts";
import { startEngine } from "../../src/runtime/node.ts";
import { nodeFiles } from "../../src/runtime/node-files.ts";
import { joinedCrc } from "../../src/seal/crc.ts";
import { flipped, noise } from "../support/bytes.ts";
import { CLI, sh } from "../support/cli.ts";
import { scratch } from "../support/disk.ts";
import { freshKernel } from "../support/kernel.ts";
import { named, sealKey } from "../support/seal.ts";

const [GROUP, WINDOW, TASK] = [2 ** 14, 2 ** 18, 2 ** 22];
const key = sealKey(1).privatePem;
const around = (...sizes) => sizes.flatMap((size) => [size - 1, size, size + 1]);

function workspace(content) {
  const root = scratch(Object.fromEntries(Object.entries(content).map(([name, data]) => [`in/${name}`, data])));
  return { root, folder: join(root, "in"), out: join(root, "out.zip") };
}

/** Starts an engine whose workers are ready, so that they take part however little work there is. */
const warmOn = (threads) => async (options) => {
  const engine = await startEngine({ ...options, threads });
  if (threads > 1) await engine.pool.leafValuesOf(engine.pool.lend(2 ** 25), 0, WINDOW).then(() => setTimeout(300));
  return engine;
};

/** The bundle from the writer that hashes everything first, and then writes in order. */
async function inTwoPasses(content, options) {
  return Buffer.from(await (await seal(named(content), options)).bundle.arrayBuffer());
}

describe("one pass writes the bytes that two do", () => {
  // The lengths of a number in CBOR change at 24, 256 and 65,536.
  const sizes = [...around(1, 24, 256, 1024, GROUP, 2 * GROUP, 65_536, WINDOW, TASK), TASK + GROUP, 2 * TASK + 1];
  const base = noise(100_000, 7);
  const content = {
    ...Object.fromEntries(sizes.map((size) => [`size/${size}`, noise(size, size)])),
    ...Object.fromEntries(Array.from({ length: 300 }, (_, index) => [`many/${index}`, noise(index % 50, index)])),
    // Twins share a tree. The others have the twins' size, and two of them their start, middle and end as well.
    ...{ "twin/a": base, "twin/b": base, "twin/ﬁ": base, "twin/😀": flipped(base, 0) },
    ...{ "twin/c": flipped(base, 20_000), "twin/d": flipped(base, 20_001), "twin.e": noise(TASK, TASK) },
  };

  it.each([1, 2, 8])("on %i threads, around every boundary and with repeated content", async (threads) => {
    const { folder, out } = workspace(content);
    const steps = [];
    await sealFolder(warmOn(threads), folder, { out, key, onProgress: (step) => steps.push(step) });
    expect(readFileSync(out).equals(await inTwoPasses(content, { key }))).toBe(true);
    // Only the files that their samples cannot tell apart are read twice.
    const total = Object.values(content).reduce((sum, { length }) => sum + length, 5 * base.length + 2 * TASK);
    expect(steps.at(-1)).toMatchObject({ done: total, total });
  });

  it("with no key, with a long signature, and into a pipe", async () => {
    const small = { a: base, b: "" };
    const { root, folder, out } = workspace(small);
    await seal(folder, { out });
    expect(readFileSync(out).equals(await inTwoPasses(small))).toBe(true);
    const piped = sh(root, `'${process.execPath}' '${CLI}' seal in --out /dev/fd/3 3>&1 >/dev/null | cat`);
    expect(piped.equals(readFileSync(out))).toBe(true);
    const { privateKey, publicKey } = await generateKey("ml-dsa-65");
    await seal(folder, { out, key: privateKey });
    expect((await verify(out, { trust: publicKey, strict: true })).verdict).toBe("verified");
  });

  it("with the CRC-32 of bytes that pass through the kernel in several windows", async () => {
    const data = noise(WINDOW + 5);
    const { folder, out } = workspace({ a: data });
    const output = openSync(out, "w");
    onTestFinished(() => closeSync(output));
    const jobs = [{ path: join(folder, "a"), start: 0, end: data.length, to: 0 }];
    const kernel = await freshKernel();
    const copied = copyRanges({ jobs, leafSize: GROUP, output }, kernel, nodeFiles);
    expect(copied).toEqual({ crcs: [crc32(data)], values: kernel.leafValues(data, 0, GROUP) });
    expect(copyRanges({ jobs, leafSize: GROUP }, kernel, nodeFiles)).toEqual({ ...copied, crcs: [0] });
    expect(readFileSync(out).equals(data)).toBe(true);
  });
});

it("joins two CRCs wherever the bytes are split", () => {
  const data = noise(70_000);
  for (const at of [0, 1, 2, 255, 4464, 69_999, 70_000]) {
    const sum = (bytes) => (bytes.length > 0 ? crc32(bytes) : 0);
    expect(joinedCrc(sum(data.subarray(0, at)), sum(data.subarray(at)), data.length - at)).toBe(crc32(data));
  }
});

describe.each([1, 3])("on %i threads, the old bundle stays and nothing else is left", (threads) => {
  /** The file is long enough for its end to be unread when the first progress is told. */
  function longWorkspace() {
    const made = workspace({ a: "a", long: "" });
    truncateSync(join(made.folder, "long"), 32 * TASK);
    writeFileSync(made.out, "the old bundle");
    return made;
  }

  it.each([
    ["is cut short", (path) => truncateSync(path, TASK), /^"long": The file ended early/],
    ["grows", (path) => appendFileSync(path, "more"), /^"long" changed/],
    ["is being sealed by a run that is cancelled", (_, cancelling) => cancelling.abort(new Error("enough")), /enough/],
  ])("when a file %s", async (_, change, message) => {
    const { root, folder, out } = longWorkspace();
    const cancelling = new AbortController();
    const onProgress = ({ file }) => file.path === "a" && change(join(folder, "long"), cancelling);
    const options = { out, force: true, onProgress, signal: cancelling.signal };
    await expect(sealFolder(warmOn(threads), folder, options)).rejects.toThrow(message);
    expect([readdirSync(root), readFileSync(out, "utf8")]).toEqual([["in", "out.zip"], "the old bundle"]);
  });

  it("when the disk is full", async () => {
    const { root, folder, out } = longWorkspace();
    const full = openSync("/dev/full", "w");
    onTestFinished(() => closeSync(full));
    // Only the tasks past the first meet the full disk, so that the failure is a worker's where there is one.
    const start = async (options) => {
      const engine = await warmOn(threads)(options);
      const copyRanges = (order) =>
        engine.pool.copyRanges(order.jobs[0].start > 0 ? { ...order, output: full } : order);
      return { ...engine, pool: { ...engine.pool, copyRanges } };
    };
    await expect(sealFolder(start, folder, { out, force: true })).rejects.toThrow(
      /out.zip" cannot be used: the disk is full/,
    );
    expect([readdirSync(root), readFileSync(out, "utf8")]).toEqual([["in", "out.zip"], "the old bundle"]);
  });
});

it("refuses files that became twins after room was made for two trees, even if their dates do not show it", async () => {
  const { root, folder, out } = workspace({ a: noise(20_000, 1), b: noise(20_000, 2) });
  const start = async (options) => {
    const engine = await startEngine(options);
    const asA = (job) => ({ ...job, path: join(folder, "a") });
    const copyRanges = (order) => engine.pool.copyRanges({ ...order, jobs: order.jobs.map(asA) });
    return { ...engine, pool: { ...engine.pool, copyRanges } };
  };
  await expect(sealFolder(start, folder, { out })).rejects.toThrow(/changed while it was being read/);
  expect(readdirSync(root)).toEqual(["in"]);
});

it("has written nothing that passes for a bundle while it asks, and keeps the mode of the file that it replaces", async () => {
  const { root, folder, out } = workspace({ a: noise(20_000) });
  await seal(folder, { out, key });
  chmodSync(out, 0o400);
  let meanwhile: string | undefined;
  const onReplace = async () => {
    const temporary = readdirSync(root).find((name) => name.endsWith(".tmp"));
    meanwhile = (await verify({ name: "bundle.zip", data: readFileSync(join(root, temporary)) })).verdict;
    return true;
  };
  await seal(folder, { out, onReplace });
  expect([meanwhile, statSync(out).mode & 0o777, (await verify(out)).verdict]).toEqual(["unchecked", 0o400, "intact"]);
});

it("writes no byte of a folder that holds its key", async () => {
  const { folder, out } = workspace({ a: "a", key });
  const steps = [];
  await expect(seal(folder, { out, key, onProgress: (step) => steps.push(step) })).rejects.toThrow(/private key lies/);
  expect(steps).toEqual([]);
});
