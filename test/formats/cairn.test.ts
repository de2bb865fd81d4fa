import { describe, expect, it } from "vitest";
import { cairnBlobAddress, cairnEventAddress, cairnEventSetCommitment, cairnFingerprint } from "../../src/ids/cairn.ts";
import { inspect, verify } from "../../src/node.ts";
import { UsageError } from "../../src/report/errors.ts";
import { streamOf } from "../support/archives.ts";
import { flipped } from "../support/bytes.ts";
import {
  address,
  attachment,
  backup,
  blobAddress,
  commitment,
  contextOf,
  enrolment,
  envelope,
  event,
  eventBody,
  frame,
  largeBackup,
  legacyEvent,
  marker,
  pairingOffer,
  signer,
  syncReply,
  token,
  unwrapKey,
  vouchedBy,
} from "../support/cairn.ts";
import { cbor, entriesMap, headers, hex, join, Raw, sha256 } from "../support/cose.ts";
import { codesOf } from "../support/report.ts";
import { named } from "../support/seal.ts";

const [node, peer, doctor] = [1, 2, 3].map(signer);
const check = (input, options) => verify(input, { threads: 1, ...options });
const outcome = async (input, options) => {
  const report = await check(input, options);
  return [report.verdict, ...codesOf(report)];
};
const trust = node.hex;

async function recordsOf(input, ...indexes) {
  const inspection = await inspect(input, { threads: 1 });
  await inspection.judge();
  const texts = await Promise.all(indexes.map((index) => inspection.records(0).record(index)));
  await inspection.close();
  return texts.map((text) => JSON.parse(text));
}

