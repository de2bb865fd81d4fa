import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";

const CLI = join(import.meta.dirname, "../dist/cli.js");
// On Linux a process inherits its parent's `maxRSS`, so that would give the benchmark's own peak.
const PEAK =
  process.platform === "linux"
    ? 'parseInt(readFileSync("/proc/self/status","utf8").split("VmHWM:")[1])'
    : "process.resourceUsage().maxRSS";
/** For `node --import`: prints the peak resident memory, in KiB, on standard error. */
export const REPORT_PEAK = `data:text/javascript,import{readFileSync}from"node:fs";process.on("exit",()=>console.error(${PEAK}))`;

/** Rejects unless the process ends with status 0, which for the CLI is a pass. */
export function runNode(...args: string[]): Promise<{ stderr: string }> {
  return promisify(execFile)(process.execPath, args);
}

export function runCli(paths: string[], threads: number): Promise<unknown> {
  return runNode(CLI, "verify", ...paths, `--threads=${threads}`);
}

/** The peak resident memory of the whole process, in megabytes. */
export async function peakOfCli(paths: string[], threads: number): Promise<number> {
  const { stderr } = await runNode("--import", REPORT_PEAK, CLI, "verify", ...paths, `--threads=${threads}`);
  return (Number(stderr) * 1024) / 1e6;
}
