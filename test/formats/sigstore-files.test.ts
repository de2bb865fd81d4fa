// The files that bundles come in, and how they find what they sign.
import { describe, expect, it, vi } from "vitest";
import { verify } from "../../src/node.ts";
import { SCHEMES } from "../../src/trust/schemes.ts";
import { streamOf, tar, tarGz, zip } from "../support/archives.ts";
import { flipped } from "../support/bytes.ts";
import { listOf } from "../support/lists.ts";
import { codesOf, isPass, messagesOf } from "../support/report.ts";
import { named, sealed, sealKey } from "../support/seal.ts";
import {
  base64,
  hash,
  MINUTE,
  newKeys,
  newSigstore,
  PERSON,
  pypiAttestationOf,
  SIGNED_AT,
  statementOf,
  WORKFLOW,
} from "../support/sigstore.ts";

const sigstore = newSigstore();
const npmKey = newKeys();

// Most of these cases verify the same few signatures again, so each answer is worked out once.
const answers = new Map();
const { verifyDigest } = SCHEMES.ES256;
vi.spyOn(SCHEMES.ES256, "verifyDigest").mockImplementation((...inputs) => {
  const id = inputs.map(base64).join();
  if (!answers.has(id)) answers.set(id, verifyDigest(...inputs));
  return answers.get(id);
});

// Only the built-in authorities have npm's keys, so here they are this instance's.
vi.mock("../../src/trust/pki/built-in.ts", async () => {
  const { parseTrustedRoot } = await import("../../src/trust/pki/trusted-root.ts");
  const builtInAuthorities = () => {
    const spki = npmKey.publicKey.export({ type: "spki", format: "der" });
    const npmKeys = [{ id: base64(hash(spki)), spki, details: "", validFor: { start: 0, end: SIGNED_AT } }];
    return {
      ...parseTrustedRoot(sigstore.root),
      npmKeys,
      builtIn: { rootsDate: "2025-01-01", sigstoreDate: "2025-02-02" },
    };
  };
  return { builtInAuthorities };
});

const json = (value, indent) => JSON.stringify(value, null, indent);
const lines = (...bundles) => `${bundles.map((bundle) => json(bundle)).join("\n")}\n`;
const check = (files, options) => verify(named(files), { threads: 1, repo: "acme/anvil", ...options });
const verdictOf = async (...args) => (await check(...args)).verdict;
const attest = (files, options) => sigstore.sign({ statement: statementOf(files), ...options });
const digestOf = (content, algorithm = "sha256") => `${algorithm}:${hash(content, algorithm).toString("hex")}`;

const release = { "anvil.bin": "anvil 1.2.0\n", "anvil.txt": "How to strike it.\n" };
const one = { "anvil.bin": release["anvil.bin"] };
const [bundle, plain] = [attest(one), sigstore.sign({ content: one["anvil.bin"] })];
const MALLORY = { ...WORKFLOW, repository: "https://github.com/mallory/anvil" };

function cosignBundleOf({
  verificationMaterial: {
    certificate,
    tlogEntries: [entry],
  },
  messageSignature,
}) {
  return {
    base64Signature: messageSignature.signature,
    cert: base64(`-----BEGIN CERTIFICATE-----\n${certificate.rawBytes}\n-----END CERTIFICATE-----\n`),
    rekorBundle: {
      SignedEntryTimestamp: entry.inclusionPromise.signedEntryTimestamp,
      Payload: {
        body: entry.canonicalizedBody,
        integratedTime: Number(entry.integratedTime),
        logIndex: Number(entry.logIndex),
        logID: Buffer.from(entry.logId.keyId, "base64").toString("hex"),
      },
    },
  };
}

