// One test or table for each rule of the claims in docs/architecture.md, named by what was done to the evidence.
import { describe, expect, it } from "vitest";
import { inspect, verify } from "../../src/node.ts";
import { streamOf, tar, tarGz, zip } from "../support/archives.ts";
import { assayEvents, assayFiles, assayKey, attestation, mandate } from "../support/assay.ts";
import { bao } from "../support/bao.ts";
import { flipped, noise } from "../support/bytes.ts";
import * as cairn from "../support/cairn.ts";
import { coseKey } from "../support/cose.ts";
import { expectOutcome } from "../support/documents.ts";
import * as kristal from "../support/kristal.ts";
import { linesOf } from "../support/ledgers.ts";
import { nysmRecords } from "../support/nysm.ts";
import { detached, forger, PRODUCERS, producer } from "../support/producers.ts";
import { codesOf, isPass, messagesOf } from "../support/report.ts";
import { named, sealed, sealId, sealKey, sha256 } from "../support/seal.ts";
import { frontierFor, ledgerEvents, merkleRoot, rootFileFor, sealBundle, vmhash } from "../support/sentinel.ts";

const ana = sealKey(1);
const json = JSON.stringify;
const check = (files, anchors) => verify(named(files), anchors);
const verdictOf = async (files, anchors) => (await check(files, anchors)).verdict;
const under = (prefix, files) => Object.fromEntries(named(files, prefix).map(({ name, data }) => [name, data]));
const events = [...ledgerEvents({ count: 6 })];
const [ledger, root] = [linesOf(events), merkleRoot(events)];
const trust = producer.jwk;
const exchange = kristal.signed(kristal.kristalExchange());
const changedExchange = json(exchange).replace("Zürich", "Geneva");

describe("anchors travel along pins", () => {
  const assay = assayFiles();
  const bundle = sealBundle({ files: { "notes.txt": "n" } });
  const signer = cairn.signer(1);
  const attaching = (data) => cairn.event(signer, { attachments: [cairn.attachment(Buffer.from(data))] });
  const earlier = cairn.event(cairn.signer(2));
  const over = (files, name, as = `${name}.cose`) => ({ ...files, [as]: detached(producer, files[name]) });

  it.each([
    ["a signature to a ledger", over({ "receipts.jsonl": ledger }, "receipts.jsonl")],
    ["a signature under another name to a ledger", over({ "receipts.jsonl": ledger }, "receipts.jsonl", "sig")],
    ["a signature to a root file and its ledger", over({ "l.jsonl": ledger, root: rootFileFor(events) }, "root")],
    ["a signature to an Assay manifest and its events", over(assay, "manifest.json")],
    ["a signature to an archive and the seal in it", over({ "b.zip": zip(sealed({ a: "a" })) }, "b.zip")],
    [
      "a signature to a manifest and the sealed files",
      over(under("b/", sealed({ a: "a" })), "b/SEAL/manifest.cbor", "s"),
    ],
    ["a signature to an integrity.json and all that it lists", over(under("b/", bundle), "b/integrity.json", "s")],
    ["an event to a ledger that it attaches", { event: attaching(ledger), "receipts.jsonl": ledger }],
    ["an event to a stranger's event that it attaches", { event: attaching(earlier), earlier }],
    ["an event to an archive and the bundle in it", { event: attaching(zip(assay)), "run.zip": zip(assay) }],
    ["a signature to a trace", over(PRODUCERS.nysm(0).files, "trace.json")],
  ])("from %s, in a folder, a ZIP and a stream alike", async (_, files) => {
    for (const input of [named(files), zip(files), streamOf(tarGz(files))]) {
      const report = await verify(input, { trust });
      expect([report.verdict, report.uncheckedFiles]).toEqual(["verified", []]);
    }
    expect(await verdictOf(files, { trust: forger.jwk })).toBe("untrusted");
  });

  it("and the report and the standings give the way", async () => {
    const files = over({ "receipts.jsonl": ledger, "b.zip": zip(sealed({ a: "a" })) }, "b.zip");
    const inspection = await inspect(named({ ...over(files, "receipts.jsonl"), note: "n" }));
    const { parts } = await inspection.judge({ trust });
    const standings = new Map(inspection.standings().map(({ path, ...rest }) => [path, rest]));
    await inspection.close();
    expect(parts[parts.find(({ format }) => format === "sentinel").pinnedBy].path).toBe("receipts.jsonl.cose");
    expect(standings.get("b.zip/a")).toEqual({
      standing: "bytes",
      chain: [
        { kind: "key", name: parts.find(({ signers }) => signers.length > 0).signers[0].key },
        { kind: "signs", name: "b.zip" },
        { kind: "holds", name: "b.zip/a" },
      ],
    });
    expect([standings.get("note"), standings.get("b.zip.cose").standing]).toEqual([
      { standing: "unchecked", chain: [] },
      "values",
    ]);
  });

  it("but not from a root file that covers only some of the events", async () => {
    const files = over({ "receipts.jsonl": ledger, root: rootFileFor(events.slice(0, 4)) }, "root");
    expect(await verdictOf(files, { trust })).toBe("untrusted");
  });

  it("and add up towards a threshold", async () => {
    const other = coseKey("Ed25519", 2);
    const one = { "r.pdf": "r", "r.pdf.ana.cose": detached(producer, "r") };
    const anchors = { trust: [trust, other.jwk], threshold: 2 };
    expect(await verdictOf({ ...one, "r.pdf.ben.cose": detached(other, "r") }, anchors)).toBe("verified");
    expect(await verdictOf({ ...one, "r.pdf.again.cose": detached(producer, "r") }, anchors)).toBe("untrusted");
    expect(await verdictOf({ ...one, "r.pdf.eve.cose": detached(forger, "r") }, anchors)).toBe("untrusted");
  });
});

