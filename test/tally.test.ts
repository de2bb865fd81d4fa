import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { verify } from "../src/node.ts";
import { answersOf } from "../src/report/answers.ts";
import { wordingOf } from "../src/report/headline.ts";
import { batchOf } from "../src/report/tally.ts";
import { reportText } from "../src/report/text.ts";
import { visitorAdvice } from "../web/widget/advice.ts";
import { summaryOf } from "../web/widget/summary.ts";
import { zip } from "./support/archives.ts";
import { bagOf, listOf } from "./support/lists.ts";
import { expectValidReport } from "./support/report.ts";
import { named, sealed, sealId, sealKey, sha256, without } from "./support/seal.ts";
import { sentinelFiles } from "./support/sentinel.ts";
import { signedFile, signer } from "./support/signers.ts";
import { newAuthority } from "./support/timestamps.ts";

const [acme, stranger] = [sealKey(1), sealKey(2)];
const trust = acme.pem;
const text = (number) => ({ "a.txt": `Report ${number}` });
const KINDS = {
  good: (number) => zip(sealed(text(number), [acme])),
  changed: (number) => zip({ ...sealed(text(number), [acme]), "a.txt": `Rapport${number}` }),
  foreign: (number) => zip(sealed(text(number), [stranger])),
  unsealed: (number) => zip(text(number)),
  cut: (number) => KINDS.good(number).subarray(0, 150),
};
const batch = (...kinds) => Object.fromEntries(kinds.map((kind, at) => [`${at}-${kind}.zip`, KINDS[kind](at)]));
const goodOnes = (count) => Array(count).fill("good");

async function check(files, anchors = { trust }) {
  const report = await verify(named(files), { ...anchors, threads: 1 });
  expectValidReport(report);
  const rows = batchOf(report);
  return { report, ...wordingOf(report, () => "acme"), rows, table: rows?.map(({ result, name }) => [result, name]) };
}

describe("a batch", () => {
  it("with one bundle replaced by an unsealed ZIP keeps its verdict, and is not green", async () => {
    const { report, headline, tone, table, sentence, next } = await check(batch(...goodOnes(29), "unsealed"));
    expect([report.verdict, headline, tone]).toEqual(["verified", "29 of 30 verified, 1 not checked", "unchecked"]);
    expect([table.length, table[0]]).toEqual([30, ["Not checked", "29-unsealed.zip"]]);
    expect(sentence).toBe(
      '"29-unsealed.zip" was not checked. The other 29 items are unchanged since they were signed with the trusted key acme.',
    );
    expect(next).toContain("The 29 verified items are not affected.");
    expect(answersOf(report, () => "acme").map(({ answer }) => answer)).toEqual([
      "Proved for only 29 of 30 items",
      "acme, for 29 of 30 items",
      "1 file that no check covers",
    ]);
  });

  it("is counted rightly whatever it holds, and is green only if all of it is verified", async () => {
    const kinds = fc.array(fc.constantFrom("good", ...Object.keys(KINDS)), { minLength: 1, maxLength: 5 });
    const RESULTS = { good: "Verified", changed: "Failed", foreign: "Not trusted", unsealed: "Not checked" };
    const property = fc.asyncProperty(kinds, fc.boolean(), async (others, isPacked) => {
      const files = batch("good", ...others);
      const { headline, tone, rows } = await check(isPacked ? { "all.zip": zip(files) } : files);
      const good = others.filter((kind) => kind === "good").length + 1;
      expect(headline).toMatch(new RegExp(`^${good} of ${others.length + 1} verified`));
      expect(tone === "verified").toBe(good === others.length + 1);
      for (const { name, result } of rows) expect(result).toBe(RESULTS[/-(\w+)\.zip$/.exec(name)[1]] ?? "Not checked");
      expect(rows.slice(-good).map(({ verdict }) => verdict)).toEqual(Array(good).fill("verified"));
    });
    await fc.assert(property, { seed: 17, numRuns: 40 });
  });

  it("counts no item as verified without a key or digest", async () => {
    const { headline, tone } = await check(batch("good", "good", "foreign"), {});
    expect([headline, tone]).toEqual(["0 of 3 verified, 3 consistent only", "intact"]);
  });

  it("says that it does not pass as a whole, when a bundle that was expected is missing", async () => {
    const expect3 = [0, 1, 2].map((number) => sealId(sealed(text(number))));
    const { headline, tone, rows, next } = await check(batch("good", "good"), { expect: expect3 });
    expect([headline, tone]).toEqual(["Not trusted as a whole: 2 of 2 verified", "untrusted"]);
    expect(rows[0]).toMatchObject({ name: "The input as a whole", note: expect.stringContaining(expect3[2]) });
    expect(next).not.toContain("not affected");
  });

  it("says so too when strictness fails it", async () => {
    const { headline, sentence } = await check(batch("good", "unsealed"), { trust, strict: true });
    expect(headline).toBe("Failed as a whole: 1 of 2 verified, 1 not checked");
    expect(sentence).toMatch(/^A strict check/);
  });

  it.each([".DS_Store", "._1.zip", "__MACOSX/1.zip"])("is not green beside the system file %s", async (name) => {
    const { headline, tone } = await check({ ...batch("good"), [name]: KINDS.unsealed(1) });
    expect([headline, tone]).toEqual(["1 of 1 verified, 1 system file not checked", "unchecked"]);
  });
});

