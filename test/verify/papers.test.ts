import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { inspect, SealError, seal, sealReceipt, UsageError } from "../../src/node.ts";
import { fileListCsv } from "../../src/report/csv.ts";
import { zip } from "../support/archives.ts";
import { assayFiles } from "../support/assay.ts";
import { cupel } from "../support/cli.ts";
import { scratch } from "../support/disk.ts";
import { named, sealed, sealId, sealKey, sha256 } from "../support/seal.ts";

const [ana, ben] = [1, 2].map(sealKey);
const bundle = sealed({ "a.txt": "a" }, [ana]);
const hex = (data) => sha256(data).slice(7);
const textOf = (html) => html.replace(/<style>.*<\/style>/s, "").replace(/(<[^>]*>|\s)+/g, " ");

async function judged(files, anchors) {
  const inspection = await inspect(named(files), { threads: 1 });
  onTestFinished(() => inspection.close());
  await inspection.judge(anchors);
  return inspection;
}

describe("the working paper", () => {
  it("says where each key and digest came from, and refuses a source for one that was not used", async () => {
    const inspection = await judged(bundle, { trust: [ana.pem, ben.pem], expect: sealId(bundle) });
    const sources = [
      { trust: ana.pem, name: "Ana", from: "By telephone" },
      { expect: sealId(bundle), from: "The contract" },
    ];
    expect(textOf(await inspection.workingPaper({ sources }))).toMatch(
      /Trusted key Ana \S+ Where it came from: By telephone Trusted key \S+ Where it came from: Not recorded Expected digest \S+ Where it came from: The contract/,
    );
    for (const details of [{ sources: [{ trust: sealKey(3).pem }] }, { refrence: "A" }, { client: 7 }])
      await expect(inspection.workingPaper(details)).rejects.toThrow(UsageError);
  });

  it("stops at 500 files, keeps the changed one, and points to the CSV, which has them all", async () => {
    const many = Object.fromEntries(Array.from({ length: 600 }, (_, n) => [`f${n + 1000}`, `${n}`]));
    const inspection = await judged({ ...sealed(many, [ana]), f1599: "new" }, { trust: ana.pem });
    const paper = await inspection.workingPaper();
    expect(paper.match(/<td class="size">/g)).toHaveLength(500);
    expect(textOf(paper)).toMatch(/lists 500 of 602 files.*--csv FILE/);
    expect(textOf(paper)).toContain(`f1599 Changed 3 ${hex("new")}`);
    expect((await inspection.fileListCsv()).match(/sha256:/g)).toHaveLength(602);
  });

  it("does not let a folder of other files crowd out the one that is covered", async () => {
    const others = Object.fromEntries(Array.from({ length: 600 }, (_, n) => [`f${n}`, `${n}`]));
    const text = textOf(await (await judged({ ...others, "z.zip": zip(bundle) }, { trust: ana.pem })).workingPaper());
    expect(text).toMatch(/1 of 601 verified.*z.zip Verified.*leaves out 550 more files.*lists 500 of 602 files/);
    expect(text).toContain(`a.txt Unchanged 1 ${hex("a")}`);
  });

  it("gives a batch's shared facts once, and each signer with its items", async () => {
    const by = (key, n) => [`${n}.zip`, zip(sealed({ "a.txt": `${n}` }, [key]))];
    const files = Object.fromEntries([by(ana, 1), by(ana, 2), by(ben, 3), by(ana, 4)]);
    const text = textOf(await (await judged(files, { trust: [ana.pem, ben.pem] })).workingPaper());
    expect(text.match(/In scope/g)).toHaveLength(1);
    expect(text).toMatch(/Every item Kind Sealed bundle In scope.*Items 1 to 2, 4 Signed by .*Item 3 Signed by/);
  });
});

