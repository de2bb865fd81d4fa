import { basename } from "node:path";
import { standardInput } from "../disk/standard-input.ts";
import { type Anchors, inspect, type NamedSource, type ReadOptions, type Report, verify } from "../node.ts";
import { UsageError } from "../report/errors.ts";
import type { ListedFile } from "../report/file-list.ts";
import { reportJson } from "../report/json.ts";
import { LIMITS } from "../report/limits.ts";
import { reportText } from "../report/text.ts";
import { parseAnchors } from "../verify/options.ts";
import { parseAad, readExpectedDigests, readRoots, readTrustedKeys } from "./anchors.ts";
import { type Command, EXIT_STATUS, parseFlags, wholeNumber } from "./command.ts";
import { FILING_FLAGS, filingOf, sourcesOf } from "./filing.ts";
import { collectSpentBuffers } from "./memory.ts";
import { frontierTextAt, refuseOverwriting, refuseSameOutput, save } from "./outputs.ts";
import { painter, widthOf, withProgress } from "./terminal.ts";

const FLAGS = {
  trust: { type: "string", multiple: true },
  expect: { type: "string", multiple: true },
  identity: { type: "string", multiple: true },
  issuer: { type: "string", multiple: true },
  repo: { type: "string", multiple: true },
  roots: { type: "string", multiple: true },
  before: { type: "string" },
  subject: { type: "string", multiple: true },
  threshold: { type: "string" },
  strict: { type: "boolean" },
  inside: { type: "string" },
  "ignore-missing": { type: "boolean" },
  at: { type: "string" },
  aad: { type: "string" },
  json: { type: "boolean" },
  html: { type: "string" },
  ...FILING_FLAGS,
  source: { type: "string", multiple: true },
  csv: { type: "string" },
  "save-frontier": { type: "string" },
  threads: { type: "string" },
  limit: { type: "string", multiple: true },
} as const;

