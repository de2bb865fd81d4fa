import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import { expect, it, onTestFinished } from "vitest";
import { generateKey } from "../src/node.ts";
import { kristalWithRdf, nysmLog } from "./support/documents.ts";
import { sealed } from "./support/evidence.ts";
import { addAnchor, expectVerdict, pick, saved, useRig } from "./support/page.ts";
import { DIST, serveSite } from "./support/server.ts";

const rig = useRig();
const key = await generateKey();
const { id, zip } = await sealed({ "confidential.txt": "The merger is on Friday." }, key.privateKey);
const built = (url) => join(DIST, "web", url === "/" ? "index.html" : url);

it("loads at most 250 kB gzipped before its first verdict", async () => {
  rig.site.requests.length = 0;
  const page = await rig.open();
  await addAnchor(page, "Public key", key.publicKey);
  await pick(page, await rig.scratch.file("secret.zip", zip));
  await expectVerdict(page, "verified");
  const sizes = rig.site.requests.map(({ url }) => gzipSync(readFileSync(built(url))).length);
  expect(rig.site.requests.some(({ url }) => url.includes("worker"))).toBe(true);
  expect(sizes.reduce((total, size) => total + size)).toBeLessThanOrEqual(250_000);
});

it("asks only for its own files, and sends nothing of the reader's", async () => {
  rig.site.requests.length = 0;
  const page = await rig.open(`/#expect=${id}`);
  const seen = [];
  page.context().on("request", (request) => seen.push(request.url()));
  await addAnchor(page, "Public key", key.publicKey);
  await page.getByLabel("Remember on this device").check();
  await pick(page, await rig.scratch.file("secret.zip", zip));
  await expectVerdict(page, "verified");
  await saved(page.getByRole("button", { name: "Save working paper" }));
  await page.getByRole("tab", { name: "Seal a folder" }).click();
  await page
    .locator("#seal-folder")
    .setInputFiles(await rig.scratch.folder("secret", { "confidential.txt": "merger" }));
  await page.getByRole("button", { name: "Seal this folder" }).click();
  await saved(page.getByRole("button", { name: "Save private key" }));

  expect(seen.filter((url) => !url.replace(/^blob:/, "").startsWith(rig.site.origin))).toEqual([]);
  expect(rig.site.requests.length).toBeGreaterThan(3);
  for (const { method, url, headers } of rig.site.requests) {
    expect([method, existsSync(built(url))]).toEqual(["GET", true]);
    expect(headers["content-length"] ?? headers["transfer-encoding"] ?? headers.cookie).toBeUndefined();
    expect(JSON.stringify(headers)).not.toMatch(/secret|confidential|merger|sha256|did:key/);
  }
});

it.each([
  ["hosted page", () => "/"],
  ["single file", () => pathToFileURL(`${DIST}/cupel.html`).href],
])("the %s and its worker can reach no server, even when told to", async (_, url) => {
  const listener = await serveSite({ routes: { "/": "" }, headers: { "Access-Control-Allow-Origin": "*" } });
  onTestFinished(listener.close);
  const page = await rig.open(url());
  await pick(page, await rig.scratch.file("secret.zip", zip));
  await expectVerdict(page, "intact");
  const reach = (origin) =>
    fetch(origin).then(
      () => "reached",
      () => "refused",
    );
  for (const scope of [page, page.workers()[0]]) {
    for (const origin of [listener.origin, rig.site.origin])
      expect(await scope.evaluate(reach, origin)).toBe("refused");
  }
  await page.evaluate((src) => new Promise((onerror) => Object.assign(new Image(), { onerror, src })), listener.origin);
  expect(listener.requests).toEqual([]);
});

it.each([
  ["hosted page", () => rig.open()],
  ["single file", () => rig.open(pathToFileURL(`${DIST}/cupel.html`).href, { offline: true })],
])("the %s reads SQLite and RDF under its policy", async (_, open) => {
  for (const files of [nysmLog(), kristalWithRdf()]) {
    const page = await open();
    await page.locator("#folder").setInputFiles(await rig.scratch.folder(Object.keys(files)[0], files));
    await expectVerdict(page, "intact");
  }
});
