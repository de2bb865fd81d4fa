import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { cupel } from "../support/cli.ts";
import { ledgerLines } from "../support/sentinel.ts";

it("loads a handful of files and no package before it starts work", () => {
  const files = new Set(["cli.js", "commands.js"].map((name) => join(import.meta.dirname, "../../dist", name)));
  const packages = [];
  for (const file of files) {
    for (const [, name] of readFileSync(file, "utf8").matchAll(/^(?:import|\} from|import .* from) "(.+)";$/gm)) {
      if (name.startsWith(".")) files.add(join(dirname(file), name));
      else if (!name.startsWith("node:")) packages.push(name);
    }
  }
  expect(packages).toEqual([]);
  expect(files.size).toBeGreaterThan(1);
  expect(files.size).toBeLessThan(9);
});

it("starts a worker ahead only for a large check on several threads, and then uses that one", () => {
  const folder = mkdtempSync(join(tmpdir(), "cupel-start-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, "receipts.jsonl"), [...ledgerLines({ count: 600, padding: 16_000 }, {})].join(""));
  writeFileSync(join(folder, "watch.cjs"), 'process.on("worker", () => console.error("worker"));');
  const run = (...args) => {
    const { status, stdout, stderr } = cupel(folder, ["verify", ...args], { env: { NODE_OPTIONS: "-r ./watch.cjs" } });
    return { status, stdout, workers: stderr.match(/^worker$/gm)?.length ?? 0 };
  };
  const alone = run("receipts.jsonl", "--json", "--threads", "1");
  expect(alone).toMatchObject({ status: 0, workers: 0 });
  expect(run("receipts.jsonl", "--json", "--threads=2")).toEqual({ ...alone, workers: 1 });
  // A wrong flag ends the command before any engine starts, so these workers can only have been started ahead.
  expect(run("receipts.jsonl", "--threads=2", "--wrong")).toMatchObject({ status: 64, workers: 1 });
  expect(run("receipts.jsonl", ".", "--threads=2", "--wrong").workers).toBe(0);
  expect(run("watch.cjs", "--threads=2", "--wrong").workers).toBe(0);
});
