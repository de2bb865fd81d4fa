// Evidence inside evidence.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { inspect, seal, sign, UsageError, verify } from "../../src/node.ts";
import { answersOf } from "../../src/report/answers.ts";
import { wordingOf } from "../../src/report/headline.ts";
import { streamOf, tarGz, zip } from "../support/archives.ts";
import { adrFiles, assayFiles, assayKey, attestation, mandate } from "../support/assay.ts";
import { flipped, noise } from "../support/bytes.ts";
import * as cairn from "../support/cairn.ts";
import { coseKey, sign1 } from "../support/cose.ts";
import { scratch } from "../support/disk.ts";
import { expectOutcome } from "../support/documents.ts";
import * as kristal from "../support/kristal.ts";
import { linesOf } from "../support/ledgers.ts";
import { nysmDatabase } from "../support/nysm.ts";
import { detached, forger } from "../support/producers.ts";
import { codesOf, isPass } from "../support/report.ts";
import { named, sealed, sealId, sealKey, sha256, without } from "../support/seal.ts";
import { ledgerEvents, merkleRoot, rootFileFor, sealBundle, sentinelFiles } from "../support/sentinel.ts";

const ana = sealKey(1);
const trust = ana.pem;
const json = JSON.stringify;
const under = (prefix, files) => Object.fromEntries(named(files, prefix).map(({ name, data }) => [name, data]));
const cut = (files, name, length) => ({ ...files, [name]: Buffer.from(files[name]).subarray(0, length) });
const withoutLastLine = (files, name) => ({ ...files, [name]: files[name].replace(/[^\n]*\n$/, "") });
const [assay, ledger] = [assayFiles(), sentinelFiles()];
const inner = sealed({ a: "a", big: noise(60_000) }, [sealKey(2)]);
const exchange = kristal.signed(kristal.kristalExchange());
const backup = cairn.largeBackup(4).bytes;
const longRun = tarGz({ ...assay, filler: noise(200_000) });

describe.each([
  ["a root file alone", without(ledger, /jsonl/)],
  ["a ledger that stops before its root", withoutLastLine(ledger, "receipts.jsonl")],
  ["a ledger cut in its last line", cut(ledger, "receipts.jsonl", -30)],
  [
    "a ledger cut in a character",
    cut(ledger, "receipts.jsonl", Buffer.from(ledger["receipts.jsonl"]).lastIndexOf("é") + 1),
  ],
  ["a seal bundle with its ledger cut", cut(sealBundle(), "receipts.jsonl", -30)],
  ["a seal bundle that lacks a file", without(sealBundle(), /roots/)],
  ["an Assay manifest alone", without(assay, /events/)],
  ["Assay events that stop early", withoutLastLine(assay, "events.ndjson")],
  ["Assay events cut in their last line", cut(assay, "events.ndjson", -30)],
  ["ADR-007 events that stop early", withoutLastLine(adrFiles(), "events.ndjson")],
  ["an Assay archive cut short", { "run.tar.gz": longRun.subarray(0, -9000) }],
  ["a seal that lacks a file", without(inner, /^a$/)],
  ["a seal whose file lost its end", cut(inner, "big", 40_000)],
  ["a Cairn backup cut short", { b: backup.subarray(0, -30) }],
  ["a Cairn event cut short", { e: cairn.event(cairn.signer(1)).subarray(0, -30) }],
  ["an Exchange cut short", { e: json(exchange).slice(0, -30) }],
  ["a pack that lacks its files", { p: json(kristal.kristalManifest(kristal.PACK_CONTENTS)) }],
  ["a database cut short", { db: nysmDatabase()[0].data.subarray(0, -512) }],
])("%s", (_, exhibit) => {
  const bundle = sealed(under("x/", exhibit), [ana]);

  it("is a warning inside a seal or an expected archive, and no pass outside them", async () => {
    const report = await verify(zip(bundle), { trust });
    expectOutcome(report, "verified", "exhibit-incomplete");
    expect([report.parts.length, report.uncheckedFiles]).toEqual([1, []]);
    expect(await verify(streamOf(zip(bundle)), { trust })).toEqual(report);
    expectOutcome(await verify(zip(exhibit), { expect: sha256(zip(exhibit)) }), "verified", "exhibit-incomplete");
    expect(isPass(await verify(named(exhibit)))).toBe(false);
  });

  it("is named when it is sealed", async () => {
    const { exhibitFaults } = await seal(named(exhibit, "x/"));
    expect(exhibitFaults).toEqual((await verify(zip(bundle))).findings);
  });
});

