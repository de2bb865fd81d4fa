import { randomBytes } from "node:crypto";
import Ajv from "ajv";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { generateKey, VERSION } from "../../src/node.ts";
import { streamOf, tarGz, zip } from "../../test/support/archives.ts";
import { assayFiles } from "../../test/support/assay.ts";
import { listOf } from "../../test/support/lists.ts";
import { nysmDatabase } from "../../test/support/nysm.ts";
import { damagedExhibit, flipBit, patterned, sealed, sha256 } from "../support/evidence.ts";
import { type RunningWorker, startWorker } from "../support/workerd.ts";
import { AUTHORISED, cliJson, expectProblem, formOf, MiB, post } from "./support.ts";

const video = patterned(700_000);
const key = await generateKey();
const stranger = await generateKey();
const bundle = await sealed({ "video.mp4": video, "notes/résumé.txt": "seen" }, key.privateKey);
const SHA256SUMS = listOf({ a: "one", b: "two" });
const damaged = await sealed(damagedExhibit(), key.privateKey);
const verdictOf = async (answer) => (await (await answer).json()).verdict;

async function configured(options) {
  const worker = await startWorker(options);
  onTestFinished(() => worker.close());
  return worker;
}

describe("with no binding", () => {
  let worker: RunningWorker;
  beforeAll(async () => {
    worker = await startWorker();
  });
  afterAll(() => worker.close());

  it.each([
    ["intact", bundle.zip, {}],
    ["verified", bundle.zip, { trust: [stranger.publicKey, key.id], expect: bundle.id }],
    ["untrusted", bundle.zip, { trust: stranger.publicKey }],
    ["untrusted", bundle.zip, { trust: [key.id, stranger.id], threshold: 2 }],
    ["failed", flipBit(Buffer.from(bundle.zip), video, 500_000), { trust: key.id }],
    ["failed", Buffer.concat([bundle.zip, Buffer.from("more")]), { strict: true }],
    ["unchecked", bundle.zip.subarray(0, 300_000), {}],
    ["unchecked", Buffer.alloc(0), {}],
    ["verified", video, { expect: sha256(video) }],
    ["unchecked", zip({ SHA256SUMS, a: "one" }), {}],
    ["intact", zip({ SHA256SUMS, a: "one" }), { ignoreMissing: true }],
    ["failed", zip({ SHA256SUMS, a: "two" }), { ignoreMissing: true }],
    ["unchecked", zip({ SHA256SUMS }), { ignoreMissing: true }],
    ["failed", damaged.zip, { trust: key.id }],
    ["verified", damaged.zip, { trust: key.id, inside: "none" }],
    ["intact", tarGz(assayFiles({ count: 2000 })), {}],
  ])("answers 200 with the CLI's report: %s (%#)", async (verdict, body, anchors) => {
    const response = await post(worker, body, anchors);
    expect(await response.text()).toBe(await cliJson(body, anchors));
    expect([response.status, response.headers.get("cupel-verdict")]).toEqual([200, verdict]);
  });

  it("names a single file as asked, and takes a body of unknown length", async () => {
    const anchors = { expect: sha256(video) };
    const response = await post(worker, streamOf(video, 999), { name: "clip é.mp4", ...anchors });
    expect(await response.text()).toBe(await cliJson({ name: "clip é.mp4", data: video }, anchors));
  });

  it("takes a form's files as one set, with folders, and anchors that follow them", async () => {
    const files = Object.entries(assayFiles()).map(([name, data]) => [`case/run "é"/${name}`, data]);
    files.push(["case/bundle.zip", bundle.zip]);
    const form = formOf(Object.fromEntries(files), { trust: new File([key.publicKey], "key.pub"), threshold: "1" });
    const named = files.map(([name, data]) => ({ name, data: Buffer.from(data) }));
    const report = await (await post(worker, form)).text();
    expect(report).toBe(await cliJson(named, { trust: key.id }));
    expect(JSON.parse(report).parts.map(({ verdict }) => verdict)).toEqual(["verified", "untrusted"]);
  });

  it("reads an expected digest from a file that PowerShell saved", async () => {
    const saved = new File([Buffer.from(`\ufeff${bundle.id}\r\n`, "utf16le")], "id.txt");
    expect(await verdictOf(post(worker, formOf({ "bundle.zip": bundle.zip }, { expect: saved })))).toBe("verified");
  });

  it("verifies a post-quantum signature and a SQLite log, whose code loads on first use", async () => {
    const { privateKey, id } = await generateKey("ml-dsa-65");
    expect(await verdictOf(post(worker, (await sealed({ a: "b" }, privateKey)).zip, { trust: id }))).toBe("verified");
    const [{ data }] = nysmDatabase();
    const reports = await Promise.all([1, 2, 3].map(async () => (await post(worker, data)).text()));
    expect(reports).toEqual(Array(3).fill(await cliJson(data)));
    expect(JSON.parse(reports[0]).verdict).toBe("intact");
  });

  it.each([
    [
      "databaseBytes",
      () => nysmDatabase(undefined, { andThen: "CREATE TABLE t AS SELECT zeroblob(5000000);" })[0].data,
    ],
    ["lineBytes", () => tarGz(assayFiles({ count: 2, padding: 2 * MiB }))],
    ["entries", () => tarGz(Array.from({ length: 10_001 }, (_, index) => ({ name: `${index}` })))],
  ])("gives no answer on what cannot fit the isolate, and names the limit: %s", async (limit, make) => {
    const report = await (await post(worker, make())).json();
    expect(report.verdict).toBe("unchecked");
    expect(report.findings).toContainEqual(expect.objectContaining({ message: expect.stringContaining(`"${limit}"`) }));
  });

  it.each([
    [{ trust: "not a key" }, /not a public key/],
    [{ trust: "" }, /empty/],
    [{ expect: "sha256:12" }, /digest/],
    [{ trsut: key.id }, /"trsut" is not a parameter/],
    [{ threshold: "2" }, /none was given/],
    [{ trust: key.id, threshold: "1e0" }, /whole number/],
    [{ strict: "perhaps" }, /true or false/],
    [{ strict: ["true", "false"] }, /more than once/],
    [{ aad: "xyz" }, /hex/],
    [{ url: "http://127.0.0.1/bundle.zip" }, /"url" is not a parameter/],
  ])("answers 400 to a bad parameter (%#)", async (parameters, detail) => {
    await expectProblem(post(worker, "evidence", parameters), 400, detail);
    await expectProblem(post(worker, formOf({ a: "evidence" }), parameters), 400, detail);
  });

  it("does not echo a private key that is given as a public one", async () => {
    const { problem } = await expectProblem(post(worker, "x", { trust: key.privateKey }), 400, /private/);
    expect(problem.detail).not.toContain(key.privateKey.split("\n")[1]);
  });

  it("answers 400 to a form that is cut short after a whole bundle, or has a stray field", async () => {
    const encoded = new Response(formOf({ "bundle.zip": bundle.zip }, { trust: stranger.id }));
    const type = { "content-type": encoded.headers.get("content-type") };
    const body = Buffer.from(await encoded.arrayBuffer());
    for (const lost of [5, 70, 200, 5000]) {
      await expectProblem(post(worker, body.subarray(0, -lost), {}, type), 400, /ends before its closing boundary/);
    }
    await expectProblem(post(worker, formOf({ a: "b" }, { trsut: key.id })), 400, /file with a name/);
    await expectProblem(post(worker, "x", {}, { "content-type": "multipart/form-data" }), 400, /boundary/);
    await expectProblem(post(worker, formOf({}, { trust: "k".repeat(MiB + 1) })), 413, /parameters take more/);
  });

  it("answers 404 and 405, and has no routes to a bucket", async () => {
    await expectProblem(worker.fetch("/v1/nothing"), 404, /nothing at this path/);
    await expectProblem(worker.fetch("/"), 404, /nothing at this path/);
    const { headers } = await expectProblem(worker.fetch("/v1/verify"), 405, /POST/);
    expect(headers.get("allow")).toBe("POST, OPTIONS");
    await expectProblem(worker.fetch("/v1/jobs", { method: "POST", headers: AUTHORISED }), 404, /off/);
  });

  it("tests its kernel", async () => {
    expect(await (await worker.fetch("/healthz")).json()).toEqual({ status: "ok", version: VERSION });
  });

  it("describes routes that exist, in schemas that its answers meet", async () => {
    const api = await (await worker.fetch("/v1/openapi.json")).json();
    expect(Object.keys(api.paths)).toHaveLength(6);
    for (const [path, operations] of Object.entries(api.paths)) {
      const { headers } = await worker.fetch(path.replace(/\{\w+\}/g, "x"), { method: "OPTIONS" });
      expect(headers.get("allow")).toContain(Object.keys(operations)[0].toUpperCase());
    }
    const ajv = new Ajv({ strict: false }).addSchema(api, "api");
    const meets = async (name, answer) => ajv.validate(`api#/components/schemas/${name}`, await (await answer).json());
    expect(await meets("Report", post(worker, bundle.zip))).toBe(true);
    expect(await meets("Problem", worker.fetch("/v1/verify"))).toBe(true);
    expect(await meets("Job", worker.fetch("/healthz"))).toBe(false);
  });

  it("allows no other origin, fetches nothing and logs nothing", async () => {
    const response = await post(worker, "http://127.0.0.1/bundle.zip", {}, { origin: "https://site.example" });
    expect(response.headers.has("access-control-allow-origin")).toBe(false);
    expect(worker.outbound).toEqual([]);
    expect(worker.output()).toBe("");
  });
});