describe("what was only consulted", () => {
  const big = noise(20_000);
  const older = sealed({ big, terms: "old" }, [ana]);
  const treeName = Object.keys(older).find((name) => name.endsWith(".obao4"));

  it("meets no digest, whether that is the only one or one of several", async () => {
    const planted = { ...older, [treeName]: "the wanted file" };
    const wanted = sha256("the wanted file");
    expect(await verdictOf(planted, { trust: ana.pem, expect: wanted })).toBe("untrusted");
    expect(await verdictOf(planted, { expect: [sealId(older), wanted] })).toBe("untrusted");
  });

  it("is listed as unchecked, unless covered content bears it out", async () => {
    expect((await check(older, { trust: ana.pem })).uncheckedFiles).toEqual([]);
    expect((await check({ ...older, [treeName]: "junk" }, { trust: ana.pem })).uncheckedFiles).toEqual([treeName]);
    const sidecar = {
      "e.json": json(exchange),
      "m.json": json(kristal.kristalSidecar(exchange, { note: "approved" })),
    };
    expect(await check(sidecar, { trust: kristal.kristalKey().jwk, strict: true })).toMatchObject({
      verdict: "verified",
      uncheckedFiles: ["m.json"],
    });
  });

  it("covers nothing: a file that only an integrity.json lists draws the usual warning", async () => {
    const report = await check(sealBundle({ events, files: { "approval.txt": "approved" } }), { expect: root });
    expectOutcome(report, "verified", "files-unchecked");
    expect(report.uncheckedFiles).toEqual(["approval.txt", "integrity.json", "roots.txt", "verifier_manifest.json"]);
  });

  it("hides from no other format", async () => {
    const event = flipped(cairn.event(cairn.signer(1)), 300);
    expect(await verdictOf(sealBundle({ events, files: { event } }), { expect: root })).toBe("failed");
  });
});