it("an incomplete exhibit does not meet its own id", async () => {
  const bundle = zip(sealed(under("x/", without(inner, /^a$/)), [ana]));
  expect((await verify(bundle, { trust, expect: sealId(inner) })).verdict).toBe("untrusted");
});

it("an exhibit that is past a limit is no answer", async () => {
  expect((await verify(zip(sealed(ledger, [ana])), { trust, limits: { lineBytes: 100 } })).verdict).toBe("unchecked");
});

describe.each([
  ["an Exchange", { e: json(exchange) }, ["signature-ignored"]],
  ["a pack", Object.fromEntries(kristal.kristalPack().map(({ name, data }) => [name, data])), ["signature-ignored"]],
  ["a mandate", { m: json(mandate({ key: assayKey(7) })) }, []],
  ["a COSE message", { m: sign1(coseKey("Ed25519", 7), noise(9)) }, []],
  ["a detached signature", { r: "r", "r.cose": detached(forger, "r") }, []],
  ["a Cairn backup", { backup }, []],
])("%s that someone else signed", (_, exhibit, warnings) => {
  it("passes under the seal's key or id", async () => {
    const bundle = sealed(exhibit, [ana]);
    for (const anchors of [{ trust }, { expect: sealId(bundle) }])
      expectOutcome(await verify(zip(bundle), anchors), "verified", ...warnings);
    expect((await verify(zip(bundle), { trust: sealKey(3).pem })).verdict).toBe("untrusted");
    expect((await seal(named(exhibit))).exhibitFaults).toBeUndefined();
  });
});

