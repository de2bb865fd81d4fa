import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { describe, expect, it, onTestFinished } from "vitest";
import { generateKey } from "../src/node.ts";
import { hasFirefox, launchFirefox } from "./support/browsers.ts";
import { flipBit, patterned, scratchFolder, sealed } from "./support/evidence.ts";
import { DIST, serveSite } from "./support/server.ts";

describe.skipIf(!hasFirefox)("Firefox", () => {
  it("verifies a bundle and locates a flipped bit, hosted and from disk, and runs the widget", async () => {
    const key = await generateKey();
    const video = patterned(40_000_000);
    const { zip } = await sealed({ "video.mp4": video }, key.privateKey);
    const [scratch, site, firefox] = await Promise.all([
      scratchFolder(),
      serveSite({ root: join(DIST, "web") }),
      launchFirefox(),
    ]);
    onTestFinished(() => Promise.all([firefox.close(), site.close(), scratch.remove()]));
    const good = await scratch.file("good.zip", zip);
    const flipped = await scratch.file("flipped.zip", flipBit(zip, video, 20_000));

    const page = await firefox.newPage();
    page.setDefaultTimeout(90_000);
    for (const url of [site.origin, pathToFileURL(`${DIST}/cupel.html`).href]) {
      await page.goto(url);
      const input = await page.$("input[type=file]");
      await input.uploadFile(good);
      await page.waitForSelector("[data-verdict=intact]");
      await page.type("#key-box", key.id);
      await page.keyboard.press("Enter");
      await page.waitForSelector("[data-verdict=verified]");
      await input.uploadFile(flipped);
      await page.waitForSelector("[data-verdict=failed]");
      await page.waitForSelector(".cell-damaged");
      expect(await page.$eval("#result", (result) => result.textContent)).toContain(
        "video.mp4, bytes 16,384 to 32,767",
      );
    }

    await page.goto(`${site.origin}/widget-demo.html`);
    const verdicts = () =>
      page.$$eval(".stack cupel-verify", (widgets) => widgets.map((widget) => widget.report?.verdict));
    await expect
      .poll(verdicts, { timeout: 60_000 })
      .toEqual(["verified", "intact", "untrusted", "failed", "unchecked"]);
  });
});