describe("a commitment without its content", () => {
  const signer = cairn.signer(1);
  const marker = cairn.marker(signer, [cairn.enrolment(signer)]);
  const manifest = sealed({ a: "a" })["SEAL/manifest.cbor"];
  const children = merkleRoot(events.slice(0, 4)).slice(7) + merkleRoot(events.slice(0, 2)).slice(7);
  const hashes = linesOf([...assayEvents()].map(({ assaycontenthash }) => assaycontenthash));

  describe.each([
    ["a seal's manifest", manifest, sha256(manifest)],
    ["a backup's marker", marker, sha256(marker)],
    ["a backup's marker in hex", Buffer.from(marker).toString("hex"), sha256(marker)],
    ["the two children of a Sentinel root", children, vmhash("blake3", children)],
    ["the hashes behind a run root", hashes, JSON.parse(assayFiles()["manifest.json"]).run_root],
  ])("such as %s", (_, data, id) => {
    it("does not meet the id, alone, sealed, or signed", async () => {
      expect(isPass(await check({ x: data }, { expect: id }))).toBe(false);
      for (const inside of ["evidence", "none"])
        expect(isPass(await check(sealed({ x: data }, [ana]), { trust: ana.pem, expect: id, inside }))).toBe(false);
      expect(isPass(await check({ x: data, "x.cose": detached(producer, data) }, { trust, expect: id }))).toBe(false);
    });
  });

  it("meets a digest that comes with the file's name", async () => {
    expect(await verdictOf({ "list.txt": hashes }, { expect: `${sha256(hashes).slice(7)}  list.txt` })).toBe(
      "verified",
    );
  });

  it.each([
    ["a root file", rootFileFor(events)],
    ["an Assay manifest", assayFiles()["manifest.json"]],
    ["a pack's manifest", json(kristal.kristalManifest(kristal.PACK_CONTENTS))],
    ["a seal's manifest", manifest],
  ])("does not pass for being signed or expected, since anyone can take the rest away: %s", async (_, x) => {
    expect(isPass(await check({ x, "x.cose": detached(producer, x) }, { trust }))).toBe(false);
    for (const inside of ["evidence", "none"])
      expect(isPass(await check({ x }, { expect: sha256(x), inside }))).toBe(false);
  });

  it("does not pass inside a stranger's seal", async () => {
    const { files, anchors } = PRODUCERS["kristal pack"](0, 1);
    expect(await verdictOf(sealed({ "pack.json": files["pack.json"] }), anchors)).toBe("untrusted");
  });

  it.each([
    ["revoked.json", "failed"],
    ["manifest.json", "unchecked"],
  ])("is not excused where a pack's manifest takes the name of %s", async (name, verdict) => {
    const manifest = kristal.signed(kristal.kristalManifest({ [name]: "[1]", "data.txt": "d" }));
    expect(await verdictOf({ [name]: json(manifest), "data.txt": "d" }, { trust: kristal.kristalKey().jwk })).toBe(
      verdict,
    );
  });
});

