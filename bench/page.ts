import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { appendFile, mkdir, mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import type { Browser } from "playwright-core";
import { launchChromium } from "../e2e/support/browsers.ts";
import { DIST, serveSite } from "../e2e/support/server.ts";

// Both measure the built page in Chromium, so `npm run build` comes first.

interface Timing {
  /** From the file input's change event to the frame after the verdict is in the document. */
  milliseconds: number;
  /** The longest time for which the main thread did not get to a timer. It is at least its longest task. */
  longestStallMs: number;
}

/** Milliseconds from picking a 100 kB sealed bundle to its verdict, as the first check of a freshly loaded page. */
export async function pickToVerdict(runs = 7): Promise<{ medianMs: number; bestMs: number }> {
  const times = (await timings(100_000, runs)).map(({ milliseconds }) => milliseconds).sort((a, b) => a - b);
  return { medianMs: times[runs >> 1], bestMs: times[0] };
}

/** How fast the page verifies a sealed gibibyte, and how long its main thread is ever held meanwhile. */
export async function gigabyteInPage(): Promise<{ megabytesPerSecond: number; longestStallMs: number }> {
  const [{ milliseconds, longestStallMs }] = await timings(2 ** 30, 1);
  return { megabytesPerSecond: 2 ** 30 / milliseconds / 1000, longestStallMs };
}

async function timings(size: number, runs: number): Promise<Timing[]> {
  const folder = await mkdtemp(join(tmpdir(), "cupel-bench-"));
  const site = await serveSite({ root: join(DIST, "web") });
  const browser = await launchChromium();
  try {
    const bundle = await signedBundle(folder, size);
    const found: Timing[] = [];
    while (found.length < runs) found.push(await timing(browser, site.origin, bundle, join(folder, "producer.pub")));
    return found;
  } finally {
    await Promise.all([browser.close(), site.close(), rm(folder, { recursive: true })]);
  }
}

async function signedBundle(folder: string, size: number): Promise<string> {
  const cupel = (...args: string[]): unknown =>
    execFileSync("node", [join(DIST, "cli.js"), ...args], { cwd: folder, stdio: "pipe" });
  const block = randomBytes(Math.min(size, 2 ** 24));
  await mkdir(join(folder, "case"));
  for (let written = 0; written < size; written += block.length)
    await appendFile(join(folder, "case/video.mp4"), block);
  cupel("keygen", "--out", "producer");
  cupel("seal", "case", "--out", "bundle.zip", "--key", "producer.key");
  return join(folder, "bundle.zip");
}

/** Source text, because tsx adds calls to a function that the page would not have. */
const STOPWATCH = `window.timing = new Promise((resolve) => addEventListener("change", () => {
  const start = performance.now();
  let [last, longestStallMs] = [start, 0];
  const tick = () => {
    longestStallMs = Math.max(longestStallMs, performance.now() - last);
    last = performance.now();
  };
  setInterval(tick, 4);
  const stop = () => (tick(), resolve({ milliseconds: last - start, longestStallMs }));
  new MutationObserver(() => document.querySelector("[data-verdict]") && requestAnimationFrame(() => setTimeout(stop)))
    .observe(document.body, { childList: true, subtree: true });
}, { capture: true, once: true })), undefined`;

async function timing(browser: Browser, origin: string, bundle: string, keyFile: string): Promise<Timing> {
  const page = await browser.newPage();
  await page.goto(origin);
  await page.getByLabel("Key file…").setInputFiles(keyFile);
  await page.locator(".anchor").waitFor();
  // Nobody picks a file faster than this.
  await page.waitForTimeout(1000);
  await page.evaluate(STOPWATCH);
  await page.locator("#files").setInputFiles(bundle);
  const measured = await page.evaluate<Timing>("timing");
  const verdict = await page.locator("[data-verdict]").getAttribute("data-verdict");
  if (verdict !== "verified") throw new Error(`The page's verdict was ${verdict}, so its time means nothing.`);
  await page.close();
  return measured;
}

if (process.argv[1] === fileURLToPath(import.meta.url)) console.log(await pickToVerdict(), await gigabyteInPage());
