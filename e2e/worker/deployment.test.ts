import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { expect, it, onTestFinished } from "vitest";
import { unstable_readConfig } from "wrangler";
import { scratch } from "../../test/support/disk.ts";
import { sealed } from "../support/evidence.ts";
import { expectOneFilePage } from "../support/one-file.ts";
import { OFFLINE_WRANGLER, startWorker } from "../support/workerd.ts";
import { AUTHORISED, cliJson, expectProblem, post, TOKEN } from "./support.ts";

const ROOT = join(import.meta.dirname, "../..");
const WRANGLER = join(ROOT, "node_modules/wrangler/bin/wrangler.js");
const CONFIG = ["--config", join(ROOT, "worker/wrangler.jsonc")];
const RUN_WORKER_FIRST = { has_user_worker: true, invoke_user_worker_ahead_of_assets: true };
const bundle = await sealed({ "a.txt": "evidence" });

/** With no account, and nothing of the user's own wrangler. */
const wranglerOptions = () => ({
  env: { PATH: process.env.PATH, HOME: scratch(), NO_COLOR: "1", ...OFFLINE_WRANGLER },
});

async function expectJobPasses(origin) {
  const body = JSON.stringify({ key: "bundle.zip", expect: bundle.id });
  const started = await fetch(`${origin}/v1/jobs`, { method: "POST", headers: AUTHORISED, body });
  expect(started.status).toBe(202);
  const show = async () =>
    (await fetch(new URL(started.headers.get("location"), origin), { headers: AUTHORISED })).json();
  await expect.poll(show, { timeout: 60_000 }).toMatchObject({ report: { verdict: "verified" } });
}

it("passes wrangler's dry run, far under Cloudflare's 64 MiB", () => {
  const out = scratch();
  execFileSync(process.execPath, [WRANGLER, "deploy", "--dry-run", "--outdir", out, ...CONFIG], wranglerOptions());
  const modules = readdirSync(out).filter((name) => /\.(js|wasm)$/.test(name));
  const size = modules.reduce((sum, name) => sum + readFileSync(join(out, name)).length, 0);
  console.info("The Worker's size:", size);
  // The script, the kernel, SQLite and OpenPGP.
  expect(modules).toHaveLength(4);
  // All of it is parsed at startup, for which Cloudflare allows a second.
  expect(size).toBeLessThan(6e6);
});

it("counts its rate limit apart from Workers that copied their namespace from Cloudflare's examples", () => {
  const { ratelimits } = unstable_readConfig({ config: CONFIG[1] });
  expect(ratelimits).toMatchObject([{ name: "CUPEL_RATE_LIMITER", namespace_id: expect.stringMatching(/^[1-9]\d*$/) }]);
  expect(Number(ratelimits[0].namespace_id)).toBeGreaterThan(9999);
});

it("runs under wrangler dev with its own configuration: the page, the widget, a verification and a job", async () => {
  const state = ["--persist-to", scratch(), ...CONFIG];
  const file = join(scratch({ "bundle.zip": bundle.zip }), "bundle.zip");
  const put = ["r2", "object", "put", "cupel-evidence/bundle.zip", "--file", file, "--local"];
  execFileSync(process.execPath, [WRANGLER, ...put, ...state], wranglerOptions());
  const flags = ["--port", "0", "--inspector-port", "0", "--var", `CUPEL_TOKEN:${TOKEN}`];
  const dev = spawn(process.execPath, [WRANGLER, "dev", ...flags, ...state], wranglerOptions());
  const exited = once(dev, "exit");
  onTestFinished(async () => {
    dev.kill();
    await exited;
  });
  let output = "";
  for (const stream of [dev.stdout, dev.stderr]) stream.on("data", (text) => (output += text));
  await expect.poll(() => output, { timeout: 120_000 }).toContain("Ready on");
  const [origin] = /http:\/\/127\.0\.0\.1:\d+/.exec(output.slice(output.indexOf("Ready on")));

  const page = await fetch(`${origin}/`);
  expect(await page.text()).toBe(readFileSync(join(ROOT, "dist/web/index.html"), "utf8"));
  expect(page.headers.get("content-security-policy")).toContain("default-src 'none'");
  for (const path of ["/widget.js", `/widget/${readdirSync(join(ROOT, "dist/web/widget"))[0]}`]) {
    expect((await fetch(origin + path, { method: "HEAD" })).headers.get("access-control-allow-origin")).toBe("*");
  }
  await expectOneFilePage(await fetch(`${origin}/cupel.html`));
  await expectProblem(fetch(`${origin}/nothing`), 404, /nothing at this path/);
  const report = await fetch(`${origin}/v1/verify`, { method: "POST", body: bundle.zip });
  expect(await report.text()).toBe(await cliJson(bundle.zip));
  await expectJobPasses(origin);
});