describe("every format examines a file that it recognises", () => {
  const anchors = { trust: [kristal.kristalKey().jwk, assayKey().pem] };
  const pad = `"pad":"${"x".repeat(70_000)}",`;
  const DISGUISES = {
    "64 KiB of white space": (text) => " \n".repeat(40_000) + text,
    "a little less white space": (text) => " ".repeat(65_500) + text,
    "white space after its brace": (text) => `{${" ".repeat(70_000)}${text.slice(1)}`,
    "escapes in every name": (text) =>
      text.replace(/"(\w)(\w*)":/g, (_, first, rest) => `"\\u00${first.charCodeAt(0).toString(16)}${rest}":`),
  };

  describe.each(Object.entries(DISGUISES))("behind %s", (_, disguise) => {
    it.each(["kristal exchange", "kristal pack", "assay mandate", "assay-adr007", "sentinel range"])(
      "%s",
      async (name) => {
        const { files, anchors } = PRODUCERS[name](0, 1);
        const disguised = Object.entries(files).map(([file, text]) => [
          file,
          /^\{"/.test(text) ? disguise(text) : text,
        ]);
        expect(await verdictOf(Object.fromEntries(disguised), anchors)).toBe("verified");
        expect((await verify(streamOf(tar(Object.fromEntries(disguised))), anchors)).verdict).toBe("verified");
      },
    );

    it("a changed Exchange fails, beside a genuine copy and inside a seal", async () => {
      expect(await verdictOf({ e: disguise(changedExchange), ".x": json(exchange) }, anchors)).toBe("failed");
      expect(await verdictOf(sealed({ e: disguise(changedExchange) }, [ana]), { trust: ana.pem })).toBe("failed");
    });
  });

  it.each([
    ["a long member in front", `{${pad}${changedExchange.slice(1)}`],
    ["a signed mandate as a member", `{"data":${json(mandate())},${changedExchange.slice(1)}`],
    ["a signed mandate, then a long member", `{"data":${json(mandate())},${pad}${changedExchange.slice(1)}`],
  ])("a changed Exchange with %s fails", async (_, e) => {
    const report = await check({ e, ".x": json(exchange) }, anchors);
    expect(report.parts).toContainEqual(expect.objectContaining({ format: "kristal", path: "e", verdict: "failed" }));
  });

  it("unsigned records are not vouched for by a signed mandate or sync reply in the same file", async () => {
    const records = nysmRecords([{ args: {}, result: {} }]);
    const reply = JSON.parse(Buffer.from(cairn.syncReply([{ event: cairn.event(cairn.signer(1)) }])));
    const text = (more) =>
      json({ ...more, ...records }, (_, value) => (typeof value === "bigint" ? Number(value) : value));
    expect(await verdictOf({ x: text({ data: mandate() }) }, anchors)).toBe("untrusted");
    const trust = cairn.signer(1).hex;
    expect(await verdictOf({ x: text(reply) }, { trust })).toBe("untrusted");
    const long = { x: text({ events: Array(80).fill(reply.events[0]) }) };
    expect(await verdictOf(long, { trust })).toBe("untrusted");
    expectOutcome(await check(long, { trust, limits: { documentBytes: 50_000 } }), "unchecked", "limit-exceeded");
  });

  it("so much white space that the rest cannot be read is no answer", async () => {
    const files = { e: " ".repeat(200_000) + changedExchange, ".x": json(exchange) };
    expectOutcome(
      await check(files, { ...anchors, limits: { documentBytes: 100_000 } }),
      "unchecked",
      "limit-exceeded",
      "files-unchecked",
    );
  });

  it("a system file's name hides nothing", async () => {
    for (const name of ["._e", "Thumbs.db", "__MACOSX/e"])
      expect(await verdictOf({ [name]: changedExchange, e: json(exchange) }, anchors)).toBe("failed");
  });

  it("a ledger that quotes other formats' documents is just a ledger", async () => {
    const bundle = assayFiles();
    const quoted = {
      reply: JSON.parse(Buffer.from(cairn.syncReply([{ event: cairn.event(cairn.signer(1)) }]))),
      manifest: JSON.parse(bundle["manifest.json"]),
      attestation: JSON.parse(attestation("x", bundle)),
      exchange,
    };
    const quoting = [...ledgerEvents({ edit: (event) => ({ ...event, payload: quoted }) })];
    expectOutcome(await check({ l: linesOf(quoting) }, { expect: merkleRoot(quoting) }), "verified");
    const files = assayFiles({
      edit: (event) => ({ ...event, data: { ...quoted, seal: frontierFor(events), e: events[0] } }),
    });
    expectOutcome(await verify(tarGz(files)), "intact");
  });
});

describe("a genuine copy shields no changed one", () => {
  const signer = cairn.signer(1);
  const scan = noise(3000);
  const event = cairn.event(signer, { attachments: [cairn.attachment(scan)] });
  const [address, changed] = [cairn.blobAddress(scan), flipped(scan, 9)];

  it.each([
    ["an attachment named by its address", { event, [address]: changed }, "failed"],
    ["the same with an ending", { event, [`${address}.png`]: changed }, "failed"],
    ["an attachment beside its tree", { event, "a.png": changed, "a.png.obao": bao(scan).obao }, "failed"],
  ])("%s", async (_, files, verdict) => {
    expect(await verdictOf({ ...files, ".x": scan }, { trust: signer.hex })).toBe(verdict);
  });

  it.each([
    ["r.pdf.cose", ".x"],
    ["r.pdf.ana.cose", ".x"],
    ["r.pdf.ana.cose", "r.pdf.ana"],
  ])("the payload of %s, with the copy as %s", async (name, copy) => {
    expect(await verdictOf({ [name]: detached(producer, "r"), "r.pdf": "forged", [copy]: "r" }, { trust })).toBe(
      "failed",
    );
  });

  it("a file that an expected line names", async () => {
    const line = `${sha256("r").slice(7)}  r.pdf`;
    expect(await verdictOf({ "r.pdf": "forged", ".x": "r" }, { expect: line })).toBe("failed");
    expect(await verdictOf({ "r (1).pdf": "r" }, { expect: line })).toBe("verified");
    expect(await verdictOf({ "r.pdf": "r", "old/r.pdf": "other" }, { expect: line })).toBe("verified");
    const bundle = sealed({ a: "a" });
    expect(await verdictOf({ "b.zip": zip(bundle) }, { expect: `${sealId(bundle).slice(7)}  b.zip` })).toBe("verified");
  });

  it("while a file that only has an absent attachment's length is a guess, unless it is the only one", async () => {
    expectOutcome(
      await check({ event, changed, note: "n" }, { trust }),
      "unchecked",
      "pairing-uncertain",
      "companion-absent",
      "files-unchecked",
    );
    expect(await verdictOf({ event, changed }, { trust })).toBe("failed");
  });

  it("while files that only look related are left alone", async () => {
    const derived = { "a.tar.gz.cose": detached(producer, "gz"), "a.tar.gz": "gz", "a.tar": "tar" };
    expectOutcome(await check(derived, { trust }), "verified", "files-unchecked");
    const about = { event, [address]: scan, [`${address}.cose`]: detached(producer, scan) };
    expectOutcome(await check(about, { trust }), "verified");
    const sharing = { event, "a.png": scan, "a.obao": bao(scan).obao, "a.txt": "a caption" };
    expectOutcome(await check(sharing, { trust }), "verified", "files-unchecked");
  });
});

describe("the reader's frontier is always compared", () => {
  const rewritten = [...ledgerEvents({ count: 6, edit: (event) => ({ ...event, actor: "eve" }) })];
  const range = (all, from, to = 6) => ({
    "receipts.jsonl": linesOf(all.slice(from, to)),
    ".f": json(frontierFor(all.slice(0, from))),
  });

  describe.each([
    ["events were dropped", range(events, 4), 2, merkleRoot(events)],
    ["history was rewritten", range(rewritten, 2), 2, merkleRoot(rewritten)],
    ["history was rewritten, and the range starts later", range(rewritten, 4), 2, merkleRoot(rewritten)],
    ["history was rewritten, and the range starts earlier", range(rewritten, 1), 3, merkleRoot(rewritten)],
    ["the ledger was rolled back", range(events, 1, 3), 5, merkleRoot(events.slice(0, 3))],
    ["the whole ledger was rolled back", { l: linesOf(events.slice(0, 3)) }, 5, merkleRoot(events.slice(0, 3))],
    ["the ledger was rolled back and cut", { l: linesOf(events.slice(0, 3)).slice(0, -9) }, 5, root],
  ])("where %s", (_, bundle, audited, id) => {
    const own = { "jan.json": json(frontierFor(events.slice(0, audited))) };

    it("there is no pass, whatever the bundle's own frontier says", async () => {
      expect(await verdictOf({ ...under("feb/", bundle), ...own }, { expect: id })).toMatch(/failed|unchecked/);
    });

    it.each(["evidence", "none"])("nor under its sealer's key, with inside %s", async (inside) => {
      const files = { "feb.zip": zip(sealed(bundle, [ana])), ...own };
      expect(await verdictOf(files, { trust: ana.pem, inside })).toMatch(/failed|unchecked/);
    });
  });

  it("and a second range that satisfies it draws a warning", async () => {
    const bundle = sealed({ "a.jsonl": linesOf(events.slice(2, 3)), ...under("b/", range(rewritten, 4)) }, [ana]);
    const files = { "feb.zip": zip(bundle), "jan.json": json(frontierFor(events.slice(0, 2))) };
    expectOutcome(await check(files, { trust: ana.pem }), "verified", "reference-unresolved");
  });

  it("while old frontiers that were sealed with a range are just files", async () => {
    const bundle = sealed({ ...range(events, 4), "old.json": json(frontierFor(events.slice(0, 2))) }, [ana]);
    expectOutcome(await check(bundle, { trust: ana.pem, strict: true }), "verified");
  });
});

describe("a statement whose subjects are tied", () => {
  const files = { "receipts.jsonl": ledger, "receipts.jsonl.cose": detached(forger, ledger) };

  it("takes nothing away, and is itself listed as unchecked", async () => {
    expect(await check(files, { expect: root })).toMatchObject({
      verdict: "verified",
      parts: [{ format: "sentinel" }],
      uncheckedFiles: ["receipts.jsonl.cose"],
    });
  });

  it("excuses nothing in them", async () => {
    const other = kristal.kristalKey("key-2");
    const plain = kristal.kristalExchange();
    const e = json(kristal.signed(plain, kristal.digestSignature(plain), kristal.digestSignature(plain, other)));
    expect(await verdictOf({ e, "e.cose": detached(forger, e) }, { trust: kristal.kristalKey().jwk })).toBe(
      "untrusted",
    );
  });

  it("does not make a tar that is also a script pass for the file in it", async () => {
    const data = tar({ "install.sh": "echo", "install.sh.cose": detached(forger, "echo") });
    expect(isPass(await verify({ name: "install.sh", data }, { expect: sha256("echo") }))).toBe(false);
  });
});

describe("once a digest is met, other files are not covered, not changed", () => {
  const files = { a: "a", b: "b", c: "c" };

  it.each([
    ["a folder", named(files)],
    ["a ZIP", { name: "r.zip", data: zip(files) }],
  ])("in %s", async (_, input) => {
    expect(await verify(input, { expect: sha256("a") })).toMatchObject({
      verdict: "verified",
      uncheckedFiles: ["b", "c"],
    });
    expect((await verify(input, { expect: [sha256("a"), sha256("z")] })).verdict).toBe("untrusted");
  });

  it("and the digest of an archive covers all that is in it", async () => {
    const archive = zip({ ...under("b/", sealed({ a: "a" })), README: "r" });
    expectOutcome(await verify(archive, { expect: sha256(archive) }), "verified");
  });

  it("and the digest of one sealed file is named as that", async () => {
    const report = await verify(zip(sealed(files)), { expect: sha256("a") });
    expect([report.verdict, codesOf(report)]).toEqual(["untrusted", ["expect-unmet"]]);
    expect(messagesOf(report)).toContain('"a" alone');
  });
});

describe("a listing that may be incomplete", () => {
  const bundle = sealed({ a: "a", ".gitignore": "x" }, [ana]);
  const options = { trust: ana.pem, unseen: ["links", "dot-files"] };

  it("never says that nothing was added, unless the files came in an archive", async () => {
    const loose = await check(bundle, options);
    expect([loose.verdict, codesOf(loose)]).toEqual(["verified", ["listing-incomplete"]]);
    expect(loose.parts[0].covered.join()).not.toContain("added");
    expect(loose.parts[0].notCovered[0]).toMatch(/symbolic links or files whose names start with a dot were added/);
    expect((await verify(zip(bundle), options)).parts[0].covered.join()).toContain("no file was added");
  });

  it("leaves a file that may only be hidden unchecked, and fails any other that is missing", async () => {
    const hidden = { ...bundle, ".gitignore": undefined };
    const report = await check(hidden, options);
    expectOutcome(report, "unchecked", "file-unseen");
    expect(messagesOf(report)).toContain("Drop the ZIP");
    expect(await verdictOf(hidden, { ...options, unseen: ["links"] })).toBe("failed");
    expect(await verdictOf({ ...bundle, a: undefined }, options)).toBe("failed");
    expect(await verdictOf({ ...bundle, a: undefined }, { ...options, unseen: ["unusual-names"] })).toBe("unchecked");
    expect((await verify(zip(named(hidden)), options)).verdict).toBe("failed");
  });
});
