// The promises to users of earlier releases. The files in released/ never change.
import { copyFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { sign, verify } from "../src/node.ts";
import { rememberedKeys } from "../web/page/remembered.ts";
import { scratch } from "./support/disk.ts";
import { linesOf } from "./support/ledgers.ts";
import { expectValidReport } from "./support/report.ts";
import { named, sealed, sealKey } from "./support/seal.ts";
import { ledgerEvents, merkleRoot } from "./support/sentinel.ts";
import { publicSurface } from "./support/surface.ts";

describe("release 1", () => {
  const pathOf = (name) => join(import.meta.dirname, "released/1", name);
  const read = (name) => readFileSync(pathOf(name));
  const stored = JSON.parse(read("report.json"));
  const ALGORITHMS = ["ed25519", "ml-dsa-65"];

  it("its bundle verifies under each of its keys, with the same id and signers", async () => {
    const trust = ALGORITHMS.map((name) => read(`${name}.pub`));
    const report = await verify(pathOf("bundle.zip"), { trust, threshold: 2, strict: true });
    const [{ id, records, signers }] = stored.parts;
    expect(report).toMatchObject({
      verdict: "verified",
      parts: [{ id, records, signers: signers.map(({ key }) => ({ key })) }],
    });
  });

  it("its bundle can be co-signed", async () => {
    const copy = join(scratch(), "bundle.zip");
    copyFileSync(pathOf("bundle.zip"), copy);
    await sign(copy, { key: sealKey(1).privatePem });
    expect((await verify(copy, { trust: [sealKey(1).pem, read("ed25519.pub")], threshold: 2 })).verdict).toBe(
      "verified",
    );
  });

  it.each(ALGORITHMS)("its %s key still signs", async (name) => {
    const folder = scratch(sealed({ a: "a" }));
    await sign(folder, { key: read(`${name}.key`) });
    expect((await verify(folder, { trust: read(`${name}.pub`) })).verdict).toBe("verified");
  });

  it("its frontier continues an audit", async () => {
    const events = [...ledgerEvents({ count: 20 })];
    const files = named({ "receipts.jsonl": linesOf(events.slice(11)), "frontier.json": read("frontier.json") });
    expect((await verify(files, { expect: merkleRoot(events) })).verdict).toBe("verified");
  });

  it("its report fits the schema", () => expectValidReport(stored));

  it("its remembered keys are read", () => {
    const storage = JSON.parse(read("local-storage.json"));
    vi.stubGlobal("localStorage", { getItem: (name) => storage[name] });
    onTestFinished(() => vi.unstubAllGlobals());
    expect(rememberedKeys()).toEqual([
      { id: stored.parts[0].signers[0].key, algorithm: "Ed25519", labels: [null], name: "Records office" },
    ]);
  });

  it("every export, option, flag, route, finding code and report member is still there", async () => {
    const now = new Set(await publicSurface());
    const then = read("surface.txt").toString().trim().split("\n");
    expect(then.filter((promise) => !now.has(promise))).toEqual([]);
  });
});
