import { createHash } from "node:crypto";
import { appendFileSync, readFileSync, rmSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { inspect, UsageError } from "../../src/node.ts";
import { tarGz, zip } from "../support/archives.ts";
import { assayFiles } from "../support/assay.ts";
import { bao } from "../support/bao.ts";
import { flipped, noise } from "../support/bytes.ts";
import { scratch } from "../support/disk.ts";
import { PRODUCERS } from "../support/producers.ts";
import { named, sealed, sealId, sealKey } from "../support/seal.ts";
import { ledgerEvents, merkleRoot } from "../support/sentinel.ts";

const [ana, ben] = [1, 2].map(sealKey);
const trust = ana.pem;
const hex = (data, hash = "sha256") => createHash(hash).update(data).digest("hex");
const scan = noise(300_000);
const bundle = sealed({ "a.txt": "a", "scan.bin": scan }, [ana]);
const CONFIRMED = ["covered", "values", "signature"];

async function judged(input, anchors = {}) {
  const inspection = await inspect(input, { threads: 1 });
  onTestFinished(() => inspection.close());
  return Object.assign(inspection, { report: await inspection.judge(anchors) });
}

const byPath = async (inspection) => Object.fromEntries((await inspection.fileList()).map((file) => [file.path, file]));

async function statuses(files, anchors) {
  const list = await (await judged(named(files), anchors)).fileList();
  return Object.fromEntries(list.map(({ path, status }) => [path.replace(/(trees|signatures)\/.*/, "$1"), status]));
}

describe("a file's status", () => {
  it("tells covered files from a seal's own, and from one that came along", async () => {
    expect(await statuses({ "b.zip": zip(bundle), "loose.txt": "x" }, { trust })).toEqual({
      "b.zip": "archive",
      "b.zip/a.txt": "covered",
      "b.zip/scan.bin": "covered",
      "b.zip/SEAL/manifest.cbor": "values",
      "b.zip/SEAL/signatures": "signature",
      "b.zip/SEAL/trees": "consulted",
      "loose.txt": "uncovered",
    });
  });

  it.each([
    ["no key", bundle, {}, "consistent"],
    ["another key", bundle, { trust: ben.pem }, "untrusted"],
    ["a second digest that nothing matches", bundle, { expect: [sealId(bundle), hex("other")] }, "untrusted"],
    ["a changed neighbour", { ...bundle, "scan.bin": flipped(scan, 5) }, { trust }, "failed"],
    [
      "a warning in a strict check",
      sealed({ "a.txt": "a", "scan.bin": scan }, [ana]),
      { trust, strict: true },
      "failed",
    ],
  ])("is not covered with %s", async (name, files, anchors, status) => {
    const tree = Object.keys(files).find((path) => path.includes("trees"));
    const given = name.includes("strict") ? { ...files, [tree]: flipped(files[tree], 5) } : files;
    const found = await statuses(given, anchors);
    expect(found["a.txt"]).toBe(status);
    expect(Object.values(found).filter((one) => CONFIRMED.includes(one))).toEqual([]);
  });

  it("names what changed, is missing or was added, and leaves the other bundle covered", async () => {
    const { "a.txt": _, ...rest } = bundle;
    const bad = zip({ ...rest, "scan.bin": flipped(scan, 5), "new.txt": "n" });
    const files = await byPath(await judged(named({ "bad.zip": bad, "good.zip": zip(bundle) }), { trust }));
    expect(files).toMatchObject({
      "bad.zip/a.txt": { status: "missing", item: "bad.zip" },
      "bad.zip/new.txt": { status: "added", item: "bad.zip", chain: [] },
      "bad.zip/scan.bin": { status: "changed", sha256: hex(flipped(scan, 5)), chain: [] },
      "good.zip": { status: "archive", item: "good.zip", sha256: hex(zip(bundle)), given: true },
      "good.zip/scan.bin": { status: "covered", item: "good.zip", sha256: hex(scan), size: scan.length },
    });
    expect(files["bad.zip/a.txt"].sha256).toBeUndefined();
  });

  it("keeps a damaged exhibit apart from the files that were sealed beside it", async () => {
    const exhibit = { "run/manifest.json": assayFiles()["manifest.json"], "run/events.ndjson": "{}\n" };
    expect(await statuses(sealed({ ...exhibit, "a.txt": "a" }, [ana]), { trust })).toMatchObject({
      "a.txt": "covered",
      "run/events.ndjson": "damaged",
      "run/manifest.json": "damaged",
    });
  });

  it.each(Object.keys(PRODUCERS))(
    "of %s is confirmed only under its own anchors, with the right digest",
    async (name) => {
      const { files, anchors, needed } = await PRODUCERS[name](0, 1);
      const listed = await byPath(await judged(named(files), anchors));
      for (const [path, data] of Object.entries(files)) expect(listed[path]?.sha256, path).toBe(hex(data));
      for (const path of needed) expect([...CONFIRMED, "archive"], path).toContain(listed[path].status);
      const forged = await judged(named((await PRODUCERS[name](1, 9)).files), anchors);
      const changed = (await forged.fileList()).filter(({ path, sha256 }) => listed[path]?.sha256 !== sha256);
      expect(changed.length).toBeGreaterThan(0);
      expect(changed.filter(({ status }) => CONFIRMED.includes(status))).toEqual([]);
    },
  );
});

describe("a digest", () => {
  const events = [...ledgerEvents({ count: 1000 })];
  const ledger = events.map((event) => `${JSON.stringify(event)}\n`).join("");
  const sums = `${hex(scan, "sha512")}  scan.bin\n`;

  it.each([
    ["a sealed file", bundle, "scan.bin", { trust }, "changed"],
    ["a listed file", { "scan.bin": scan, SHA512SUMS: sums }, "scan.bin", { expect: hex(sums) }, "changed"],
    ["a ZIP", { "b.zip": zip(bundle) }, "b.zip", { trust }, "unconfirmed"],
    ["a ledger", { "receipts.jsonl": ledger }, "receipts.jsonl", { expect: merkleRoot(events) }, "unconfirmed"],
  ])("of %s is left out if that changed after the check", async (_, files, path, anchors, problem) => {
    const folder = scratch(files);
    // The date is put back, so that only the content can give the change away.
    const backdate = () => utimesSync(join(folder, path), 1000, 1000);
    backdate();
    const inspection = await judged(folder, anchors);
    expect(inspection.report.verdict).toBe("verified");
    const before = readFileSync(join(folder, path));
    expect((await byPath(inspection))[path].sha256).toBe(hex(before));
    expect(await inspection.workingPaper()).not.toContain("may have changed");

    const after = flipped(before, 150_000);
    writeFileSync(join(folder, path), after);
    backdate();
    const file = (await byPath(inspection))[path];
    expect([file.sha256, file.problem]).toEqual([undefined, problem]);
    const paper = await inspection.workingPaper();
    expect(paper).toContain("Files may have changed since the check");
    expect(paper + (await inspection.fileListCsv())).not.toContain(hex(after));
  });

  it("of a ledger is that of the part that was checked if it grew, and is left out if it was rewritten", async () => {
    const path = join(scratch({ "receipts.jsonl": ledger }), "receipts.jsonl");
    const inspection = await judged(path, { expect: merkleRoot(events) });
    appendFileSync(path, "\n");
    expect(await inspection.fileList()).toMatchObject([{ sha256: hex(ledger), problem: "changed" }]);
    const respelt = ledger.replace(/^\{("[^,]*),("[^,]*),/, "{$2,$1,");
    expect(respelt).not.toBe(ledger);
    writeFileSync(path, respelt);
    const [{ sha256, problem }] = await inspection.fileList();
    expect([sha256, problem]).toEqual([undefined, "changed"]);
  });

  it("stays that of the checked bytes where the check took it, and a file that is gone spoils no other", async () => {
    const list = `${hex(scan)}  scan.bin\n`;
    const folder = scratch({ "scan.bin": scan, SHA256SUMS: list, "gone.txt": "g" });
    const inspection = await judged(folder, { expect: hex(list) });
    writeFileSync(join(folder, "scan.bin"), flipped(scan, 5));
    rmSync(join(folder, "gone.txt"));
    expect(await byPath(inspection)).toMatchObject({
      "scan.bin": { sha256: hex(scan), problem: "changed" },
      "gone.txt": { problem: "unreadable" },
      SHA256SUMS: { sha256: hex(list) },
    });
  });

  it.each([
    ["a stream", () => new Blob([tarGz(bundle)]).stream()],
    ["a tar.gz on disk", () => join(scratch({ "b.tgz": tarGz(bundle) }), "b.tgz")],
  ])("is given for the members of %s", async (_, input) => {
    const files = await byPath(await judged(input(), { trust }));
    expect(files["scan.bin"]).toMatchObject({ sha256: hex(scan), blake3: bao(scan).digest.slice(7) });
    expect(Object.values(files).filter(({ sha256, problem }) => problem || !sha256)).toEqual([]);
  });

  it("is given for a ZIP on disk that is checked beside a short stream", async () => {
    const path = join(scratch({ "b.zip": zip(bundle) }), "b.zip");
    const files = await byPath(await judged([path, { name: "note", data: new Blob(["n"]).stream() }], { trust }));
    expect(files["b.zip"].sha256).toBe(hex(zip(bundle)));
  });
});

it("needs an inspection that has been judged and is open", async () => {
  const inspection = await inspect(named(bundle), { threads: 1 });
  await expect(inspection.fileList()).rejects.toThrow(UsageError);
  await inspection.judge();
  await inspection.close();
  await expect(inspection.workingPaper()).rejects.toThrow(/still open/);
});