it("starts from its script alone, under an old compatibility date", async () => {
  const modulesRules = [{ type: "CompiledWasm", include: ["**/*.wasm"] }];
  const scriptPath = join(ROOT, "dist/worker/index.js");
  const worker = await startWorker({ modules: true, scriptPath, modulesRules, compatibilityDate: "2022-01-01" });
  onTestFinished(() => worker.close());
  expect(await (await post(worker, bundle.zip)).text()).toBe(await cliJson(bundle.zip));
  for (const path of ["/healthz", "/v1/openapi.json"]) expect((await worker.fetch(path)).status).toBe(200);
});

it("is mounted from cupel/worker under a base path, in another Worker", async () => {
  const contents = `
    import { createHandler } from "cupel/worker";
    export { VerificationJob } from "cupel/worker";
    const cupel = createHandler({ basePath: "/evidence/" });
    export default {
      fetch: (request, env, context) =>
        new URL(request.url).pathname === "/" ? new Response("home") : cupel.fetch(request, env, context),
    };`;
  const outdir = scratch();
  const options = { bundle: true, format: "esm", external: ["cloudflare:*"], loader: { ".wasm": "copy" } };
  await build({ ...options, stdin: { contents, resolveDir: ROOT }, outfile: join(outdir, "host.js") });
  const wasm = readdirSync(outdir).filter((name) => name.endsWith(".wasm"));
  const worker = await startWorker({
    modulesRoot: outdir,
    modules: [
      { type: "ESModule", path: join(outdir, "host.js") },
      ...wasm.map((name) => ({ type: "CompiledWasm", path: join(outdir, name) })),
    ],
    assets: { directory: join(ROOT, "dist/web"), binding: "CUPEL_ASSETS", routerConfig: RUN_WORKER_FIRST },
    r2Buckets: ["CUPEL_BUCKET"],
    workflows: { CUPEL_JOBS: { name: "jobs", className: "VerificationJob" } },
    bindings: { CUPEL_TOKEN: TOKEN },
  });
  onTestFinished(() => worker.close());

  expect(await (await worker.fetch("/")).text()).toBe("home");
  await expectProblem(worker.fetch("/healthz"), 404, /\/evidence\/v1\/openapi.json/);
  expect((await (await worker.fetch("/evidence/v1/openapi.json")).json()).servers).toEqual([{ url: "/evidence" }]);
  const report = await worker.fetch("/evidence/v1/verify", { method: "POST", body: bundle.zip });
  expect(await report.text()).toBe(await cliJson(bundle.zip));
  const page = await worker.fetch("/evidence/index.html");
  expect([page.status, page.url]).toEqual([200, `${worker.url}/evidence/`]);
  await expectOneFilePage(await worker.fetch("/evidence/cupel.html"));
  expect((await worker.fetch("/evidence/widget.js")).headers.get("access-control-allow-origin")).toBe("*");
  await (await worker.miniflare.getR2Bucket("CUPEL_BUCKET")).put("bundle.zip", new Uint8Array(bundle.zip));
  await expectJobPasses(`${worker.url}/evidence`);
});
