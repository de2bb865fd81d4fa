import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, expect, it } from "vitest";
import { generateKey } from "../../src/node.ts";
import { tarGz } from "../../test/support/archives.ts";
import { assayFiles } from "../../test/support/assay.ts";
import { largeBackup } from "../../test/support/cairn.ts";
import { sentinelFiles } from "../../test/support/sentinel.ts";
import { flipBit, patterned, sealed, sentinelLedger, sha256 } from "../support/evidence.ts";
import { startWorker } from "../support/workerd.ts";
import { cliJson, formOf, INSPECTED, MiB, memoryGauge, openUpload, PROBE, post } from "./support.ts";

const key = await generateKey();
const small = await sealed({ a: "b" });
const worker = await startWorker({ wrapper: PROBE, ...INSPECTED });
const gauge = await memoryGauge(worker);
afterAll(async () => {
  gauge.close();
  await worker.close();
});

/** Sends these bytes, and takes a reading after every 4 MiB. */
function metered(bytes, read = gauge.read) {
  async function* chunks() {
    for (let at = 0; at < bytes.length; at += 4 * MiB) {
      yield bytes.subarray(at, at + 4 * MiB);
      await read(at);
    }
  }
  return ReadableStream.from(chunks());
}

it("holds under 64 MB of buffers and WASM memory with four uploads of 100 MB at once", async () => {
  const content = patterned(100e6);
  const { zip } = await sealed({ "video.mp4": content }, key.privateKey);
  const form = new Response(formOf({ "bundle.zip": zip }));
  const type = { "content-type": form.headers.get("content-type") };
  const encoded = Buffer.from(await form.arrayBuffer());
  const answers = Promise.all([
    post(worker, metered(zip), { trust: key.id }),
    post(worker, metered(zip), { expect: sha256(zip) }),
    post(worker, metered(content), { expect: sha256(content) }),
    post(worker, metered(encoded), { trust: key.id }, type),
  ]);
  const started = Date.now();
  const peak = await gauge.peakDuring(answers);
  console.info("Four uploads of 100 MB:", { ...peak, ms: Date.now() - started });
  expect((await answers).map(({ headers }) => headers.get("cupel-verdict"))).toEqual(Array(4).fill("verified"));
  expect(peak.readings).toBeGreaterThan(90);
  expect(peak.buffersAndWasm).toBeLessThan(64e6);
});

it("keeps under 64 MB of buffers and WASM memory alive with four ledgers of 100 MB at once", async () => {
  const ledger = Buffer.from(await sentinelLedger(520_000).arrayBuffer());
  const alive = [];
  let reading = Promise.resolve();
  // Every upload waits for the reading, and the first collection lets them all come to rest.
  async function read(at, isFirst) {
    if (isFirst && at % (44 * MiB) === 0 && at > 0) {
      reading = gauge.readAlive().then(async () => void alive.push(await gauge.readAlive()));
    }
    await reading;
    await gauge.read();
  }
  const answers = Promise.all(
    [0, 1, 2, 3].map((n) =>
      post(
        worker,
        metered(ledger, (at) => read(at, n === 0)),
      ),
    ),
  );
  const peak = await gauge.peakDuring(answers);
  const mostAlive = Math.max(...alive.map(({ buffers, wasm }) => buffers + wasm));
  console.info(`Four ledgers of ${ledger.length} bytes:`, { ...peak, mostAlive });
  expect((await answers).map(({ headers }) => headers.get("cupel-verdict"))).toEqual(Array(4).fill("intact"));
  expect(alive).toHaveLength(2);
  expect(mostAlive).toBeLessThan(64e6);
  expect(peak.all).toBeLessThan(128e6);
});

it("gives each of 50 concurrent requests its own answer", async () => {
  const kinds = [
    async (n) => [(await sealed({ [`${n}.bin`]: patterned(300_000 + n) }, key.privateKey)).zip, { trust: key.id }],
    async (n) => [flipBit((await sealed({ a: patterned(MiB) })).zip, patterned(MiB), n * 20_000), {}],
    async (n) => [tarGz(assayFiles({ count: 200 + n })), {}],
    async (n) => [tarGz(sentinelFiles({ count: 200 + n })), {}],
    async (n) => [patterned(200_000 + n), { expect: sha256(patterned(200_000 + n - (n % 2))) }],
    async (n) => [Buffer.from(largeBackup(20 + n).bytes), { trust: key.id }],
  ];
  const requests = await Promise.all(Array.from({ length: 50 }, (_, n) => kinds[n % kinds.length](n)));
  const answers = await Promise.all(
    requests.map(async ([body, anchors], n) =>
      (await post(worker, n % 5 ? body : formOf({ input: body }), anchors)).text(),
    ),
  );
  for (const [n, [body, anchors]] of requests.entries()) expect(answers[n]).toBe(await cliJson(body, anchors));
  expect(new Set(answers).size).toBe(50);
});

it("makes a fifth request wait for a turn, and refuses those past the queue", async () => {
  const holders = Array.from({ length: 4 }, () => openUpload(worker, patterned(200_000)));
  await Promise.all(holders.map(({ sent }) => sent));
  await sleep(1000);
  const statuses = [];
  const others = Array.from({ length: 130 }, async () => statuses.push((await post(worker, small.zip)).status));
  await expect.poll(() => statuses, { timeout: 15_000 }).toEqual([429, 429]);
  for (const holder of holders) holder.end();
  await Promise.all(others);
  expect(statuses.slice(2)).toEqual(Array(128).fill(200));
});

it("keeps no slot and no memory of uploads that were aborted", async () => {
  const start = (await sealed({ a: patterned(4 * MiB) })).zip.subarray(0, 3 * MiB);
  async function heldAfterAborting(rounds) {
    for (let round = 0; round < rounds; round++) {
      const uploads = Array.from({ length: 4 }, () => openUpload(worker, start, { "content-length": 5 * MiB }));
      await Promise.all(uploads.map(({ sent }) => sent));
      await sleep(50);
      for (const upload of uploads) upload.abort();
    }
    expect((await post(worker, small.zip)).status).toBe(200);
    await sleep(500);
    const { heap, buffers, wasm } = await gauge.readAlive();
    return heap + buffers + wasm;
  }
  const before = await heldAfterAborting(1);
  const after = await heldAfterAborting(10);
  console.info("Held before and after 40 aborted uploads:", before, after);
  expect(after - before).toBeLessThan(2e6);
});

it.concurrent("takes back the slots of handlers that never resume", async () => {
  const abandon = () => post(worker, "", {}, { "x-abandon": "yes" });
  await Promise.all([abandon(), abandon(), abandon(), abandon()]);
  expect((await post(worker, small.zip)).status).toBe(200);
});

it.concurrent("answers 408 to an upload that stalls", async () => {
  const upload = openUpload(worker, patterned(200_000));
  expect(await upload.status).toBe(408);
  upload.abort();
});