describe("a loose envelope", () => {
  const good = event(node);
  const id = `sha256:${hex(sha256(good))}`;
  const headed = (...entries) => envelope(node, "event", eventBody(node), { header: headers(...entries) });
  const usual = [
    [1, -8],
    [3, contextOf("event")],
    [4, node.raw],
  ];

  it("is tied to its signer's key or its address, and never to the key that it carries", async () => {
    expect(await check(good)).toMatchObject({ verdict: "intact", parts: [{ format: "cairn", id, records: 1 }] });
    expect(await outcome(good, { trust })).toEqual(["verified"]);
    expect(await outcome(good, { expect: address(good) })).toEqual(["verified"]);
    expect(await outcome(good, { trust: peer.hex })).toEqual(["untrusted", "signer-untrusted"]);
  });

  it.each([
    ["hex", join(`${hex(good)}\n`)],
    ["wrapped upper-case hex", join(hex(good).toUpperCase().replace(/.{60}/g, "$&\r\n"))],
    ["hex from PostgreSQL", join(`\\x${hex(good)}`)],
    ["hex in UTF-16", join(Buffer.from(`\ufeff${hex(good)}\r\n`, "utf16le"))],
    ["base64 after a byte-order mark", join(`\ufeff${Buffer.from(good).toString("base64")}`)],
  ])("has the same address as %s", async (_, data) => {
    expect(await check(data, { trust })).toMatchObject({ verdict: "verified", parts: [{ id }] });
  });

  it.each([
    ["a pairing offer", pairingOffer(node)],
    ["an unwrap key", unwrapKey(node)],
    [
      "an event without its optional fields",
      event(node, { t_effective: undefined, attachments: undefined, clock_grade: undefined }),
    ],
    ["an event with an unknown field", event(node, { later: Uint8Array.of(1) })],
    ["an event with the widest integers", event(node, { payload: [2n ** 64n - 1n, -(2n ** 63n), 0.5, "é"] })],
    ["an event of 100 kB", event(node, { plaintext_twin: "x".repeat(100_000) })],
    ["an event with its protected headers in another order", headed(...usual.toReversed())],
    ["an event whose critical header is known", headed(...usual, [2, [3]])],
  ])("verifies %s", async (_, data) => expect(await outcome(data, { trust })).toEqual(["verified"]));

  it.each([
    ["is tagged", join([0xd2], good), "schema-invalid"],
    ["is legacy and tagged", join([0xd2], legacyEvent(node)), "schema-invalid"],
    ["has a trailing byte", join(good, [0]), "syntax-invalid"],
    ["has lost a hex digit", join(hex(good).slice(0, -1)), "syntax-invalid"],
    ["names the algorithm -19", headed([1, -19], ...usual.slice(1)), "schema-invalid"],
    ["has an unknown critical header", headed(...usual, [2, [9]], [9, 0]), "schema-invalid"],
    ["has another content type", headed(usual[0], [3, "text/plain"], usual[2]), "schema-invalid"],
    [
      "has an unprotected content type",
      envelope(node, "event", eventBody(node), { unprotected: headers([3, "x"]) }),
      "schema-invalid",
    ],
    ["was signed without its context", envelope(node, "event", eventBody(node), { aad: join() }), "signature-invalid"],
    ["names another signer", event(node, { signer_key_id: peer.hex }), "signature-misbound"],
    ["names its signer in upper case", event(node, { signer_key_id: node.hex.toUpperCase() }), "signature-misbound"],
    ["is legacy and names another signer", legacyEvent(node, { signer_key_id: peer.hex }), "signature-misbound"],
    ["lacks a field", event(node, { patient_id: undefined }), "schema-invalid"],
    ["has a number for text", event(node, { event_id: 7 }), "schema-invalid"],
    [
      "has a counter past 32 bits",
      event(node, { hlc: { wall: 0, counter: 2 ** 31, node_origin: "" } }),
      "schema-invalid",
    ],
    [
      "has a clock past 64 bits",
      event(node, { hlc: { wall: 2n ** 63n, counter: 0, node_origin: "" } }),
      "schema-invalid",
    ],
    ["has an unknown clock grade", event(node, { clock_grade: "atomic" }), "schema-invalid"],
    ["holds bytes in its payload", event(node, { payload: { a: [join("x")] } }), "schema-invalid"],
    ["holds a number as a key", event(node, { safety: headers([1, 1]) }), "schema-invalid"],
    ["holds bad UTF-8", event(node, { plaintext_twin: new Raw("62c328") }), "syntax-invalid"],
    [
      "repeats a key in its payload",
      event(node, {
        payload: [
          entriesMap([
            ["a", 1],
            ["a", 2],
          ]),
        ],
      }),
      "key-repeated",
    ],
    [
      "repeats a key in an unknown field",
      event(node, {
        later: entriesMap([
          ["a", 1],
          ["a", 2],
        ]),
      }),
      "key-repeated",
    ],
    [
      "repeats an unknown field",
      envelope(node, "event", entriesMap([...Object.entries(eventBody(node)), ["x", 1], ["x", 1]])),
      "key-repeated",
    ],
    [
      "has flat attachments under a context",
      event(node, { attachments: attachment(good).renditions }),
      "schema-invalid",
    ],
    ["offers another key", pairingOffer(node, { pubkey_hex: peer.hex }), "signature-misbound"],
    [
      "offers a wrong fingerprint",
      pairingOffer(node, { fingerprint: cairnFingerprint(peer.raw) }),
      "signature-misbound",
    ],
    ["unwraps for another key", unwrapKey(node, { kid: peer.hex }), "signature-misbound"],
    ["unwraps with a zero key", unwrapKey(node, { x25519_pub: "0".repeat(64) }), "schema-invalid"],
  ])("fails, and is not taken for plain COSE, when it %s", async (_, data, code) => {
    expect(await check(data, { trust })).toMatchObject({
      verdict: "failed",
      parts: [{ format: "cairn" }],
      findings: [{ code }],
    });
  });

  it.each([
    ["of an unknown kind", envelope(node, "later", {}), "feature-unsupported"],
    ["nested 200,000 deep", event(node, { payload: new Raw(`${"81".repeat(200_000)}00`) }), "limit-exceeded"],
    ["an encrypted key", join("CAIRNK1\n", cbor({})), "feature-unsupported"],
    ["a backup of a later version", join("CAIRNB9\n"), "feature-unsupported"],
  ])("has no answer when %s", async (_, data, code) =>
    expect(await outcome(data, { trust })).toEqual(["unchecked", code]),
  );

  it("warns of forms that anyone can give it, and of a legacy event", async () => {
    const extra = envelope(node, "event", eventBody(node), { unprotected: { note: "added" } });
    const inPieces = join(good.subarray(0, -66), [0x5f], cbor(good.slice(-64, -9)), cbor(good.slice(-9)), [0xff]);
    for (const data of [extra, inPieces, join([0x98, 4], good.subarray(1))]) {
      expect(await outcome(data, { trust })).toEqual(["verified", "encoding-unusual"]);
    }
    expect(await outcome(legacyEvent(node), { trust })).toEqual(["verified", "upstream-refuses"]);
  });

  it("is one part among those of its folder", async () => {
    const report = await check(named({ a: good, b: flipped(good, 200), c: event(peer) }), { trust });
    expect(report.parts.map(({ path, verdict }) => `${path} ${verdict}`)).toEqual([
      "a verified",
      "b failed",
      "c untrusted",
    ]);
  });

  it("is shown as its body", async () => expect(await recordsOf(good, 0)).toEqual([eventBody(node)]));
});

