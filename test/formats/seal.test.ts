import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { verify } from "../../src/node.ts";
import { streamOf, tar, tarGz, zip } from "../support/archives.ts";
import { flipped, noise } from "../support/bytes.ts";
import { fuzz } from "../support/fuzz.ts";
import { codesOf, expectValidReport, isPass, messagesOf } from "../support/report.ts";
import { named, sealed, sealId, sealKey, sealSignature, without } from "../support/seal.ts";
import { sentinelFiles } from "../support/sentinel.ts";
import { verifiedOnlyIfWhole } from "../support/unpack.ts";

const [ana, ben, stranger] = [1, 2, 3].map(sealKey);
const video = noise(400_000);
const files = { "video.mp4": video, "notes/é.txt": "one\ntwo\n", empty: "" };
const bundle = sealed(files, [ana]);
const manifest = bundle["SEAL/manifest.cbor"];
const check = (content, anchors = { trust: ana.pem }) => verify(named(content), anchors);
const treeName = Object.keys(bundle).find((name) => name.endsWith(".obao4"));

describe("an untouched seal", () => {
  it("is verified under its key or id, intact under none, and untrusted under others", async () => {
    const report = await check(bundle);
    expectValidReport(report);
    expect(report).toMatchObject({ verdict: "verified", findings: [], uncheckedFiles: [] });
    expect(report.parts).toMatchObject([
      { format: "seal", path: "", id: sealId(bundle), records: 3, signers: [{ trusted: true }] },
    ]);
    expect((await check(bundle, { expect: sealId(bundle) })).verdict).toBe("verified");
    expect(await check(bundle, {})).toMatchObject({ verdict: "intact", parts: [{ signers: [{ trusted: false }] }] });
    expect(await check(bundle, { trust: stranger.pem })).toMatchObject({
      verdict: "untrusted",
      findings: [{ code: "signer-untrusted" }],
    });
  });

  it("counts distinct trusted signers against the threshold", async () => {
    const trust = [ana.pem, ben.pem, ana.raw.toString("hex")];
    const copied = { ...sealed(files, [ana, stranger]), "SEAL/signatures/copy.cose": sealSignature(manifest, ana) };
    expect((await check(sealed(files, [ana, ben]), { trust, threshold: 2 })).verdict).toBe("verified");
    expect(messagesOf(await check(copied, { trust, threshold: 2 }))).toMatch(
      /signed by 1 of the trusted keys, and 2 are/,
    );
  });

  it("is untrusted once its signature is stripped, or replaced by a stranger's", async () => {
    expect((await check(sealed(files))).verdict).toBe("untrusted");
    expect((await check(sealed({ ...files, empty: "filled" }, [stranger]))).verdict).toBe("untrusted");
  });
});

describe("changed content", () => {
  it("is located to its 16 KiB group, neighbours merged", async () => {
    const report = await check({ ...bundle, "video.mp4": flipped(video, 20_000, 40_000, 399_999) });
    expect(report.verdict).toBe("failed");
    expect(report.findings).toMatchObject([
      { code: "chunk-mismatch", part: 0, path: "video.mp4", range: [16384, 49152] },
      { code: "chunk-mismatch", path: "video.mp4", range: [393216, 400000] },
    ]);
  });

  it.each([
    ["a small file edited", { "notes/é.txt": "one\nTWO\n" }, ["chunk-mismatch"]],
    ["an empty file filled", { empty: "x" }, ["size-mismatch", "digest-mismatch"]],
    ["a file cut at a group's end", { "video.mp4": video.subarray(0, 32768) }, ["size-mismatch", "chunk-mismatch"]],
    ["a file extended", { "video.mp4": Buffer.concat([video, video]) }, ["size-mismatch", "chunk-mismatch"]],
    [
      "line endings converted",
      { "notes/é.txt": "one\r\ntwo\r\n" },
      ["size-mismatch", "chunk-mismatch", "text-converted"],
    ],
    ["a file added", { "notes/new": "" }, ["file-added", "files-unchecked"]],
    ["a file hidden in SEAL", { "SEAL/trees/x.exe": "x" }, ["file-added", "files-unchecked"]],
    [
      "a tree that belongs to no file",
      { [`SEAL/trees/${"0".repeat(64)}.obao4`]: "x" },
      ["file-added", "files-unchecked"],
    ],
    [
      "a file and its tree changed",
      { "video.mp4": flipped(video, 1), [treeName]: "x" },
      ["digest-mismatch", "tree-unusable"],
    ],
  ])("fails with %s", async (_, change, codes) => {
    const report = await check({ ...bundle, ...change });
    expect([report.verdict, codesOf(report)]).toEqual(["failed", codes]);
  });

  it("fails with a file renamed, and says that it was", async () => {
    const report = await check({ ...without(bundle, "video"), "film.mp4": video });
    expect(codesOf(report)).toEqual(["file-missing", "file-added", "file-renamed", "files-unchecked"]);
    expect(messagesOf(report)).toContain('the missing "video.mp4"');
  });

  it("fails with its manifest removed, and does not pass with everything else removed", async () => {
    expect(await check(without(bundle, "manifest"))).toMatchObject({
      verdict: "failed",
      findings: { 0: { code: "file-missing" } },
    });
    expect(isPass(await check({ "SEAL/manifest.cbor": manifest }, { expect: sealId(bundle) }))).toBe(false);
  });

  it("names a Git LFS pointer that stands where a sealed file should", async () => {
    const pointer = "version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 400000\n";
    expect(messagesOf(await check({ ...bundle, "video.mp4": pointer }))).toContain("Git LFS pointer");
  });
});

