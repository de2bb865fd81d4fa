import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { build } from "esbuild";
import { launchChromium } from "../e2e/support/browsers.ts";
import { serveSite } from "../e2e/support/server.ts";

export interface Chromium {
  version: string;
  /** Hands a request to a fresh worker, with its paths as Files that were picked from disk. */
  run<Result>(request: { files: string[] }): Promise<Result>;
  close(): Promise<void>;
}

const ASK = `async (request) => {
  const worker = new Worker("/worker.js", { type: "module" });
  worker.postMessage({ ...request, files: [...document.querySelector("input").files] });
  const { data } = await new Promise((answered, failed) => Object.assign(worker, { onmessage: answered, onerror: failed }));
  worker.terminate();
  if (data.error) throw new Error(data.error);
  return data.result;
}`;

export async function startChromium(): Promise<Chromium> {
  const entryPoints = [join(import.meta.dirname, "chromium-worker.ts")];
  const { outputFiles } = await build({ entryPoints, bundle: true, write: false, format: "esm", external: ["node:*"] });
  const blake3 = await readFile(
    join(import.meta.dirname, "../node_modules/blake3-wasm/dist/wasm/web/blake3_js_bg.wasm"),
  );
  const routes = { "/": '<input type="file" multiple>', "/worker.js": outputFiles[0].text, "/blake3.wasm": blake3 };
  const [site, browser] = await Promise.all([serveSite({ routes }), launchChromium()]);
  const page = await browser.newPage();
  await page.goto(site.origin);
  return {
    version: browser.version(),
    async run(request) {
      await page.setInputFiles("input", request.files);
      return page.evaluate(`(${ASK})(${JSON.stringify(request)})`);
    },
    async close() {
      await Promise.all([browser.close(), site.close()]);
    },
  };
}
