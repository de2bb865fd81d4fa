import { readFile, utimes } from "node:fs/promises";
import { pathToFileURL } from "node:url";
import { beforeAll, describe, expect, it } from "vitest";
import { generateKey } from "../src/node.ts";
import { tarGz } from "../test/support/archives.ts";
import { assayFiles, flipBit, patterned, sealed, sha256 } from "./support/evidence.ts";
import { addAnchor, drop, eventually, expectText, expectVerdict, pick, useRig } from "./support/page.ts";
import { DIST } from "./support/server.ts";

const rig = useRig();
const key = await generateKey();
const steps = Array.from({ length: 100 }, (_, step) => ({ step, note: `note ${step}` }));

describe("a sealed bundle of 200 MB", () => {
  let good: string;
  let flipped: string;

  beforeAll(async () => {
    const video = patterned(200_000_000);
    const { zip } = await sealed({ "notes.txt": "Recorded on site.", "media/video.mp4": video }, key.privateKey);
    good = await rig.scratch.file("good.zip", zip);
    flipped = await rig.scratch.file("flipped.zip", flipBit(zip, video, 150_000_000));
  });

  it("is verified under its key, with no kernel on the main thread", async () => {
    const page = await rig.open("about:blank");
    await page.addInitScript(() => Reflect.deleteProperty(window, "WebAssembly"));
    await page.goto(rig.site.origin);
    await addAnchor(page, "Public key", key.publicKey);
    await drop(page.locator(".masthead"), good);
    await expectVerdict(page, "verified");
    expect(await page.locator("[data-verdict]").count()).toBe(1);
  });

  it("fails with one bit flipped, and shows the file, the byte range and both values", async () => {
    const page = await rig.open();
    await addAnchor(page, "Public key", key.publicKey);
    await drop(page.locator("footer"), flipped);
    await expectVerdict(page, "failed");

    const row = page.getByRole("option", { name: /video\.mp4.*Changed/ });
    await eventually(() =>
      row.locator(".cell-damaged").evaluateAll((cells) => cells.map((cell) => cell.style.gridColumnStart)),
    ).toEqual(["36"]);
    await row.locator(".cell-damaged").click();
    const finding = page.getByRole("region", { name: "Findings" }).locator("details[open]");
    await expectText(finding, "media/video.mp4, bytes 149,995,520 to 150,011,903");
    await expectText(finding, /Expected.*[0-9a-f]{64}Actual.*[0-9a-f]{64}/);
    await expectText(finding, /This copy, from byte 149,995,520/);
  });

  it("is judged under a new key without being hashed again", async () => {
    const page = await rig.open();
    const copy = await rig.scratch.file("copy.zip", await readFile(good));
    await utimes(copy, 1e9, 1e9);
    await pick(page, copy);
    await expectVerdict(page, "intact");
    // With the same size and date, the browser cannot tell. Only hashing the video again would show this.
    await rig.scratch.file("copy.zip", await readFile(flipped));
    await utimes(copy, 1e9, 1e9);
    await addAnchor(page, "Public key", key.id);
    await expectVerdict(page, "verified");
  });
});

describe("an Assay bundle", () => {
  it("is intact, and verified once its id is expected", async () => {
    const files = assayFiles(steps);
    const page = await rig.open();
    await pick(page, await rig.scratch.file("assay.tar.gz", tarGz(files)));
    await expectVerdict(page, "intact");
    await addAnchor(page, "Expected digest", JSON.parse(files["manifest.json"]).bundle_id);
    await expectVerdict(page, "verified");
  });

  it("with one event edited shows that record from its ledger's strip", async () => {
    const files = assayFiles(steps);
    files["events.ndjson"] = files["events.ndjson"].replace("note 42", "note XX");
    const page = await rig.open();
    await pick(page, await rig.scratch.file("edited.tar.gz", tarGz(files)));
    await expectVerdict(page, "failed");
    await page.getByRole("region", { name: "Records" }).locator(".cell-damaged").click();
    const finding = page.getByRole("region", { name: "Findings" }).locator("details[open]");
    await expectText(finding, /line 43.*Expected.*sha256:.*Actual.*sha256:.*Record 43.*note XX/);
  });

  it.each(["dropped", "picked"])("is found in a folder that is %s, past a hundred other files", async (how) => {
    const others = Object.fromEntries(Array.from({ length: 130 }, (_, index) => [`other/${index}.txt`, `${index}`]));
    const folder = await rig.scratch.folder("case", { ...others, "run/assay.tar.gz": tarGz(assayFiles(steps)) });
    const page = await rig.open();
    if (how === "dropped") await drop(page.locator(".dropzone").first(), folder);
    else await page.locator("#folder").setInputFiles(folder);
    await expectVerdict(page, "intact");
    await expectText(page.locator("#subject"), "case131 files");
    await expectText(page.locator("[data-verdict]"), /130 not checked.*other\/0\.txt/);
  });
});

