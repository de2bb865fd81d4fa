// Whole processes of the CLI on large files: against the system's own tools, and at ten times the size.
import { execFileSync, spawnSync } from "node:child_process";
import { linkSync, mkdirSync, readFileSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { listedNoise, plainFolder, sealedFile } from "./data.ts";
import { REPORT_PEAK } from "./processes.ts";
import { medians } from "./race.ts";
import { startTable, times, whole } from "./table.ts";

const GIB = 2 ** 30;
const [LISTED_FILES, LISTED_SIZE] = [2048, 2 ** 19];
const ROUNDS = 3;
const SCRATCH = join(import.meta.dirname, "../.cache/commands");
const CLI = join(import.meta.dirname, "../dist/cli.js");

/** A line for `sh`, in which `"$@"` starts the CLI and `"$0"` is the input. */
const LINES = {
  verify: '"$@" verify "$0"',
  piped: 'cat "$0" | "$@" verify -',
  seal: '"$@" seal "$0" --out sealed.zip',
};

/** Each gives its row's title, its input, our line, and the peer's name and line. */
const RACES: Record<string, () => Promise<[title: string, input: string, ours: string, peer: string, theirs: string]>> =
  {
    list: async () => [
      "SHA256SUMS of 2,048 files of 512 KiB",
      await listedNoise(LISTED_FILES, LISTED_SIZE),
      LINES.verify,
      "`sha256sum -c`",
      'cd "$0" && sha256sum -c SHA256SUMS',
    ],
    seal: async () => [
      "`seal` of 1 GiB",
      await plainFolder(GIB),
      LINES.seal,
      "`cp` and `sync`",
      'cp --reflink=never "$0/data.bin" copy && sync copy',
    ],
    stdin: async () => [
      "Sealed 1 GiB, piped to standard input",
      await sealedFile(GIB),
      LINES.piped,
      "from its path, on one thread",
      `${LINES.verify} --threads=1`,
    ],
    async hex() {
      const file = join(await plainFolder(GIB), "data.bin");
      const hex = sha256Of(file);
      const expecting = (digest: string): string => `${LINES.verify} --expect=${digest}`;
      return ["1 GiB against a bare hex digest", file, expecting(hex), "with `sha256:`", expecting(`sha256:${hex}`)];
    },
  };

export const COMMAND_WORKS: string[] = [...Object.keys(RACES), "tenfold"];

export async function benchCommands(works: readonly string[]): Promise<void> {
  try {
    const races = works.filter((name) => name in RACES);
    if (races.length > 0) await benchRaces(races);
    if (works.includes("tenfold")) await benchTenfold();
  } finally {
    rmSync(SCRATCH, { recursive: true, force: true });
  }
}

async function benchRaces(names: readonly string[]): Promise<void> {
  const row = startTable("Large files, whole processes", "Work", "Cupel", "Peer", "Peer's time", "Ratio");
  for (const name of names) {
    const [title, input, ours, peer, theirs] = await RACES[name]();
    // This clock runs only while a process does, and so leaves out the removal of what the last one wrote.
    let clock = 0;
    const runner = (line: string) => (): void => {
      emptyScratch();
      clock += run(line, input).time;
    };
    const result = await medians({ ours: runner(ours), theirs: runner(theirs) }, ROUNDS, () => clock);
    row(title, seconds(result.ours), peer, seconds(result.theirs), times(result.theirs / result.ours));
  }
}

async function benchTenfold(): Promise<void> {
  const listed = await listedNoise(LISTED_FILES, LISTED_SIZE);
  const [small, large] = [runAtSize(1, listed), runAtSize(10, listed)];
  const row = startTable("Ten times the size, on eight threads", "Work", "1 GiB", "10 GiB", "Ratio", "Peak memory");
  for (const [title, { time, megabytes }] of Object.entries(large)) {
    const before = small[title];
    const peaks = `${whole(before.megabytes)} MB, then ${whole(megabytes)} MB`;
    row(title, seconds(before.time), seconds(time), times(time / before.time), peaks);
  }
}

/** The file is sparse and the listed files are hard links, so that only the bundle takes room on the disk. */
function runAtSize(gibibytes: number, listed: string): Record<string, Run> {
  emptyScratch();
  const onEight = (line: string, input: string): Run => run(`${line} --threads=8`, input);
  const list = onEight(LINES.verify, linkedCopies(listed, gibibytes));
  const folder = join(SCRATCH, "plain");
  const file = join(folder, "data.bin");
  mkdirSync(folder);
  writeFileSync(file, "");
  truncateSync(file, gibibytes * GIB);
  const plain = onEight(`${LINES.verify} --expect=sha256:${sha256Of(file)}`, file);
  const seal = run(LINES.seal, folder);
  rmSync(file);
  return {
    "SHA256SUMS of files of 512 KiB": list,
    "A file against its SHA-256": plain,
    "`seal`": seal,
    "A sealed file": onEight(LINES.verify, "sealed.zip"),
    "The same, piped to standard input": onEight(LINES.piped, "sealed.zip"),
  };
}

/** A folder that holds each listed file several times, with one list of them all. */
function linkedCopies(listed: string, copies: number): string {
  const folder = join(SCRATCH, "listed");
  mkdirSync(folder);
  const lines = readFileSync(join(listed, "SHA256SUMS"), "utf8").trimEnd().split("\n");
  let list = "";
  for (let copy = 0; copy < copies; copy++) {
    for (const [digest, name] of lines.map((line) => line.split("  "))) {
      linkSync(join(listed, name), join(folder, `${copy}-${name}`));
      list += `${digest}  ${copy}-${name}\n`;
    }
  }
  writeFileSync(join(folder, "SHA256SUMS"), list);
  return folder;
}

interface Run {
  /** In milliseconds. */
  time: number;
  /** The CLI's peak resident memory. */
  megabytes: number;
}

/** Throws unless the line ends with status 0, which for `verify` is a pass. */
function run(line: string, input: string): Run {
  const args = ["-c", line, input, process.execPath, "--import", REPORT_PEAK, CLI];
  const start = performance.now();
  const { status, stderr } = spawnSync("sh", args, { cwd: SCRATCH, stdio: ["ignore", "ignore", "pipe"] });
  if (status !== 0) throw new Error(`${line} ended with status ${status}. ${stderr}`);
  return { time: performance.now() - start, megabytes: (Number(`${stderr}`) * 1024) / 1e6 };
}

function emptyScratch(): void {
  rmSync(SCRATCH, { recursive: true, force: true });
  mkdirSync(SCRATCH, { recursive: true });
}

function sha256Of(file: string): string {
  return execFileSync("openssl", ["dgst", "-sha256", "-r", file], { encoding: "utf8" }).slice(0, 64);
}

function seconds(time: number): string {
  return `${(time / 1000).toFixed(2)} s`;
}
