import { constants, createHash } from "node:crypto";
import { describe, expect, it } from "vitest";
import { startEngine } from "../../../src/runtime/node.ts";
import { loadAuthorities } from "../../../src/trust/pki/authorities.ts";
import { parseResponse, parseToken, verifyToken } from "../../../src/trust/pki/token.ts";
import {
  asResponse,
  attribute,
  CA,
  certificateHash,
  certify,
  integer,
  issuerAndSerial,
  item,
  itemsOf,
  makeToken,
  newAuthority,
  newKey,
  OIDS,
  oid,
  opensslAccepts,
  request,
  sequence,
  TSA,
} from "../../support/timestamps.ts";

const engine = await startEngine({ threads: 1 });
const data = Buffer.from("minutes of the meeting\n");
const TIME = "2024-09-18T12:00:00Z";
const authority = newAuthority();
const { root, intermediate, signer } = authority;
const rsaKey = newKey(2048);

const check = async (bytes, roots = [root.pem], stamped = data) =>
  verifyToken(engine, parseToken(bytes), stamped, await loadAuthorities(roots));
/** `trusted`, `claimed`, or the finding that stopped the check. */
const outcome = (...given) =>
  check(...given).then(
    ({ stamp }) => (stamp.trusted ? "trusted" : "claimed"),
    (halt) => `${halt.code}: ${halt.message}`,
  );

const token = (changes) => authority.stampAt(data, TIME, changes);
const withAttributes = (changes) => token({ attributes: (honest) => ({ ...honest, ...changes }) });
const by = (leaf, changes) => {
  const carried = [leaf];
  while (carried.at(-1).issuer) carried.push(carried.at(-1).issuer);
  return makeToken({ data, time: TIME, signer: leaf, carried, ...changes });
};
const leafWith = (extensions, options) => certify("/CN=Signer", root, { ...TSA, ...extensions }, options);
const leafUnder = (extensions, options) =>
  certify("/CN=Signer", certify("/CN=Issuer", root, { ...CA, ...extensions }, options), TSA);
const replaced = (bytes, from, to) => Buffer.from(bytes.toString("latin1").replace(from, to), "latin1");
const extension = (...middle) => item(0xa1, sequence(oid("1.2.3.5"), ...middle, item(4, item(5))));

