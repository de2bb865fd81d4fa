import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { blake3 } from "@noble/hashes/blake3.js";
import fc from "fast-check";
import { afterAll, beforeAll, beforeEach, expect, it } from "vitest";
import { generateKey } from "../../src/node.ts";
import { zip } from "../../test/support/archives.ts";
import { flipped } from "../../test/support/bytes.ts";
import { scratch } from "../../test/support/disk.ts";
import { sealed as sealedPlainly, sealId, sealKey } from "../../test/support/seal.ts";
import { stamped } from "../../test/support/seal-stamps.ts";
import { newAuthority } from "../../test/support/timestamps.ts";
import { sealed } from "../support/evidence.ts";
import { AUTHORISED, expectProblem, MiB, membersOf, post, query, rezipped, startWithBucket } from "./support.ts";

const key = await generateKey();
const stranger = await generateKey();
const video = randomBytes(21 * MiB + 1234);
const files = {
  "video.mp4": video,
  "site/files/pagé 1.html": Buffer.from("<script>document.title = 'ran'</script>"),
  empty: Buffer.alloc(0),
  "one-group": randomBytes(16_384),
  "two-groups": randomBytes(16_385),
  "three-groups": randomBytes(40_000),
};
const bundle = await sealed(files, key.privateKey);
const members = membersOf(bundle.zip);
const tree = `SEAL/trees/${Buffer.from(blake3(video)).toString("hex")}.obao4`;
const signature = Object.keys(members).find((name) => name.endsWith(".cose"));

const worker = await startWithBucket();
beforeAll(() => worker.put("cases/good.zip", bundle.zip));
beforeEach(() => worker.plan());
afterAll(() => worker.close());

function read({ object = "cases/good.zip", path = "video.mp4", anchors = { trust: key.id }, method, ...headers } = {}) {
  const url = `/v1/objects/${encodeURIComponent(object)}/files/${encodeURI(path)}?${query(anchors)}`;
  return worker.fetch(url, { method, headers: { ...AUTHORISED, ...headers } });
}

async function readFrom(bytes, options = {}) {
  await worker.put("other.zip", bytes);
  return read({ object: "other.zip", range: "bytes=0-99", ...options });
}

async function expectBytes(answer, status, bytes) {
  const response = await answer;
  expect(response.status).toBe(status);
  expect(Buffer.from(await response.arrayBuffer()).equals(bytes)).toBe(true);
  return response.headers;
}

it("serves any range of any file", async () => {
  const paths = Object.keys(files).filter((path) => files[path].length > 0);
  const property = fc.asyncProperty(fc.constantFrom(...paths), fc.nat(), fc.nat(3 * MiB), async (path, at, more) => {
    const size = files[path].length;
    const start = at % size;
    const end = Math.min(size, start + more + 1);
    const answer = read({ path, range: `bytes=${start}-${start + more}` });
    const headers = await expectBytes(answer, 206, files[path].subarray(start, end));
    expect(headers.get("content-range")).toBe(`bytes ${start}-${end - 1}/${size}`);
  });
  await fc.assert(property, { seed: 1, numRuns: 60 });
});

it("serves a range from a stamped bundle", async () => {
  await expectBytes(
    readFrom(zip(stamped(sealedPlainly({ "video.mp4": files["three-groups"] }, [sealKey(1)]), newAuthority())), {
      anchors: { trust: sealKey(1).pem },
    }),
    206,
    files["three-groups"].subarray(0, 100),
  );
});

it("serves whole files, suffixes and open ranges, under a key or the seal's id", async () => {
  for (const [path, bytes] of Object.entries(files)) await expectBytes(read({ path }), 200, bytes);
  const headers = await expectBytes(
    read({ range: "bytes=-5", anchors: { expect: bundle.id } }),
    206,
    video.subarray(-5),
  );
  expect(headers.get("cupel-seal")).toBe(bundle.id);
  await expectBytes(
    read({ range: `bytes=${21 * MiB}-`, "if-range": headers.get("etag") }),
    206,
    video.subarray(21 * MiB),
  );
  await expectBytes(read({ path: "one-group", range: "bytes=0-1", "if-range": '"other"' }), 200, files["one-group"]);
  await expectBytes(read({ path: "one-group", range: "bytes=0-1,5-6" }), 200, files["one-group"]);
  expect((await read({ method: "HEAD" })).headers.get("content-length")).toBe(`${video.length}`);
  const past = await expectProblem(read({ range: `bytes=${video.length}-` }), 416, /bytes/);
  expect(past.headers.get("content-range")).toBe(`bytes */${video.length}`);
});

