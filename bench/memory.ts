import { execFileSync, spawnSync } from "node:child_process";
import { join } from "node:path";
import { findOnPath } from "../scripts/browsers.mjs";
import {
  cairnBackup,
  cairnSyncReply,
  listedFiles,
  plainFolder,
  sealedFile,
  sealedFolder,
  sentinelLedger,
} from "./data.ts";
import type { Chromium } from "./in-chromium.ts";
import { REPORT_PEAK } from "./processes.ts";
import { startTable, whole } from "./table.ts";

const CLI = join(import.meta.dirname, "../dist/cli.js");
const LARGE = 5 * 2 ** 30;

/** The whole CLI process, with its default threads. With `pipedFrom`, it reads that file from standard input. */
function measure(args: string[], pipedFrom?: string): { verdict: string; seconds: number; megabytes: number } {
  const command = [process.execPath, "--import", REPORT_PEAK, CLI, "verify", "--json", ...args];
  const script = pipedFrom ? 'cat "$0" | "$@"' : '"$@"';
  const start = performance.now();
  const { stdout, stderr } = spawnSync("sh", ["-c", script, pipedFrom ?? "sh", ...command], { encoding: "utf8" });
  const seconds = (performance.now() - start) / 1000;
  return { verdict: JSON.parse(stdout).verdict, seconds, megabytes: (Number(stderr) * 1024) / 1e6 };
}

export async function benchMemory(): Promise<void> {
  const [tenth, large] = [await sealedFile(LARGE / 10), await sealedFile(LARGE)];
  const listed = await listedFiles(250_000);
  const cases: [string, string[], string?][] = [
    ["Sealed 0.5 GiB", [tenth]],
    ["Sealed 5 GiB", [large]],
    ["Sealed 0.5 GiB, on standard input", ["-"], tenth],
    ["Sealed 5 GiB, on standard input", ["-"], large],
    ["Sentinel, 300,000 events", await sentinelLedger(300_000)],
    ["Sentinel, 3,000,000 events", await sentinelLedger(3_000_000)],
    ["CAIRNB3, 20,000 events", [(await cairnBackup(20_000, 500)).path]],
    ["CAIRNB3, 200,000 events", [(await cairnBackup(200_000, 500)).path]],
    ["A Cairn sync reply, 40,000 events", [await cairnSyncReply(40_000)]],
    ["A Cairn sync reply, 400,000 events", [await cairnSyncReply(400_000)]],
    ["The same, on standard input", ["-"], await cairnSyncReply(400_000)],
    ["A list of 250,000 files, with all of them", [listed]],
    [
      "The same list, with one of them",
      [join(listed, "SHA256SUMS"), join(listed, "box-0/page-0.txt"), "--ignore-missing"],
    ],
    ["A sealed folder of 250,000 files", [await sealedFolder(250_000)]],
  ];
  const row = startTable("The whole CLI process", "Input", "Verdict", "Median time", "Highest peak memory");
  for (const [title, args, pipedFrom] of cases) {
    const runs = [0, 1, 2].map(() => measure(args, pipedFrom)).sort((a, b) => a.seconds - b.seconds);
    const peak = Math.max(...runs.map(({ megabytes }) => megabytes));
    row(title, runs[1].verdict, `${runs[1].seconds.toFixed(2)} s`, `${whole(peak)} MB`);
  }
}

/** Hashers have been known to go wrong past 2^31 and 2^32 bytes. */
export async function checkPast32Bits(chromium: Chromium): Promise<void> {
  if (!findOnPath("b3sum")) return console.log("\nb3sum is not installed, so the 5 GiB digest was not compared.");
  const file = join(await plainFolder(LARGE), "data.bin");
  const expect = `blake3:${execFileSync("b3sum", ["--no-names", file], { encoding: "utf8" }).trim()}`;
  const row = startTable("A 5 GiB file against the digest that b3sum prints", "Runtime", "Verdict");
  row("Node", measure([file, "--expect", expect]).verdict);
  row("Node, on standard input", measure(["-", "--expect", expect], file).verdict);
  const request = { files: [file], expect };
  row("Chromium", await chromium.run<string>(request));
}
