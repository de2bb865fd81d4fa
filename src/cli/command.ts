import { type ParseArgsConfig, parseArgs } from "node:util";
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
      .replace(/'---[^']*'/g, "'-----…'")
      .split(/\.(?:\s|$)/);
    throw new UsageError(`${first}.`);
  }
}

/** For flags whose meaning depends on those before them. */
export function flagsInOrder(args: string[], options: Flags): { name: string; value?: string }[] {
  const { tokens } = parseArgs({ args, options, allowPositionals: true, tokens: true });
  return tokens.filter((token) => token.kind === "option");
}

/** Takes `--flag -----BEGIN…`, or a pasted list's `- …`, as a flag and its value, where Node would see two flags. */
export function joinPemValues(args: readonly string[]): string[] {
  const joined: string[] = [];
  for (const arg of args) {
    if (/^(-{1,2} |---|--hash=)/.test(arg) && /^--(trust|expect|key|notes)$/.test(joined.at(-1) ?? ""))
      joined.push(`${joined.pop()}=${arg}`);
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