it("reads little more than the range", async () => {
  await expectBytes(read({ range: `bytes=${10 * MiB}-${10 * MiB + 9}` }), 206, video.subarray(10 * MiB, 10 * MiB + 10));
  const { gets, bytesAsked } = await worker.probe("seen");
  expect(gets).toBeLessThanOrEqual(4);
  expect(bytesAsked).toBeLessThanOrEqual(MiB);
});

it("makes a seventeenth download wait until one of the others is given up, and still verifies uploads", async () => {
  const unread = await Promise.all(Array.from({ length: 16 }, () => read()));
  let isServed = false;
  const waiting = read({ range: "bytes=0-9" }).finally(() => (isServed = true));
  expect((await post(worker, (await sealed({ a: "b" })).zip)).status).toBe(200);
  await sleep(1000);
  expect(isServed).toBe(false);
  await unread.pop().body.cancel();
  await expectBytes(waiting, 206, video.subarray(0, 10));
  for (const { body } of unread) await body.cancel();
});

it("cuts short the downloads that nobody reads, once another is waiting", async () => {
  const unread = await Promise.all(Array.from({ length: 16 }, () => read()));
  await expectBytes(read({ range: "bytes=0-9" }), 206, video.subarray(0, 10));
  const outcomes = await Promise.allSettled(unread.map((response) => response.arrayBuffer()));
  expect(outcomes.map(({ status }) => status)).toContain("rejected");
  for (const { value } of outcomes) expect(value?.byteLength ?? video.length).toBe(video.length);
});

it("serves a page as a download that cannot run", async () => {
  expect(Object.fromEntries((await read({ path: "site/files/pagé 1.html" })).headers)).toMatchObject({
    "content-type": "application/octet-stream",
    "content-disposition": "attachment",
    "content-security-policy": "sandbox; default-src 'none'",
    "x-content-type-options": "nosniff",
  });
});

it("serves the groups beside a flipped bit, and never the group with it", async () => {
  const at = 5 * MiB;
  await worker.put("other.zip", rezipped(members, { "video.mp4": flipped(video, at + 100) }));
  const range = (first, last) => read({ object: "other.zip", range: `bytes=${first}-${last}` });
  await expectBytes(range(at - 10, at - 1), 206, video.subarray(at - 10, at));
  await expectBytes(range(at + 16_384, at + 16_390), 206, video.subarray(at + 16_384, at + 16_391));
  const { problem } = await expectProblem(range(at - 10, at), 422, /changed/);
  expect(problem).toMatchObject({ verdict: "failed", findings: [{ range: [at, at + 16_384] }] });

  const pieces = [];
  const download = async () => {
    for await (const piece of (await range(0, "")).body) pieces.push(piece);
  };
  await expect(download()).rejects.toThrow();
  const received = Buffer.concat(pieces);
  expect(received.length).toBeLessThanOrEqual(at);
  expect(received.equals(video.subarray(0, received.length))).toBe(true);
});

it("serves nothing of a file that was forged along with its tree", async () => {
  const forged = flipped(video, 0);
  const forgedTree = Object.entries(membersOf((await sealed({ forged })).zip)).find(([name]) =>
    name.endsWith(".obao4"),
  )[1];
  await expectProblem(readFrom(rezipped(members, { "video.mp4": forged, [tree]: forgedTree })), 422, /tree is damaged/);
  // With the true top node, the forgery shows one level down.
  members[tree].copy(forgedTree, 0, 0, 64);
  await expectProblem(readFrom(rezipped(members, { "video.mp4": forged, [tree]: forgedTree })), 422, /tree is damaged/);
});

it.each([
  ["a changed manifest", { "SEAL/manifest.cbor": flipped(members["SEAL/manifest.cbor"], 60) }, "failed"],
  ["a changed signature", { [signature]: flipped(members[signature], members[signature].length - 1) }, "failed"],
  ["no signature", { [signature]: undefined }, "untrusted"],
  ["no tree", { [tree]: undefined }, "unchecked"],
  ["the file missing", { "video.mp4": undefined }, "failed"],
  ["the file cut short", { "video.mp4": video.subarray(0, MiB) }, "failed"],
  ["the file twice", { "./video.mp4": Buffer.from("other") }, "failed"],
])("serves nothing from a bundle with %s", async (_, changes, verdict) => {
  const { problem } = await expectProblem(readFrom(rezipped(members, changes)), 422, /Nothing is served/);
  expect(problem.verdict).toBe(verdict);
});

