import { CID } from "multiformats/cid";
import { create } from "multiformats/hashes/digest";
import { expect, it } from "vitest";
import { UsageError } from "../../src/report/errors.ts";
import { parseExpected } from "../../src/trust/expected.ts";
import { hex, sha256 } from "../support/cose.ts";

const bytes = sha256("evidence");
const digits = hex(bytes);
const cid = (code) => CID.createV1(0x55, create(code, bytes)).toString();
const base64url = Buffer.from(bytes).toString("base64url");

it.each([
  [digits, undefined],
  [` ${digits.toUpperCase().replace(/.{8}/g, "$& ")}\r\n`, undefined],
  [`${digits.slice(0, 40)}\n${digits.slice(40)}`, undefined],
  [digits.match(/../g).join(":"), undefined],
  [`${digits}  my bundle.zip\n`, undefined],
  [`${digits} *bundle.zip`, undefined],
  [`\\${digits}  a\\nb`, undefined],
  [`${digits}  ${digits}`, undefined],
  [`SHA256 (bundle.zip) = ${digits}`, "sha256"],
  [`SHA2-256(bundle.zip)= ${digits}`, "sha256"],
  [`BLAKE3 (bundle.zip) = ${digits}`, "blake3"],
  [`sha256:${digits}`, "sha256"],
  [`\ufeffBLAKE3: ${digits.toUpperCase()}`, "blake3"],
  [`"sha256:${digits}"`, "sha256"],
  [`1220${digits}`, "sha256"],
  [`1E20 ${digits}`, "blake3"],
  [cid(0x12), "sha256"],
  [cid(0x1e).toUpperCase(), "blake3"],
  [CID.createV0(create(0x12, bytes)).toString(), "sha256"],
  [`ni:///sha-256;${base64url}`, "sha256"],
  [`NI://example.com/SHA-256;${base64url}?ct=text/plain`, "sha256"],
])("reads %j", (text, algorithm) => expect(parseExpected(text)).toEqual({ algorithm, bytes }));

it.each([
  ["nothing", " "],
  ["a digit too few", digits.slice(1)],
  ["a byte too many", `${digits}00`],
  ["two digests", `${digits}  ${hex(sha256("other"))}`],
  ["two checksum lines", `${digits}  a\n${digits}  b`],
  ["another algorithm", `sha3-256:${digits}`],
  ["a multihash of another algorithm", `1620${digits}`],
  ["a CID of another algorithm", cid(0x16)],
  ["a truncated ni: URI", `ni:///sha-256-128;${base64url.slice(0, 22)}`],
  ["a number", 7],
])("refuses %s, without quoting it", (_, text) => {
  expect(() => parseExpected(text)).toThrow(UsageError);
  expect(() => parseExpected(text)).not.toThrow(digits.slice(4, 20));
});
