// How times travel, and what `before` asks. The checks of a token itself are tested with its format.
import { createHash } from "node:crypto";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { verify } from "../../src/node.ts";
import { answersOf } from "../../src/report/answers.ts";
import { wordingOf } from "../../src/report/headline.ts";
import { zip } from "../support/archives.ts";
import { fuzz } from "../support/fuzz.ts";
import { digestSignature, kristalExchange, kristalKey, kristalSidecar } from "../support/kristal.ts";
import { linesOf } from "../support/ledgers.ts";
import { bagOf, listOf } from "../support/lists.ts";
import { detached, forger, producer } from "../support/producers.ts";
import { codesOf, expectValidReport, messagesOf } from "../support/report.ts";
import { named, sealed, sealKey, sha256 } from "../support/seal.ts";
import { ledgerEvents, rootFileFor } from "../support/sentinel.ts";
import { integer, newAuthority, sequence } from "../support/timestamps.ts";

const [authority, stranger] = [newAuthority("Example Time"), newAuthority("Other Time")];
const [EARLY, LATE, before] = ["2024-09-18T12:00:00Z", "2025-03-01T12:00:00Z", "2025-01-01"];
const stamp = (data, time = EARLY) => authority.stampAt(data, time);
const trust = producer.jwk;
const files = { "a.txt": "one", "b.txt": "two" };
const list = listOf(files);
const signature = detached(producer, list);
const listed = { ...files, SHA256SUMS: list };
const signed = { ...listed, "SHA256SUMS.cose": signature };

async function check(input, anchors) {
  const report = await verify(named(input), { threads: 1, roots: authority.roots, ...anchors });
  expectValidReport(report);
  return report;
}
const outcome = async (input, anchors) => {
  const report = await check(input, anchors);
  return [report.verdict, ...new Set(codesOf(report, "error", "warning"))].join(" ");
};
const timesOf = ({ parts }) =>
  Object.fromEntries(parts.map(({ format, times = [] }) => [format, times.map((one) => `${one.time} ${one.covers}`)]));
const whenOf = (report) => answersOf(report).find(({ question }) => question === "When did it exist?");

describe("a stamp on a signature", () => {
  const input = { ...signed, "SHA256SUMS.cose.tsr": stamp(signature) };

  it("dates the signature, its list and the files", async () => {
    const report = await check(input, { trust, before, strict: true });
    expect(report.verdict).toBe("verified");
    const dated = [`${EARLY} signature`];
    expect(timesOf(report)).toEqual({ checksums: dated, cose: dated, timestamp: dated });
    expect(whenOf(report)).toMatchObject({
      answer: "Existed by 18 September 2024, according to Example Time",
      tone: "good",
    });
  });

  it("meets a time at its very second, and none before", async () => {
    expect(await outcome(input, { trust, before: EARLY })).toBe("verified");
    expect(await outcome(input, { trust, before: "2024-09-18T11:59:59Z" })).toBe("untrusted time-unmet");
  });

  it("is as late as its accuracy allows", async () => {
    const rough = authority.stampAt(signature, "2024-12-31T23:59:00Z", { trailing: [sequence(integer(120))] });
    const report = await check({ ...signed, "SHA256SUMS.cose.tsr": rough }, { trust });
    expect(whenOf(report).answer).toMatch(/^Existed by 1 January 2025/);
    expect(await outcome({ ...signed, "SHA256SUMS.cose.tsr": rough }, { trust, before })).toBe("untrusted time-unmet");
  });

  it("vouches for nothing", async () => {
    expect(await outcome(input, { before })).toBe("intact");
    const report = await check(input, { trust: forger.jwk, before });
    expect([report.verdict, ...codesOf(report, "error")]).toEqual(["untrusted", "signer-untrusted"]);
    expect(report.parts.flatMap(({ signers }) => signers)).toHaveLength(1);
  });

  it("is only a claim if its authority is unknown", async () => {
    const report = await check(input, { trust, roots: stranger.roots, strict: false });
    expect(report.verdict).toBe("verified");
    expect(report.uncheckedFiles).toEqual(["SHA256SUMS.cose.tsr"]);
    expect(whenOf(report).answer).toBe("Not confirmed: 18 September 2024 is only a claim");
    expect(await outcome(input, { trust, before, roots: stranger.roots })).toBe("untrusted time-unmet");
  });

  it("does not date another signer's signature", async () => {
    const both = { ...signed, "SHA256SUMS.eve.cose": detached(forger, list) };
    both["SHA256SUMS.eve.cose.tsr"] = stamp(both["SHA256SUMS.eve.cose"]);
    const keys = [trust, forger.jwk];
    expect(await outcome(both, { trust: keys, threshold: 2 })).toBe("verified");
    expect(await outcome(both, { trust: keys, threshold: 2, before })).toMatch(/^untrusted .*time-unmet/);
    const report = await check(both, { trust: keys, before });
    expect([report.verdict, ...report.uncheckedFiles]).toEqual(["verified", "SHA256SUMS.cose"]);
  });

  it("gives nothing once it fails", async () => {
    const report = await check({ ...input, "b.txt": "three" }, { trust });
    expect([report.verdict, timesOf(report).checksums]).toEqual(["failed", []]);
    expect(whenOf(report).answer).toMatch(/^Some of it/);
  });
});

