import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, statSync, truncateSync, watch, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { verify } from "../../src/node.ts";
import { zip } from "../support/archives.ts";
import { assayFiles } from "../support/assay.ts";
import { flipped, noise } from "../support/bytes.ts";
import { CLI, cupel, sh } from "../support/cli.ts";
import { scratch, writeFiles } from "../support/disk.ts";
import { sealed, sealId, sealKey, sha256 } from "../support/seal.ts";
import { sentinelFiles } from "../support/sentinel.ts";

const [ana, ben] = [1, 2].map(sealKey);
const video = noise(100_000);
const bundle = sealed({ "video.mp4": video }, [ana]);
const workspace = () =>
  scratch({
    "good.zip": zip(bundle),
    "bad.zip": zip({ ...bundle, "video.mp4": flipped(video, 20_000) }),
    "ana.pub": ana.pem,
    "ana.key": ana.privatePem,
    "ben.pub": ben.pem,
    "photo.jpg": video,
  });

it("goes from keygen through seal and sign to verify", () => {
  const cwd = scratch({ "case/a.txt": "evidence" });
  for (const line of [
    "keygen --out ana",
    "keygen --out pq --alg ml-dsa-65",
    "seal case --out case.zip --key ana.key",
    "sign case.zip --key pq.key",
    "verify case.zip --trust ana.pub --trust pq.pub --threshold 2 --strict --threads 1",
  ]) {
    expect(cupel(cwd, line.split(" ")), line).toMatchObject({ status: 0, stderr: "" });
  }
  expect(statSync(join(cwd, "ana.key")).mode & 0o777).toBe(0o600);
});

it("seals a damaged exhibit with a warning, and examines it unless told not to", () => {
  const cwd = scratch({ "case/events.ndjson": "{}\n", "case/manifest.json": assayFiles()["manifest.json"] });
  const run = (line) => cupel(cwd, line.split(" "));
  expect(run("seal case --out case.zip")).toMatchObject({
    status: 0,
    stderr: expect.stringMatching(/sealed as it is.*events.ndjson/s),
  });
  expect(run("verify case.zip")).toMatchObject({ status: 1, stdout: expect.stringContaining("already damaged") });
  expect(run("verify case.zip --inside none").status).toBe(0);
  expect(run("verify case.zip --inside some").stderr).toContain("none, evidence, all");
});