describe("a wrong guess", () => {
  const run = tarGz(assay);
  const provenance = { _type: "https://in-toto.io/Statement/v1", predicateType: "https://slsa.dev/provenance/v1" };
  const about = (subject) =>
    json({
      payloadType: "application/vnd.in-toto+json",
      payload: Buffer.from(json({ ...provenance, subject })).toString("base64url"),
      signatures: [{ sig: "c2ln" }],
    });
  const event = cairn.event(cairn.signer(1), { attachments: [cairn.attachment(noise(900))] });
  const other = [...ledgerEvents({ count: 9, edit: (one) => ({ ...one, actor: "other" }) })];

  it.each([
    ["provenance of something else", { "run.tar.gz": run, p: about([]) }],
    [
      "provenance of the bundle itself",
      { "run.tar.gz": run, p: about([{ digest: { sha256: sha256(run).slice(7) } }]) },
    ],
    ["two envelopes in one file", { "run.tar.gz": run, p: `${about([])}\n${about([])}\n` }],
    ["another bundle's attestation", { "run.tar.gz": run, a: attestation("x", assayFiles({ count: 9 })) }],
    ["another ledger's root file", { "l.jsonl": ledger["receipts.jsonl"], root: rootFileFor(other) }],
    ["a root file and an unrelated log", { "log.jsonl": '{"a":1}\n{"a":2}\n', root: rootFileFor(other) }],
    [
      "another Exchange's sidecar",
      { e: json(kristal.kristalExchange()), m: json(kristal.kristalSidecar(kristal.kristalExchange({ n: 1 }))) },
    ],
    [
      "unrelated RDF",
      { e: json(kristal.kristalExchange(kristal.rdfProfile())), "x.nq": "<urn:a> <urn:b> <urn:c> .\n" },
    ],
    ["a file of an absent attachment's length", { event, other: flipped(noise(900), 1) }],
    ["a signature whose payload is elsewhere", { "a.tar.gz.cose": detached(forger, "gz"), "a.tar": "tar" }],
  ])("refuses no seal that holds %s", async (_, files) => {
    expect(await verify(zip(sealed(files, [ana])), { trust })).toMatchObject({
      verdict: "verified",
      uncheckedFiles: [],
    });
  });

  it("leaves a ledger its id where a stranger's root file was sealed beside it", async () => {
    const bundle = sealed({ "l.jsonl": ledger["receipts.jsonl"], root: rootFileFor(other) }, [ana]);
    expect((await verify(zip(bundle), { trust, expect: merkleRoot([...ledgerEvents()]) })).verdict).toBe("verified");
  });

  it("pairs two ledgers with their lagging root files by content", async () => {
    const first = [...ledgerEvents()];
    const files = { "a.jsonl": linesOf(first), "b.jsonl": linesOf(other) };
    const roots = { "1.root": rootFileFor(other.slice(0, 3)), "2.root": rootFileFor(first.slice(0, 3)) };
    expectOutcome(await verify(named({ ...files, ...roots })), "intact", "root-partial");
  });

  it.each([
    ["COSE", "d28443a10127a0"],
    ["COSE with a header that does not decode", "d28445a101"],
    ["untagged COSE", "8440a0"],
    ["a Cairn backup", Buffer.from("CAIRNB2\n").toString("hex")],
    ["SQLite", Buffer.from("SQLite format 3\0").toString("hex")],
    ["gzip", "1f8b08"],
    ["ZIP", "504b0304"],
  ])("refuses no file that only starts as %s does", async (_, start) => {
    for (const seed of [1, 2, 3, 4, 5, 6]) {
      const x = Buffer.concat([Buffer.from(start, "hex"), noise(3000).subarray(seed * 7)]);
      expect((await verify(x, { expect: sha256(x) })).verdict).toBe("verified");
      expect((await verify(zip(sealed({ x }, [ana])), { trust })).verdict).toBe("verified");
    }
  });
});

describe.each([
  ["a changed file in a seal", { ...inner, a: "b" }],
  ["a shorter file in a seal", { ...inner, big: flipped(noise(40_000), 5) }],
  ["an edited event", { ...ledger, "receipts.jsonl": ledger["receipts.jsonl"].replace("ops", "eve") }],
  ["an edited event, and a cut", cut({ "l.jsonl": ledger["receipts.jsonl"].replace("ops", "eve") }, "l.jsonl", -30)],
  ["a broken line in the middle", { "l.jsonl": ledger["receipts.jsonl"].replace(',"seq":2', '"seq":2') }],
  [
    "an edited Assay event, and a cut",
    cut({ ...assay, "events.ndjson": assay["events.ndjson"].replace('"hits":0', '"hits":7') }, "events.ndjson", -30),
  ],
  ["a changed Exchange by a stranger", { e: json(exchange).replace("Zürich", "Geneva") }],
  ["a changed Cairn event", { e: flipped(cairn.event(cairn.signer(1)), 300) }],
])("an exhibit with %s", (_, exhibit) => {
  const bundle = sealed(under("x/", exhibit), [ana]);

  it("fails, and the wording keeps that apart from the seal", async () => {
    const report = await verify(zip(bundle), { trust });
    expect([report.verdict, report.parts[0].verdict]).toEqual(["failed", "verified"]);
    expect(wordingOf(report, () => "acme").sentence).toBe(
      "Unchanged since acme sealed it. An exhibit inside was already damaged.",
    );
    expect(answersOf(report)[0].answer).toMatch(/^Yes, but/);
  });

  it("is not said to be unchanged where the seal is not tied, or has been broken since", async () => {
    const broken = { ...bundle, ...under("x/", { [Object.keys(exhibit).at(-1)]: "changed" }) };
    for (const report of [
      await verify(zip(bundle)),
      await verify(zip(broken), { trust }),
      await verify(zip(bundle), { trust: forger.jwk }),
    ])
      expect(`${wordingOf(report).sentence} ${answersOf(report)[0].answer}`).not.toMatch(/Unchanged|Yes/);
  });

  it("is just files under inside: none, however the input is read", async () => {
    const reversed = Object.entries(bundle)
      .reverse()
      .map(([name, data]) => ({ name, data }));
    const options = { trust, inside: "none", strict: true };
    const report = await verify(zip(bundle), options);
    expect(report).toMatchObject({ verdict: "verified", parts: [{ format: "seal" }], findings: [] });
    for (const input of [reversed, streamOf(tarGz(reversed))]) expect(await verify(input, options)).toEqual(report);
    const inspection = await inspect(zip(bundle));
    expect([await inspection.judge(options), (await inspection.judge({ trust })).verdict]).toEqual([report, "failed"]);
    await inspection.close();
    const archive = zip(exhibit);
    expectOutcome(await verify(archive, { expect: sha256(archive), inside: "none" }), "verified");
  });
});