describe("as an operator configures it", () => {
  it("uses the default keys only for a caller who gives no anchor", async () => {
    const worker = await configured({ bindings: { CUPEL_TRUST: key.publicKey } });
    const unsigned = await sealed({ a: "b" });
    expect(await verdictOf(post(worker, bundle.zip))).toBe("verified");
    expect(await verdictOf(post(worker, unsigned.zip))).toBe("untrusted");
    expect(await verdictOf(post(worker, bundle.zip, { trust: stranger.id }))).toBe("untrusted");
    expect(await verdictOf(post(worker, formOf({ b: bundle.zip }, { trust: stranger.id })))).toBe("untrusted");
    expect(await verdictOf(post(worker, unsigned.zip, { expect: unsigned.id }))).toBe("verified");
  });

  it("does not blame the caller for a default key that is malformed, nor go on without it", async () => {
    await expectProblem(post(await configured({ bindings: { CUPEL_TRUST: "typo" } }), "x"), 500, /CUPEL_TRUST/);
  });

  it("answers 413 past the size, whether or not the length was declared", async () => {
    const worker = await configured({ bindings: { CUPEL_MAX_BODY_BYTES: "1000" } });
    expect((await post(worker, randomBytes(1000))).status).toBe(200);
    await expectProblem(post(worker, randomBytes(1001)), 413, /1000 bytes/);
    await expectProblem(post(worker, streamOf(randomBytes(1001))), 413, /1000 bytes/);
  });

  it("lets the listed origins read answers, problems included", async () => {
    const worker = await configured({ bindings: { CUPEL_CORS_ORIGINS: "https://a.example, https://b.example" } });
    for (const method of ["OPTIONS", "POST", "GET"]) {
      const from = async (origin) => (await worker.fetch("/v1/verify", { method, headers: { origin } })).headers;
      expect((await from("https://b.example")).get("access-control-allow-origin")).toBe("https://b.example");
      expect((await from("https://b.example.org")).get("access-control-allow-origin")).toBeNull();
      expect((await from("https://a.example")).get("vary")).toContain("Origin");
    }
  });

  it("honours the rate-limit binding, but not for health checks", async () => {
    const worker = await configured({ ratelimits: { CUPEL_RATE_LIMITER: { simple: { limit: 2, period: 60 } } } });
    const answers = [];
    // Five, so that three fall in one window wherever the minute turns.
    for (let count = 0; count < 5; count++) answers.push(await post(worker, "x"));
    expect(answers[0].status).toBe(200);
    const refused = answers.find(({ status }) => status !== 200);
    expect((await expectProblem(refused, 429, /Too many/)).headers.get("retry-after")).toBe("60");
    expect((await worker.fetch("/healthz")).status).toBe(200);
  });

  it.each([{}, { CUPEL_TOKEN: "" }])("keeps a bound bucket closed while no token is set (%#)", async (bindings) => {
    const worker = await configured({ bindings, r2Buckets: ["CUPEL_BUCKET"] });
    for (const authorization of ["Bearer ", "Bearer undefined"]) {
      await expectProblem(worker.fetch("/v1/objects/a/files/b", { headers: { authorization } }), 404, /off/);
    }
  });
});
