import { execFileSync, spawnSync } from "node:child_process";
import { join } from "node:path";

export const CLI = join(import.meta.dirname, "../../dist/cli.js");

/** Runs the built CLI in a folder. */
export function cupel(cwd, args, { input, env } = {}) {
  const { NO_COLOR, FORCE_COLOR, ...plain } = process.env;
  return spawnSync(process.execPath, [CLI, ...args], { cwd, input, env: { ...plain, ...env }, encoding: "utf8" });
}

/** Runs a shell command in a folder, and gives what it printed. */
export const sh = (cwd, command) => execFileSync("sh", ["-c", command], { cwd, maxBuffer: 2 ** 28, stdio: "pipe" });