describe("a stamp on content", () => {
  const input = { ...signed, "SHA256SUMS.tsr": stamp(list) };

  it("does not date the signature on it", async () => {
    const report = await check(input, { trust, before });
    expect([report.verdict, ...codesOf(report, "error")]).toEqual(["untrusted", "time-unmet"]);
    expect(messagesOf(report)).toContain("may have been signed later");
    expect(report.parts.flatMap(({ signers }) => signers)).toMatchObject([{ trusted: false, late: true }]);
    expect(timesOf(report).cose).toEqual([`${EARLY} content`]);
    expect(wordingOf(report).sentence).toMatch(/no trusted time/);
  });

  it("is enough where no signer is asked for, even beside a later stamp", async () => {
    const lateToo = { ...listed, "SHA256SUMS.tsr": stamp(list), "later.tsr": stamp(list, LATE) };
    expect(await outcome(lateToo, { before })).toBe("intact");
    expect(timesOf(await check(lateToo)).checksums).toEqual([`${EARLY} content`, `${LATE} content`]);
  });

  it("does not date the other files of a list that names it", async () => {
    const one = { ...listed, "a.txt.tsr": stamp("one") };
    const report = await check(one, { before });
    expect(report.findings.filter(({ code }) => code === "time-unmet")).toMatchObject([{ path: "b.txt" }]);
    expect(whenOf(await check(one)).answer).toMatch(/^Some of it/);
    expect(await outcome({ ...one, "b.txt.tsr": stamp("two") }, { before })).toBe("intact");
    const mixed = await check({ ...one, "b.txt.tsr": stamp("two", LATE) });
    expect(timesOf(mixed).checksums).toEqual([`${LATE} content`]);
  });

  it("does not lend a trusted time to a file that has only a claim", async () => {
    const input = { ...listed, "a.txt.tsr": stamp("one", LATE), "b.txt.tsr": stranger.stampAt("two", EARLY) };
    const { times = [] } = (await check(input)).parts.find(({ format }) => format === "checksums");
    expect(times.filter(({ trusted }) => trusted)).toEqual([]);
  });

  it("reaches a ledger through its root file, a bag through its manifest, and the members of an archive", async () => {
    const events = [...ledgerEvents({ count: 3 })];
    const ledger = { "receipts.jsonl": linesOf(events), "ROOT.current.txt": rootFileFor(events) };
    const bag = bagOf(files, { tagHashes: [] });
    const archive = zip(signed);
    for (const [input, stamped, anchors, verdict] of [
      [ledger, "ROOT.current.txt", {}, "intact"],
      [bag, "manifest-sha256.txt", {}, "intact"],
      [{ "all.zip": archive }, "all.zip", { trust }, "verified"],
    ]) {
      const at = (time) => check({ ...input, [`${stamped}.tsr`]: stamp(input[stamped], time) }, { before, ...anchors });
      expect([(await at(EARLY)).verdict, (await at(LATE)).verdict], stamped).toEqual([verdict, "untrusted"]);
    }
  });

  it("leaves an undated seal beside it short of the time", async () => {
    const input = { "a.txt": "one", "a.txt.tsr": stamp("one"), "other.zip": zip(sealed({ "c.txt": "three" })) };
    expect(await outcome(input, { before })).toBe("untrusted time-unmet");
  });
});

describe("what a stamp does not fix", () => {
  it("is a signature in the sidecar of a stamped Kristal Exchange", async () => {
    const exchange = kristalExchange();
    const sidecar = JSON.stringify(kristalSidecar(exchange, { signatures: [digestSignature(exchange)] }));
    const input = { "exchange.json": JSON.stringify(exchange), "sidecar.json": sidecar };
    const stamping = (name) =>
      outcome({ ...input, [`${name}.tsr`]: stamp(input[name]) }, { trust: kristalKey().jwk, before });
    expect(await stamping("exchange.json")).toBe("untrusted time-unmet");
    expect(await stamping("sidecar.json")).toMatch(/^verified/);
  });

  it("is the tag files of a bag whose payload manifest is stamped", async () => {
    const bag = bagOf(files, { tagHashes: ["sha256"] });
    const stamping = (name) => outcome({ ...bag, [`${name}.tsr`]: stamp(bag[name]) }, { before });
    expect(await stamping("manifest-sha256.txt")).toBe("intact content-uncovered");
    expect(await stamping("tagmanifest-sha256.txt")).toBe("intact");
    const report = await check({ ...bag, "stamp.tsr": stamp(bag["manifest-sha256.txt"]) }, { strict: true });
    expect([report.verdict, messagesOf(report)]).toEqual(["intact", expect.stringContaining("time does not reach")]);
  });

  it("is a twin of a file that is listed by MD5", async () => {
    const weak = `${createHash("md5").update("one").digest("hex")}  a.txt\n`;
    const input = { "a.txt": "one", MD5SUMS: weak, "MD5SUMS.tsr": stamp(weak) };
    expect(await outcome(input)).toBe("intact hash-weak");
    expect(await outcome({ ...input, "a.txt.tsr": stamp("one", LATE) }, { before })).toBe("intact hash-weak");
    expect(await outcome({ ...input, "a.txt.tsr": stamp("one") }, { before })).toBe("intact");
  });
});

