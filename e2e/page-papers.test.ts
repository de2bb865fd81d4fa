import { execFileSync } from "node:child_process";
import { utimes } from "node:fs/promises";
import { pathToFileURL } from "node:url";
import { expect, it, onTestFinished } from "vitest";
import { generateKey, inspect } from "../src/node.ts";
import { zip } from "../test/support/archives.ts";
import { hasFirefox, launchFirefox } from "./support/browsers.ts";
import { flipBit, patterned, sealed, sha256 } from "./support/evidence.ts";
import { accessibilityViolations, addAnchor, expectVerdict, pick, saved, useRig } from "./support/page.ts";

const rig = useRig();
const key = await generateKey();
const scan = patterned(40_000);
const filesOf = (n) => ({ "ledger.csv": `total,${n}`, "cover letter.txt": `Branch ${n}`, "scans/invoice.pdf": scan });
const nameOf = (n) => `branch-${`${n}`.padStart(2, "0")}.zip`;
const REFERENCE = 'FY26/"A-7"\\</style><img src=x>';

/** Thirty bundles, of which one is changed and one is not sealed. */
async function mixedBatch() {
  const batch = {};
  for (let n = 1; n <= 30; n++) batch[nameOf(n)] = (await sealed(filesOf(n), key.privateKey)).zip;
  return { ...batch, [nameOf(17)]: flipBit(batch[nameOf(17)], scan, 20_000), [nameOf(23)]: zip(filesOf(23)) };
}

/** The text of each page, as Poppler reads it. */
const pagesOf = (pdf) =>
  execFileSync("pdftotext", ["-layout", "-", "-"], { input: pdf, encoding: "utf8" }).split("\f").slice(0, -1);

/** Opens a saved document, and requires that it is accessible and fits the screen, wide and narrow. */
async function opened(bytes) {
  const page = await rig.open(pathToFileURL(await rig.scratch.file("saved.html", bytes)).href);
  for (const width of [1280, 360]) {
    await page.setViewportSize({ width, height: 900 });
    expect(await accessibilityViolations(page)).toEqual([]);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(width);
  }
  expect(await page.locator("img").count()).toBe(0);
  return page;
}

it("files a mixed batch of 30 on three pages, with what was typed, and gives its files as CSV", async () => {
  const page = await rig.open();
  const paths = await Promise.all(Object.entries(await mixedBatch()).map((file) => rig.scratch.file(...file)));
  await pick(page, paths);
  await page.getByText("Add client, reference and notes").click();
  await page.getByLabel("Client").fill("Müller & Söhne <b>");
  await page.getByLabel("Reference").fill(REFERENCE);
  await page.getByLabel("Notes").fill("Received by courier.\nBranch 17 was asked again.");
  await addAnchor(page, "Public key", key.id);
  await page.getByLabel("Where did this key come from?").fill("Read out by telephone");
  const shown = await page.locator(".verdict").elementHandle();
  await pick(page, paths);
  await shown.waitForElementState("hidden");
  await expectVerdict(page, "failed");
  expect(await page.getByLabel("Reference").inputValue()).toBe(REFERENCE);
  expect(await accessibilityViolations(page)).toEqual([]);

  const paper = await opened((await saved(page.getByRole("button", { name: "Save working paper" }))).bytes);
  const headings = await paper.locator("h2").allTextContents();
  expect(headings.slice(0, 2)).toEqual([await page.locator(".verdict h2").textContent(), "Items"]);
  expect(headings[0]).toMatch(/^28 of 30 verified/);
  for (const format of ["A4", "Letter"]) {
    const pages = pagesOf(await paper.pdf({ format }));
    expect(pages.length).toBeLessThanOrEqual(format === "A4" ? 3 : 4);
    for (const [index, text] of pages.entries()) {
      expect(text).toContain(`Reference: ${REFERENCE}`);
      expect(text).toContain(`Page ${index + 1} of ${pages.length}`);
    }
    expect(pages[0]).toMatch(/Müller & Söhne <b>.*branch-17.zip +Failed.*branch-23.zip +Not checked.*branch-30.zip/s);
    const all = pages.join("");
    expect(all).toMatch(/Received by courier.\n *Branch 17.*Read out by telephone/s);
    for (let n = 1; n <= 30; n++) {
      const status = { 17: "In failed evidence", 23: "Not covered" }[n] ?? "Unchanged";
      expect(all).toMatch(new RegExp(`ledger.csv +${status} +\\d+ +${sha256(`total,${n}`).slice(7)}`));
    }
  }

  const csv = await saved(page.getByRole("button", { name: "Save file list (CSV)" }));
  const inspection = await inspect(paths);
  onTestFinished(() => inspection.close());
  await inspection.judge({ trust: key.id });
  expect(csv.bytes.toString()).toBe(await inspection.fileListCsv());

  const [first, second] = await Promise.all(["a", "b"].map((a) => sealed({ a }, key.privateKey)));
  await pick(page, await rig.scratch.file("other.zip", first.zip));
  await expectVerdict(page, "verified");
  await utimes(await rig.scratch.file("other.zip", second.zip), 0, 0);
  const other = await saved(page.getByRole("button", { name: "Save working paper" }));
  expect(other.bytes.toString()).toContain("Files may have changed since the check");
  for (const foreign of ["Müller", sha256(second.zip).slice(7), sha256("b").slice(7)])
    expect(other.bytes.toString()).not.toContain(foreign);
});

it("gives a receipt for a sealed folder", async () => {
  const page = await rig.open();
  await page.getByRole("tab", { name: "Seal a folder" }).click();
  await page.locator("#seal-folder").setInputFiles(await rig.scratch.folder("case", filesOf(1)));
  await page.getByRole("button", { name: "Seal this folder" }).click();
  await page.getByText("Add client, reference and notes").click();
  await page.getByLabel("Reference").fill(REFERENCE);
  expect(await accessibilityViolations(page)).toEqual([]);
  const [id, signer] = await page.locator(".sealed .facts code").allTextContents();
  const bundle = await saved(page.getByRole("button", { name: "Save bundle" }));
  const { name, bytes } = await saved(page.getByRole("button", { name: "Save receipt" }));
  expect(name).toBe("case.receipt.html");
  const pages = pagesOf(await (await opened(bytes)).pdf({ format: "A4" }));
  expect(pages).toHaveLength(1);
  const digests = [bundle.bytes, ...Object.values(filesOf(1))].map((data) => sha256(data).slice(7));
  for (const fact of ["case.zip", REFERENCE, `--expect ${id}`, signer, "device's clock", ...digests])
    expect(pages[0]).toContain(fact);
});

it.skipIf(!hasFirefox)("prints the reference on every page in Firefox, and loses no row", async () => {
  const inspection = await inspect(Object.entries(await mixedBatch()).map(([name, data]) => ({ name, data })));
  const firefox = await launchFirefox();
  onTestFinished(() => Promise.all([firefox.close(), inspection.close()]));
  await inspection.judge({ trust: key.id });
  const path = await rig.scratch.file("firefox.html", await inspection.workingPaper({ reference: REFERENCE }));
  const page = await firefox.newPage();
  await page.goto(pathToFileURL(path).href);
  const pages = pagesOf(await page.pdf({ format: "A4" }));
  expect([3, 4]).toContain(pages.length);
  for (const text of pages) expect(text).toContain(`Reference: ${REFERENCE}`);
  for (let n = 1; n <= 30; n++) expect(pages.join("")).toContain(sha256(`total,${n}`).slice(7));
  expect(pages.at(-1)).toContain("from their SEAL folders");
});