describe("a token", () => {
  const vouched = event(node, vouchedBy(doctor));
  const both = named({ event: vouched, token: token(doctor, vouched) });

  it("joins its event's part, and counts towards a threshold without standing in for the signer", async () => {
    const part = { signers: [{ trusted: true }, { trusted: false }] };
    expect(await check(both, { trust })).toMatchObject({
      verdict: "verified",
      parts: [part],
      findings: [],
      uncheckedFiles: [],
    });
    expect((await check(both, { trust: [trust, doctor.hex], threshold: 2 })).verdict).toBe("verified");
    expect((await check(both, { trust: doctor.hex })).verdict).toBe("untrusted");
  });

  it("does not count twice when the signer attests their own event", async () => {
    const own = named({ event: event(node), token: token(node, event(node)) });
    expect((await check(own, { trust: [trust, peer.hex], threshold: 2 })).verdict).toBe("untrusted");
  });

  it("is reported when it or its event is absent", async () => {
    expect(await outcome(vouched)).toEqual(["intact", "companion-absent"]);
    expect((await check(vouched)).parts[0].notCovered.join()).toContain("no good token");
    expect(await outcome(token(doctor, vouched))).toEqual(["intact", "companion-absent"]);
  });

  it.each([
    ["is not the responsible contributor's", token(peer, vouched)],
    ["names another attester", token(peer, vouched, { attester_key_id: doctor.hex })],
  ])("fails when it %s", async (_, data) => {
    expect(await outcome(named({ event: vouched, token: data }))).toEqual(
      expect.arrayContaining(["failed", "signature-misbound"]),
    );
  });
});

describe("an attachment", () => {
  const blob = Uint8Array.from({ length: 5000 }, (_, at) => at % 251);
  const withBlob = (fields) => event(node, { attachments: [attachment(blob, fields)] });
  const beside = (files, fields) => check(named({ event: withBlob(fields), ...files }), { trust });

  it("is found by its digest, under any name", async () => {
    expect(await beside({ "scans/x": blob })).toMatchObject({ verdict: "verified", findings: [], uncheckedFiles: [] });
    const flat = legacyEvent(node, {
      attachments: [{ ...attachment(blob).renditions[0], role: undefined, descriptor: "" }],
    });
    expect(await check(named({ flat, blob }))).toMatchObject({ verdict: "intact", uncheckedFiles: [] });
  });

  it("is not covered when absent, and an unrelated file is not taken for it", async () => {
    const report = await beside({ "notes.txt": join("unrelated") });
    expect(report).toMatchObject({ verdict: "verified", uncheckedFiles: ["notes.txt"] });
    expect(report.parts[0].notCovered).toContain("the content of 1 attachment that was not supplied");
  });

  it.each([
    ["edited", { "scan.png": flipped(blob, 9) }],
    ["cut, under its address", { [blobAddress(blob)]: blob.subarray(1) }],
    ["extended, under its digest", { [`${blobAddress(blob).slice(4)}.png`]: join(blob, [0]) }],
  ])("fails when %s", async (_, files) => expect((await beside(files)).verdict).toBe("failed"));

  it("must have its declared length, unless it is encrypted", async () => {
    expect(codesOf(await beside({ blob }, { byte_len: 1 }))).toContain("size-mismatch");
    expect((await beside({ blob }, { byte_len: 1, seal: { alg: "x", dek_wrap: "00" } })).findings).toEqual([]);
  });

  it("is checked when inline", async () => {
    expect(await outcome(withBlob({ inline: blob }))).toEqual(["intact"]);
    expect(await outcome(withBlob({ inline: flipped(blob, 0) }))).toEqual(["failed", "digest-mismatch"]);
    expect(await outcome(withBlob({ inline: blob, byte_len: 1 }))).toEqual(["failed", "size-mismatch"]);
  });

  it("is matched to an event of a backup or a sync reply", async () => {
    for (const carrier of [backup([withBlob()]), syncReply([{ event: withBlob() }])]) {
      expect(await check(named({ carrier, blob }))).toMatchObject({ verdict: "intact", uncheckedFiles: [] });
      expect((await check(named({ carrier, blob: flipped(blob, 9) }))).verdict).toBe("failed");
    }
  });
});

