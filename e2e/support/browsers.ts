import { type Browser, chromium } from "playwright-core";
import puppeteer, { type Browser as Firefox } from "puppeteer-core";
import { findBrowser } from "../../scripts/browsers.mjs";

/** Keeps Chromium from calling its maker's servers. */
const QUIET = [
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
];

export const hasFirefox: boolean = findBrowser("firefox") !== undefined;

export function launchChromium(): Promise<Browser> {
  const executablePath = findBrowser("chromium");
  if (!executablePath) throw new Error("Chromium was not found. Install it, or name it in CUPEL_CHROMIUM.");
  return chromium.launch({ executablePath, args: QUIET });
}

/** Playwright drives only its own build of Firefox. Puppeteer drives a stock one. */
export function launchFirefox(): Promise<Firefox> {
  const executablePath = findBrowser("firefox");
  if (!executablePath) throw new Error("Firefox was not found. Install it, or name it in CUPEL_FIREFOX.");
  return puppeteer.launch({ browser: "firefox", executablePath, headless: true, timeout: 120_000 });
}
