import { expect, it, onTestFinished } from "vitest";
import { launchChromium } from "./support/browsers.ts";

it("the tests' Chromium keeps off every feature that Playwright turns off", async () => {
  const browser = await launchChromium();
  onTestFinished(() => browser.close());
  const { commandLine } = await (await browser.newBrowserCDPSession()).send("SystemInfo.getInfo");
  const [playwrights, ours] = [...commandLine.matchAll(/--disable-features=(\S+)/g)].map(([, list]) => list.split(","));
  expect(ours).toEqual(expect.arrayContaining(playwrights));
});