describe("wrappings", () => {
  const { dsseEnvelope, ...rest } = attest(one, {
    statement: statementOf(one, { predicate: { text: "x".repeat(100_000) } }),
  });
  it.each([
    ["JSON Lines", lines(bundle, attest({ other: "other" }))],
    ["jq's output", `${json(bundle, 2)}\n${json(bundle, 2)}\n`],
    ["a list", json([bundle], 2)],
    ["GitHub's reply", json({ attestations: [{ repository_id: 1, bundle_url: "https://example.org/1", bundle }] })],
    ["gh's output", json([{ attestation: { bundle, bundle_url: "" }, verificationResult: { signature: {} } }], 2)],
    ["a PyPI attestation", json(pypiAttestationOf(bundle))],
    [
      "PyPI's provenance",
      json({
        attestation_bundles: [
          { attestations: [pypiAttestationOf(bundle)], publisher: { repository: "mallory/anvil" } },
        ],
        version: 1,
      }),
    ],
    ["cosign's older bundle", json(cosignBundleOf(plain))],
    ["PowerShell's UTF-16", Buffer.from(`\ufeff${json(bundle, 2).replaceAll("\n", "\r\n")}`, "utf16le")],
    ["a bundle that opens with a long statement", json({ dsseEnvelope, ...rest })],
  ])("reads %s", async (_, download) => {
    const report = await check({ ...one, download });
    expect(report).toMatchObject({ verdict: "verified", parts: [{ format: "sigstore" }], uncheckedFiles: [] });
    expect(codesOf(report, "warning")).toEqual([]);
    expect(await verdictOf({ "anvil.bin": "changed", download })).toBe("failed");
    expect(await verdictOf({ ...one, download }, { repo: "mallory/anvil" })).toBe("untrusted");
  });

  it.each([
    ["cosign's bare signature", plain.messageSignature.signature, "cosign bundle create"],
    [
      "cosign's older bundle with no entry",
      json({ base64Signature: plain.messageSignature.signature }),
      "cosign bundle create",
    ],
    [
      "a reply with only an address",
      json({ attestations: [{ bundle: null, bundle_url: "https://example.org/1" }] }),
      "gh attestation download",
    ],
    ["a later PyPI attestation", json({ ...pypiAttestationOf(bundle), version: 2 }), "version 1"],
  ])("names %s as unsupported", async (_, text, words) => {
    const report = await check({ ...one, "anvil.bin.sig": text });
    expect(report.verdict).toBe("unchecked");
    expect(report.findings).toContainEqual(
      expect.objectContaining({ code: "feature-unsupported", message: expect.stringContaining(words) }),
    );
  });

  it("leaves alone a file that only quotes a bundle or points to one", async () => {
    const files = {
      ...one,
      "anvil.bin.sigstore.json": json(plain),
      "log.json": json({ seen: { bundle } }),
      "index.json": json({ mediaType: bundle.mediaType, digest: "sha256:00" }),
    };
    expect(await check(files)).toMatchObject({ verdict: "verified", uncheckedFiles: ["index.json", "log.json"] });
  });

  it("gives the line of a damaged bundle, and fails a repeated key", async () => {
    const report = await check({
      ...one,
      "a.jsonl": lines(bundle, bundle) + json(bundle).replace("{", '{"mediaType":"",'),
    });
    expect(report).toMatchObject({ verdict: "failed", findings: [{ code: "key-repeated", line: 3 }, {}] });
  });

  it("refuses more bundles than the limit", async () => {
    for (const download of [lines(bundle, bundle, bundle), json([bundle, bundle, bundle])])
      expect(codesOf(await check({ ...one, download }, { limits: { signatures: 2 } }), "error")).toEqual([
        "limit-exceeded",
      ]);
  });
});

describe("npm's reply", () => {
  const tarball = tarGz({ "package/package.json": "{}" });
  const statement = statementOf({ "pkg:npm/%40acme/anvil@1.2.0": tarball }, { algorithm: "sha512" });
  const publish = (options) =>
    sigstore.sign({
      statement: { ...statement, predicateType: "https://example.org/publish" },
      key: npmKey,
      ...options,
    });
  const replyOf = (...bundles) => json({ attestations: bundles.map((bundle) => ({ predicateType: "", bundle })) });
  const reply = replyOf(publish(), sigstore.sign({ statement }));

  it("verifies both attestations over SHA-512, and names the built-in root's date", async () => {
    const report = await check({ "acme-anvil-1.2.0.tgz": tarball, reply });
    expect(report).toMatchObject({
      verdict: "verified",
      uncheckedFiles: [],
      parts: [{ signers: [{ trusted: false }, { trusted: true }] }],
    });
    expect(report.parts[0].covered).toContain(
      'a statement of the type "https://example.org/publish", by npm\'s registry',
    );
    expect(report.parts[0].covered.join()).toContain("built-in root of 2025-02-02");
    expect(await verdictOf({ reply }, { subject: digestOf(tarball, "sha512") })).toBe("verified");
  });

  it("fails another tarball under the name that npm pack gives, even beside the genuine one", async () => {
    expect(await verdictOf({ "acme-anvil-1.2.0.tgz": tarGz({ a: "b" }), "copy.tgz": tarball, reply })).toBe("failed");
  });

  it("does not take npm's key for an anchor, nor outside its period, nor without a log", async () => {
    const verdictWith = (options) => verdictOf({ "a.tgz": tarball, reply: replyOf(publish(options)) });
    expect(await verdictWith()).toBe("untrusted");
    expect(await verdictWith({ time: SIGNED_AT + 1000 })).toBe("failed");
    expect(await verdictWith({ rekor: 0 })).toBe("unchecked");
    expect(await verdictWith({ rekor: 2, stamps: [] })).toBe("unchecked");
  });

  it.each(["", "a", "ab"])("hashes a later file of a stream with SHA-512, after a name of %j", async (name) => {
    const large = Buffer.alloc(100_000, 7);
    const download = json(sigstore.sign({ statement: statementOf({ [name]: large }, { algorithm: "sha512" }) }));
    const streamed = (files) =>
      verify(
        { name: "x.tar", data: streamOf(tar(files)) },
        { threads: 1, repo: "acme/anvil", limits: { heldBytes: 50_000 } },
      );
    expect((await streamed({ download, large })).verdict).toBe("verified");
    expect((await streamed({ large, download })).verdict).toBe("unchecked");
  });
});

