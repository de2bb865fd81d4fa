import { describe, expect, it } from "vitest";
import { inspect, verify } from "../../src/node.ts";
import { streamOf, tarGz, zip } from "../support/archives.ts";
import { flipped, noise } from "../support/bytes.ts";
import { cbor, coseKey, headers, join, Raw, sign1 } from "../support/cose.ts";
import { verifyEveryWay } from "../support/every-way.ts";
import { listOf } from "../support/lists.ts";
import { detached } from "../support/producers.ts";
import { codesOf, isPass, messagesOf } from "../support/report.ts";
import { named, sealed, sealKey, sha256 } from "../support/seal.ts";
import { asResponse, certify, newAuthority, newKey, request, TSA, withOpenssl } from "../support/timestamps.ts";

const authority = newAuthority();
const { roots } = authority;
const TIME = "2024-09-18T12:00:00Z";
const stamp = (data, changes) => asResponse(authority.stampAt(Buffer.from(data), TIME, changes));
const run = (files, anchors) => verify(named(files), { roots, threads: 1, ...anchors });
const timeOf = (covers, trusted = true) => ({ time: TIME, authority: "Example Time", trusted, covers });
const partOf = ({ parts }, format) => parts.find((part) => part.format === format);
const BY_THEN = { before: "2024-09-19" };
const key = coseKey("Ed25519");

describe("a timestamp of a file", () => {
  const files = { "a.txt": "first", "a.txt.tsr": stamp("first") };

  it("gives its time, vouches for nothing, and says that revocation is not checked", async () => {
    const report = await verifyEveryWay(files, { roots, ...BY_THEN });
    expect(report).toMatchObject({ verdict: "intact", findings: [], uncheckedFiles: [] });
    expect(report.parts).toMatchObject([
      { format: "timestamp", path: "a.txt.tsr", signers: [], times: [timeOf("content")] },
    ]);
    expect(report.parts[0].notCovered.join()).toMatch(/revoked/);
    expect((await run(files, { before: "2024-09-18T11:59:59Z" })).verdict).toBe("untrusted");
  });

  it.each([[{}], [{ bare: true }], [{ hash: "sha384" }]])(
    "from OpenSSL with %o is known under any name",
    async (options) => {
      const report = await run({ "a.txt": "first", "b.txt": "second", reply: authority.stamp("first", options) });
      expect([report.verdict, report.uncheckedFiles, report.parts[0].times[0].trusted]).toEqual([
        "intact",
        ["b.txt"],
        true,
      ]);
    },
  );

  it("is only a claim from an unknown authority", async () => {
    const report = await run({ ...files, "root.pem": roots }, { roots: [] });
    expect(report).toMatchObject({ verdict: "intact", parts: [{ times: [timeOf("content", false)] }] });
    expect(codesOf(report)).toContain("authority-unknown");
    expect((await run(files, { roots: [], ...BY_THEN })).verdict).toBe("untrusted");
  });

  it("notes a certificate that has since expired, and gives the same report on any later day", async () => {
    const signer = certify("/CN=Brief", authority.root, TSA, { to: "20250101000000Z" });
    const brief = { ...files, "a.txt.tsr": stamp("first", { signer, carried: [signer] }) };
    expect(codesOf(await run(brief, { at: "2025-01-01T00:00:00Z" }))).toEqual([]);
    expect(await run(brief, { at: "2025-01-01T00:00:01Z", strict: true })).toMatchObject({
      verdict: "intact",
      findings: [{ code: "key-expired", message: expect.stringContaining("2025-01-01") }],
    });
    expect(await run(brief, { at: "2026-01-01" })).toEqual(await run(brief, { at: "2027-01-01" }));
  });

  it("warns of a weak imprint", async () => {
    expect(codesOf(await run({ ...files, "a.txt.tsr": stamp("first", { imprintHash: "sha1" }) }))).toEqual([
      "hash-weak",
    ]);
  });

  it("follows the roots when they change", async () => {
    const inspection = await inspect(named(files), { threads: 1 });
    const trusted = async (anchors) => (await inspection.judge(anchors)).parts[0].times[0].trusted;
    expect([await trusted({}), await trusted({ roots }), await trusted({})]).toEqual([false, true, false]);
    await inspection.close();
  });

  it("has its hash computed as a later file of a stream passes", async () => {
    const data = noise(300_000);
    const archive = tarGz({ "a.tsr": stamp(data, { imprintHash: "sha512" }), "b.bin": data });
    const report = await verify({ name: "x", data: streamOf(archive, 9000) }, { roots, limits: { heldBytes: 20_000 } });
    expect([report.verdict, report.findings]).toEqual(["intact", []]);
  });
});