describe("a backup", () => {
  const events = [enrolment(node), event(node), enrolment(peer)];
  const mark = marker(node, events);
  const everyone = { trust: [node.hex, peer.hex] };

  it("needs every signer to be trusted, or its marker's address", async () => {
    const data = backup(events, mark);
    expect(await check(data, everyone)).toMatchObject({ verdict: "verified", parts: [{ records: 3 }], findings: [] });
    expect((await check(data, { trust })).verdict).toBe("untrusted");
    expect((await check(data, { expect: address(mark) })).verdict).toBe("verified");
  });

  it("warns when no signed marker shows it to be complete", async () => {
    for (const data of [backup(events), backup(events, address(events[0])), join("CAIRNB1\n", ...events.map(frame))]) {
      expect(await outcome(data, everyone)).toEqual(["verified", "content-uncovered"]);
    }
  });

  it.each([
    ["a marker of another type", backup(events, events[1]), "schema-invalid"],
    [
      "a marker without its commitment",
      backup(events, marker(node, events, { event_set_commitment: undefined })),
      "schema-invalid",
    ],
    ["a marker signed by a peer", backup(events, marker(peer, events)), "reference-broken"],
    [
      "a marker that names no enrolment",
      backup(events, marker(node, events, { self_node_id_hex: address(events[1]) })),
      "reference-broken",
    ],
    ["a signed marker passed off as unsigned", backup(events, mark).with(8, 1), "schema-invalid"],
    ["a token among its events", backup([token(node, events[0])]), "signature-misbound"],
    ["zeros after its end", join(backup(events, mark), new Uint8Array(512)), "syntax-invalid"],
    ["converted line endings", join("CAIRNB2\r\n", [0]), "syntax-invalid"],
  ])("fails with %s", async (_, data, code) => expect((await outcome(data)).slice(0, 2)).toEqual(["failed", code]));

  it("has no answer when it is empty or past a limit", async () => {
    expect(await outcome(backup([]))).toEqual(["unchecked", "nothing-to-verify"]);
    expect(await outcome(backup(events, mark), { limits: { lineBytes: 100 } })).toEqual([
      "unchecked",
      "limit-exceeded",
    ]);
  });

  describe("of several batches", () => {
    const large = largeBackup(2500);

    it("locates each fault, in the same report for any chunking and thread count", async () => {
      const starts = [7, 2400].map((record) => Buffer.from(large.bytes).indexOf(large.events[record]));
      const data = flipped(flipped(large.bytes, starts[0] + 200), starts[1] + 200);
      const report = await check([{ name: "backup", data }]);
      expect(report.findings.filter(({ code }) => code === "signature-invalid")).toMatchObject([
        { record: 7, range: [starts[0], starts[0] + large.events[7].length] },
        { record: 2400 },
      ]);
      for (const [size, threads] of [
        [61, 1],
        [70_001, 3],
      ]) {
        const pieces = Array.from({ length: Math.ceil(data.length / size) }, (_, at) =>
          data.slice(at * size, (at + 1) * size),
        );
        expect(await check([{ name: "backup", data: ReadableStream.from(pieces) }], { threads })).toEqual(report);
      }
    });

    it("verifies, and shows any record on demand", async () => {
      expect(await outcome(large.bytes, { trust: large.trust })).toEqual(["verified"]);
      const records = await recordsOf(large.bytes, 2499, 63, 64, 62);
      expect(records.map(({ event_id }) => Number(event_id.slice(-12)))).toEqual([2499, 63, 64, 62]);
    });
  });
});