describe("an honest token", () => {
  it("from OpenSSL gives its time, its nonce and its authority", async () => {
    const query = request(data);
    const nonce = itemsOf(itemsOf(query)[0].content)[2].content;
    const before = Math.floor(Date.now() / 1000) * 1000;
    const response = authority.reply(query);
    expect(parseResponse(response)).toMatchObject({
      status: 0,
      token: { nonce: BigInt(`0x${nonce.toString("hex")}`) },
    });
    const { stamp, path } = await check(response);
    expect(stamp).toEqual({
      time: expect.any(String),
      latest: Date.parse(stamp.time),
      authority: "Example Time",
      trusted: true,
    });
    expect(stamp.latest).toBeGreaterThanOrEqual(before);
    expect(stamp.latest).toBeLessThanOrEqual(Date.now());
    expect(path.map(({ name }) => name)).toEqual(["Example Time Signer", "Example Time CA", "Example Time Root"]);
    expect(opensslAccepts(parseToken(response).der, data, root.pem)).toBe(true);
  });

  it("from the tests' own builder is accepted by OpenSSL too", async () => {
    expect([opensslAccepts(token(), data, root.pem), await outcome(token())]).toEqual([true, "trusted"]);
  });

  it.each([
    ["RSA, and the first signingCertificate", rsaKey, { ess_cert_id_alg: "sha1", ess_cert_id_chain: "yes" }, "sha512"],
    ["RSA with SHA-224", rsaKey, { signer_digest: "sha224", tsa_name: "yes", ordering: "yes" }, "sha224"],
    ["P-384 with SHA-256", newKey("P-384"), { ess_cert_id_alg: "sha512" }, "sha384"],
    [
      "P-256 with SHA-512",
      newKey(),
      { signer_digest: "sha512", accuracy: "millisecs:5", clock_precision_digits: 6 },
      "sha1",
    ],
    ["P-521 with SHA-384", newKey("P-521"), { signer_digest: "sha384" }, "sha256"],
  ])("from OpenSSL with %s", async (_, key, settings, hash) => {
    const other = newAuthority("Other", { key, settings });
    expect(await check(other.stamp(data, { hash }), [other.roots])).toMatchObject({
      stamp: { trusted: true },
      isWeak: hash === "sha1",
    });
  });

  const pssParameters = sequence(
    item(0xa0, sequence(oid(OIDS.sha256))),
    item(0xa1, sequence(oid("1.2.840.113549.1.1.8"), sequence(oid(OIDS.sha256)))),
    item(0xa2, integer(32)),
  );
  const indefinite = (tag, ...pieces) => Buffer.concat([Buffer.of(tag, 0x80), ...pieces, Buffer.of(0, 0)]);
  const members = (bytes) => itemsOf(itemsOf(bytes)[0].content).map(({ whole }) => whole);

  it.each([
    ["with modifications granted", () => asResponse(token(), 1)],
    ["with its attributes unsorted", () => token({ attributes: (honest) => Object.values(honest).reverse() })],
    ["with its certificates in another order", () => token({ carried: [root, intermediate, signer] })],
    [
      "beside an attribute certificate",
      () => token({ carried: [{ der: item(0xa1, integer(1)) }, signer, intermediate] }),
    ],
    [
      "beside a certificate that is malformed",
      () => token({ carried: [{ der: sequence(integer(1)) }, signer, intermediate] }),
    ],
    [
      "with its content in pieces",
      () => token({ wrap: (bytes) => indefinite(0x24, item(4, bytes.subarray(0, 9)), item(4, bytes.subarray(9))) }),
    ],
    [
      "with indefinite lengths",
      () => {
        const [type, explicit] = members(token());
        return indefinite(0x30, type, indefinite(0xa0, indefinite(0x30, ...members(members(explicit)[0]))));
      },
    ],
    ["with an extension that is not critical", () => token({ trailing: [extension()] })],
    [
      "whose signer is named by its key id",
      () => by(leafWith({ subjectKeyIdentifier: "0102" }), { id: item(0x80, Buffer.of(1, 2)) }),
    ],
    ["by Ed25519", () => by(leafWith({}, { key: newKey("ed25519") }), { hash: "sha512" })],
    [
      "by RSA-PSS, under an issuer that uses it too",
      () => {
        const issuer = certify("/CN=Issuer", root, CA, { key: rsaKey });
        const leaf = certify("/CN=Signer", issuer, TSA, { key: rsaKey, flags: ["-sigopt", "rsa_padding_mode:pss"] });
        const padding = { padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: 32 };
        return by(leaf, { algorithm: sequence(oid("1.2.840.113549.1.1.10"), pssParameters), padding });
      },
    ],
    ["whose certificate has since expired", () => by(leafWith({}, { to: "20240918120000Z" }))],
    ["whose certificate began that second", () => by(leafWith({}, { from: "20240918120000Z" }))],
    ["whose signer is for non-repudiation alone", () => by(leafWith({ keyUsage: "critical,nonRepudiation" }))],
    [
      "under an issuer for timestamps alone",
      () => by(leafUnder({ extendedKeyUsage: "timeStamping", basicConstraints: "CA:TRUE,pathlen:0" })),
    ],
    ["under an issuer for Adobe's documents", () => by(leafUnder({ extendedKeyUsage: "1.2.840.113583.1.1.5" }))],
    [
      "whose issuer's name differs in case and spacing",
      () => {
        const twin = certify("/O=EXAMPLE  time/CN=example time root", undefined, CA, { key: root.key });
        return by({ ...certify("/CN=Signer", twin, TSA), issuer: undefined });
      },
    ],
    [
      "beside an expired copy of its issuer",
      () => {
        const old = certify("/O=Example Time/CN=Example Time CA", root, CA, {
          key: intermediate.key,
          to: "20210101000000Z",
        });
        return token({ carried: [signer, old, intermediate] });
      },
    ],
    [
      "that carries a cross-certificate for the root",
      () => {
        const cross = certify("/O=Example Time/CN=Example Time Root", certify("/CN=Older", undefined, CA), CA, {
          key: root.key,
          hash: "sha1",
        });
        return token({ carried: [cross, cross.issuer, signer, intermediate] });
      },
    ],
  ])("%s", async (_, make) => expect(await outcome(make())).toBe("trusted"));

  it("may rest on a pinned intermediate, a pinned signer, or a root that is old", async () => {
    expect(await outcome(token(), [intermediate.pem])).toBe("trusted");
    expect(await outcome(token({ carried: [] }), [signer.pem])).toBe("trusted");
    const old = certify("/CN=Old", undefined, {}, { hash: "sha1" });
    expect(await outcome(by(certify("/CN=Signer", old, TSA)), [old.pem])).toBe("trusted");
  });

  it("is checked against a digest as against the bytes", async () => {
    const bytes = createHash("sha256").update(data).digest();
    expect(await outcome(token(), [root.pem], { algorithm: "sha256", bytes })).toBe("trusted");
    expect(await outcome(token(), [root.pem], { algorithm: "blake3", bytes })).toMatch(/^signature-misbound/);
  });

  it.each([
    ["2024-09-18T12:00:00Z", [], 0],
    ["2024-09-18T12:00:00.25Z", [], 250],
    ["2024-09-18T12:00:00.0000001Z", [], 1],
    ["2024-09-18T12:00:00Z", [sequence(integer(2), item(0x80, Buffer.of(1, 0xf4)), item(0x81, Buffer.of(1)))], 2501],
    ["2024-09-18T12:00:00Z", [sequence(item(0x80, Buffer.of(9)))], 9],
  ])("at %s has its accuracy added and is rounded up", async (time, trailing, later) => {
    const { stamp } = await check(token({ time, trailing }));
    expect([stamp.time, stamp.latest - Date.parse(TIME)]).toEqual([time, later]);
  });
});

