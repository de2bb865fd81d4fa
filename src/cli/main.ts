import { constants } from "node:os";
import { causeOf, UsageError } from "../report/errors.ts";
import { reportText } from "../report/text.ts";
import { SealError } from "../seal/seal.ts";
import { VERSION } from "../version.ts";
import { type Command, EXIT_STATUS, joinPemValues } from "./command.ts";
import { keygenCommand } from "./keygen.ts";
import { sealCommand, signCommand } from "./seal.ts";
import { serveCommand } from "./serve.ts";
import { stampCommand } from "./stamp.ts";
import { complain, painter } from "./terminal.ts";
import { verifyCommand } from "./verify.ts";

const COMMANDS = new Map<string, Command>([
  ["verify", verifyCommand],
  ["keygen", keygenCommand],
  ["seal", sealCommand],
  ["sign", signCommand],
  ["stamp", stampCommand],
  // This file is built to dist/commands.js, beside dist/web/.
  ["serve", serveCommand(new URL(/* @vite-ignore */ "web/", import.meta.url))],
]);

const HELP = `Cupel ${VERSION} verifies tamper-evident evidence: checksum lists, bags, signatures, Sigstore, timestamps,
seals, Assay, Cairn, COSE, Kristal, NYSM, Sentinel, and any file by its digest.

Usage: cupel COMMAND [options]

${[...COMMANDS].map(([name, { summary }]) => `  ${name.padEnd(8)}${summary}`).join("\n")}

"cupel COMMAND --help" lists a command's options.`;

async function main([name, ...args]: string[], signal: AbortSignal): Promise<number> {
  if (name === "--version" || name === "-V") return print(VERSION);
  if (name === "help" || isHelp(name)) return print(COMMANDS.get(args[0])?.help ?? HELP);
  const command = COMMANDS.get(name);
  if (!command) {
    if (name !== undefined) complain(`"${name}" is not a command.`);
    process.stderr.write(`${HELP}\n`);
    return EXIT_STATUS.usage;
  }
  if (args.length === 1 && isHelp(args[0])) return print(command.help);
  // Among other arguments it could be a file's name from a shell's wildcard, and status 0 would read as a pass.
  if (args.some(isHelp) && !args.includes("--")) return print(command.help) || EXIT_STATUS.usage;
  try {
    return await command.run(joinPemValues(args), signal);
  } catch (error) {
    return signal.aborted ? 128 + constants.signals[signal.reason as NodeJS.Signals] : explain(error, name);
  }
}

function isHelp(arg: string | undefined): boolean {
  return arg === "--help" || arg === "-h";
}

function print(text: string): number {
  process.stdout.write(`${text}\n`);
  return 0;
}

function explain(error: unknown, command: string): number {
  const report = error instanceof SealError ? error.report : undefined;
  if (report) process.stderr.write(`${reportText(report, { paint: painter(process.stderr) })}\n`);
  complain(causeOf(error));
  if (report?.verdict === "unchecked") return EXIT_STATUS.unchecked;
  if (error instanceof SealError) return EXIT_STATUS.refused;
  if (!(error instanceof UsageError)) return EXIT_STATUS.unchecked;
  process.stderr.write(`See "cupel ${command} --help".\n`);
  return EXIT_STATUS.usage;
}

const interruption = new AbortController();
for (const name of ["SIGINT", "SIGTERM"] as const) process.once(name, () => interruption.abort(name));
// A reader such as `head` may stop listening. The exit status still tells the verdict.
process.stdout.on("error", () => {});
// Should the event loop run dry before there is an answer, that must not look like a pass.
process.exitCode = EXIT_STATUS.unchecked;
main(process.argv.slice(2), interruption.signal).then((status) => {
  process.exitCode = status;
});