describe("aids and litter only warn, unless the check is strict", () => {
  it.each([
    ["a missing tree", without(bundle, "obao4"), "tree-unusable"],
    ["a damaged tree", { ...bundle, [treeName]: flipped(bundle[treeName], 900) }, "tree-unusable"],
    [
      "litter",
      { ...bundle, ".DS_Store": "x", "notes/Thumbs.db": "x", "SEAL/signatures/._a.cose": "x", "__MACOSX/a": "x" },
      "system-litter",
    ],
    [
      "an unsigned header",
      { ...bundle, "SEAL/signatures/b.cose": sealSignature(manifest, ben, { unprotected: [[9, 1]] }) },
      "content-uncovered",
    ],
  ])("%s", async (_, content, code) => {
    expect(await check(content)).toMatchObject({ verdict: "verified", findings: [{ code, severity: "warning" }] });
    expect((await check(content, { trust: ana.pem, strict: true })).verdict).toBe("failed");
  });
});

describe("a further signature rules out a pass if it is", () => {
  it.each([
    ["made for another seal", sealSignature(sealed({ a: "a" })["SEAL/manifest.cbor"], ben), "failed"],
    ["made without the seal's additional data", sealSignature(manifest, ben, { aad: "" }), "failed"],
    ["carrying a payload", sealSignature(manifest, ben, { payload: manifest }), "failed"],
    ["naming another key", sealSignature(manifest, ben, { headers: [[4, stranger.raw]] }), "failed"],
    [
      "marking an unknown header critical",
      sealSignature(manifest, ben, {
        headers: [
          [2, [99]],
          [99, 1],
        ],
      }),
      "failed",
    ],
    ["empty", "", "failed"],
    ["of an unknown algorithm", sealSignature(manifest, ben, { headers: [[1, -257]] }), "unchecked"],
  ])("%s", async (_, signature, verdict) => {
    const report = await check({ ...bundle, "SEAL/signatures/b.cose": signature });
    expect(report).toMatchObject({ verdict, findings: [{ path: "SEAL/signatures/b.cose" }] });
  });
});

describe("a signed manifest does not pass if it", () => {
  const renamed = (path) => (m) => ({ ...m, files: [{ ...m.files[0], path }] });
  it.each([
    ["is out of order", (m) => ({ ...m, files: m.files.reverse() }), "syntax-invalid"],
    ["repeats a path", (m) => ({ ...m, files: [m.files[0], m.files[0]] }), "syntax-invalid"],
    ["has a further member", (m) => ({ ...m, zzzzzz: 1 }), "syntax-invalid"],
    ["is of a later version", (m) => ({ ...m, type: "cupel/seal/v2" }), "feature-unsupported"],
    ["lists nothing", (m) => ({ ...m, files: [] }), "nothing-to-verify"],
    ["climbs out of its folder", renamed("../a"), "name-unsafe"],
    ["lists a file in SEAL", renamed("SEAL/a"), "name-unsafe"],
    ["lists colliding names", (m) => ({ ...m, files: [{ ...m.files[0], path: "A" }, m.files[0]] }), "name-unsafe"],
  ])("%s", async (_, edit, code) => {
    const report = await check(sealed({ a: "a", b: "b" }, [ana], edit));
    expect([isPass(report), codesOf(report)[0]]).toEqual([false, code]);
  });
});

