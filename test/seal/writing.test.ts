import {
  appendFileSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  truncateSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { Readable } from "node:stream";
import { describe, expect, it } from "vitest";
import { guarded } from "../../src/disk/rereading.ts";
import { generateKey, SealError, seal, sign, verify } from "../../src/node.ts";
import { zipLayout } from "../../src/seal/zip-writer.ts";
import { flipped, noise } from "../support/bytes.ts";
import { sh } from "../support/cli.ts";
import { filesIn, scratch, writeFiles } from "../support/disk.ts";
import { named, sealed, sealId, sealKey, without } from "../support/seal.ts";

const [ana, ben] = [1, 2].map(sealKey);
const key = ana.privatePem;
// Sizes on each side of a group's end, and names that UTF-8 and UTF-16 order differently.
const files = { a: noise(16384), "b/é": noise(16385), "b.c": noise(5 * 16384), ﬁ: noise(300_000), "😀": "" };

function workspace(content = files) {
  const root = scratch();
  mkdirSync(join(root, "in"));
  writeFiles(join(root, "in"), content);
  return { root, folder: join(root, "in"), out: join(root, "out.zip") };
}

function unzipped(path) {
  const folder = scratch();
  sh(folder, `python3 -m zipfile -t '${path}' && python3 -m zipfile -e '${path}' .`);
  return filesIn(folder);
}

describe("seal", () => {
  it("writes what a second implementation of the specification writes, as a ZIP, in place and in memory", async () => {
    const { folder, out } = workspace({ ...files, ".DS_Store": "litter" });
    const expected = sealed(files, [ana]);
    expect(await seal(folder, { out, key })).toEqual({ id: sealId(expected), files: 5, skipped: [".DS_Store"] });
    expect(unzipped(out)).toEqual(expected);
    expect(sh(folder, `unzip -tq '${out}' && unzip -Z1 '${out}'`).toString()).toMatch(
      /^No errors.*\nSEAL\/manifest.cbor\n/,
    );
    const { bundle } = await seal(named(files).reverse(), { key });
    expect(Buffer.from(await bundle.arrayBuffer()).equals(readFileSync(out))).toBe(true);
    await seal(folder, { inPlace: true, key });
    expect(without(filesIn(folder), "DS_Store")).toEqual(expected);
  });

  it("writes a file long enough for workers and for flushes along the way, as it does in memory", async () => {
    const content = { long: Buffer.alloc(70 * 2 ** 20 + 3, noise(100_003)) };
    const { folder, out } = workspace(content);
    await seal(folder, { out });
    expect(sh(folder, `unzip -tq '${out}'`).toString()).toMatch(/^No errors/);
    const { bundle } = await seal(named(content));
    expect(Buffer.from(await bundle.arrayBuffer()).equals(readFileSync(out))).toBe(true);
  });

  it("notices by its bytes alone, before copying them to a device, that a file has changed since it was hashed", async () => {
    const { folder } = workspace({ a: files.ﬁ });
    const out = "/dev/null";
    let copied = 0;
    const onProgress = ({ done, file }) => {
      if (done === files.ﬁ.length) writeFileSync(join(folder, "a"), flipped(files.ﬁ, files.ﬁ.length - 1));
      else if (done > files.ﬁ.length && file.path === "a") copied = file.done;
    };
    await expect(seal(folder, { out, onProgress })).rejects.toThrow(/"a" changed/);
    expect(copied).toBe(2 ** 17);
  });

  it.each([
    ["fewer", ["a"]],
    ["more", ["a", "b", "c"]],
    ["reordered", ["b", "a"]],
  ])("refuses a second reading with %s chunks", async (_, second) => {
    const readings = [["a", "b"], second].map((texts) => texts.map((text) => Buffer.from(text)));
    const { chunks } = guarded({ path: "a", size: 2, chunks: () => readings.shift() });
    expect(await Readable.from(chunks()).toArray()).toHaveLength(2);
    await expect(Readable.from(chunks()).toArray()).rejects.toThrow(/"a" changed/);
  });

  it("leaves out the folder's present seal, and a bundle that lies in the folder", async () => {
    const { folder } = workspace();
    const { id } = await seal(folder, { inPlace: true });
    const out = join(folder, "self.zip");
    await seal(folder, { out });
    expect((await seal(folder, { out })).id).toBe(id);
  });

  it("adds a signature to a seal that still matches, and never replaces one that does not", async () => {
    const { folder } = workspace();
    await seal(folder, { inPlace: true, key });
    await seal(folder, { inPlace: true, key: ben.privatePem });
    expect(filesIn(folder)).toEqual(sealed(files, [ana, ben]));
    appendFileSync(join(folder, "a"), "more");
    await expect(seal(folder, { inPlace: true, key })).rejects.toThrow(/remove SEAL first/);
  });

  it.each([
    ["names that differ in case", { "Read.me": "", "read.me": "" }, /collide/],
    ["folders that differ in case", { "A/x": "", "a/y": "" }, /collide/],
    ["names that differ in composition", { é: "", "e\u0301": "" }, /collide/],
    ["names that differ in a trailing dot", { a: "", "a.": "" }, /collide/],
    ["a file and a folder that differ in case", { a: "", "A/b": "" }, /collide/],
    ["a folder called Seal", { "Seal/x": "" }, /seal's own folder/],
    ["a backslash", { "a\\b": "" }, /backslash/],
    ["nothing", {}, /no files/],
  ])("refuses %s, and writes nothing", async (_, content, message) => {
    const { root, folder, out } = workspace(content);
    await expect(seal(folder, { out })).rejects.toThrow(message);
    expect(readdirSync(root)).toEqual(["in"]);
  });

  it("refuses to overwrite a file that it is sealing, or to seal a copy of its key", async () => {
    const { folder, out } = workspace({ ...files, "backup/k": key });
    await expect(seal(folder, { out: join(folder, "a") })).rejects.toThrow(/would be overwritten/);
    await expect(seal(folder, { out, key })).rejects.toThrow(/private key lies in the folder as "backup\/k"/);
  });

  it("refuses a symbolic link", async () => {
    const { folder, out } = workspace();
    symlinkSync("a", join(folder, "link"));
    await expect(seal(folder, { out })).rejects.toThrow(/"link" is a symbolic link/);
  });

  describe.each([
    ["to a ZIP", (out) => ({ out, force: true })],
    ["in place", () => ({ inPlace: true })],
  ])("%s", (_, target) => {
    it.each([
      ["is rewritten", (folder) => writeFileSync(join(folder, "a"), flipped(files.a, 9))],
      ["grows", (folder) => appendFileSync(join(folder, "a"), "more")],
      ["appears", (folder) => writeFileSync(join(folder, "new"), "")],
    ])("notices a file that %s meanwhile, and leaves the old files whole", async (_, change) => {
      const { root, folder, out } = workspace();
      writeFileSync(out, "the old bundle");
      const onProgress = ({ file }) => file.path === "b.c" && change(folder);
      await expect(seal(folder, { ...target(out), onProgress })).rejects.toThrow(/changed while it was being read/);
      expect(Object.keys(filesIn(root)).filter((name) => /SEAL|tmp/.test(name))).toEqual([]);
      expect(readFileSync(out, "utf8")).toBe("the old bundle");
    });
  });

  it("uses ZIP64 past 4 GiB and past 65,535 files, as Python reads it", () => {
    const huge = [
      { path: "huge", size: 2 ** 32 + 5, crc: 0 },
      { path: "after", size: 0, crc: 0 },
    ];
    const many = Array.from({ length: 66_000 }, (_, index) => ({ path: `${index}`, size: 0, crc: 0 }));
    const script = "i = zipfile.ZipFile('a.zip').infolist(); print(len(i), i[0].file_size, i[1].header_offset)";
    const listings = [huge, many].map((entries) => {
      const folder = scratch();
      const pieces = [...zipLayout(entries)].filter((piece) => piece instanceof Uint8Array);
      writeFileSync(join(folder, "a.zip"), pieces[0]);
      sh(folder, `python3 -c "import os; os.truncate('a.zip', ${pieces[0].length + entries[0].size})"`);
      appendFileSync(join(folder, "a.zip"), Buffer.concat(pieces.slice(1)));
      return sh(folder, `python3 -c "import zipfile; ${script}"`).toString().trim();
    });
    expect(listings).toEqual([`2 ${2 ** 32 + 5} ${2 ** 32 + 5 + 54}`, "66000 0 31"]);
  });

  it.each([2 ** 32 - 2, 2 ** 32 - 1, 2 ** 32])("lets unzip find what follows a file of %i bytes", (size) => {
    const entries = [size, 0, 0].map((size, index) => ({ path: "abc"[index], size, crc: 0 }));
    const [first, ...rest] = [...zipLayout(entries)].filter((piece) => piece instanceof Uint8Array);
    const folder = scratch({ "a.zip": first });
    truncateSync(join(folder, "a.zip"), first.length + size);
    appendFileSync(join(folder, "a.zip"), Buffer.concat(rest));
    expect(sh(folder, "unzip -tq a.zip b c 2>&1 || true").toString()).toMatch(/^No errors .* the 2 files tested/);
  });
});

describe("sign", () => {
  it("adds one file and changes nothing else, in a ZIP, a re-zipped wrapper and a folder", async () => {
    const { root, folder, out } = workspace();
    await seal(folder, { out, key });
    await seal(folder, { inPlace: true, key });
    sh(root, "python3 -m zipfile -c wrapped.zip in");
    const both = sealed(files, [ana, ben]);
    for (const bundle of [out, join(root, "wrapped.zip"), folder]) {
      expect(await sign(bundle, { key: ben.privatePem })).toMatchObject({ id: sealId(both), added: true });
      expect((await verify(bundle, { trust: [ana.pem, ben.pem], threshold: 2, strict: true })).verdict).toBe(
        "verified",
      );
      expect((await sign(bundle, { key: ben.privatePem })).added).toBe(false);
    }
    expect([unzipped(out), filesIn(folder)]).toEqual([both, both]);
  });

  it("keeps its own ZIP's layout, and every stored byte of another tool's entries", async () => {
    const { root, folder, out } = workspace();
    await seal(folder, { inPlace: true });
    sh(root, "mkdir in/empty && chmod 755 in/a && zip -qr other.zip in");
    const listing = () => sh(root, "unzip -tq other.zip > /dev/null && unzip -Z other.zip | grep in/").toString();
    const before = listing();
    await sign(join(root, "other.zip"), { key });
    expect(listing().replace(/.*\.cose\n/, "")).toBe(before);

    await seal(folder, { out });
    await sign(out, { key });
    await seal(folder, { out: join(root, "signed.zip"), key });
    expect(readFileSync(out).equals(readFileSync(join(root, "signed.zip")))).toBe(true);
  });

  it("re-attests under ML-DSA-65, and a caller who trusts only that key notices it stripped", async () => {
    const { folder } = workspace();
    const quantum = await generateKey("ml-dsa-65");
    await seal(folder, { inPlace: true, key });
    const before = filesIn(folder);
    await sign(folder, { key: quantum.privateKey });
    const after = filesIn(folder);
    const [added, ...others] = Object.keys(after).filter((name) => !(name in before));
    expect([others, without(after, added)]).toEqual([[], before]);
    const trust = quantum.publicKey;
    const report = await verify(folder, { trust });
    expect(report.verdict).toBe("verified");
    expect(report.parts[0].signers).toContainEqual({ key: quantum.id, algorithm: "ML-DSA-65", trusted: true });
    expect((await verify(named(before), { trust })).verdict).toBe("untrusted");
    expect((await verify(named({ ...after, [added]: flipped(after[added], 3000) }), { trust: ana.pem })).verdict).toBe(
      "failed",
    );
  });

  it("refuses a bundle that fails or has no seal, and leaves it as it was", async () => {
    const { root, folder, out } = workspace();
    await expect(sign(folder, { key })).rejects.toThrow(/No seal was found/);
    await seal(folder, { out });
    const damaged = flipped(readFileSync(out), statSync(out).size - 5000);
    writeFileSync(out, damaged);
    const error = await sign(out, { key }).catch((thrown) => thrown);
    expect([error instanceof SealError, error.report.verdict]).toEqual([true, "failed"]);
    expect([readFileSync(out).equals(damaged), readdirSync(root)]).toEqual([true, ["in", "out.zip"]]);
  });
});
