import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { createReadStream } from "node:fs";
import { open, stat } from "node:fs/promises";
import { join } from "node:path";
import { blake3 } from "@noble/hashes/blake3.js";
import { afterAll, beforeAll, beforeEach, describe, expect, it } from "vitest";
import { generateKey, verify } from "../../src/node.ts";
import { tarGz, zip } from "../../test/support/archives.ts";
import { assayFiles } from "../../test/support/assay.ts";
import { flipped } from "../../test/support/bytes.ts";
import { oracle } from "../../test/support/kernel.ts";
import { stamped } from "../../test/support/seal-stamps.ts";
import { sentinelFiles } from "../../test/support/sentinel.ts";
import { newAuthority } from "../../test/support/timestamps.ts";
import { flipBit, patterned, type Scratch, scratchFolder, sealed, sha256 } from "../support/evidence.ts";
import {
  AUTHORISED,
  expectProblem,
  INSPECTED,
  MiB,
  membersOf,
  memoryGauge,
  rezipped,
  startWithBucket,
} from "./support.ts";

const CLI = join(import.meta.dirname, "../../dist/cli.js");
const READ_BYTES = 24 * MiB;
const key = await generateKey();
const worker = await startWithBucket({ CUPEL_JOB_READ_BYTES: READ_BYTES }, INSPECTED);
beforeEach(() => worker.plan());
afterAll(() => worker.close());

/** Runs a job on these objects, the first as its key, and requires the report that the CLI gives for them as files. */
async function expectCliReport(verdict, objects, anchors = {}) {
  for (const [name, data] of Object.entries(objects)) await worker.put(`cases/${name}`, data);
  const [first, ...companions] = Object.keys(objects).map((name) => `cases/${name}`);
  const { report } = await worker.run({ key: first, companions, ...anchors });
  const files = Object.entries(objects).map(([name, data]) => ({ name, data }));
  expect(JSON.stringify(report, null, 1)).toBe(JSON.stringify(await verify(files, anchors), null, 1));
  expect(report.verdict).toBe(verdict);
  return report;
}

describe("a job gives the CLI's report", async () => {
  const video = randomBytes(9 * MiB + 5);
  const sizes = [0, 16_385, 262_145, 524_288, 4 * MiB, 4 * MiB + 1];
  const files = { "video.mp4": video, ...Object.fromEntries(sizes.map((size) => [`${size}.bin`, randomBytes(size)])) };
  const bundle = await sealed(files, key.privateKey);
  const members = membersOf(bundle.zip);
  const digest = Buffer.from(blake3(video)).toString("hex");
  const tree = `SEAL/trees/${digest}.obao4`;
  const changed = (changes) => rezipped(members, changes);
  const repacked = (entry) => zip(Object.entries(members).map(([name, data]) => ({ name, data, ...entry(name) })));

  it.each([
    ["as sealed", "verified", () => bundle.zip],
    ["with a stamp", "verified", () => zip(stamped(members, newAuthority()))],
    [
      "with bits flipped across spans",
      "failed",
      () => changed({ "video.mp4": flipped(video, 0, 4 * MiB - 1, 4 * MiB, 9 * MiB + 4) }),
    ],
    ["with a middling file changed", "failed", () => flipBit(Buffer.from(bundle.zip), files["262145.bin"], 262_144)],
    ["with a file cut short", "failed", () => changed({ "video.mp4": video.subarray(0, 5 * MiB + 77) })],
    ["with a file extended", "failed", () => changed({ "video.mp4": Buffer.concat([video, video]) })],
    ["with a file renamed", "failed", () => changed({ "video.mp4": undefined, "other.mp4": video })],
    ["with a damaged tree", "verified", () => changed({ [tree]: flipped(members[tree], 20_000) })],
    [
      "with a damaged tree and file",
      "failed",
      () => changed({ [tree]: flipped(members[tree], 20_000), "video.mp4": flipped(video, 7) }),
    ],
    [
      "with a directory that disagrees",
      "failed",
      () => repacked((name) => name === "0.bin" && { central: { name: "1.bin" } }),
    ],
    ["deflated in a wrapper folder", "verified", () => repacked((name) => ({ name: `case/${name}`, deflate: true }))],
    ["cut short", "unchecked", () => bundle.zip.subarray(0, 12 * MiB)],
  ])("for a seal %s", (_, verdict, make) => expectCliReport(verdict, { "bundle.zip": make() }, { trust: key.id }));

  it("under the wrong anchors", async () => {
    await expectCliReport("untrusted", { "bundle.zip": bundle.zip }, { trust: (await generateKey()).id });
    await expectCliReport("untrusted", { "bundle.zip": bundle.zip }, { expect: `blake3:${digest}` });
  });

  it("for evidence of another format inside a seal, and for a seal inside a seal", async () => {
    const ledger = sentinelFiles({ count: 2000 });
    const [name, text] = Object.entries(ledger).find(([path]) => path.endsWith(".jsonl"));
    const edited = { ...ledger, [name]: String(text).replace('"seq":1500', '"seq":1501') };
    await expectCliReport("intact", { "a.zip": (await sealed({ ...ledger, "inner.zip": bundle.zip })).zip });
    await expectCliReport("failed", { "b.zip": (await sealed(edited)).zip });
  });

  it("for a blob, and locates damage with a companion tree", async () => {
    const anchors = { expect: `blake3:${digest}` };
    await expectCliReport("verified", { "video.mp4": video }, anchors);
    await expectCliReport("verified", { "video.mp4": video }, { expect: sha256(video) });
    await expectCliReport("failed", { "video.mp4": flipped(video, 5 * MiB) }, anchors);
    const objects = { "video.mp4": flipped(video, 5 * MiB), "video.obao4": members[tree] };
    expect((await expectCliReport("failed", objects, anchors)).findings[0].range).toEqual([5 * MiB, 5 * MiB + 16_384]);
  });

  it("for another format, in one step, and for an empty object", async () => {
    await expectCliReport("intact", { "run.tar.gz": tarGz(assayFiles({ count: 5000 })) });
    expect((await worker.probe("seen")).attempts).toEqual(["judge 1", "remove progress"]);
    await expectCliReport("unchecked", { empty: Buffer.alloc(0) });
  });

  it("when every range comes back short", async () => {
    await worker.plan({ fault: "short" });
    await expectCliReport("intact", { "a.zip": (await sealed({ a: randomBytes(MiB) })).zip });
    expect((await worker.probe("seen")).struck).toBeGreaterThan(20);
  });
});