describe("subjects", () => {
  const both = json(attest(release));

  it("needs only those that are supplied, under any name", async () => {
    const report = await check({ renamed: release["anvil.txt"], notes: "other", both });
    expect(report).toMatchObject({ verdict: "verified", uncheckedFiles: ["notes"] });
    expect(report.parts[0].notCovered).toContain("1 other file that the statement names");
  });

  it.each([
    ["one subject changed beside another", { ...release, "anvil.txt": "changed", both }],
    ["two subjects swapped", { "anvil.bin": release["anvil.txt"], "anvil.txt": release["anvil.bin"], both }],
    ["a changed subject beside its genuine copy", { "anvil.bin": "changed", copy: release["anvil.bin"], both }],
    ["a changed subject in another folder", { ...release, "mirror/anvil.bin": "changed", both }],
    ["a changed subject in an archive", { ...release, "mirror.zip": zip({ "anvil.bin": "changed" }), both }],
    [
      "a changed file that the bundle is named after, beside the genuine one",
      { ...one, app: "changed", "app.sigstore.json": json(plain) },
    ],
    [
      "a changed file that an attestation is named after",
      { ...one, app: "changed", "app.publish.attestation": json(pypiAttestationOf(bundle)) },
    ],
    [
      "a changed file that a bundle in another folder is named after",
      { ...one, app: "changed", "signatures/app.sigstore": json(plain) },
    ],
    ["the only other file changed", { app: "changed", download: json(plain) }],
  ])("fails %s", async (_, files) => {
    const report = await check(files);
    expect(report.verdict).toBe("failed");
    expect(codesOf(report, "error")).toContain("digest-mismatch");
  });

  it.each([
    ["no file", { both }],
    ["two other files", { a: "a", b: "b", both }],
    [
      "a changed file that a browser renamed, beside a genuine copy",
      { "anvil (1).bin": "changed", copy: release["anvil.bin"], both },
    ],
    ["a changed file before the signer's label", { app: "changed", ...one, "app.ana.sigstore.json": json(plain) }],
  ])("gives no answer with %s", async (_, files) => {
    expect(await verdictOf(files)).toBe("unchecked");
  });

  it("lets a digest stand in for an absent file, and not for a changed one", async () => {
    const subject = digestOf(release["anvil.bin"]);
    for (const download of [both, json(plain)]) {
      expect(await check({ download }, { subject })).toMatchObject({
        verdict: "verified",
        findings: [{ code: "subject-unread" }],
      });
      expect(await verdictOf({ download }, { subject: digestOf("other") })).toBe("unchecked");
      expect(await verdictOf({ download }, { expect: subject })).toBe("unchecked");
      expect(await verdictOf({ "anvil.bin": "changed", "anvil.bin.sigstore.json": download }, { subject })).toBe(
        "failed",
      );
    }
  });

  it("keeps apart two releases with the same names, and one name with two digests", async () => {
    const [first, second] = ["first", "second"].map((content) => json(attest({ app: content })));
    expect(await verdictOf({ "1/app": "first", "1/a.jsonl": first, "2/app": "second", "2/a.jsonl": second })).toBe(
      "verified",
    );
    const subject = ["linux", "mac"].flatMap((content) => statementOf({ app: content }).subject);
    const download = json(sigstore.sign({ statement: statementOf({}, { subject }) }));
    expect(await verdictOf({ "linux/app": "linux", "mac/app": "mac", download })).toBe("verified");
    expect(await verdictOf({ app: "mac", download: json(attest({ "linux/app": "linux", "mac/app": "mac" })) })).toBe(
      "verified",
    );
  });

  it("does not pass a statement with no subject at hand, when another part explains its namesake", async () => {
    const files = {
      "1/a.jsonl": json(attest({ app: "first" })),
      "2/app": "second",
      "2/SHA256SUMS": listOf({ app: "second" }),
    };
    expect(await verdictOf(files, { repo: undefined })).toBe("unchecked");
  });

  it("gives no answer once it has held too many names against files", async () => {
    const files = { "1/anvil.bin": one["anvil.bin"], "2/anvil.bin": one["anvil.bin"], both };
    expect(await verdictOf(files, { limits: { pairingAttempts: 2 } })).toBe("verified");
    expect(codesOf(await check(files, { limits: { pairingAttempts: 1 } }), "error")).toEqual(["limit-exceeded"]);
  });

  it("covers an archive whole, though a member bears another subject's name", async () => {
    const files = { "anvil.zip": zip({ "anvil.bin": "for another system" }), ...one };
    expect(await check({ ...files, download: json(attest(files)) })).toMatchObject({
      verdict: "verified",
      uncheckedFiles: [],
    });
  });

  it("carries the signer and the time through a signed list", async () => {
    const SHA256SUMS = listOf(release);
    const files = { ...release, SHA256SUMS, "SHA256SUMS.sigstore.json": json(sigstore.sign({ content: SHA256SUMS })) };
    const report = await check(files, { before: new Date(SIGNED_AT) });
    expect(report).toMatchObject({
      verdict: "verified",
      uncheckedFiles: [],
      parts: [{ format: "checksums" }, { format: "sigstore" }],
    });
    expect(await verdictOf({ ...files, "anvil.txt": "changed" })).toBe("failed");
  });

  it("is only a file inside a seal, unless all is asked for", async () => {
    const files = sealed({ "anvil.bin": "changed", "anvil.bin.sigstore.json": json(plain) }, [sealKey(1)]);
    const options = { repo: undefined, trust: sealKey(1).pem };
    expect(await verdictOf(files, options)).toBe("verified");
    expect(await verdictOf(files, { ...options, inside: "all" })).toBe("failed");
  });
});

