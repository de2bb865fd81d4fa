import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join, relative } from "node:path";
import { expect, it } from "vitest";
import manifest from "../package.json" with { type: "json" };
import config from "../vitest.config.ts";

const ROOT = join(import.meta.dirname, "..");
const read = (path) => readFileSync(join(ROOT, path), "utf8");
const filesUnder = (folder) =>
  readdirSync(join(ROOT, folder), { recursive: true })
    .filter((name) => /\.[cm]?[jt]s$/.test(name))
    .map((name) => join(folder, name));

it("gives every file that declares a test to exactly one project", () => {
  const list = [join(ROOT, "node_modules/vitest/vitest.mjs"), "list", "--filesOnly", "--json"];
  const listed = JSON.parse(execFileSync(process.execPath, list, { cwd: ROOT })).map(({ file }) =>
    relative(ROOT, file),
  );
  const declaring = ["test", "e2e", "conformance", "src", "web", "worker", "scripts", "bench"]
    .flatMap(filesUnder)
    .filter((path) => /\.(test|spec)\.\w+$/.test(path) || /^(it|test|describe\w*)[.(]/m.test(read(path)));
  expect(listed.sort()).toEqual(declaring.sort());
});

it("runs every project exactly once in .ci/run, and then what npm test filters out", () => {
  const names = [...read(".ci/run").matchAll(/^(?:nice )?npm (?:run )?(test\S*)/gm)].map(([, name]) => name);
  expect(names.filter((name) => name === "test:exhaustive")).toHaveLength(1);
  const scripts = names.filter((name) => name !== "test:exhaustive").map((name) => manifest.scripts[name]);
  const run = [...scripts.join(" ").matchAll(/--project (\S+)/g)].map(([, name]) => name);
  expect(run.sort()).toEqual(config.test.projects.map(({ test }) => test.name).sort());
});

it("runs in test:all exactly the tests that npm test filters out", () => {
  const { test: quick, "test:all": all, "test:exhaustive": rest } = manifest.scripts;
  expect(all).toMatch(/ && npm run test:e2e && npm run test:load && npm run test:exhaustive$/);
  expect(quick.split(" && ").at(-1)).toBe(rest.replace("exhaustive", '"!exhaustive"'));
});