it("serves nothing of a small file that changed, nor of an object that is no plain sealed ZIP", async () => {
  const changed = rezipped(members, { "one-group": flipped(files["one-group"], 16_383) });
  await expectProblem(readFrom(changed, { path: "one-group" }), 422, /changed/);
  await expectProblem(readFrom(Buffer.from("text")), 422, /not a ZIP/);
  await expectProblem(readFrom(zip({ a: "b" })), 422, /not a sealed bundle/);
  await expectProblem(readFrom(zip([{ name: "SEAL/manifest.cbor", data: "x", deflate: true }])), 422, /compressed/);
});

const emptyFiles = (count, nameOf) => Object.fromEntries(Array.from({ length: count }, (_, n) => [nameOf(n), ""]));
const deepFolders = (count, name, depth) => emptyFiles(count, (n) => `${n}/${`${name}/`.repeat(depth)}f`);

it.each([
  ["entries", 25_000, "files", () => emptyFiles(25_001, String), {}],
  ["entries", 25_000, "folders", () => ({}), deepFolders(1300, "d", 20)],
  ["allNamesLength", 4_000_000, "files", () => emptyFiles(4100, (n) => `${n}`.padEnd(1000, "x")), {}],
  ["allNamesLength", 4_000_000, "folders", () => ({}), deepFolders(40, "ddd", 250)],
  ["nameLength", 1024, "a name that cleans to a short one", () => ({ [`${"./".repeat(600)}x`]: "" }), {}],
])("keeps to the Worker's own limit %s, of %i, for %s", async (name, limit, _, added, alsoSealed) => {
  const seal = sealedPlainly({ a: "b", ...alsoSealed });
  const answer = readFrom(zip({ ...seal, ...added() }), { path: "a", anchors: { expect: sealId(seal) } });
  const { problem } = await expectProblem(answer, 422, `"${name}": more than ${limit} `);
  expect(problem).toMatchObject({ verdict: "unchecked", findings: [{ code: "limit-exceeded" }] });
});

it("reads a ZIP64 bundle that another tool made, with a wrapper folder", async () => {
  const folder = scratch(Object.fromEntries(Object.entries(members).map(([name, data]) => [`case/${name}`, data])));
  const script = `
import pathlib, zipfile
zipfile.ZIP64_LIMIT = 100
with zipfile.ZipFile("out.zip", "w") as archive:
    for path in pathlib.Path("case").rglob("*"): archive.write(path)
open(1, "wb").write(open("out.zip", "rb").read())`;
  const bytes = execFileSync("python3", ["-c", script], { cwd: folder, maxBuffer: 64 * MiB });
  expect(bytes.includes("PK\x06\x06", -200)).toBe(true);
  await expectBytes(readFrom(bytes), 206, video.subarray(0, 100));
});

it("needs the token, an anchor that holds, and a sealed path", async () => {
  await expectProblem(read({ authorization: "Bearer wrong" }), 401, /token/);
  await expectProblem(read({ anchors: {} }), 400, /needs something to trust/);
  const otherId = (await sealed({ a: "b" })).id;
  for (const anchors of [
    { trust: stranger.id },
    { expect: otherId },
    { expect: [bundle.id, otherId] },
    { trust: key.id, expect: otherId },
    { trust: stranger.id, expect: bundle.id },
    { trust: [key.id, stranger.id], threshold: 2 },
  ]) {
    await expectProblem(read({ anchors }), 422, /"untrusted"/);
  }
  await expectProblem(read({ path: "SEAL/manifest.cbor" }), 404, /lists no file/);
  await expectProblem(readFrom(rezipped(members, { added: "x" }), { path: "added" }), 404, /lists no file/);
  await expectProblem(read({ object: "absent.zip" }), 404, /no object/);
});

it("says when the bucket fails, or the object is replaced under it", async () => {
  await worker.plan({ fault: "error" });
  await expectProblem(read(), 503, /bucket/);
  await worker.plan({ fault: "replace", from: MiB, before: 20 * MiB });
  await expectProblem(readFrom(bundle.zip, { range: `bytes=${10 * MiB}-` }), 409, /replaced/);
});