describe("a manifest too long to be held as entries, or to be copied for its signature", () => {
  const nameOf = (index) => `${"folder/".repeat(100)}${"page".repeat(50)}-${1000 + index}`;
  const pages = Object.fromEntries(Array.from({ length: 2400 }, (_, index) => [nameOf(index), `page ${index}`]));
  const long = sealed(pages, [ana]);
  const bytes = long["SEAL/manifest.cbor"];
  const signature = Object.keys(long).find((name) => name.endsWith(".cose"));
  const last = nameOf(2399);
  const endingIn = (path) => sealed(pages, [ana], (m) => ({ ...m, files: [...m.files, { ...m.files[0], path }] }));

  it("is verified", async () => {
    expect(bytes.length).toBeGreaterThan(2 ** 21);
    expect(await check(long)).toMatchObject({ verdict: "verified", parts: [{ id: sealId(long), records: 2400 }] });
  });

  it.each([
    ["its last file changed", () => ({ ...long, [last]: "page 0000" }), "chunk-mismatch"],
    ["its last file removed", () => ({ ...long, [last]: undefined }), "file-missing"],
    ["a name out of order at its end", () => endingIn("a"), "syntax-invalid"],
    ["a colliding name at its end", () => endingIn(`${last}.`), "name-unsafe"],
    [
      "a signature on other bytes",
      () => ({ ...long, [signature]: sealSignature(flipped(bytes, bytes.length - 1), ana) }),
      "signature-invalid",
    ],
  ])("fails with %s", async (_, changed, code) => {
    const report = await check(changed());
    expect([report.verdict, codesOf(report)[0]]).toEqual(["failed", code]);
  });
});

it("locates damage in a sealed ledger that lies in a tar.gz, whose BLAKE3 is computed late", async () => {
  const honest = sealed(sentinelFiles({ count: 400 }), [ana]);
  const changed = { ...honest, "receipts.jsonl": flipped(honest["receipts.jsonl"], 150_000) };
  for (const content of [honest, changed]) {
    const report = await verify(tarGz(content), { trust: ana.pem, limits: { heldBytes: 80_000 } });
    expect(report.parts[0]).toEqual((await check(content)).parts[0]);
    expect(report.findings[0]?.range).toEqual(content === changed ? [147_456, 163_840] : undefined);
  }
});

it("passes any honest folder, and no edit, drop, repeat, swap or cut of its files", async () => {
  const contents = fc.uniqueArray(fc.integer({ min: 1, max: 40_000 }), { minLength: 2, maxLength: 4 });
  await fuzz(
    fc.asyncProperty(contents, fc.nat(), fc.constantFrom(named, zip, tar, tarGz), async (sizes, n, pack) => {
      const honest = sealed(Object.fromEntries(sizes.map((size, i) => [`d${i % 2}/f${i}`, noise(size, i + 1)])), [ana]);
      const [a, b] = [honest["d0/f0"], honest["d1/f1"]];
      const verdictOf = async (content) => (await verify(pack(content), { trust: ana.pem })).verdict;
      expect(await verdictOf(honest)).toBe("verified");
      expect(await verdictOf({ ...honest, "d0/.DS_Store": noise(n % 99) })).toBe("verified");
      for (const changed of [
        { ...honest, "d0/f0": flipped(a, n % a.length) },
        without(honest, "d0/f0"),
        { ...honest, "d0/copy": a },
        { ...honest, "d0/f0": b, "d1/f1": a },
        { ...honest, "d0/f0": a.subarray(0, n % a.length) },
      ]) {
        expect(await verdictOf(changed)).toBe("failed");
      }
    }),
    30,
  );
});

describe("with a bit flipped in every byte, or cut at every length", () => {
  const small = sealed({ "a.txt": "the first file", "b/c.txt": "the second file" }, [ana]);

  it("no file of a seal is verified", async () => {
    for (const [name, data] of Object.entries(small)) {
      for (let at = 0; at < data.length; at++) {
        for (const changed of [flipped(data, at), data.subarray(0, at)]) {
          expect((await check({ ...small, [name]: changed })).verdict, `${name} at ${at}`).not.toBe("verified");
        }
      }
    }
  });

  const deflated = (content) => zip(named(content).map((entry) => ({ ...entry, deflate: true })));

  it.each([
    ["ZIP", zip],
    ["deflated ZIP", deflated],
    ["tar", (content) => tar(content).subarray(0, -512)],
    ["tar.gz", tarGz],
  ])(
    "a %s is verified only where its files are unchanged, and a stream gets the same report",
    { tags: "exhaustive" },
    async (_, pack) => {
      const archive = pack(small);
      for (let at = 0; at < archive.length; at++) {
        expect(isPass(await verify(archive.subarray(0, at), { trust: ana.pem })), `cut at ${at}`).toBe(false);
        const report = await verifiedOnlyIfWhole(flipped(archive, at), { trust: ana.pem }, small);
        expect(codesOf(report), `flipped at ${at}`).not.toContain("internal-error");
        expect(await verify(streamOf(flipped(archive, at), 211), { trust: ana.pem }), `flipped at ${at}`).toEqual(
          report,
        );
      }
      // A gzip checksum catches a flip in the packed bytes, but not one made before packing.
      for (const name of ["a.txt", "b/c.txt"]) {
        for (let at = 0; at < small[name].length; at++) {
          const report = await verify(pack({ ...small, [name]: flipped(small[name], at) }), { trust: ana.pem });
          expect(report).toMatchObject({ verdict: "failed", findings: [{ code: "chunk-mismatch", path: name }] });
        }
      }
    },
  );
});