describe("pairing", () => {
  const token = stamp("first");

  it.each([
    ["its namesake has changed", { "a.txt": "other", "a.txt.tsr": token }, "failed"],
    [
      "its namesake has changed, beside a genuine copy",
      { "a.txt": "other", "b.txt": "first", "a.txt.tsr": token },
      "failed",
    ],
    ["the only other file has changed", { "a.txt": "other", "a.tsr": token }, "failed"],
    ["a labelled file has changed", { "a.txt": "other", "b.txt": "b", "a.txt.acme.tsr": token }, "failed"],
    ["a renewed token has been replaced", { "a.txt": "first", "a.tsr": token, "a.tsr.tsr": stamp("other") }, "failed"],
    ["a changed file has nearly its name", { "a (1).txt": "other", "b.txt": "first", "a.txt.tsr": token }, "unchecked"],
    ["a changed file has its label", { "a.txt": "other", "b.txt": "first", "a.txt.acme.tsr": token }, "unchecked"],
    ["a browser has renamed its file", { "a (1).txt": "first", "a.txt.tsr": token }, "intact"],
    ["neither of two files fits", { "a.txt": "other", "b.txt": "b", "c.tsr": token }, "unchecked"],
    ["it is of a signature that is absent", { list: "other", "list.sig.tsr": token }, "unchecked"],
    ["the only file is another token's", { "a.txt": "first", "a.txt.tsr": token, "b.txt.tsr": stamp("b") }, "intact"],
    [
      "a token was taken out of the response",
      { "a.txt": "first", "a.tsr": token, "a.tsr.tst": authority.stampAt("first", TIME) },
      "intact",
    ],
    ["it is named after its request", { "a.txt": "first", "a.tsq": request("first"), "a.tsq.tsr": token }, "intact"],
    ["it carries no certificate", { "a.txt": "first", "a.txt.tsr": stamp("first", { carried: [] }) }, "unchecked"],
    ["it is cut short", { "a.txt": "first", "a.txt.tsr": token.subarray(0, 900) }, "failed"],
    ["it is forged and alone", { "a.tsr": stamp("first", { key: newKey() }) }, "failed"],
  ])("where %s", async (_, files, verdict) =>
    expect((await (verdict === "unchecked" ? run : verifyEveryWay)(files, { roots })).verdict).toBe(verdict),
  );

  it("says when line endings explain a change", async () => {
    expect(codesOf(await run({ "a.txt": "a\r\n", "a.txt.tsr": stamp("a\n") }))).toEqual([
      "digest-mismatch",
      "text-converted",
    ]);
  });

  it("shows the digest of an absent file, for which a subject can stand in", async () => {
    const alone = await run({ "a.tsr": token });
    expect([alone.verdict, messagesOf(alone)]).toEqual(["unchecked", expect.stringContaining(sha256("first"))]);
    const report = await run({ "a.tsr": token }, { subject: sha256("first"), ...BY_THEN });
    expect([report.verdict, codesOf(report), report.parts[0].times]).toEqual([
      "intact",
      ["subject-unread"],
      [timeOf("content")],
    ]);
    expect(isPass(await run({ "a.tsr": token }, { subject: sha256("other") }))).toBe(false);
    expect(isPass(await run({ "a.tsr": token }, { expect: sha256("first") }))).toBe(false);
    expect((await run({ a: "other", "a.tsr": token }, { subject: sha256("first") })).verdict).toBe("failed");
  });

  it("dates the members of an archive, and the files of a seal through its manifest", async () => {
    const listed = { "a.txt": "first" };
    const archive = zip({ ...listed, SHA256SUMS: listOf(listed) });
    const bundle = sealed(listed, [sealKey(1)]);
    const [, manifest] = Object.entries(bundle).find(([name]) => name.endsWith("manifest.cbor"));
    for (const [format, files] of [
      ["checksums", { "x.zip": archive, reply: stamp(archive) }],
      ["seal", { "x.zip": zip(bundle), reply: stamp(manifest) }],
    ]) {
      const report = await run(files, BY_THEN);
      expect([report.verdict, partOf(report, format).times]).toEqual(["intact", [timeOf("content")]]);
    }
  });

  it("dates a signature only if it is of that signature", async () => {
    const files = { "a.txt": "first", "a.txt.cose": detached(key, "first") };
    const anchors = { trust: key.jwk, ...BY_THEN };
    expect((await run({ ...files, reply: stamp(files["a.txt.cose"]) }, anchors)).verdict).toBe("verified");
    expect((await run({ ...files, reply: token }, anchors)).verdict).toBe("untrusted");
  });

  it("lets a trusted stamp date an unknown authority's", async () => {
    const inner = newAuthority("Unknown").stampAt("first", "2021-01-01T00:00:00Z");
    const files = { "a.txt": "first", "a.tst": inner, reply: stamp(inner) };
    expect((await run(files, BY_THEN)).verdict).toBe("intact");
    expect((await run(files, { before: "2022-01-01" })).verdict).toBe("untrusted");
  });
});