describe("inside: none", () => {
  it("still fails a change to the sealed files, and still examines what a signature covers", async () => {
    const bundle = sealed({ "run.tar.gz": tarGz(assay) }, [ana]);
    for (const files of [
      { ...bundle, "run.tar.gz": tarGz(ledger) },
      { ...bundle, "more.zip": zip(assay) },
    ])
      expect((await verify(zip(files), { trust, inside: "none" })).verdict).toBe("failed");
    const edited = ledger["receipts.jsonl"].replace("ops", "eve");
    const signed = named({ l: edited, "l.cose": detached(forger, edited) });
    expect((await verify(signed, { trust: forger.jwk, inside: "none" })).verdict).toBe("failed");
  });

  it("unpacks no sealed archive", async () => {
    const bundle = zip(sealed({ "bomb.tgz": tarGz({ zeros: Buffer.alloc(3e6) }) }, [ana]));
    const limits = { expansion: 1, expansionFloorBytes: 1e6 };
    const read = async (inside) => {
      const seen = new Set();
      const report = await verify(bundle, { trust, inside, limits, onProgress: ({ file }) => seen.add(file?.path) });
      return [codesOf(report), seen.has("bomb.tgz/zeros")];
    };
    expect([await read("evidence"), await read("none")]).toEqual([
      [["archive-unopened"], expect.anything()],
      [[], false],
    ]);
  });

  it("does not call a ledger missing that it has not looked for", async () => {
    const files = named({ "b.zip": zip(sealed(without(ledger, /ROOT/), [ana])), root: ledger["ROOT.current.txt"] });
    expect([
      (await verify(files, { trust })).verdict,
      (await verify(files, { trust, inside: "none" })).verdict,
    ]).toEqual(["verified", "unchecked"]);
  });

  it("is one of three values", async () => {
    await expect(verify(zip(inner), { inside: "some" })).rejects.toThrow(UsageError);
  });
});

it("a folder with a damaged exhibit is sealed with a warning, and can be co-signed", async () => {
  const out = join(scratch(), "b.zip");
  const { exhibitFaults } = await seal(scratch(under("x/", { ...inner, a: "b" })), { out, key: ana.privatePem });
  expect(exhibitFaults).toMatchObject([{ code: "chunk-mismatch", severity: "error", path: "x/a" }]);
  expect((await sign(out, { key: sealKey(3).privatePem })).added).toBe(true);
  const anchors = { trust: [trust, sealKey(3).pem], threshold: 2, inside: "none" };
  expect((await verify(readFileSync(out), anchors)).verdict).toBe("verified");
});
