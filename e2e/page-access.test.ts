import { describe, expect, it } from "vitest";
import { generateKey } from "../src/node.ts";
import { sealed } from "./support/evidence.ts";
import { accessibilityViolations, addAnchor, expectText, expectVerdict, pick, useRig } from "./support/page.ts";

const rig = useRig();
const key = await generateKey();

describe.each([
  ["light", 1280],
  ["dark", 340],
])("in %s, %i pixels wide", (colorScheme, width) => {
  it("axe finds nothing in any state, and nothing runs off the side", async () => {
    const page = await rig.open("/", { colorScheme, viewport: { width, height: 800 } });
    const audit = async () => {
      expect(await accessibilityViolations(page)).toEqual([]);
      expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(width);
    };
    const background = await page.evaluate(() => getComputedStyle(document.documentElement).backgroundColor);
    expect(Number(background.match(/\d+/)[0]) > 128).toBe(colorScheme === "light");
    await audit();

    await page.getByRole("button", { name: "Tampered" }).click();
    await expectVerdict(page, "failed");
    for (const row of await page.locator("#result summary").all()) await row.click();
    await page.getByRole("listbox", { name: "Records" }).getByRole("option").first().click();
    await audit();

    await pick(page, await rig.scratch.file("bundle.zip", (await sealed({ "a.txt": "a" }, key.privateKey)).zip));
    await expectVerdict(page, "intact");
    await audit();
    await page.goto(`${rig.site.origin}/#trust=${(await generateKey()).id}`);
    await expectVerdict(page, "untrusted");
    await audit();
    await addAnchor(page, "Public key", key.id);
    await expectVerdict(page, "verified");
    await audit();
    await addAnchor(page, "Expected digest", "nonsense");
    await expectVerdict(page, "unchecked");
    await audit();

    await page.getByRole("tab", { name: "Seal a folder" }).click();
    await page.locator("#seal-folder").setInputFiles(await rig.scratch.folder("case", { "a.txt": "a" }));
    await page.getByRole("button", { name: "Seal this folder" }).click();
    await page.getByRole("button", { name: "Save bundle" }).waitFor();
    await audit();
  });

  it("axe finds nothing in the widget's demo", async () => {
    const page = await rig.open("/widget-demo.html", { colorScheme, viewport: { width, height: 800 } });
    for (const verdict of ["verified", "intact", "untrusted", "unchecked"])
      await page.locator(`[data-verdict=${verdict}]`).first().waitFor();
    await page.locator("[data-verdict=failed]").click();
    await page.getByRole("option").first().waitFor();
    expect(await accessibilityViolations(page)).toEqual([]);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(width);
  });
});

it("can be worked by keyboard alone, and announces the verdict", async () => {
  const page = await rig.open();
  // Playwright takes a moment to start listening, and would miss a chooser that opened at once.
  const chooser = page.waitForEvent("filechooser");
  async function tabTo(target, key = "Tab") {
    await target.waitFor({ state: "attached" });
    for (let presses = 0; !(await target.evaluate((element) => element === document.activeElement)); presses++) {
      expect(presses).toBeLessThan(40);
      await page.keyboard.press(key);
    }
  }

  await tabTo(page.getByRole("tab", { name: "Check evidence" }));
  await page.keyboard.press("ArrowRight");
  await page.getByRole("heading", { name: "Seal a folder as evidence" }).waitFor();
  await page.keyboard.press("ArrowLeft");
  await tabTo(page.locator("#files"));
  await page.keyboard.press("Space");
  await chooser;

  await tabTo(page.getByRole("button", { name: "Tampered" }));
  await page.keyboard.press("Enter");
  await expectText(page.locator("#announcer[role=status]"), /^Failed\. This evidence does not match/);
  await page.getByRole("option").first().waitFor();
  await tabTo(page.getByRole("listbox", { name: "Files" }));
  await page.keyboard.press("ArrowDown");
  await page.keyboard.press("ArrowDown");
  await expectText(page.locator(".file-cover h3"), "payments-2026-q1.csv");
  await tabTo(page.locator(".file-cover").getByRole("button", { name: "Show the finding" }).first());
  await page.keyboard.press("Enter");
  await expectText(page.locator("details[open]:has(:focus)"), /payments-2026-q1\.csv, .*bytes.*P-03701,[^P]*9800\.00/);
});

it("shows the chain of the file that was selected last, though others were selected while its code was loading", async () => {
  const page = await rig.open();
  await page.getByRole("button", { name: "Tampered" }).click();
  await page.getByRole("listbox", { name: "Files" }).getByRole("option").first().waitFor();
  const loading = new Promise((hold) => page.route(/file-cover/, hold));
  for (const place of [1, 2, 3, 4, 5]) {
    await page.getByRole("listbox", { name: "Files" }).press("ArrowDown");
    await page.locator(`[aria-selected=true][aria-posinset="${place}"]`).waitFor();
  }
  await (await loading).continue();
  await page.locator(".file-cover").waitFor();
  expect(await page.locator(".file-cover h3").textContent()).toBe("scans/blank-form.pgm");
});