describe("what is no timestamp", () => {
  it("a request is named, and takes nothing away from its reply", async () => {
    const files = { "a.txt": "first", "a.txt.tsq": request("first") };
    const alone = await run(files);
    expect([alone.verdict, messagesOf(alone)]).toEqual([
      "unchecked",
      expect.stringMatching(/a request for a timestamp/),
    ]);
    expect((await run({ ...files, "a.txt.tsr": stamp("first") })).verdict).toBe("intact");
  });

  it("a refusal gives the authority's reason", async () => {
    const report = await run({ "a.txt": "first", "a.txt.tsr": authority.stamp("first", { hash: "sha3-512" }) });
    expect([report.verdict, messagesOf(report)]).toEqual([
      "unchecked",
      expect.stringMatching(/does not accept the hash/),
    ]);
  });

  it("a CMS signature of a token, a certificate and a key are just files", async () => {
    const { pem, keyPem, der, key: privateKey } = authority.signer;
    const cms = withOpenssl({ pem, keyPem, data: stamp("first") }, (openssl) =>
      openssl(..."cms -sign -binary -nodetach -in data -signer pem -inkey keyPem -outform DER".split(" ")),
    );
    const files = { cms, der, key: privateKey.export({ type: "pkcs8", format: "der" }), "0.txt": "0 is a digit" };
    expect(codesOf(await run(files))).toEqual(["format-unknown"]);
  });
});

