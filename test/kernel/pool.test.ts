import { mkdtempSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { ed25519 } from "@noble/curves/ed25519.js";
import { afterAll, afterEach, describe, expect, it, vi } from "vitest";
import { bytesOf } from "../../src/encoding/bytes.ts";
import { Instance } from "../../src/kernel/instance.ts";
import { startEngine } from "../../src/runtime/node.ts";
import { noise } from "../support/bytes.ts";
import { hex, kernelModule, oracle } from "../support/kernel.ts";

// Real workers, watched: the tests need to know when one is ready, and to end one.
const spawned = vi.hoisted(() => ({ workers: [], script: undefined }));
vi.mock("node:worker_threads", async (original) => {
  const threads = await original();
  class Worker extends threads.Worker {
    replies = 0;
    isHeld = true;
    hasExited = false;
    constructor(script, options) {
      super(spawned.script ?? script, options);
      spawned.workers.push(this);
      this.on("message", () => this.replies++).on("exit", () => (this.hasExited = true));
    }
    ref() {
      this.isHeld = true;
      super.ref();
    }
    unref() {
      this.isHeld = false;
      super.unref();
    }
  }
  return { ...threads, Worker };
});

const MiB = 2 ** 20;
const folder = mkdtempSync(join(tmpdir(), "cupel-pool-"));
const data = noise(33 * MiB + 12_345);
const engines = [];
let fileCount = 0;

function stored(bytes = data) {
  const path = join(folder, `${fileCount++}.bin`);
  writeFileSync(path, bytes);
  return { store: { path }, start: 0, end: bytes.length };
}
const whole = stored();

async function engineWith(options) {
  engines.push(await startEngine(options));
  return engines.at(-1);
}

/** An engine whose workers, if it may have any, are ready. */
async function warmEngine(threads, signal) {
  const engine = await engineWith({ threads, signal });
  await engine.pool.leafValues(whole, 0, 16384);
  expect(spawned.workers).toHaveLength(threads - 1);
  while (spawned.workers.some((worker) => worker.replies === 0)) await sleep(5);
  return engine;
}

const replies = () => spawned.workers.reduce((count, worker) => count + worker.replies, 0);
const rootOf = async (engine, range) => hex(engine.kernel.rootHash(await engine.pool.leafValues(range, 0, 16384)));

afterEach(async () => {
  await Promise.all(engines.splice(0).map((engine) => engine.close()));
  expect(spawned.workers.splice(0).every((worker) => worker.hasExited)).toBe(true);
  spawned.script = undefined;
});
afterAll(() => rmSync(folder, { recursive: true }));

describe.each([1, 3])("at %i threads", (threads) => {
  it.each([1024, 16384, 8 * MiB])("hashes a range of a file or a Blob into leaves of %i bytes", async (leafSize) => {
    const engine = await warmEngine(threads);
    const before = replies();
    const expected = hex(engine.kernel.leafValues(data.subarray(77, -5), 2 ** 33, leafSize));
    for (const store of [whole.store, new Blob([data])]) {
      let read = 0;
      const range = { store, start: 77, end: data.length - 5 };
      const values = await engine.pool.leafValues(range, 2 ** 33, leafSize, (count) => (read += count));
      expect([hex(values) === expected, read]).toEqual([true, data.length - 82]);
    }
    expect(replies() > before).toBe(threads > 1);
    expect(await engine.pool.leafValues({ ...whole, end: 0 }, 0, leafSize)).toHaveLength(0);
  });

  it("digests records and checks signatures as the kernel does, and leaves the arguments alone", async () => {
    const engine = await warmEngine(threads);
    const before = replies();
    const block = Buffer.from(Array.from({ length: 9000 }, (_, i) => `{"z":${i},"a":${i % 50 || "["}}\n`).join(""));
    const recipe = { algorithm: "sha256", digests: [{ drop: ["a"] }], fields: [{ path: ["z"] }], maxDepth: 8 };
    const expected = engine.kernel.digestRecords(block, recipe);
    const records = engine.pool.digestRecords(block, recipe);
    block.fill(0);
    for (const [name, column] of Object.entries(await records))
      expect(`${column}` === `${expected[name]}`, name).toBe(true);

    const messages = noise(30);
    const signature = ed25519.sign(messages.subarray(10, 20), noise(32));
    const batch = {
      keys: Buffer.concat(Array(3).fill(ed25519.getPublicKey(noise(32)))),
      signatures: Buffer.concat(Array(3).fill(signature)),
      messages,
      ends: Uint32Array.of(10, 20, 30),
    };
    expect([...(await engine.pool.verifyEd25519(batch))]).toEqual([0, 1, 0]);
    expect(messages).toEqual(noise(30));
    expect(replies() - before).toBe(threads > 1 ? 2 : 0);
  });

  it.each([
    ["shrinks", (path) => truncateSync(path, 30 * MiB), "ended early"],
    ["vanishes", (path) => rmSync(path), "moved or deleted"],
  ])("gives a read error without a path when the file %s midway, and goes on working", async (_, harm, words) => {
    const engine = await warmEngine(threads);
    const range = stored();
    truncateSync(range.store.path, 200 * MiB);
    const onRead = vi.fn().mockImplementationOnce(() => harm(range.store.path));
    const error = await engine.pool.leafValues({ ...range, end: 200 * MiB }, 0, 16384, onRead).catch((error) => error);
    expect(error).toMatchObject({ name: "Halt", code: "read-error", message: expect.stringContaining(words) });
    expect(error.message).not.toContain(folder);
    await expect(engine.read(range)).rejects.toMatchObject({ code: "read-error", message: error.message });
    expect(await rootOf(engine, whole)).toBe(oracle("blake3", data));
  });

  it("stops with the reason when cancelled, and ends its workers", async () => {
    const controller = new AbortController();
    const engine = await warmEngine(threads, controller.signal);
    const reason = new Error("cancelled");
    const range = stored(new Uint8Array(0));
    truncateSync(range.store.path, 2 ** 33);
    setTimeout(() => controller.abort(reason), 5);
    await expect(engine.pool.leafValues({ ...range, end: 2 ** 33 }, 0, 16384)).rejects.toBe(reason);
    await expect(engine.read(whole)).rejects.toBe(reason);
    expect(() => engine.pause()).toThrow(reason);
    while (spawned.workers.some((worker) => !worker.hasExited)) await sleep(5);
  });
});

it("starts no worker for a little work, and lets idle ones leave the process free to exit", async () => {
  const small = await engineWith({ threads: 2 });
  await small.pool.leafValues({ ...whole, end: MiB }, 0, 16384);
  expect(spawned.workers).toHaveLength(0);
  const engine = await warmEngine(3);
  const root = rootOf(engine, whole);
  expect(spawned.workers.map((worker) => worker.isHeld)).toEqual([true, true]);
  await root;
  expect(spawned.workers.map((worker) => worker.isHeld)).toEqual([false, false]);
});

it.each([
  [2, 1],
  [8, 3],
])("shares records among %i threads with %i workers, and takes what they have no room for", async (threads, count) => {
  const engine = await engineWith({ threads });
  const recipe = { algorithm: "blake3", digests: [{ drop: [] }], fields: [], maxDepth: 8 };
  const blockOf = (index, length) => Buffer.from(`{"index":${index},"text":"${"x".repeat(length)}"}\n`);
  await engine.pool.digestRecords(blockOf(0, 8 * MiB), recipe);
  expect(spawned.workers).toHaveLength(count);
  while (spawned.workers.some((worker) => worker.replies === 0)) await sleep(5);

  const before = replies();
  const blocks = Array.from({ length: 20 }, (_, index) => blockOf(index, 30_000));
  const expected = blocks.map((block) => oracle("blake3", block.subarray(0, -1)));
  const batches = blocks.map((block) => engine.pool.digestRecords(block, recipe));
  for (const block of blocks) block.fill(0);
  const digests = (await Promise.all(batches)).map(({ digests }) => hex(bytesOf(digests)));
  expect(digests).toEqual(expected);
  expect(replies() - before).toBe(count === 1 ? 6 : 3 * count);
});

it("gives an internal error when a worker dies, and the next engine works", async () => {
  const engine = await warmEngine(2);
  const range = stored(new Uint8Array(0));
  truncateSync(range.store.path, 2 ** 33);
  const values = engine.pool.leafValues({ ...range, end: 2 ** 33 }, 0, 16384);
  spawned.workers[0].terminate();
  await expect(values).rejects.toMatchObject({ name: "Halt", code: "internal-error" });
  expect(await rootOf(await engineWith({ threads: 2 }), whole)).toBe(oracle("blake3", data));
});

it("works inline when no worker can start", async () => {
  spawned.script = "throw new Error('refused')";
  const engine = await engineWith({ threads: 3 });
  expect(await rootOf(engine, whole)).toBe(oracle("blake3", data));
  while (spawned.workers.some((worker) => !worker.hasExited)) await sleep(5);
  expect(spawned.workers).toHaveLength(2);
  expect(await rootOf(engine, whole)).toBe(oracle("blake3", data));
});

it("gives an internal error for a trap and for every call after it, and the next engine works", async () => {
  const instance = new Instance(await WebAssembly.instantiate(kernelModule));
  const trapped = expect.objectContaining({ name: "Halt", code: "internal-error" });
  expect(() => instance.call("hasher_finish", 99)).toThrow(trapped);
  expect(() => instance.call("hasher_new", 0)).toThrow(trapped);
  expect(await rootOf(await engineWith({ threads: 1 }), whole)).toBe(oracle("blake3", data));
});

it("refuses a range past the end of a Blob, a Blob that fails, and a folder", async () => {
  const engine = await engineWith({ threads: 1 });
  const failing = { slice: () => ({ arrayBuffer: () => Promise.reject(new Error(folder)) }) };
  for (const store of [new Blob(["abc"]), failing, { path: folder }]) {
    const refusal = { code: "read-error", message: expect.not.stringContaining(folder) };
    await expect(engine.read({ store, start: 1, end: 4 })).rejects.toMatchObject(refusal);
    await expect(engine.pool.leafValues({ store, start: 1, end: 4 }, 0, 1024)).rejects.toMatchObject(refusal);
  }
});

it("streams SHA-256 and compiles SQLite", async () => {
  const engine = await engineWith({});
  const hasher = engine.hasher("sha256");
  await hasher.update(data.subarray(0, 5));
  await hasher.update(data.subarray(5));
  expect(hex(await hasher.digest())).toBe(oracle("sha256", data));
  expect(WebAssembly.Module.exports(await engine.sqliteModule()).length).toBeGreaterThan(10);
});
