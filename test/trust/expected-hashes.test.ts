import { join } from "node:path";
import { CID } from "multiformats/cid";
import { create } from "multiformats/hashes/digest";
import { describe, expect, it } from "vitest";
import { decodeBao, inspect, verify } from "../../src/node.ts";
import { expectedText, parseExpected, parseExpectedDigests } from "../../src/trust/expected.ts";
import { gzip, streamOf, tar } from "../support/archives.ts";
import { flipped, noise } from "../support/bytes.ts";
import { sh } from "../support/cli.ts";
import { scratch } from "../support/disk.ts";
import { hex, oracle } from "../support/kernel.ts";
import { codesOf, expectValidReport, messagesOf } from "../support/report.ts";

const read = (text) => parseExpectedDigests(text).map(({ algorithm, bytes, name }) => [algorithm, hex(bytes), name]);
const data = noise(300_000);
const limits = { heldBytes: 1000 };

describe.each([
  ["sha224", "sha224sum", "sha224", "93201c", 0x1013],
  ["sha384", "sha384sum", "sha384", "2030", 0x20],
  ["sha512", "sha512sum", "sha512", "1340", 0x13],
  ["blake2b", "b2sum", "blake2b512", "c0e40240", 0xb240],
  ["sha1", "sha1sum", "sha1", "1114", 0x11],
  ["md5", "md5sum", "md5", "d50110", 0xd5],
])("%s", (algorithm, tool, opensslName, multihash, code) => {
  const [digits, other] = [oracle(algorithm, data), oracle(algorithm, "other")];
  const bytes = Buffer.from(digits, "hex");
  const [base64, label, upper] = [bytes.toString("base64"), algorithm.toUpperCase(), digits.toUpperCase()];

  // What Windows prints is imitated here.
  it("is read in every spelling, and written so that it reads the same", () => {
    for (const [text, named, name] of [
      [digits],
      [upper.replace(/.{6}/g, "$& ")],
      [`${digits.slice(0, 30)}\n${digits.slice(30)}`],
      [digits.match(/../g).join(":")],
      [`${digits}  ${"face".repeat(4)}`, undefined, "face".repeat(4)],
      [`${digits} *Notes ${"0123456789abcdef".repeat(2)}.md`, undefined, `Notes ${"0123456789abcdef".repeat(2)}.md`],
      [`${algorithm}:${digits}`, algorithm],
      [`${algorithm}:${digits.replace(/.{32}/g, "$&\n")}`, algorithm],
      [`The ${label} checksum is ${digits}.`, algorithm],
      [`${algorithm}-${base64}`, algorithm],
      [`<script integrity="${algorithm}-${base64}">`, algorithm],
      [`${multihash}${digits}`, algorithm],
      [CID.createV1(0x55, create(code, bytes)).toString(), algorithm],
      [`${label} (a b.txt) = ${base64}`, algorithm, "a b.txt"],
      [`${label} hash of a.txt:\r\n${digits}\r\nCertUtil: done.`, algorithm, "a.txt"],
      [`Algorithm  Hash  Path\n---------  ----  ----\n${label}  ${upper}  C:\\a.txt`, algorithm, "C:/a.txt"],
      [`Algorithm : ${label}\nHash      : ${upper.replace(/.{107}/, "$&\n    ")}\nPath : a.txt`, algorithm, "a.txt"],
      [`"Algorithm","Hash","Path"\n"${label}","${upper}","a.txt"`, algorithm, "a.txt"],
    ]) {
      expect(read(text), text).toEqual([[named, digits, name]]);
      expect(read(expectedText(parseExpected(text))), text).toEqual([[named, digits, name]]);
    }
  });

  it("loses no digest of lines that were run together", () => {
    expect(read(`${digits}  a ${other}  b`)).toEqual([
      [undefined, digits, "a"],
      [undefined, other, "b"],
    ]);
  });

  it("verifies a file against what coreutils and OpenSSL print, and fails a changed one", async () => {
    const cwd = scratch({ "a b.bin": data });
    for (const command of [tool, `${tool} --tag`, `openssl dgst -${opensslName}`]) {
      const printed = sh(cwd, `${command} 'a b.bin'`).toString();
      const report = await verify(join(cwd, "a b.bin"), { expect: printed });
      expect([report.verdict, report.parts[0].id], command).toEqual(["verified", `${algorithm}:${digits}`]);
      expectValidReport(report);
      const changed = await verify({ name: "a b.bin", data: flipped(data, 299_999) }, { expect: printed });
      expect([changed.verdict, codesOf(changed, "error")], command).toEqual(["failed", ["digest-mismatch"]]);
    }
  });

  it("hashes a stream that cannot be kept, and the files within one", async () => {
    const small = noise(5000);
    const lone = await verify(streamOf(data, 4099), { expect: digits, limits });
    const archive = { name: "a.tar", data: streamOf(tar({ data, small }), 4099) };
    const both = await verify(archive, { expect: [digits, oracle(algorithm, small)], limits });
    const packed = { name: "a.tar.gz", data: streamOf(gzip(tar({ data }))) };
    const inner = await verify(packed, { expect: oracle(algorithm, tar({ data })), limits });
    expect([lone.verdict, both.verdict, inner.verdict]).toEqual(["verified", "verified", "verified"]);
  });

  it("explains changed line endings", async () => {
    const report = await verify(Buffer.from("one\r\ntwo\r\n"), { expect: oracle(algorithm, "one\ntwo\n") });
    expect([report.verdict, messagesOf(report)]).toEqual(["failed", expect.stringContaining("from LF to CRLF")]);
  });

  it("is no root of a Bao stream", () => {
    expect(() => decodeBao(data, { expect: digits })).toThrow(/against a BLAKE3 digest/);
  });
});

it("keeps digests apart that together are as long as another", () => {
  const [sha256, md5, sha1] = ["sha256", "md5", "sha1"].map((algorithm) => oracle(algorithm, "x"));
  const digitsOf = (text) => read(text).map(([, digits]) => digits);
  expect(digitsOf(`${sha256}\n${md5}`)).toEqual([sha256, md5]);
  expect(digitsOf(`${sha1} ${oracle("sha224", "x")}`)).toEqual([sha1, oracle("sha224", "x")]);
  expect(digitsOf(`a.txt,${md5},${sha1}`)).toEqual([md5, sha1]);
});

it("takes no long digest for a multihash by its first bytes", () => {
  const digits = `123e${oracle("sha512", "x").slice(4)}`;
  expect(read(digits)).toEqual([[undefined, digits, undefined]]);
});

it("reads an ni: URI of SHA-512", () => {
  const digits = oracle("sha512", "x");
  const uri = `see ni:///sha-512;${Buffer.from(digits, "hex").toString("base64url")} for it`;
  expect(read(uri)).toEqual([["sha512", digits, undefined]]);
});

it("says to give the file itself when a stream has passed without the hash", async () => {
  const inspection = await inspect(streamOf(data), { limits });
  const report = await inspection.judge({ expect: oracle("sha384", data) });
  await inspection.close();
  expect([report.verdict, messagesOf(report)]).toEqual(["unchecked", expect.stringContaining("Give the file itself")]);
});