describe("a time with an expected digest", () => {
  it("is needed for an expected list itself, and not only for its files", async () => {
    const input = { ...listed, "a.txt.tsr": stamp("one"), "b.txt.tsr": stamp("two") };
    const anchors = { expect: sha256(list), before };
    expect(await outcome(input, anchors)).toBe("untrusted time-unmet");
    expect(await outcome({ ...input, "SHA256SUMS.tsr": stamp(list) }, anchors)).toBe("verified");
  });

  it("needs both", async () => {
    const input = { "a.txt": "one", "a.txt.tsr": stamp("one") };
    const report = await check(input, { expect: sha256("one"), before, strict: true });
    expect([report.verdict, ...report.parts.map(({ format }) => format)]).toEqual(["verified", "blob", "timestamp"]);
    expect(await outcome(input, { expect: sha256("two"), before })).toMatch(/^(untrusted|failed)/);
    expect(await outcome({ "a.txt": "one" }, { expect: sha256("one"), before })).toBe("untrusted time-unmet");
  });

  it("is needed for all that is in an expected archive", async () => {
    const archive = zip({ ...files, "a.txt.tsr": stamp("one") });
    const anchors = { expect: sha256(archive), before, inside: "all" };
    expect(await outcome({ "all.zip": archive }, anchors)).toBe("untrusted time-unmet");
  });
});

describe("a seal's signatures", () => {
  const [ana, ben] = [sealKey(1), sealKey(2)];
  const bundle = sealed(files, [ana, ben]);
  const [anas] = Object.keys(sealed(files, [ana])).filter((name) => name.endsWith(".cose"));
  const input = { "b.zip": zip(bundle), "stamp.tsr": stamp(bundle[anas]) };

  it("no longer leave the time of sealing wholly uncovered", async () => {
    const omits = async (anchors) =>
      (await check(input, anchors)).parts.find(({ format }) => format === "seal").notCovered[0];
    expect(await omits({})).toMatch(/^how long before its timestamp it was sealed/);
    expect(await omits({ roots: stranger.roots })).toMatch(/^when it was sealed/);
  });

  it("are each dated by themselves", async () => {
    const report = await check(input, { trust: [ana.pem, ben.pem], before });
    const { signers } = report.parts.find(({ format }) => format === "seal");
    expect([report.verdict, ...signers.map(({ trusted }) => trusted).sort()]).toEqual(["verified", false, true]);
    expect(await outcome(input, { trust: ben.pem, before })).toBe("untrusted time-unmet");
    expect(await outcome(input, { trust: [ana.pem, ben.pem], threshold: 2, before })).toBe("untrusted time-unmet");
  });
});

describe("a digest in place of a file", () => {
  const input = { "a.txt.tsr": stamp("one") };

  it("is dated, and the answers say that no file was read", async () => {
    const report = await check(input, { subject: sha256("one"), before });
    expect([report.verdict, answersOf(report)[0].answer]).toEqual(["intact", "No file was read"]);
    expect(codesOf(report)).toContain("subject-unread");
    expect(await outcome(input, { subject: sha256("one"), before: "2024-01-01" })).toBe("untrusted time-unmet");
  });

  it("meets no expected digest", async () => {
    expect(await outcome(input, { subject: sha256("one"), expect: sha256("one") })).toMatch(/^un(trusted|checked)/);
  });

  it("must be checked against something", async () => {
    expect(await outcome(input, { subject: [sha256("one"), sha256("two")] })).toBe("unchecked subject-unmet");
    expect(await outcome(signed, { trust, subject: sha256("three") })).toBe("unchecked subject-unmet");
  });
});

it("meets a required time exactly when an early, trusted stamp fixes what is asked for", async () => {
  const kinds = { early: stamp, late: (data) => stamp(data, LATE), claimed: (data) => stranger.stampAt(data, EARLY) };
  const stamps = Object.entries(signed).flatMap(([name, data]) =>
    Object.entries(kinds).map(([kind, make]) => [`${name}.${kind}.tsr`, make(data)]),
  );
  const property = fc.asyncProperty(fc.subarray(stamps, { maxLength: 5 }), async (chosen) => {
    const input = { ...signed, ...Object.fromEntries(chosen) };
    const isDated = (name) => `${name}.early.tsr` in input;
    expect((await check(input, { trust, before })).verdict).toBe(isDated("SHA256SUMS.cose") ? "verified" : "untrusted");
    const unsigned = Object.fromEntries(Object.entries(input).filter(([name]) => !name.includes(".cose")));
    const isCovered = isDated("SHA256SUMS") || (isDated("a.txt") && isDated("b.txt"));
    expect((await check(unsigned, { before })).verdict).toBe(isCovered ? "intact" : "untrusted");
  });
  await fuzz(property, 40);
});