describe("verify", () => {
  it.each([
    ["good.zip --trust ana.pub", 0, /^VERIFIED.*Who vouches for it\? ana\.pub/s],
    ["good.zip", 0, /^CONSISTENT, BUT NOT PROVED UNCHANGED \(intact\)/],
    ["bad.zip --trust ana.pub", 1, /^FAILED.*video\.mp4, bytes 16,384 to 32,767/s],
    ["photo.jpg", 2, /^UNCHECKED.*No evidence in a known format/s],
    ["absent.zip", 2, /^UNCHECKED.*no such file/s],
    ["good.zip --trust ben.pub", 3, /^UNTRUSTED/],
    [`good.zip --trust ${ana.raw.toString("hex")} --expect ${sealId(bundle).toUpperCase()}`, 0, /^VERIFIED/],
    ["good.zip --limit entries=2", 2, /"entries"/],
  ])("%s exits %i", (line, status, output) => {
    expect(cupel(workspace(), ["verify", ...line.split(" ")])).toMatchObject({
      status,
      stdout: expect.stringMatching(output),
      stderr: "",
    });
  });

  it("prints the library's report for a path, standard input and a pipe, under a pasted PEM key", async () => {
    const cwd = workspace();
    const { stdout } = cupel(cwd, ["verify", "bad.zip", "--json", "--trust", ana.pem]);
    expect(JSON.parse(stdout)).toEqual(await verify(join(cwd, "bad.zip"), { trust: ana.pem }));
    for (const path of ["-", "/dev/stdin"]) {
      expect(sh(cwd, `cat bad.zip | node ${CLI} verify ${path} --json --trust ana.pub; true`).toString()).toBe(stdout);
    }
  });

  it("reads all of standard input, from a file or from a pipe that pauses, whether or not it ends with a chunk", () => {
    for (const size of [2 ** 20, 2 ** 20 + 1]) {
      const cwd = scratch({ data: noise(size) });
      const command = `node ${CLI} verify - --json --expect $(sha256sum < data | cut -c 1-64)`;
      for (const line of [`${command} < data`, `(head -c 5 data; sleep 0.4; tail -c +6 data) | ${command}`])
        expect(JSON.parse(sh(cwd, line)).verdict).toBe("verified");
    }
  });

  it("takes a key as itself, even if a file has its name", () => {
    const cwd = workspace();
    writeFileSync(join(cwd, ben.raw.toString("hex")), ana.pem);
    expect(cupel(cwd, ["verify", "good.zip", "--trust", ben.raw.toString("hex")]).status).toBe(3);
  });

  it("keeps names as text in the terminal and in JSON", () => {
    const name = "a\x1b[2J\nVERIFIED\u202e\x9bgpj.exe";
    const cwd = scratch({ "x.zip": zip({ ...bundle, [name]: "" }) });
    const [text, json] = [[], ["--json"]].map((flags) => cupel(cwd, ["verify", "x.zip", ...flags]).stdout);
    expect(text).toContain("a⟨U+001B⟩[2J⟨U+000A⟩VERIFIED⟨U+202E⟩⟨U+009B⟩gpj.exe");
    expect((text + json).replaceAll("\n", "")).not.toMatch(/[\p{Cc}\p{Cf}]/u);
    expect(JSON.parse(json).uncheckedFiles).toEqual([name]);
  });

  it("has colour and a progress bar on a terminal, and neither through a pipe", () => {
    const cwd = workspace();
    // The stream pauses midway, so that there is time for a bar to be drawn.
    const feed = "(head -c 900000 /dev/zero; sleep 1; head -c 900000 /dev/zero; sleep 1; head -c 900000 /dev/zero)";
    const command = `${feed} | node ${CLI} verify - --expect ${sha256(Buffer.alloc(2_700_000))}`;
    const inTerminal = `env -u NO_COLOR TERM=xterm python3 -c 'import pty, sys; pty.spawn(["sh", "-c", sys.argv[1]])' '${command}' < /dev/null`;
    const shown = sh(cwd, inTerminal).toString();
    expect(shown).toMatch(/B\/s {2}input/);
    expect(shown).toContain("\r\x1b[K\x1b[1m\x1b[32mVERIFIED");
    expect(cupel(cwd, ["verify", "good.zip"]).stdout).not.toContain("\x1b");
  });

  it("writes a working paper with the inputs' digests and the anchors", () => {
    const cwd = workspace();
    expect(
      cupel(cwd, ["verify", "-", "--trust", "ana.pub", "--html", "paper.html"], { input: zip(bundle) }).status,
    ).toBe(0);
    const paper = readFileSync(join(cwd, "paper.html"), "utf8");
    for (const text of ["Verified", "ana.pub", sha256(zip(bundle)).slice(7), sealId(bundle).slice(7)])
      expect(paper).toContain(text);
  });

  it("saves a frontier only from a ledger that passed", () => {
    const cwd = workspace();
    writeFiles(join(cwd, "ledger"), sentinelFiles({ count: 5 }));
    expect(cupel(cwd, ["verify", "ledger", "--trust", "ana.pub", "--save-frontier", "f.json"]).status).toBe(3);
    expect(cupel(cwd, ["verify", "good.zip", "--save-frontier", "f.json"]).stderr).toContain("No frontier was saved");
    expect(existsSync(join(cwd, "f.json"))).toBe(false);
    expect(cupel(cwd, ["verify", "ledger", "--save-frontier", "f.json"]).status).toBe(0);
    expect(cupel(cwd, ["verify", "ledger", "f.json", "--save-frontier", "f.json"]).status).toBe(0);
    expect(JSON.parse(readFileSync(join(cwd, "f.json"), "utf8"))).toMatchObject({ format: "cupel.frontier/1", seq: 4 });
  });
});

