import { execFile } from "node:child_process";
import { readFile } from "node:fs/promises";
import { promisify } from "node:util";
import { hash as blake3 } from "blake3-wasm";
import { describe, expect, it } from "vitest";
import { generateKey, VERSION, verify } from "../src/node.ts";
import { patterned, sealed, sha256 } from "./support/evidence.ts";
import { addAnchor, drop, expectText, expectVerdict, pick, saved, useRig } from "./support/page.ts";
import { DIST } from "./support/server.ts";

const rig = useRig();
const key = await generateKey();
const files = { "a.txt": "a", "scans/b.bin": patterned(100_000) };
const { id, zip } = await sealed(files, key.privateKey);

describe("the downloads", () => {
  it("are the library's report, and the working paper that the command line writes", async () => {
    const path = await rig.scratch.file("bundle.zip", zip);
    const page = await rig.open();
    await addAnchor(page, "Public key", key.id);
    await addAnchor(page, "Expected digest", id);
    await pick(page, path);
    await expectVerdict(page, "verified");

    const json = await saved(page.getByRole("button", { name: "Save JSON report" }));
    expect(json.name).toBe("bundle.report.json");
    expect(JSON.parse(json.bytes.toString())).toEqual(await verify(path, { trust: key.id, expect: id }));

    const paper = (await saved(page.getByRole("button", { name: "Save working paper" }))).bytes.toString();
    const size = `${zip.length.toLocaleString("en-US")} bytes`;
    for (const fact of [
      "bundle.zip",
      size,
      sha256(zip).slice(7),
      blake3(zip).toString("hex"),
      key.id,
      id,
      `Cupel ${VERSION}`,
    ]) {
      expect(paper).toContain(fact);
    }
    expect(paper).not.toMatch(/<script|<link|src=|url\(/);

    const written = await rig.scratch.file("paper.html", "");
    await promisify(execFile)("node", [
      `${DIST}/cli.js`,
      "verify",
      path,
      "--trust",
      key.id,
      "--expect",
      id,
      "--html",
      written,
    ]);
    const timeless = (html) => html.replace(/<time datetime="20[^<]*<\/time>/, "");
    expect(timeless(paper)).not.toBe(paper);
    expect(timeless(await readFile(written, "utf8"))).toBe(timeless(paper));
  });

  it("record that an anchor came from a link", async () => {
    const page = await rig.open(`/#trust=${key.id}`);
    await pick(page, await rig.scratch.file("bundle.zip", zip));
    const paper = await saved(page.getByRole("button", { name: "Save working paper" }));
    expect(paper.bytes.toString()).toContain("Supplied by a link");
  });
});

describe("sealing a folder", () => {
  async function sealTab() {
    const page = await rig.open();
    await page.getByRole("tab", { name: "Seal a folder" }).click();
    const save = async (label) => (await saved(page.getByRole("button", { name: label }))).bytes;
    return { page, save, seal: () => page.getByRole("button", { name: "Seal this folder" }).click() };
  }

  it.each(["ed25519", "ml-dsa-65"])("with a new %s key gives a bundle that verifies under it", async (algorithm) => {
    const { page, save, seal } = await sealTab();
    await page.getByLabel("Kind of key").selectOption(algorithm);
    await page.locator("#seal-folder").setInputFiles(await rig.scratch.folder("case", files));
    await seal();
    const trust = await save("Save public key");
    const report = await verify(await save("Save bundle"), { trust });
    expect(report).toMatchObject({ verdict: "verified", parts: [{ id, records: 2 }] });

    const again = await sealed({ "c.txt": "c" }, (await save("Save private key")).toString());
    expect((await verify(again.zip, { trust })).verdict).toBe("verified");
  });

  it("with a supplied key gives the library's very bytes, after a wrong file was refused by name", async () => {
    const { page, save, seal } = await sealTab();
    await drop(page.locator("footer"), await rig.scratch.folder("case", files));
    await page.getByLabel("Private key file").setInputFiles(await rig.scratch.file("mine.pub", key.publicKey));
    await seal();
    await expectText(page.locator("#seal .notice"), /Not sealed.*public key/);
    await drop(page.locator("#signing-title"), await rig.scratch.file("mine.key", key.privateKey));
    await expectText(page.locator("#seal .side"), "mine.key");
    await seal();
    expect((await save("Save bundle")).equals(zip)).toBe(true);
  });

  it("with no signature gives the id by which to check it", async () => {
    const { page, save, seal } = await sealTab();
    await page.getByLabel("No signature").check();
    await page.locator("#seal-folder").setInputFiles(await rig.scratch.folder("case", files));
    await seal();
    await expectText(page.getByRole("region", { name: "Sealed bundle" }), id);
    expect(await verify(await save("Save bundle"), { expect: id })).toMatchObject({
      verdict: "verified",
      parts: [{ signers: [] }],
    });
  });
});