it("shares a BLAKE3 digest in bare hex among steps, for more than one step may stream", async () => {
  const content = patterned(READ_BYTES + 8 * MiB);
  await expectCliReport("verified", { large: content }, { expect: oracle("blake3", content) });
});

describe("a job gives no answer", () => {
  const content = patterned(READ_BYTES + 8 * MiB);

  it("on more than one step may stream, and names the limit", async () => {
    await worker.put("large", content);
    const { report } = await worker.run({ key: "large", expect: sha256(content) });
    expect(report).toMatchObject({ verdict: "unchecked", findings: [{ code: "limit-exceeded" }] });
    expect(report.findings[0].message).toContain("CUPEL_JOB_READ_BYTES");
  });

  it("on a seal that holds an archive too large to search", async () => {
    await worker.put("large", (await sealed({ "logs.tar.gz": tarGz({ log: randomBytes(content.length) }) })).zip);
    expect((await worker.run({ key: "large" })).report.verdict).toBe("unchecked");
  });

  it.each([
    ["error", /failed each time/],
    ["delete", /replaced or deleted/],
  ])("when reads keep meeting a fault: %s", async (fault, message) => {
    await worker.put("small", (await sealed({ a: "b" })).zip);
    await worker.plan({ fault });
    const { report } = await worker.run({ key: "small" });
    expect(report).toMatchObject({ verdict: "unchecked", findings: [{ message: expect.stringMatching(message) }] });
  });

  it("when its operator terminates it", async () => {
    await worker.put("small", (await sealed({ a: "b" })).zip);
    await worker.plan({ fault: "slow" });
    const { id } = await (await worker.start({ key: "small" })).json();
    await worker.probe("terminate", id);
    expect(await worker.show(id)).toMatchObject({ status: "complete", report: { verdict: "unchecked" } });
  });
});

it("locates damage only to its span once too much has been read again", async () => {
  const content = randomBytes(READ_BYTES + 8 * MiB);
  const bundle = (await sealed({ a: content })).zip;
  const start = bundle.indexOf(content.subarray(0, 64));
  for (let offset = 0; offset < content.length; offset += 4 * MiB) bundle[start + offset] ^= 1;
  await worker.put("riddled", bundle);
  const { report } = await worker.run({ key: "riddled" });
  expect(report.verdict).toBe("failed");
  expect(report.findings.map(({ range }) => range).slice(-2)).toEqual([
    [READ_BYTES - 4 * MiB, READ_BYTES - 4 * MiB + 16_384],
    [READ_BYTES, content.length],
  ]);
});