describe("the CSV", () => {
  const NAMES = [
    ...["=1+1", "+1", "-1", "@SUM(A1)", " =1", "\t=1", "\r=1", "＝1", "0012", "1e5", "2024-01-02", "TRUE", "#N/A"],
    ...['a"b', "a,b", "a\nb\r\nc", "'a", "./a", "Übersicht 報告.pdf", "a;=1", "a; b", "⟨U+0041⟩", "a\u202eb", "\ud800"],
  ];
  const digits = "1".repeat(64);
  const csv = fileListCsv(
    NAMES.map((path) => ({
      path,
      item: path,
      status: "covered",
      sha256: digits,
      chain: [{ kind: "lists", name: path }],
    })),
  );

  function rowsByPython(delimiter) {
    const read = `json.dump(list(csv.reader(open(0, encoding="utf-8-sig", newline=""), delimiter="${delimiter}")), sys.stdout)`;
    return JSON.parse(execFileSync("python3", ["-c", `import csv, json, sys; ${read}`], { input: csv }));
  }

  it("gives back every name exactly, by the rule in the manual", () => {
    const [header, ...rows] = rowsByPython(",");
    const exact = (cell) =>
      cell.slice(2).replace(/⟨U\+(\w+)⟩/g, (_, code) => String.fromCodePoint(Number(`0x${code}`)));
    expect(csv[0]).toBe("\ufeff");
    expect(rows.map((row) => exact(row[header.indexOf("File")]))).toEqual(NAMES);
  });

  it.each([",", ";"])("has no cell that is a formula, a number or a date, when it is split at %s", (delimiter) => {
    const rows = rowsByPython(delimiter);
    expect(rows).toHaveLength(NAMES.length + 1);
    expect(rows.flat().filter((cell) => /^\s*([-=+@#\d]|TRUE)/.test(cell.normalize("NFKC")))).toEqual([]);
  });
});

describe("a receipt", () => {
  it("lists just the sealed files, and warns of a damaged exhibit", async () => {
    const exhibit = { "run/manifest.json": assayFiles()["manifest.json"], "run/events.ndjson": "{}\n" };
    const files = { ...exhibit, "inner.zip": zip(bundle), "a.txt": "a" };
    const made = await seal(named({ ...files, ".DS_Store": "x" }), { key: ana.privatePem });
    const text = textOf(await sealReceipt(made.bundle, made, { time: new Date(0), reference: "R-7" }));
    for (const [name, data] of Object.entries(files)) expect(text).toMatch(new RegExp(`${name} [\\d,]+ ${hex(data)}`));
    expect(text).toMatch(/R-7.*1970-01-01 00:00:00 UTC.*holds 4 files.*sealed as it is.*did:key:.*1 system file/);
    expect(text).toContain(`--expect ${made.id}`);
    expect(text).not.toContain("inner.zip/");
  });

  it("is refused for a bundle that is not what was sealed", async () => {
    for (const files of [{ ...bundle, "a.txt": "b" }, sealed({ "a.txt": "b" }, [ana])])
      await expect(sealReceipt(zip(files), { id: sealId(bundle) })).rejects.toThrow(SealError);
  });
});

describe("the command line", () => {
  const workspace = () =>
    scratch({
      "case/a.txt": "a",
      "b.zip": zip(bundle),
      "ana.key": ana.privatePem,
      "ana.pub": ana.pem,
      "ben.pub": ben.pem,
    });

  it("writes a receipt whose check passes, and a paper and a CSV with what was typed", () => {
    const cwd = workspace();
    const run = (line) => cupel(cwd, line.split(" "));
    const read = (name) => textOf(readFileSync(join(cwd, name), "utf8"));
    expect(run("seal case --in-place --key ana.key --receipt r.html --client Acme").status).toBe(0);
    expect(read("r.html")).toMatch(new RegExp(`Client Acme.*a.txt 1 ${hex("a")}`));
    const [check] = /verify BUNDLE --expect \S+/.exec(read("r.html"));
    const more = "--source Receipt --trust ben.pub --trust ana.pub --source Phone --reference R-7 --notes Seen";
    expect(run(`${check.replace("BUNDLE", "case")} ${more} --html p.html --csv f.csv`).status).toBe(0);
    expect(read("p.html")).toMatch(/R-7.*Verified.*Notes Seen.*ben.pub.*Not recorded.*ana.pub.*Phone.*from: Receipt/);
    expect(read("f.csv")).toContain(`"./a.txt","Unchanged",1,"${sha256("a")}"`);
  });

  it.each([
    ["verify b.zip --csv b.zip", /would be overwritten/],
    ["verify b.zip --csv out --html ./out", /Two outputs/],
    ["verify b.zip --client Acme --csv out", /--client needs --html/],
    ["verify b.zip --source Phone --trust ana.pub --html out", /Put --source after/],
    ["seal case --out out --receipt case/a.txt", /would be overwritten/],
    ["seal case --out out --key ana.key --receipt ana.key", /would be overwritten/],
    ["seal case --out out --receipt ./out", /Two outputs/],
    ["seal case --out out --receipt absent/r.html", /folder that exists/],
    ["seal case --in-place --receipt case/r.html", /break its seal/],
  ])("refuses %s, and writes nothing", (line, message) => {
    const cwd = workspace();
    expect(cupel(cwd, line.split(" "))).toMatchObject({ status: 64, stderr: expect.stringMatching(message) });
    expect(["out", "case/SEAL"].filter((name) => existsSync(join(cwd, name)))).toEqual([]);
  });
});