describe("several bundles in a file", () => {
  const extra = { "extra.bin": "malware" };

  it.each([PERSON, MALLORY])("does not lend the trusted signer to a stranger's subjects", async (identity) => {
    for (const theirs of [extra, { ...one, ...extra }]) {
      const report = await check({ ...one, ...extra, download: lines(bundle, attest(theirs, { identity })) });
      expect(report.verdict).toBe("untrusted");
    }
  });

  it("does not lend a stranger's time to a trusted signer of the same name, nor hide that signer", async () => {
    const early = attest(one, { identity: MALLORY, time: SIGNED_AT - 60 * MINUTE });
    for (const download of [lines(bundle, early), lines(early, bundle)]) {
      expect(await verdictOf({ ...one, download })).toBe("verified");
      expect(await verdictOf({ ...one, download }, { before: new Date(SIGNED_AT - MINUTE) })).toBe("untrusted");
    }
  });

  it("counts two signers towards a threshold, and one signer once", async () => {
    const options = { identity: { name: PERSON.name, issuer: PERSON.issuer }, threshold: 2 };
    expect(await verdictOf({ ...one, download: lines(bundle, attest(one, { identity: PERSON })) }, options)).toBe(
      "verified",
    );
    expect(await verdictOf({ ...one, download: lines(bundle, attest(one)) }, options)).toBe("untrusted");
  });

  it("warns of one from an unknown instance, which pins nothing, and fails a forged one", async () => {
    const unknown = newSigstore().sign({ statement: statementOf({ ...one, ...extra }) });
    const report = await check({ ...one, ...extra, download: lines(unknown, bundle) });
    expect(report).toMatchObject({ verdict: "verified", uncheckedFiles: ["extra.bin"] });
    expect(report.findings[0]).toMatchObject({ code: "signature-ignored", record: 0 });
    expect(messagesOf(report)).toContain("does not list");
    const forged = { ...bundle, dsseEnvelope: attest(extra).dsseEnvelope };
    expect(await verdictOf({ ...one, download: lines(bundle, forged) })).toBe("failed");
  });
});

describe("every byte of a bundle, flipped in turn", () => {
  it.each([
    ["a signature in Rekor 1", { content: one["anvil.bin"] }],
    ["an envelope in Rekor 2", { statement: statementOf(one), rekor: 2, stamps: [{ hasCertificate: false }] }],
  ])("gives no pass with another time, signer or content: %s", { tags: ["exhaustive"] }, async (_, options) => {
    const text = Buffer.from(json(sigstore.sign({ ...options, identity: PERSON, entry: { size: 2, index: 1 } })));
    const answerTo = (data) => check({ ...one, "anvil.bin.sigstore.json": data }, { repo: undefined });
    const { parts } = await answerTo(text);
    expect(parts).toMatchObject([{ verdict: "intact", signers: [{ identity: PERSON }] }]);
    let passes = 0;
    for (let at = 0; at < text.length; at++) {
      const report = await answerTo(flipped(text, at));
      expect(codesOf(report), `byte ${at}`).not.toContain("internal-error");
      if (!isPass(report)) continue;
      passes++;
      expect(report.parts, `byte ${at}`).toEqual(parts);
    }
    // Some names are optional, and some bits of base64 and of a token are not signed.
    expect(passes).toBeLessThan(text.length / 10);
  });
});