describe("a timestamp in COSE", () => {
  const payload = Buffer.from("reading 42");
  const token = (data, changes) => authority.stampAt(data, TIME, changes);
  const ofPayload = (value, more = [], options = {}) =>
    sign1(key, payload, { header: headers([1, -8], ...more, [269, value]), ...options });
  const signature = sign1(key, payload).subarray(-66);
  const ofSignature = (value) => sign1(key, payload, { unprotected: headers([270, value]) });
  const judge = (message, anchors, files) => run({ "m.cose": message, ...files }, { trust: key.jwk, ...anchors });

  it("of the payload does not date the signature", async () => {
    for (const [options, files] of [[], [{ detached: true }, { m: payload }]]) {
      const message = ofPayload(token(payload), [[2, [269]]], options);
      expect(await judge(message, {}, files)).toMatchObject({
        verdict: "verified",
        parts: [{ times: [timeOf("content")] }],
      });
      expect((await judge(message, BY_THEN, files)).verdict).toBe("untrusted");
    }
  });

  it("of the signature does", async () => {
    const report = await judge(ofSignature(token(signature)), BY_THEN);
    expect(report).toMatchObject({ verdict: "verified", findings: [], parts: [{ times: [timeOf("signature")] }] });
    expect((await judge(ofSignature(token(signature)), { ...BY_THEN, roots: [] })).verdict).toBe("untrusted");
  });

  it("of a COSE_Sign is of the whole array, and so of no signature that was added", async () => {
    const keys = [key, coseKey("Ed25519", 2)];
    const [header, none] = [cbor(headers([1, -8])), new Uint8Array()];
    const entries = keys.map((one) => [
      header,
      headers([4, one.raw]),
      one.sign(cbor(["Signature", none, header, none, payload])),
    ]);
    const message = (stamped) =>
      join([0xd8, 98], cbor([none, headers([270, token(cbor(stamped))]), payload, new Raw(cbor(entries))]));
    const anchors = { trust: keys.map(({ jwk }) => jwk), threshold: 2, ...BY_THEN };
    expect((await judge(message(entries), anchors)).verdict).toBe("verified");
    expect((await judge(message(entries.slice(0, 1)), anchors)).verdict).toBe("failed");
  });

  it.each([
    ["the payload's token under the signature's label", () => ofSignature(token(payload)), "failed"],
    ["a token of the signature without its head", () => ofSignature(token(signature.subarray(2))), "failed"],
    ["a token of another payload", () => ofPayload(token("other")), "failed"],
    ["a forged token", () => ofSignature(token(signature, { key: newKey() })), "failed"],
    ["a token with no certificate", () => ofSignature(token(signature, { carried: [] })), "verified"],
    [
      "a critical token with no certificate",
      () => ofPayload(token(payload, { carried: [] }), [[2, [269]]]),
      "unchecked",
    ],
    [
      "the payload's token unprotected",
      () => sign1(key, payload, { unprotected: headers([269, token(payload)]) }),
      "verified",
    ],
    ["text in place of a token", () => ofSignature("soon"), "verified"],
  ])("gives no time for %s", async (_, make, verdict) => {
    const report = await judge(make());
    expect([report.verdict, report.parts[0].times]).toEqual([verdict, undefined]);
    expect(messagesOf(report)).toMatch(/gives no time/);
  });
});

it("gives no other time, authority or content when any byte is changed", {
  tags: ["exhaustive"],
}, async () => {
  const rsa = newAuthority("Example Time", { key: newKey(2048), settings: { accuracy: "secs:1" } });
  const token = rsa.stamp("first");
  const judge = (bytes, content = "first") =>
    run({ "a.txt": content, "a.txt.tsr": bytes }, { roots: rsa.roots, before: "2100-01-01" });
  const [{ times }] = (await judge(token)).parts;
  expect(times).toMatchObject([{ trusted: true }]);
  let passes = 0;
  for (let at = 0; at < token.length; at++) {
    const report = await judge(flipped(token, at));
    expect(codesOf(report), `byte ${at}`).not.toContain("internal-error");
    if (!isPass(report)) continue;
    passes++;
    expect([report.parts.map((part) => part.times), report.uncheckedFiles], `byte ${at}`).toEqual([[times], []]);
    expect(isPass(await judge(flipped(token, at), "other")), `byte ${at}`).toBe(false);
  }
  // No signature covers the outer lengths, the versions, the list of digest algorithms or the letter case of the issuer's name.
  // Some 28 to 30 flips pass: which bit is flipped depends on the offset, and so on the lengths of the certificates' signatures.
  expect(passes).toBeLessThan(40);
});