describe("bad input", () => {
  it.each([
    ["empty", () => "", /empty/i],
    ["not evidence", () => "Dear auditor,\n", /not evidence|known format|recognise/i],
    [
      "cut short",
      async () => (await sealed({ "a.bin": patterned(100_000) })).zip.subarray(0, 50_000),
      /ends early|incomplete|cut short/i,
    ],
  ])("that is %s is unchecked, with the cause", async (_, content, cause) => {
    const page = await rig.open();
    await pick(page, await rig.scratch.file("input.zip", await content()));
    await expectVerdict(page, "unchecked");
    await expectText(page.locator(".cause"), cause);
    expect(await page.locator("main").textContent()).not.toMatch(/Error:|\.js:\d/);
  });

  it("a worker that dies gives no answer, and the next check works", async () => {
    const page = await rig.open("about:blank");
    await page.addInitScript(() => {
      const post = Worker.prototype.postMessage;
      Worker.prototype.postMessage = function (request) {
        if (request.method !== "judge" || window.hasDied) return post.call(this, request);
        window.hasDied = true;
        setTimeout(() => this.dispatchEvent(new Event("error")));
      };
    });
    await page.goto(rig.site.origin);
    const path = await rig.scratch.file("small.zip", (await sealed({ "a.txt": "a" })).zip);
    await pick(page, path);
    await expectVerdict(page, "unchecked");
    await expectText(page.locator(".cause"), "The browser stopped the verifier");
    await pick(page, path);
    await expectVerdict(page, "intact");
  });
});

it("checks any file against its digest", async () => {
  const page = await rig.open();
  await addAnchor(page, "Expected digest", sha256("the contract").slice(7).toUpperCase());
  await pick(page, await rig.scratch.file("contract.txt", "the contract"));
  await expectVerdict(page, "verified");
  await pick(page, await rig.scratch.file("other.txt", "another contract"));
  await expectVerdict(page, "failed");
});

describe.each([
  ["the hosted page", () => rig.open()],
  [
    "the single file, from disk and offline",
    () => rig.open(pathToFileURL(`${DIST}/cupel.html`).href, { offline: true }),
  ],
])("%s", (_, open) => {
  it("gives each sample its verdict, three answers and a next step", async () => {
    const page = await open();
    expect(await page.locator("[data-verdict]").count()).toBe(0);
    for (const [sample, verdict, answers] of [
      ["A good bundle", "verified", /unchanged\?Yes.*vouches for it\?Sample producer.*not covered\?/],
      ["Tampered", "failed", /unchanged\?No.*vouches for it\?Not confirmed for this copy.*not covered\?/],
      ["Signed by a stranger", "untrusted", /vouches for it\?A signer that is not trusted/],
    ]) {
      await page.getByRole("button", { name: sample }).click();
      await expectVerdict(page, verdict);
      await expectText(page.locator("[data-verdict]"), answers);
      await expectText(page.locator("[data-verdict]"), /What to do next\. \w/);
    }
  });

  it("verifies a post-quantum seal, large enough for the worker pool", async () => {
    const key = await generateKey("ml-dsa-65");
    const page = await open();
    await addAnchor(page, "Public key", key.publicKey);
    await pick(
      page,
      await rig.scratch.file("pq.zip", (await sealed({ "a.bin": patterned(40_000_000) }, key.privateKey)).zip),
    );
    await expectVerdict(page, "verified");
  });
});