describe("the authority's name", () => {
  const customer = certify("/O=DigiCert, Inc./CN=Signer", root, TSA);

  it("is the root's when it is trusted, whatever the signer calls itself", async () => {
    expect((await check(by(customer))).stamp.authority).toBe("Example Time");
  });

  it("is the signer's own word otherwise", async () => {
    expect((await check(by(customer), [])).stamp).toMatchObject({ authority: "DigiCert", trusted: false });
  });
});

describe("a token is refused", () => {
  const twin = (extensions) => certify("/CN=Twin", intermediate, extensions, { key: signer.key });
  const limited = () => certify("/CN=Limited", root, { ...CA, basicConstraints: "critical,CA:TRUE,pathlen:0" });
  /** Signs a certificate again after changing its bytes, for what OpenSSL will not write. */
  const edited = (leaf, from, to) => ({ ...leaf, der: replaced(leaf.der, from, to) });

  it.each([
    ["with two signers", () => token({ signers: (one) => [one, one] }), /^schema-invalid.*has 2/],
    ["with no signer", () => token({ signers: () => [] }), /^schema-invalid.*has 0/],
    ["of version 2", () => token({ version: 2 }), /^feature-unsupported.*version/],
    [
      "with a critical extension",
      () => token({ trailing: [extension(item(1, Buffer.of(255)))] }),
      /^feature-unsupported.*1\.2\.3\.5/,
    ],
    [
      "with a member that would hide an extension",
      () => token({ trailing: [extension(item(1, Buffer.of(255))), extension()] }),
      /^syntax-invalid/,
    ],
    ["with a byte after its end", () => Buffer.concat([token(), Buffer.of(0)]), /^syntax-invalid/],
    ["with a time in no zone", () => token({ time: "2024-09-18T12:00:00" }), /^syntax-invalid/],
    ["with a negative accuracy", () => token({ trailing: [sequence(integer(0x80))] }), /^syntax-invalid/],
    ["in a response that was not granted", () => asResponse(token(), 2), /^nothing-to-verify.*refused/],
    ["with content of another type", () => token({ type: "1.2.840.113549.1.7.1" }), /^schema-invalid.*type/],
    [
      "that was signed as another type",
      () => withAttributes({ contentType: attribute("contentType", oid("1.2.840.113549.1.7.1")) }),
      /^signature-misbound.*type/,
    ],
    [
      "whose time was edited",
      () => token({ info: (bytes) => replaced(bytes, "2024", "2023") }),
      /^signature-invalid.*time or digest/,
    ],
    [
      "with an attribute twice",
      () => withAttributes({ again: attribute("contentType", oid(OIDS.tstInfo)) }),
      /^schema-invalid.*once/,
    ],
    [
      "with two values of an attribute",
      () => withAttributes({ contentType: attribute("contentType", oid(OIDS.tstInfo), oid("1.2.3")) }),
      /^schema-invalid.*once/,
    ],
    ["that another key signed", () => token({ key: newKey() }), /^signature-invalid.*does not verify/],
    [
      "that names no certificate",
      () => withAttributes({ signingCertificateV2: undefined }),
      /^schema-invalid.*does not name/,
    ],
    [
      "whose certificate was swapped for another of the same key",
      () =>
        withAttributes({
          signingCertificateV2: attribute("signingCertificateV2", certificateHash("sha256", twin(TSA))),
        }),
      /^signature-misbound/,
    ],
    [
      "whose first signingCertificate disagrees with its second",
      () => withAttributes({ first: attribute("signingCertificate", certificateHash("sha1", root)) }),
      /^signature-misbound/,
    ],
    [
      "whose signer's id is another certificate's",
      () => token({ id: issuerAndSerial(intermediate) }),
      /^signature-misbound/,
    ],
    ["without its certificate", () => token({ carried: [] }), /^key-needed/],
    [
      "by a web server beside a genuine certificate",
      () =>
        by(leafWith({ extendedKeyUsage: "critical,serverAuth" }), {
          id: issuerAndSerial(signer),
          carried: [signer, intermediate],
        }),
      /^signature-misbound/,
    ],
    [
      "by a web server",
      () => by(leafWith({ extendedKeyUsage: "critical,serverAuth" })),
      /^certificate-invalid.*not for timestamps/,
    ],
    [
      "by a certificate for any use",
      () => by(leafWith({ extendedKeyUsage: undefined })),
      /^certificate-invalid.*not for timestamps/,
    ],
    [
      "by a certificate with a second use",
      () => by(leafWith({ extendedKeyUsage: "critical,timeStamping,serverAuth" })),
      /^certificate-invalid.*not reserved/,
    ],
    [
      "by a certificate whose use is not critical",
      () => by(leafWith({ extendedKeyUsage: "timeStamping" })),
      /^certificate-invalid.*not reserved/,
    ],
    [
      "by a key for encryption",
      () => by(leafWith({ keyUsage: "keyAgreement" })),
      /^certificate-invalid.*not for signing\./,
    ],
    [
      "a second after its certificate expired",
      () => by(leafWith({}, { to: "20240918115959Z" })),
      /^certificate-invalid.*not valid at 2024-09-18T12:00:00Z/,
    ],
    [
      "a second before its certificate began",
      () => by(leafWith({}, { from: "20240918120001Z" })),
      /^certificate-invalid.*not valid at/,
    ],
    [
      "under an issuer that had expired",
      () => by(leafUnder({}, { to: "20240101000000Z" })),
      /^certificate-invalid.*"Issuer" was not valid/,
    ],
    [
      "under an issuer that is no authority",
      () => by(leafUnder({ basicConstraints: "CA:FALSE" })),
      /^certificate-invalid.*not an authority's/,
    ],
    [
      "under an issuer of version 1",
      () => by(leafUnder({ basicConstraints: undefined, keyUsage: undefined })),
      /^certificate-invalid.*not an authority's/,
    ],
    [
      "under an issuer that may not sign certificates",
      () => by(leafUnder({ keyUsage: "digitalSignature,cRLSign" })),
      /^certificate-invalid.*signing certificates/,
    ],
    [
      "under an issuer for web servers",
      () => by(leafUnder({ extendedKeyUsage: "serverAuth" })),
      /^certificate-invalid.*may not issue/,
    ],
    [
      "on a path that is longer than allowed",
      () => by(certify("/CN=Signer", certify("/CN=Issuer", limited(), CA), TSA)),
      /^certificate-invalid.*beneath/,
    ],
    [
      "under name constraints",
      () => by(leafUnder({ nameConstraints: "permitted;DNS:example.org" })),
      /^feature-unsupported.*name constraints/,
    ],
    [
      "by a certificate with a critical extension",
      () => by(leafWith({ "1.2.3.5": "critical,DER:0500" })),
      /^feature-unsupported.*1\.2\.3\.5/,
    ],
    [
      "under an issuer with a critical extension",
      () => by(leafUnder({ "1.2.3.5": "critical,DER:0500" })),
      /^feature-unsupported.*"Issuer"/,
    ],
    [
      "by a certificate with an extension twice",
      () =>
        by(
          edited(
            leafWith({ "1.2.3.5": "DER:0500", "1.2.3.6": "DER:0500" }),
            "\x06\x03\x2a\x03\x06",
            "\x06\x03\x2a\x03\x05",
          ),
        ),
      /^certificate-invalid.*twice/,
    ],
    [
      "by a certificate whose outer algorithm differs",
      () => {
        const leaf = leafWith({});
        const [tbs, , signature] = itemsOf(itemsOf(leaf.der)[0].content);
        return by({ ...leaf, der: sequence(tbs.whole, sequence(oid("1.2.840.10045.4.3.3")), signature.whole) });
      },
      /^certificate-invalid.*two different/,
    ],
    [
      "by a certificate that was signed with SHA-1",
      () => by(leafWith({}, { hash: "sha1" })),
      /^feature-unsupported.*SHA-1/,
    ],
    [
      "under an issuer that was signed with SHA-1",
      () => by(leafUnder({}, { hash: "sha1" })),
      /^feature-unsupported.*SHA-1/,
    ],
    [
      "whose content is tied to its signature by SHA-1",
      () => by(leafWith({}, { key: newKey("ed25519") }), { hash: "sha1" }),
      /^feature-unsupported.*SHA-1/,
    ],
    ["by an RSA key of 1,024 bits", () => by(leafWith({}, { key: newKey(1024) })), /^feature-unsupported.*weak/],
    ["by an unknown curve", () => by(leafWith({}, { key: newKey("secp256k1") })), /^feature-unsupported.*type of key/],
    [
      "with an unknown algorithm",
      () => token({ algorithm: sequence(oid("1.2.3.9")) }),
      /^feature-unsupported.*1\.2\.3\.9/,
    ],
    ["over an unknown hash", () => authority.stamp(data, { hash: "sha3-256" }), /^feature-unsupported.*hash/],
    ["for other bytes", () => token({ data: Buffer.from("other") }), /^signature-misbound.*other bytes/],
  ])("%s", async (_, make, expected) => expect(await outcome(make())).toMatch(expected));

  it("under a root that had expired", async () => {
    const old = certify("/CN=Old", undefined, CA, { to: "20240101000000Z" });
    expect(await outcome(by(certify("/CN=Signer", old, TSA)), [old.pem])).toMatch(
      /^certificate-invalid.*"Old" was not valid/,
    );
  });

  it("under a pinned signer that then issued a certificate", async () => {
    expect(await outcome(by(certify("/CN=Next", signer, TSA)), [signer.pem])).toMatch(
      /^certificate-invalid.*not an authority's/,
    );
  });

  it("with the authority's reason, if it gave none", () => {
    const refusal = newAuthority("Strict", { settings: { digests: "sha512" } }).stamp(data);
    expect(parseResponse(refusal)).toEqual({
      status: 2,
      refusal: expect.stringMatching(/does not accept the hash function\. It says: "Message digest/),
    });
  });
});

describe("a time is only a claim", () => {
  it("under a root that has the trusted one's name", async () => {
    const namesake = certify("/O=Example Time/CN=Example Time Root", undefined, CA);
    expect(await outcome(by(certify("/CN=Signer", namesake, TSA)))).toBe("claimed");
  });

  it("under a root that has the trusted one's key and another name", async () => {
    expect(await outcome(by(certify("/CN=Signer", certify("/CN=Else", undefined, CA, { key: root.key }), TSA)))).toBe(
      "claimed",
    );
  });

  it("under the built-in roots, though the token carries its own", async () => {
    expect(await outcome(by(signer), [])).toBe("claimed");
  });

  it("where the intermediate is absent", async () =>
    expect(await outcome(token({ carried: [signer] }))).toBe("claimed"));
});

describe("work is bounded", () => {
  it("by depth", async () => {
    const deep = Buffer.concat([Buffer.alloc(60_000, Buffer.of(0x30, 0x80)), Buffer.alloc(60_000)]);
    expect(await outcome(deep)).toMatch(/^limit-exceeded.*nests/);
  });

  it("by the number of items", async () => {
    expect(await outcome(sequence(Buffer.alloc(100_000, Buffer.of(5, 0))))).toMatch(/^limit-exceeded.*items/);
  });

  it("by size", async () => {
    expect(await outcome(token({ trailing: [item(4, Buffer.alloc(2 ** 17))] }))).toMatch(/^limit-exceeded.*bytes/);
    expect(await outcome(token({ carried: [{ der: sequence(item(4, Buffer.alloc(2 ** 16))) }] }))).toMatch(
      /^limit-exceeded.*certificate/,
    );
  });

  it("by the number of certificates", async () => {
    const carrying = (count) => token({ carried: [signer, ...Array(count - 1).fill(intermediate)] });
    expect(await outcome(carrying(32))).toBe("trusted");
    expect(await outcome(carrying(33))).toMatch(/^limit-exceeded.*32 certificates/);
  });

  it("where many paths lead nowhere", async () => {
    const layers = [certify("/CN=0", undefined, CA, { key: newKey("ed25519") })];
    for (const name of [1, 2, 3, 4, 5])
      layers.push(certify(`/CN=${name}`, layers.at(-1), CA, { key: newKey("ed25519") }));
    const leaf = certify("/CN=Signer", layers.at(-1), TSA);
    const carried = [leaf, ...layers.flatMap((layer) => Array(5).fill(layer))];
    expect(await outcome(by(leaf, { carried }))).toMatch(/^limit-exceeded.*100 tries/);
  });
});
