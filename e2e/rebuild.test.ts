import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { cp, readFile, symlink, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { promisify } from "node:util";
import { beforeAll, expect, it, onTestFinished } from "vitest";
import { listFolder } from "../src/disk/listing.ts";
import { sealed, sha256 } from "./support/evidence.ts";
import { expectOneFilePage } from "./support/one-file.ts";
import { drop, expectText, expectVerdict, useRig } from "./support/page.ts";
import { DIST } from "./support/server.ts";

const rig = useRig();
const run = promisify(execFile);
const ROOT = join(DIST, "..");
let copy: string;

const build = (...steps) => run("npm", ["run", "build", "--", ...steps], { cwd: copy });

async function digestsIn(folder: string): Promise<Record<string, string>> {
  const files = await listFolder(folder);
  return Object.fromEntries(
    await Promise.all(files.map(async ({ name, path }) => [name, sha256(await readFile(path))])),
  );
}

beforeAll(async () => {
  copy = await rig.scratch.folder("another/checkout", {});
  const folders = ["src", "web", "worker", "scripts", "docs"];
  const files = ["package.json", "LICENSE", "tsconfig.json", "tsconfig.types.json", "vite.config.ts"];
  for (const name of [...folders, ...files]) await cp(join(ROOT, name), join(copy, name), { recursive: true });
  await symlink(join(ROOT, "node_modules"), join(copy, "node_modules"), "junction");
  await build();
});

it("a build in another folder, at another time, gives the same bytes", async () => {
  const digests = await digestsIn(join(copy, "dist"));
  expect(Object.keys(digests)).toEqual(expect.arrayContaining(["cli.js", "cupel.html", "web/samples/good.zip"]));
  expect(digests).toEqual(await digestsIn(DIST));
});

it("a running server gives a whole page during a rebuild, and the new one after it", async () => {
  const server = spawn(process.execPath, [join(copy, "dist/cli.js"), "serve", "--port", "0"]);
  onTestFinished(() => void server.kill());
  const [origin] = /http:\S+/.exec(String(await once(server.stdout, "data")));
  const scriptName = async () => /assets\/index-.*?\.js/.exec(await (await fetch(origin)).text())?.[0];
  const before = await scriptName();

  const source = join(copy, "web/page/page.ts");
  await writeFile(source, (await readFile(source, "utf8")).replace("Open source", "Rebuilt, and open source"));
  let isBuilding = true;
  const built = build("web").finally(() => {
    isBuilding = false;
  });
  const served = new Set();
  while (isBuilding) {
    served.add(await scriptName());
    await new Promise((resume) => setTimeout(resume, 100));
  }
  await built;
  expect(served).not.toContain(undefined);
  expect((await fetch(origin + before)).status).toBe(404);

  await expectOneFilePage(await fetch(`${origin}cupel.html`), join(copy, "dist"));
  const page = await rig.open(origin);
  await expectText(page.locator("footer"), "Rebuilt");
  await drop(page.locator("footer"), await rig.scratch.file("bundle.zip", (await sealed({ a: "a" })).zip));
  await expectVerdict(page, "intact");
});