describe("one item", () => {
  const [ana, ben] = [signer("minisign"), signer("SSH Ed25519")];
  const authority = newAuthority();
  const files = { "a.txt": "first", "b.txt": "second" };
  const sums = listOf(files);
  const ledger = sentinelFiles();
  const withLedger = sealed(ledger, [acme]);
  const stamp = (name, data) => ({ [name]: data, [`${name}.tsr`]: authority.stampAt(data, "2024-09-18T12:00:00Z") });

  it.each([
    ["a seal with an exhibit", withLedger, "Verified"],
    ["a seal whose exhibit was rebuilt", { ...withLedger, ...sentinelFiles({ count: 4 }) }, "Failed"],
    ["a seal with an added file", { ...sealed(files, [acme]), "c.txt": "third" }, "Failed"],
    ["a seal whose manifest is broken", { "x.zip": zip({ ...sealed(files), "SEAL/manifest.cbor": "?" }) }, "Failed"],
    ["a signed list", { ...files, ...signedFile(ana, "SHA256SUMS", sums) }, "Verified"],
    [
      "a list that was changed",
      { ...files, ...signedFile(ana, "SHA256SUMS", sums), SHA256SUMS: `${sums}\n` },
      "Failed",
    ],
    ["a file with two signatures", { ...signedFile(ana, "a", "x"), ...signedFile(ben, "a", "x") }, "Verified"],
    ["a signed and stamped file", { ...signedFile(ana, "a", "x"), ...stamp("a", "x") }, "Verified"],
    ["a signature whose key is missing", signedFile(signer("minisign", 2), "a", "x"), "Not checked"],
    ["files that are no evidence", files, "Not checked"],
  ])("is %s", async (_, input, expected) => {
    const { headline, rows } = await check(input, { trust: [trust, ana.pub, ben.pub], roots: authority.roots });
    expect([headline, rows]).toEqual([expected, undefined]);
  });

  it("is each signed file of several", async () => {
    const input = { ...signedFile(ana, "a", "x"), ...signedFile(ana, "b", "y"), b: "z" };
    expect((await check(input, { trust: ana.pub })).headline).toBe("1 of 2 verified, 1 failed");
  });

  it("is not all that a list names, when that list does not pass", async () => {
    const bundles = batch("good", "good", "good", "good");
    const swapped = { "2-good.zip": KINDS.changed(2), "3-good.zip": KINDS.good(9) };
    expect((await check({ ...bundles, SHA256SUMS: listOf(bundles), ...swapped })).table).toEqual([
      ["Failed", "2-good.zip"],
      ["Failed", "3-good.zip"],
      ["Failed", "SHA256SUMS"],
      ["Verified", "0-good.zip"],
      ["Verified", "1-good.zip"],
    ]);
  });

  it("is named after the file that is signed, with or without its key", async () => {
    const input = { ...signedFile(ana, "a", "x"), ...signedFile(signer("minisign", 2), "b", "y"), "c.txt": "?" };
    expect((await check(input, { trust: ana.pub })).table).toEqual([
      ["Not checked", "b"],
      ["Not checked", "c.txt"],
      ["Verified", "a"],
    ]);
  });

  it("is not two for a checksum beside it, and is not green either", async () => {
    const bundle = batch("good");
    const { headline, tone } = await check({ ...bundle, "0-good.zip.sha256": listOf(bundle) });
    expect([headline, tone]).toEqual(["1 of 1 verified, 1 supporting file not checked", "unchecked"]);
  });

  it("at the top hides no other file when it fails", async () => {
    const input = { ...bagOf(files), "data/a.txt": "other", ...batch("good", "unsealed") };
    expect((await check(input)).headline).toBe("1 of 3 verified, 1 failed, 1 not checked");
  });

  it("says in its headline that listed files were let off", async () => {
    const { headline } = await check(without(sealed(files, [acme]), /b\.txt/), { trust, ignoreMissing: true });
    expect(headline).toBe("Verified, for the files that are here");
  });

  it("is vouched for by whoever signed all of it, and not by the signer of an exhibit", async () => {
    const nested = sealed({ ...batch("good"), ...files }, [stranger]);
    expect((await check(nested, { trust: [trust, stranger.pem] })).sentence).toMatch(/with the trusted key acme\.$/);
    expect(answersOf((await check(nested)).report)[1].answer).toBe("A signer that is not trusted");
    const { sentence } = await check(batch("good", "foreign"), { trust: [trust, stranger.pem] });
    expect(sentence).toMatch(/with one or more of 2 trusted keys\.$/);
  });

  it("is still called untrusted when strictness fails it", async () => {
    const { sentence } = await check({ ...sealed(files, [stranger]), ".DS_Store": "?" }, { trust, strict: true });
    expect(sentence).toContain("do not confirm it");
  });

  it("is called already damaged only under a seal that is confirmed, however many its faults", async () => {
    const outer = sealed(batch("changed"), [acme]);
    expect((await check(outer, { trust, limits: { findings: 1 } })).headline).toMatch(/already damaged/);
    expect((await check(outer, {})).headline).toBe("Failed");
  });

  it("is said by every view to be older than this copy only under a seal that is confirmed", async () => {
    const saidOf = async (anchors) => {
      const { report, sentence } = await check(sealed(batch("changed"), [acme]), anchors);
      const { cause } = summaryOf({ report, terms: {} }, true);
      const said = [sentence, answersOf(report)[0].answer, cause, visitorAdvice(report, true)];
      return said.map((text) => /already damaged|would be the same/.test(text));
    };
    expect(await saidOf({ trust })).toEqual([true, true, true, true]);
    expect(await saidOf({})).toEqual([false, false, false, false]);
  });

  it("is said to match its digest when only a key is in the way", async () => {
    const bundle = sealed(files, [stranger]);
    const messageFor = async (anchors) => (await check(bundle, anchors)).report.findings[0].message;
    expect(await messageFor({ trust, expect: sealId(bundle) })).toMatch(
      /trusted keys\. It does match an expected digest/,
    );
    expect(await messageFor({ trust, expect: `blake3:${"0".repeat(64)}` })).toMatch(/trusted keys\.$/);
  });

  it("is called dated, and not verified, under a timestamp alone", async () => {
    const { headline, sentence } = await check(stamp("a", "x"), { roots: authority.roots });
    expect(headline).toBe("Dated, but its maker is not confirmed");
    expect(sentence).toContain("unchanged since 18 September 2024");
    const twice = { ...stamp("a", "x"), "a.tst": authority.stampAt("x", "2025-06-01T00:00:00Z") };
    expect((await check(twice, { roots: authority.roots })).sentence).toBe(sentence);
    const { report, ...mixed } = await check({ ...stamp("a", "x"), b: "y" }, { roots: authority.roots });
    expect(mixed.headline).toBe("0 of 2 verified, 1 not checked, 1 dated only");
    expect(answersOf(report)[2].answer).toMatch(/^Some of it existed/);
  });

  it("says since when it is unchanged, and whether a key or a digest confirms that", async () => {
    const bundle = sealed(files, [acme]);
    expect((await check(bundle)).sentence).toBe("Unchanged since it was signed with the trusted key acme.");
    expect((await check(without(bundle, /signatures/), { expect: sealId(bundle) })).sentence).toBe(
      "Unchanged since the expected digest was made. A digest confirms this, and no key does.",
    );
    expect((await check(files, { expect: sha256("first") })).headline).toBe("1 of 2 verified, 1 not checked");
  });
});

