// Follows a page of the manual as its reader would: block by block, in one terminal.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { expect, onTestFinished } from "vitest";
import { OFFLINE_WRANGLER } from "./workerd.ts";

const ROOT = join(import.meta.dirname, "../..");

export const PAGES = [
  "README.md",
  "CONTRIBUTING.md",
  "SECURITY.md",
  ...readdirSync(join(ROOT, "docs"), { recursive: true }).map((name) => `docs/${name}`),
].filter((name) => name.endsWith(".md"));

/** By how each starts. Every other command of every page is run. */
export const NOT_RUN = {
  "npm test": ".ci/run runs it",
  "npm run test:all": "Its steps are what run these tests",
  "npm install": "`npm run test:package` installs from git and from a tarball; a test may not reach a registry",
  "npx wrangler login": "It needs a Cloudflare account",
  "npx wrangler r2 bucket create": "It needs a Cloudflare account",
  "npx wrangler secret put": "It needs a Cloudflare account",
  "npm run deploy": "It needs a Cloudflare account; worker/deployment.test.ts makes the dry run",
  "npm run build:wasm": "It needs Rust; .ci/rust makes the same build, and compares its bytes",
  "npm run check:wasm": ".ci/rust runs it",
  "bash .ci/rust": ".ci/run runs it",
  "cargo install cargo-fuzz": "A test may not reach a registry",
  "cargo +nightly fuzz run": "It needs nightly Rust and ten minutes; .ci/rust runs the same oracles from a seed",
};

/** Commands that do not end: the address at which the manual finds each, and how to give it a free port instead. */
const SERVERS = {
  "npm start": { address: "http://127.0.0.1:5173", flags: "--port 0" },
  "npm run worker": { address: "http://127.0.0.1:8787", flags: "--port 0 --inspector-port 0" },
};

/** Diagrams and grammars. */
const NOT_CODE = ["text", "mermaid"];

export function blocksOf(page) {
  const markdown = readFileSync(join(ROOT, page), "utf8");
  const fenced = /^ *```(.*)\n([\s\S]*?)^ *```$/gm;
  expect(markdown.replace(fenced, "fenced"), "A block must be fenced with ```").not.toMatch(/\n\n( {4}|\t)|~~~/);
  return [...markdown.matchAll(fenced)].map(([, language, code]) => ({ language, code }));
}

/** A comment after a command starts with something that it prints, up to a comma and a space. */
export function commandsIn(code) {
  const lines = code.replaceAll("\\\n", "").trim().split("\n");
  return lines.map((line) => line.split(/ +# /)).map(([command, note]) => ({ command, prints: note?.split(", ")[0] }));
}

/** A terminal in `folder` with no account, no registry, and nothing of the user's own but PATH. */
export function terminalIn(folder, home) {
  const offline = { ...OFFLINE_WRANGLER, npm_config_offline: "true", npm_config_update_notifier: "false" };
  let env = { PATH: process.env.PATH, HOME: home, PWD: folder, NO_COLOR: "1", ...offline };
  const addresses = new Map();
  let lastOutput = "";
  const atRealAddress = (code) => [...addresses].reduce((moved, pair) => moved.replaceAll(...pair), code);

  function start(script) {
    // In a process group of its own, so that ending it ends what it started.
    const options = { cwd: env.PWD, env, detached: true, stdio: ["ignore", "pipe", "pipe", "pipe"] };
    const shell = spawn("bash", ["-ae", "-o", "pipefail", "-c", script], options);
    const job = { stdout: "", stderr: "", closed: once(shell, "close"), state: text(shell.stdio[3]), hasEnded: false };
    for (const name of ["stdout", "stderr"]) shell[name].setEncoding("utf8").on("data", (more) => (job[name] += more));
    shell.on("close", () => (job.hasEnded = true));
    onTestFinished(async () => {
      if (!job.hasEnded) process.kill(-shell.pid);
      await job.closed;
    });
    return job;
  }

  return {
    atRealAddress,
    path: (name) => join(env.PWD, name),
    lastOutput: () => lastOutput,
    /** Gives what it printed. Its variables and its folder carry over to the next command. */
    async run(command) {
      const job = start(`${atRealAddress(command)}\nnode -p 'JSON.stringify(process.env)' >&3`);
      const [status] = await job.closed;
      expect(status, `${command}\n${job.stdout}${job.stderr}`).toBe(0);
      env = JSON.parse(await job.state);
      lastOutput = job.stdout;
      return lastOutput;
    },
    /** Leaves it running until the test ends, and gives its origin. */
    async serve(command, address) {
      const job = start(command);
      const origin = () => /(?:Ready on|is at) (http:\/\/127\.0\.0\.1:\d+)/.exec(job.stdout)?.[1];
      await expect.poll(() => origin() || job.hasEnded, { timeout: 150_000 }).toBeTruthy();
      expect(origin(), `${command}\n${job.stdout}${job.stderr}`).toBeDefined();
      if (address) addresses.set(address, origin());
      return origin();
    },
  };
}

/** `runners` take the blocks, by language, that need more than a shell or Node. */
export async function follow(page, terminal, runners = {}) {
  for (const { language, code } of blocksOf(page)) {
    const runner = { sh: runCommands, js: runProgram, ...runners }[language];
    if (runner) await runner(code, terminal);
    else expect(NOT_CODE, `Nothing runs the "${language}" block of ${page}`).toContain(language);
  }
}

/** A command that is said to give one of these verdicts must end with its status. */
const REFUSING_STATUS = { failed: 1, unchecked: 2, untrusted: 3 };

export async function runCommands(code, terminal) {
  for (const { command, prints } of commandsIn(code)) {
    if (Object.keys(NOT_RUN).some((start) => command.startsWith(start))) continue;
    const server = SERVERS[command];
    if (server) {
      await terminal.serve(`${command} -- ${server.flags}`, server.address);
      continue;
    }
    if (/^(npx (--no -- )?cupel verify|curl) [^>]*$/.test(command))
      expect(prints, `Say what this prints: ${command}`).toBeDefined();
    const status = REFUSING_STATUS[prints];
    const printed = await terminal.run(status ? `(code=0; ${command} || code=$?; test $code = ${status})` : command);
    // A report names several verdicts, and its own is the first. A tally starts with the number verified, even if one failed.
    const told = status ? printed.replace(/^\d+ of \d+ verified/, "") : printed;
    const [, verdict] = /\b(verified|intact|failed|unchecked|untrusted)\b/.exec(told.toLowerCase()) ?? [];
    if (prints) expect(verdict ?? printed.trim(), `${command}\n${printed}`).toBe(prints);
  }
}

/** A comment after `console.log` is the line that it prints. One that ends in "…" is only the start. */
async function runProgram(code, terminal) {
  const promised = [...code.matchAll(/^console\.log.*; \/\/ (.*)$/gm)].map(([, line]) => line);
  expect(promised, `Say what this prints:\n${code}`).not.toEqual([]);
  writeFileSync(terminal.path("snippet.js"), code);
  const lines = (await terminal.run("node snippet.js")).split("\n");
  rmSync(terminal.path("snippet.js"));
  const asPromised = (line, at) => (line.endsWith("…") ? `${lines[at]?.slice(0, line.length - 1)}…` : lines[at]);
  expect(promised.map(asPromised), code).toEqual(promised);
}
