import { expect, it } from "vitest";
import { generateKey } from "../src/node.ts";
import { zip } from "../test/support/archives.ts";
import { listOf } from "../test/support/lists.ts";
import { signedFile, signer } from "../test/support/signers.ts";
import { flipBit, sealed } from "./support/evidence.ts";
import { accessibilityViolations, drop, expectText, expectVerdict, pick, useRig } from "./support/page.ts";

const rig = useRig();
const key = await generateKey();
const log = Buffer.from(Array.from({ length: 5000 }, (_, at) => `Entry ${at + 1}\n`).join(""));
const bundleOf = async (number) => (await sealed({ "log.txt": log, "cover.txt": `${number}` }, key.privateKey)).zip;
const written = (files) => Promise.all(Object.entries(files).map(([name, data]) => rig.scratch.file(name, data)));

async function pageTrusting(name, publicKey) {
  const page = await rig.open();
  await drop(page.locator("#anchors-title"), await rig.scratch.file(`${name}.pub`, publicKey));
  return page;
}

it("gives a batch a tally and one table, and is green only when all of it is verified", async () => {
  const page = await pageTrusting("acme", key.publicKey);
  const [card, rows] = [page.locator(".verdict"), page.getByRole("table", { name: "Items" }).locator("tbody tr")];
  const colour = () => card.locator(".verdict-head").evaluate((head) => getComputedStyle(head).backgroundColor);
  const bundles = {};
  for (let number = 10; number < 40; number++) bundles[`case-${number}.zip`] = await bundleOf(number);

  await pick(page, await written(bundles));
  await expectText(card.getByRole("heading"), /^30 of 30 verified$/);
  const green = await colour();

  await pick(page, await written({ ...bundles, "case-35.zip": zip({ "log.txt": "Nothing happened." }) }));
  await expectText(card.getByRole("heading"), /^29 of 30 verified, 1 not checked$/);
  await expectVerdict(page, "verified");
  expect(await colour()).not.toBe(green);
  await expectText(card, "Is it unchanged?Proved for only 29 of 30 items");
  await expectText(rows.first(), /^Not checkedcase-35\.zip/);
  expect(await rows.count()).toBe(30);

  await pick(page, await written({ ...bundles, "case-38.zip": flipBit(bundles["case-38.zip"], log, 20_000) }));
  await expectText(card.getByRole("heading"), /^29 of 30 verified, 1 failed$/);
  await expectText(card, "The 29 verified items are not affected.");
  await expectText(rows.first(), /^Failedcase-38\.zip.*log\.txt, lines 1,591 to 3,080, bytes 16,384 to 32,767/);
  await rows.first().getByRole("button", { name: "Show the finding" }).click();
  const finding = page.getByRole("region", { name: "Findings" }).locator("details[open]");
  await expectText(finding, /from line 1,591, byte 16,384.*1592 {2}Entry 1592/);
  await rows.nth(1).getByRole("button", { name: "case-10.zip" }).press("Enter");
  await expectText(rows.nth(2), /Signed byacme/);
  expect(await accessibilityViolations(page)).toEqual([]);
});

it("shows the chain that covers a file, and does not call a missing key a fault", async () => {
  const ana = signer("minisign");
  const files = { "image.iso": "An image", "notes.txt": "Some notes" };
  const paths = await written({ ...files, ...signedFile(ana, "SHA256SUMS", listOf(files)) });
  const page = await rig.open();
  const [row, chosen] = [page.getByRole("option", { name: "notes.txt" }), page.getByLabel("The selected file")];

  await pick(page, await written({ ...signedFile(ana, "a.txt", "A"), ...signedFile(ana, "b.txt", "B") }));
  await expectText(page.getByRole("region", { name: "Findings" }), /2 missing keysKey needed/);
  expect(await page.locator(".tag-error").count()).toBe(0);

  await pick(page, paths.slice(0, 2).concat(paths.filter((path) => path.endsWith("SUMS"))));
  await expectText(page.locator(".verdict h2"), "Consistent, but not proved unchanged");
  await expectText(row, /Consistent only$/);
  await row.click();
  await expectText(chosen, /Checked bySHA256SUMS.*No key or digest that you trust confirms/);

  await drop(page.locator("#anchors-title"), await rig.scratch.file("ana.pub", ana.pub));
  await pick(page, paths);
  await expectText(row, /Unchanged$/);
  await row.click();
  await expectText(chosen, "The key anasigns SHA256SUMSwhich lists notes.txt");
  expect(await accessibilityViolations(page)).toEqual([]);
});