describe("in a terminal", () => {
  const linesOf = async (files, width) =>
    reportText((await check(files)).report, { paint: (_, plain) => plain, width })
      .trimEnd()
      .split("\n");

  it("a batch opens and closes with its tally, and what passed is a count", async () => {
    const lines = await linesOf(batch(...goodOnes(28), "changed", "good"));
    expect([lines[0], lines.at(-1)]).toEqual(Array(2).fill("29 of 30 verified, 1 failed"));
    expect(lines).toContain("Failed    28-changed.zip");
    expect(lines).toContain("Verified  29 items (--json lists each one)");
    expect(lines.join("\n")).not.toContain("Sealed bundle, 1 file at 0-good.zip");
  });

  it("lines break between words, and a name cannot start one", async () => {
    const files = { ...batch("good"), [`${"x ".repeat(15)}${"VERIFIED ".repeat(9)}`]: "?" };
    const [whole, narrow] = [await linesOf(files), await linesOf(files, 50)];
    expect(narrow.join(" ").split(/ +/)).toEqual(whole.join(" ").split(/ +/));
    expect(narrow.filter((line) => line.length > 50 && / /.test(line.trim()))).toEqual([]);
    expect(narrow.filter((line) => line.startsWith("VERIFIED"))).toEqual([]);
  });
});
