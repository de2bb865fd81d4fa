import { type Browser, chromium } from "playwright-core";
import type { Browser as Firefox } from "puppeteer-core";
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

/** For every new window, Chromium would spend a second on a hidden page for its address bar's suggestions. */
const ADDRESS_BAR = ["WebUIOmniboxPopup", "WebUIOmniboxAimPopup"];

/** Chromium heeds only its last `--disable-features`, so ours has to name Playwright's too. browsers.test.ts compares the two. */
const OFF_IN_PLAYWRIGHT = [
  "AvoidUnnecessaryBeforeUnloadCheckSync",
  "DestroyProfileOnBrowserClose",
  "HttpsUpgrades",
  "HttpsFirstBalancedModeAutoEnable",
  "LensOverlay",
  "MediaRouter",
  "PaintHolding",
  "SuppressFullscreenFromUnfocusedView",
  "ThirdPartyStoragePartitioning",
  "AvoidCorsURLLoaderRestartOnRedirect",
  "TcpPortRandomizationWin",
  "OptimizationHints",
  "NetworkTimeServiceQuerying",
  "AimEnabled",
  "PreconnectToSearch",
  "msForceBrowserSignIn",
  "msEdgeUpdateLaunchServicesPreferredVersion",
];

export const hasFirefox: boolean = findBrowser("firefox") !== undefined;

export function launchChromium(): Promise<Browser> {
  const executablePath = findBrowser("chromium");
  if (!executablePath) throw new Error("Chromium was not found. Install it, or name it in CUPEL_CHROMIUM.");
  const off = `--disable-features=${[...OFF_IN_PLAYWRIGHT, ...ADDRESS_BAR].join()}`;
  return chromium.launch({ executablePath, args: [...QUIET, off] });
}

/** Playwright drives only its own build of Firefox. Puppeteer drives a stock one. */
export async function launchFirefox(): Promise<Firefox> {
  const executablePath = findBrowser("firefox");
  if (!executablePath) throw new Error("Firefox was not found. Install it, or name it in CUPEL_FIREFOX.");
  const { default: puppeteer } = await import("puppeteer-core");
  return puppeteer.launch({ browser: "firefox", executablePath, headless: true, timeout: 120_000 });
}