it("refuses a job that is unauthorised, malformed, or names nothing", async () => {
  for (const headers of [{}, { authorization: "Bearer wrong" }, { authorization: `${AUTHORISED.authorization}x` }]) {
    const refused = await expectProblem(worker.fetch("/v1/jobs", { method: "POST", headers }), 401, /token/);
    expect(refused.headers.get("www-authenticate")).toBe("Bearer");
    await expectProblem(worker.fetch("/v1/jobs/any", { headers }), 401, /token/);
  }
  await expectProblem(worker.fetch("/v1/jobs", { method: "POST", headers: AUTHORISED, body: "{" }), 400, /JSON/);
  await expectProblem(worker.start({}), 400, /"key"/);
  await expectProblem(worker.start({ key: "a", trust: "typo" }), 400, /not a public key/);
  await expectProblem(worker.start({ key: "a", trsut: key.id }), 400, /not a parameter/);
  await expectProblem(worker.start({ key: "absent" }), 404, /no object/);
  await expectProblem(worker.fetch("/v1/jobs/unknown", { headers: AUTHORISED }), 404, /no job/);
});

describe("a sealed gibibyte with one bit flipped", () => {
  const FLIPPED = 700 * MiB + 12_345;
  let scratch: Scratch;
  let path: string;
  beforeAll(async () => {
    scratch = await scratchFolder();
    const content = patterned(1024 * MiB);
    const folder = await scratch.folder("case", { "disk.img": content });
    path = `${folder}.zip`;
    execFileSync(process.execPath, [
      CLI,
      "seal",
      folder,
      "--out",
      path,
      "--key",
      await scratch.file("key", key.privateKey),
    ]);
    const file = await open(path, "r+");
    const { buffer } = await file.read(Buffer.alloc(5 * MiB), 0, 5 * MiB, 0);
    await file.write(Uint8Array.of(content[FLIPPED] ^ 1), 0, 1, buffer.indexOf(content.subarray(0, 8192)) + FLIPPED);
    await file.close();
    await worker.put("disk.zip", createReadStream(path, { highWaterMark: MiB }), (await stat(path)).size);
  });
  afterAll(() => scratch.remove());

  it("fails at that group, past a step that fails twice, with progress, in flat memory and few subrequests", async () => {
    await worker.plan({ fault: "error", from: 300 * MiB, before: 380 * MiB, times: 2 });
    const gauge = await memoryGauge(worker);
    const started = Date.now();
    const running = worker.run({ key: "disk.zip", trust: key.id });
    const peak = await gauge.peakDuring(running);
    gauge.close();
    const { report, updates, objects } = await running;
    const { struck, attempts, gets } = await worker.probe("seen");
    console.info("A job on 1 GiB:", { ...peak, gets, attempts: attempts.length, ms: Date.now() - started });

    expect(report).toEqual(await verify(path, { trust: key.id }));
    expect(report.findings).toMatchObject([{ code: "chunk-mismatch", range: [700 * MiB, 700 * MiB + 16_384] }]);
    expect(objects).toMatchObject([{ key: "disk.zip", size: (await stat(path)).size }]);
    expect([struck, attempts.length - new Set(attempts).size, new Set(attempts).size]).toEqual([2, 2, 19]);
    expect(updates.some(({ progress }) => progress?.done > 0 && progress.total === 1024 * MiB)).toBe(true);
    expect(gets).toBeLessThan(40);
    expect(peak.all).toBeLessThan(128e6);
    expect((await worker.probe("keys")).filter((name) => name.startsWith(".cupel"))).toEqual([]);
  });

  it("is unchecked when it is replaced midway", async () => {
    await worker.plan({ fault: "replace", from: 200 * MiB, before: 900 * MiB, times: 1 });
    const { report } = await worker.run({ key: "disk.zip", trust: key.id });
    expect(report).toMatchObject({ verdict: "unchecked", parts: [], findings: [{ code: "read-error" }] });
    expect(report.findings[0].message).toContain("replaced");
    expect((await worker.probe("seen")).attempts).toContain("hash 1.4");
  });
});
