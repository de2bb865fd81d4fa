import { expect, it } from "vitest";
import { generateKey } from "../src/node.ts";
import { assayFiles, damagedExhibit, type Files, sealed } from "./support/evidence.ts";
import { sealedFolder } from "./support/folders.ts";
import { accessibilityViolations, drop, expectText, expectVerdict, pick, saved, useRig } from "./support/page.ts";

const rig = useRig();
const key = await generateKey();
const TWO_FACTS = "Unchanged since acme sealed it. An exhibit inside was already damaged.";
const zipOf = async (files: Files) => (await sealed(files, key.privateKey)).zip;

async function pageTrustingAcme() {
  const page = await rig.open();
  await drop(page.locator("#anchors-title"), await rig.scratch.file("acme.pub", key.publicKey));
  return {
    page,
    check: async (zip) => pick(page, await rig.scratch.file("bundle.zip", zip)),
    examine: (label) => page.getByLabel("Evidence inside a bundle").selectOption({ label }),
    paper: async () => (await saved(page.getByRole("button", { name: "Save working paper" }))).bytes.toString(),
  };
}

it("keeps a good seal and a damaged exhibit apart, in the verdict, the findings, the files and the paper", async () => {
  const { page, check, paper } = await pageTrustingAcme();
  await check(await zipOf(damagedExhibit()));
  await expectVerdict(page, "failed");
  await expectText(page.locator(".verdict-head"), TWO_FACTS);
  await expectText(page.getByRole("region", { name: "Findings" }), "That happened before the seal");
  await expectText(page.getByRole("option", { name: "events.ndjson" }), "Already damaged");
  expect(await paper()).toContain(TWO_FACTS);
  expect(await accessibilityViolations(page)).toEqual([]);
});

it("judges again when the choice changes, and says when nothing inside was examined", async () => {
  const { page, check, examine, paper } = await pageTrustingAcme();
  await check(await zipOf(damagedExhibit()));
  await examine("Do not examine it");
  await expectVerdict(page, "verified");
  await expectText(page.locator(".verdict .caveat"), "Evidence inside was not examined");
  expect(await paper()).toContain("Not examined");
  await examine("Examine every kind");
  await expectVerdict(page, "failed");
  expect(await paper()).not.toContain("Not examined");
});

it("never calls an exhibit that changed after sealing already damaged, whatever the choice", async () => {
  const { page, examine } = await pageTrustingAcme();
  const files = assayFiles([{ amount: 200 }]);
  const add = { "events.ndjson": files["events.ndjson"].replace('"amount":200', '"amount":900') };
  await drop(page.locator("footer"), await sealedFolder(rig.scratch, files, key.privateKey, { add }));
  for (const label of ["Examine it (usual)", "Do not examine it"]) {
    await examine(label);
    await expectVerdict(page, "failed");
    await expectText(page.getByRole("option", { name: "events.ndjson" }), "Changed");
    expect(await page.locator("#result").textContent()).not.toMatch(
      /(already|was) damaged|unchanged since|happened before/i,
    );
  }
});

it("says of a damaged exhibit in a folder only that what could be seen is unchanged", async () => {
  const { page } = await pageTrustingAcme();
  await drop(page.locator("footer"), await sealedFolder(rig.scratch, damagedExhibit(), key.privateKey));
  await expectText(page.locator(".verdict-head"), "What could be seen is unchanged since acme sealed it.");
  await expectText(page.locator(".verdict .caveat"), "could not see symbolic links");
});

it("verifies a good seal around a partial exhibit, with a warning about the exhibit", async () => {
  const { page, check } = await pageTrustingAcme();
  await check(await zipOf({ "manifest.json": assayFiles([1])["manifest.json"] }));
  await expectVerdict(page, "verified");
  await expectText(page.locator(".verdict .caveat"), /1 warning.*An exhibit is covered.*cannot be verified by itself/);
});

it("warns whoever seals a damaged exhibit, and seals it as it is", async () => {
  const page = await rig.open();
  await page.getByRole("tab", { name: "Seal a folder" }).click();
  await page.locator("#seal-folder").setInputFiles(await rig.scratch.folder("damaged", damagedExhibit()));
  await page.getByRole("button", { name: /^Seal/ }).click();
  await expectText(page.locator(".sealed"), /was sealed as it is.*events.ndjson.*Save the bundle/);
});
