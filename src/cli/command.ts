import { readFile, realpath } from "node:fs/promises";
import { sep } from "node:path";
import { type ParseArgsConfig, parseArgs } from "node:util";
import { diskFailure } from "../disk/failure.ts";
import { causeOf, UsageError } from "../report/errors.ts";
import type { Verdict } from "../report/types.ts";

export interface Command {
  summary: string;
  help: string;
  /** Gives the exit status. */
  run(args: string[], signal: AbortSignal): Promise<number>;
}

export const EXIT_STATUS: Record<Verdict | "refused" | "usage", number> = {
  verified: 0,
  intact: 0,
  failed: 1,
  unchecked: 2,
  untrusted: 3,
  refused: 1,
  usage: 64,
};

type Flags = NonNullable<ParseArgsConfig["options"]>;
type Parsed<Options extends Flags> = ReturnType<typeof parseArgs<{ options: Options; allowPositionals: true }>>;

export function parseFlags<const Options extends Flags>(args: string[], options: Options): Parsed<Options> {
  try {
    const { tokens } = parseArgs({ args, options: options as Flags, allowPositionals: true, tokens: true });
    const single = tokens.flatMap((token) =>
      token.kind === "option" && !options[token.name].multiple ? token.name : [],
    );
    const repeated = single.find((name, index) => single.indexOf(name) !== index);
    if (repeated) throw new Error(`--${repeated} can be given only once`);
    return parseArgs({ args, options, allowPositionals: true });
  } catch (error) {
    // Node quotes the argument, which may be a pasted key, and goes on to give advice.
    const [first] = causeOf(error)
      .replace(/'-----[^']*'/g, "'-----…'")
      .split(/\.(?:\s|$)/);
    throw new UsageError(`${first}.`);
  }
}

/** Takes `--flag -----BEGIN…` as a flag and its value, where Node would see two flags. */
export function joinPemValues(args: readonly string[]): string[] {
  const joined: string[] = [];
  for (const arg of args) {
    if (arg.startsWith("-----") && /^--[a-z-]+$/.test(joined.at(-1) ?? "")) joined.push(`${joined.pop()}=${arg}`);
    else joined.push(arg);
  }
  return joined;
}

export function wholeNumber(flag: string, text: string | undefined): number | undefined {
  if (text !== undefined && !/^\d+$/.test(text)) throw new UsageError(`${flag} takes a whole number.`);
  return text === undefined ? undefined : Number(text);
}

export function onlyArgument(positionals: readonly string[], what: string): string {
  if (positionals.length !== 1) throw new UsageError(`Name one ${what}.`);
  return positionals[0];
}

/** The path is not quoted back: it might be the key itself. */
export async function readKeyFile(path: string): Promise<Uint8Array> {
  try {
    return await readFile(path);
  } catch (error) {
    throw new UsageError(`The file named by --key cannot be read: ${diskFailure(error) ?? "it is not a path"}.`);
  }
}

/** A slip on the command line must not destroy evidence or a key. */
export async function refuseOverwriting(output: string, inputs: readonly (string | undefined)[]): Promise<void> {
  const [target, ...sources] = await Promise.all(
    [output, ...inputs].map((path) => path && realpath(path).catch(() => "")),
  );
  if (target && sources.some((source) => source && (target === source || target.startsWith(source + sep)))) {
    throw new UsageError(`"${output}" is one of the inputs, and would be overwritten. Choose another name.`);
  }
}
