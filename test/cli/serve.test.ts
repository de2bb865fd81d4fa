import { spawn } from "node:child_process";
import { once } from "node:events";
import { rmSync, writeFileSync } from "node:fs";
import { get } from "node:http";
import { join } from "node:path";
import { setImmediate } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { expect, it, onTestFinished, vi } from "vitest";
import { serveCommand } from "../../src/cli/serve.ts";
import { CLI } from "../support/cli.ts";
import { filesIn, scratch } from "../support/disk.ts";
import { sha256 } from "../support/seal.ts";

const portIn = (text) => /http:\/\/127\.0\.0\.1:(\d+)\//.exec(String(text))[1];

/** Sends the path as it is written, which `fetch` would tidy. */
async function statusOf(port, path) {
  const [response] = await once(get({ host: "127.0.0.1", port, path }), "response");
  return response.resume().statusCode;
}

it("serves every file of the page on loopback, and nothing outside it", async () => {
  const child = spawn(process.execPath, [CLI, "serve", "--port", "0"]);
  onTestFinished(() => child.kill());
  const port = portIn(await once(child.stdout, "data"));
  expect(await (await fetch(`http://127.0.0.1:${port}/`)).text()).toContain("Content-Security-Policy");
  for (const [name, content] of Object.entries(filesIn(join(CLI, "../web")))) {
    const served = await (await fetch(`http://127.0.0.1:${port}/${name}`)).arrayBuffer();
    expect(sha256(new Uint8Array(served)), name).toBe(sha256(content));
  }
  for (const path of ["/../cli.js", "/%2e%2e/cli.js", "/assets/../../cli.js", "/..\\cli.js", `/${CLI}`, "/assets"])
    expect(await statusOf(port, path), path).toBe(404);
});

it("serves a file while others in the site come and go, as in a rebuild", async () => {
  const site = scratch({ "index.html": "page", "assets/index.js": "" });
  const stop = new AbortController();
  const printed = new Promise((resolve) => vi.spyOn(process.stdout, "write").mockImplementationOnce(resolve));
  const serving = serveCommand(pathToFileURL(`${site}/`)).run(["--port", "0"], stop.signal);
  const port = portIn(await printed);
  const rebuilding = (async () => {
    const older = (turn) => join(site, `assets/older-${turn}.js`);
    for (let turn = 0; !stop.signal.aborted; turn++) {
      writeFileSync(older(turn + 1), "");
      rmSync(older(turn), { force: true });
      await setImmediate();
    }
  })();

  const statuses = new Set();
  for (let request = 0; request < 50; request++) statuses.add(await statusOf(port, "/"));
  stop.abort();
  await Promise.all([serving, rebuilding]);
  expect([...statuses]).toEqual([200]);
});
