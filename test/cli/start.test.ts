import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { cupel } from "../support/cli.ts";
import { scratch } from "../support/disk.ts";
import { ledgerLines } from "../support/sentinel.ts";

const WATCH = 'process.on("worker", () => console.error("worker"));';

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
  writeFileSync(join(folder, "watch.cjs"), WATCH);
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

it("starts a worker ahead of sealing only for a folder with a large file", () => {
  const folder = scratch({ "watch.cjs": WATCH, "large/a": Buffer.alloc(2 ** 22), "small/a": "a" });
  const startsOne = (name) => {
    const { status, stderr } = cupel(folder, ["seal", name, "--wrong"], { env: { NODE_OPTIONS: "-r ./watch.cjs" } });
    expect(status).toBe(64);
    return /^worker$/m.test(stderr);
  };
  expect(["large", "small", "large/a", "absent"].filter(startsOne)).toEqual(
    availableParallelism() > 1 ? ["large"] : [],
  );
});