export const verifyCommand: Command = {
  summary: "check evidence, and say whether it is unchanged and who vouches for it",
  help: `Usage: cupel verify INPUT... [options]

Each INPUT is a file, a folder or an archive; - is standard input. Together they form one set of files.

  --trust KEY           a public key to trust: its file, or the key itself (repeatable)
  --expect ID           an id or file digest that must match, or a file of them (repeatable)
  --repo OWNER/NAME     trust Sigstore signatures made from this GitHub repository (repeatable)
  --identity NAME       trust a Sigstore signer: an e-mail address, or a workflow's address (repeatable)
  --issuer URL          where that signer logged in: one for all, or one for each --identity
  --before TIME         require a trusted time no later than this; a date means its start, in UTC
  --roots FILE          accept these authorities, not the built-in ones: certificates, or a Sigstore
                        trusted root (repeatable)
  --subject DIGEST      check a signature or timestamp against a digest, in place of its file (repeatable)
  --threshold N         require N distinct trusted signers
  --strict              turn warnings into failures
  --ignore-missing      let files that a list, a bag or a seal names be absent, and judge the others
  --inside WHAT         what to examine within sealed or expected files: none, evidence (the default) or all
  --at TIME             judge validity windows at this time, not now
  --aad HEX             external additional data for a bare COSE signature
  --json                print the report as JSON
  --html FILE           also write a printable working paper
  --client TEXT         name the client on the working paper
  --reference TEXT      print this reference on every page of the working paper
  --notes TEXT          add notes to the working paper
  --source TEXT         record on the working paper where the key, digest or signer just before this
                        flag came from (repeatable)
  --csv FILE            also write the list of files, with their statuses and digests
  --save-frontier FILE  save a Sentinel ledger's frontier, for the next audit to continue from
  --threads N           use N threads (default: one for each core, up to 8)
  --limit NAME=N        change a limit (repeatable); the defaults are
${Object.entries(LIMITS)
  .map(([name, [value]]) => `${" ".repeat(26)}${name}=${value}`)
  .join("\n")}

Exit status: 0 verified or intact, 1 failed, 2 unchecked, 3 untrusted, 64 a wrong command line.
With no key, identity or digest the best answer is "intact", which whoever can edit the bundle could have arranged.`,

  async run(args, signal) {
    const { values, positionals } = parseFlags(args, FLAGS);
    const input = inputsOf(positionals);
    const given = [...positionals, ...(values.trust ?? []), ...(values.expect ?? []), ...(values.roots ?? [])];
    const frontier = values["save-frontier"];
    const { html, csv } = values;
    const filing = filingOf(values, "--html", html !== undefined);
    const papers = [html, csv].filter((path) => path !== undefined);
    for (const path of papers) await refuseOverwriting(path, given);
    const savedFrontier = frontier === undefined ? undefined : await frontierTextAt(frontier);
    if (frontier !== undefined && !savedFrontier) await refuseOverwriting(frontier, given);
    const outputs = frontier === undefined ? papers : [frontier, ...papers];
    for (const [index, path] of outputs.entries())
      for (const other of outputs.slice(index + 1)) await refuseSameOutput(path, other);
    const { inputs: trust, names } = await readTrustedKeys(values.trust ?? [], values.at);
    const digests: string[][] = [];
    for (const value of values.expect ?? []) digests.push(await readExpectedDigests([value]));
    const expect = digests.flat();
    const { strict = false, at } = values;
    const threshold = wholeNumber("--threshold", values.threshold) ?? 1;
    const { "ignore-missing": ignoreMissing = false } = values;
    const inside = values.inside as Anchors["inside"];
    const { identity, issuer, repo, before, subject } = values;
    const roots = await readRoots(values.roots ?? []);
    const anchors = {
      ...{ trust, expect, identity, issuer, repo, roots, before, subject },
      ...{ threshold, strict, inside, ignoreMissing, at, externalAad: parseAad(values.aad) },
    };
    const each = { trust, expect: digests, identity: identity ?? [], repo: repo ?? [] };
    const sources = sourcesOf(args, FLAGS, each, issuer);
    const reading = { threads: wholeNumber("--threads", values.threads), limits: limitsOf(values.limit ?? []), signal };

    collectSpentBuffers();
    const { report, time, files } = await withProgress(async (onProgress) =>
      papers.length === 0
        ? { report: await verify(input, { ...anchors, ...reading, onProgress }), time: new Date(), files: [] }
        : verifyAndList(input, anchors, { ...reading, onProgress }),
    );
    const nameOf = (id: string): string | undefined => names.get(id);
    process.stdout.write(
      values.json
        ? reportJson(report)
        : reportText(report, { paint: painter(process.stdout), nameOf, width: widthOf(process.stdout) }),
    );

    if (html !== undefined) {
      const { paperFor } = await import("../verify/paper.ts");
      const names = input.map((item) => (typeof item === "string" ? basename(item) : item.name));
      await save(html, await paperFor({ report, files, names, anchors, time }, { ...filing, sources }, nameOf));
    }
    if (csv !== undefined) await save(csv, (await import("../verify/paper.ts")).fileListCsv(files));
    const status = EXIT_STATUS[report.verdict];
    // A frontier that would be saved just as it was read is no loss.
    if (frontier !== undefined && status === 0 && frontierOf(report) !== savedFrontier) {
      await refuseOverwriting(frontier, given);
      await save(frontier, frontierOf(report));
    }
    return status;
  },
};

function inputsOf(positionals: readonly string[]): (string | NamedSource)[] {
  if (positionals.length === 0) throw new UsageError("Name a file or folder to verify, or - for standard input.");
  if (positionals.indexOf("-") !== positionals.lastIndexOf("-"))
    throw new UsageError("Standard input can be read only once.");
  return positionals.map((path) => (path === "-" ? { name: "input", data: standardInput() } : path));
}

function limitsOf(settings: readonly string[]): ReadOptions["limits"] {
  return Object.fromEntries(
    settings.map((setting) => {
      const [name, value = ""] = setting.split(/=(.*)/);
      return [name, wholeNumber(`--limit ${name}=`, value)];
    }),
  );
}

async function verifyAndList(
  input: (string | NamedSource)[],
  anchors: Anchors,
  options: ReadOptions,
): Promise<{ report: Report; time: Date; files: ListedFile[] }> {
  // A malformed anchor is refused before gigabytes are read.
  parseAnchors(anchors);
  const inspection = await inspect(input, options);
  try {
    return { report: await inspection.judge(anchors), time: new Date(), files: await inspection.fileList() };
  } finally {
    await inspection.close();
  }
}

function frontierOf({ parts }: Report): string {
  const frontiers = parts.flatMap(({ frontier }) => frontier ?? []);
  if (frontiers.length === 1) return `${JSON.stringify(frontiers[0], null, 2)}\n`;
  throw new UsageError(
    frontiers.length > 1
      ? "No frontier was saved, because the input holds several Sentinel ledgers. Verify one at a time."
      : "No frontier was saved. That needs a Sentinel ledger with events, from seq 0 or with the frontier before it.",
  );
}
