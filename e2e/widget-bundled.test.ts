import { execFile } from "node:child_process";
import { cp } from "node:fs/promises";
import { join } from "node:path";
import { promisify } from "node:util";
import { build, createServer } from "vite";
import { beforeAll, expect, it, onTestFinished } from "vitest";
import { generateKey } from "../src/node.ts";
import { sealed } from "./support/evidence.ts";
import { expectText, expectVerdict, useRig } from "./support/page.ts";
import { DIST, serveSite } from "./support/server.ts";

const rig = useRig();
const run = promisify(execFile);
let root: string;

const MAIN = `import "cupel/widget";
const widget = document.createElement("cupel-verify");
widget.src = "good.zip";
widget.trust = document.body.dataset.key ?? "";
widget.addEventListener("cupel-result", (event) => {
  // @ts-expect-error: a verdict is one of five words
  const wrong: "valid" = event.detail.verdict;
  document.title = wrong;
});
document.body.append(widget);
`;

beforeAll(async () => {
  const key = await generateKey();
  root = await rig.scratch.folder("app", {
    "package.json": '{ "type": "module" }',
    "index.html": `<!doctype html><body data-key="${key.id}"><script type="module" src="main.ts"></script>`,
    "main.ts": MAIN,
    "public/good.zip": (await sealed({ "a.txt": "a" }, key.privateKey)).zip,
  });
  // A copy, since Vite pre-bundles only what really lies in node_modules.
  await cp(DIST, join(root, "node_modules/cupel/dist"), { recursive: true });
  await cp(join(DIST, "../package.json"), join(root, "node_modules/cupel/package.json"));
});

async function expectWorking(url) {
  const page = await rig.open(url);
  await expectVerdict(page, "verified");
  expect(await page.title()).toBe("verified");
  await page.getByRole("button", { name: "Verified" }).click();
  await expectText(page.locator(".answers"), "Is it unchanged?Yes");
}

it("works in a Vite app's dev server, with no configuration", async () => {
  const server = await createServer({
    root,
    configFile: false,
    logLevel: "error",
    server: { host: "127.0.0.1", port: 0 },
  });
  onTestFinished(() => server.close());
  await server.listen();
  await expectWorking(server.resolvedUrls.local[0]);
});

it("works in a built Vite app", async () => {
  await build({ root, configFile: false, logLevel: "error" });
  const site = await serveSite({ root: join(root, "dist") });
  onTestFinished(site.close);
  await expectWorking(site.origin);
});

it("types its element and its event", async () => {
  const options = ["--noEmit", "--strict", "--module", "preserve", "--target", "es2023", "main.ts"];
  const { stdout } = await run(join(DIST, "../node_modules/.bin/tsc"), options, { cwd: root }).catch((error) => error);
  expect(stdout).toBe("");
});

it("can be imported where there is no DOM", async () => {
  const script = 'await import("cupel/widget"); console.log("imported")';
  expect((await run("node", ["--input-type=module", "-e", script], { cwd: root })).stdout).toBe("imported\n");
});