describe("a sync reply", () => {
  const vouched = event(node, vouchedBy(doctor));
  const attested = { event: vouched, token: token(doctor, vouched), attester: doctor };
  const reply = syncReply([{ event: event(node) }, attested]);
  const json = JSON.parse(Buffer.from(reply));

  it.each([
    ["as JSON", reply],
    ["behind its length", frame(reply)],
    ["too long to keep, behind its length", frame(join(reply, " ".repeat(2 ** 22)))],
    ["pretty-printed in UTF-16", join(Buffer.from(`\ufeff${JSON.stringify(json, null, 2)}`, "utf16le"))],
    [
      "with its members reordered and added to",
      join(JSON.stringify({ seqs: [1, 2], attestations: [], attester_keys: [], ...json })),
    ],
  ])("verifies %s", async (_, data) => {
    expect(await check(data, { trust })).toMatchObject({
      verdict: "verified",
      parts: [{ format: "cairn", records: 2 }],
    });
  });

  it.each([
    ["a token for another event", syncReply([{ ...attested, event: event(node) }]), "signature-misbound"],
    ["another attester key", syncReply([{ ...attested, attester: peer }]), "signature-misbound"],
    [
      "an event in a token's place",
      syncReply([{ event: event(node), token: event(doctor), attester: doctor }]),
      "signature-misbound",
    ],
    ["lists of different lengths", join(JSON.stringify({ ...json, attestations: [null] })), "count-mismatch"],
    ["an entry that is not hex", join(JSON.stringify({ ...json, events: [json.events[0], 7] })), "syntax-invalid"],
    ["a repeated member", join(reply.subarray(0, -1), ',"events":[]}'), "key-repeated"],
    ["a wrong length in front", join(frame(reply), " "), "size-mismatch"],
  ])("fails with %s", async (_, data, code) => expect((await outcome(data)).slice(0, 2)).toEqual(["failed", code]));

  it("has no answer when empty", async () =>
    expect(await outcome(syncReply([]))).toEqual(["unchecked", "nothing-to-verify"]));
  it("shows its events", async () => expect(await recordsOf(reply, 0)).toEqual([eventBody(node)]));

  describe("that is long", () => {
    const entries = Array.from({ length: 140 }, (_, at) => {
      if (at % 3 > 0) return { event: event(node, {}, at) };
      const own = event(node, vouchedBy(doctor), at);
      return { event: own, token: token(doctor, own), attester: doctor };
    });
    const membersOf = (list) => ({ note: "é€😀", ...JSON.parse(Buffer.from(syncReply(list))) });
    const text = (members, indent) => join(JSON.stringify(members, null, indent));
    const long = membersOf(entries);
    const limits = { documentBytes: 30_000 };

    it("is never read whole, from a file or from a stream", async () => {
      for (const input of [text(long), text(long, 2), streamOf(frame(text(long)), 999)])
        expect(await check(input, { trust, limits })).toMatchObject({ verdict: "verified", parts: [{ records: 140 }] });
    });

    it("places each fault, in any order of its lists and wherever its chunks end", async () => {
      const changes = {
        9: { attester: peer },
        70: { event: flipped(entries[70].event, 200) },
        72: { token: entries[75].token },
        99: { token: flipped(entries[99].token, 150) },
        138: { token: undefined },
      };
      const members = membersOf(entries.map((entry, at) => ({ ...entry, ...changes[at] })));
      const sorted = Object.fromEntries(Object.entries(members).sort(([a], [b]) => (a < b ? -1 : 1)));
      const report = await check(text(members), { trust });
      expect(report.findings.map(({ code, record }) => `${record} ${code}`).sort()).toEqual([
        "138 companion-absent",
        "70 signature-invalid",
        "72 signature-misbound",
        "9 companion-absent",
        "9 signature-misbound",
        "99 companion-absent",
        "99 signature-invalid",
      ]);
      for (const input of [text(sorted), streamOf(text(sorted, 1), 61), streamOf(text(members), 65_537)])
        expect(await check(input, { trust, threads: 2 })).toEqual(report);
    });

    it("keeps the words of each fault that it lists, and counts the rest", async () => {
      const misnamed = [0, 1, 2, 3, 4].map((at) => ({ event: event(node, { signer_key_id: `key ${at}` }) }));
      const { findings, findingsOmitted } = await check(syncReply(misnamed), { limits: { findings: 2 } });
      expect([findings.map(({ expected }) => expected), findingsOmitted]).toEqual([["key 0", "key 1"], 3]);
    });

    it("counts what it keeps of each event towards heldBytes", async () => {
      const framed = frame(syncReply(entries.slice(0, 12)));
      expect(await outcome(framed, { limits: { heldBytes: 2000 } })).toEqual(["unchecked", "limit-exceeded"]);
    });

    it("shows any of its events, however it was saved", async () => {
      const utf16 = join(Buffer.from(`\ufeff${JSON.stringify(long, null, 2)}`, "utf16le"));
      for (const data of [frame(text(long)), join("\ufeff", text(long)), utf16]) {
        const bodies = [139, 64, 1].map((at) => eventBody(node, {}, at));
        expect(await recordsOf(data, 139, 64, 1)).toEqual(bodies);
      }
    });
  });
});

describe("ids for producers", () => {
  it("agree with a plain implementation", () => {
    const events = Array.from({ length: 3000 }, (_, at) => join(String(at % 2900)));
    expect(cairnEventAddress(events[0])).toBe(address(events[0]));
    expect(cairnBlobAddress(join())).toBe("1e20af1349b9f5f9a1a6a0404dea36dcc9499bcb25c9adc112b7cc9a93cae41f3262");
    expect(cairnEventSetCommitment(events.map(cairnEventAddress))).toBe(commitment(events));
    expect(hex(pairingOffer(node))).toContain(hex(join(cairnFingerprint(node.raw))));
  });

  it("refuse what is not an address or bytes", () => {
    expect(() => cairnEventSetCommitment([blobAddress(join())])).toThrow(UsageError);
    expect(() => cairnEventAddress("84")).toThrow(UsageError);
  });
});