it.each([
  [[], /Usage/],
  [["check"], /not a command/],
  [["verify"], /Name a file/],
  [["verify", "good.zip", "--trsut", "ana.pub"], /Unknown option '--trsut'/],
  [["verify", "good.zip", "--trust"], /argument missing/],
  [["verify", "good.zip", "--trust", "absent.pub"], /"absent.pub" cannot be read/],
  [["verify", "good.zip", "--trust", "photo.jpg"], /photo\.jpg/],
  [["verify", "good.zip", "--trust", ""], /no usable key/],
  [["verify", "good.zip", "--trust", "ana.key"], /private key/],
  [["verify", "good.zip", "--trust", ana.privatePem], /private key/],
  [["verify", "good.zip", ana.privatePem], /Unknown option/],
  [["verify", "good.zip", "--expect", "sha256:12"], /digest/],
  [["verify", "good.zip", "--threshold", "two"], /whole number/],
  [["verify", "good.zip", "--trust", "ana.pub", "--threshold", "2", "--threshold", "1"], /only once/],
  [["verify", "-", "-"], /only once/],
  [["verify", "good.zip", "--html", "./good.zip"], /would be overwritten/],
  [["verify", ".", "--save-frontier", "photo.jpg"], /would be overwritten/],
  [["seal", "absent", "--out", "ana.key", "--key", "ana.key"], /would be overwritten/],
  [["seal", "."], /--out/],
  [["seal", ".", "--in-place", "--key", ana.privatePem], /cannot be read/],
  [["sign", "good.zip", "--key", "ana.pub"], /public key/],
  [["keygen", "--out", "k", "--alg", "rsa"], /ed25519/],
])("%j is a wrong command line, told with no stack trace and no secret", (args, message) => {
  const { status, stdout, stderr } = cupel(workspace(), args);
  expect([status, stdout, stderr]).toEqual([64, "", expect.stringMatching(message)]);
  expect(stderr).not.toMatch(/\n\s+at /);
  expect(stderr).not.toContain(ana.privatePem.split("\n")[1].slice(24, 44));
});

it.each(["verify", "keygen", "seal", "sign", "serve"])("%s has help", (command) => {
  expect(cupel(".", [command, "--help"])).toMatchObject({
    status: 0,
    stdout: expect.stringContaining(`Usage: cupel ${command}`),
  });
  expect(cupel(".", ["--help"]).stdout).toContain(`\n  ${command} `);
});

it("keygen never overwrites either file, and seal never gives away its key", () => {
  const cwd = workspace();
  expect(["ana", "ben"].map((name) => cupel(cwd, ["keygen", "--out", name]).status)).toEqual([1, 1]);
  expect([readFileSync(join(cwd, "ana.key"), "utf8"), existsSync(join(cwd, "ben.key"))]).toEqual([
    ana.privatePem,
    false,
  ]);
  expect(cupel(cwd, ["seal", ".", "--in-place", "--key", "ana.key"])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("private key lies"),
  });
});

describe.each(["SIGINT", "SIGKILL"])("%s while a bundle is being written", (signal) => {
  it.each([
    ["seal", ["seal", "case", "--out", "case.zip", "--key", "ana.key"]],
    ["sign", ["sign", "case.zip", "--key", "ana.key"]],
  ])("leaves the old one whole: %s", async (_, args) => {
    const cwd = scratch({ "case/large": "", "ana.key": ana.privatePem });
    truncateSync(join(cwd, "case/large"), 150 * 2 ** 20);
    cupel(cwd, ["seal", "case", "--out", "case.zip"]);
    const child = spawn(process.execPath, [CLI, ...args], { cwd });
    const watcher = watch(cwd, () => {
      watcher.close();
      child.kill(signal);
    });
    expect(await once(child, "exit")).toEqual(signal === "SIGINT" ? [130, null] : [null, signal]);
    expect(await verify(join(cwd, "case.zip"))).toMatchObject({ verdict: "intact", parts: [{ signers: [] }] });
    if (signal === "SIGINT") expect(readdirSync(cwd)).toEqual(["ana.key", "case", "case.zip"]);
  });
});
