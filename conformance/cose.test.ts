import { expect, it } from "vitest";
import { verify } from "../src/node.ts";
import { describeVectors, vectorJson } from "./vectors.ts";

const bytes = (digits) => new Uint8Array(Buffer.from(digits, "hex"));

/** The message, and its signer's public key. */
function load(file) {
  const { input, output, sign1, raw_public_key } = vectorJson(`cose/${file}`);
  if (sign1) return { message: bytes(sign1), trust: raw_public_key };
  const { kty, kid, crv, x, y, x_hex } = (input.sign0 ?? input.sign.signers[0]).key;
  const jwk = { kty, kid, crv, x: x ?? Buffer.from(x_hex, "hex").toString("base64url"), y };
  return { message: bytes(output.cbor), trust: crv === "Ed448" ? [] : jwk };
}

describeVectors("COSE", () => {
  for (const { file, verdict, curve, alg, tag, external_aad = "" } of vectorJson("cose/expected.json").vectors) {
    const isReadable = curve !== "Ed448" && tag !== 998 && alg !== -999 && alg !== "unknown";
    const due = !isReadable ? "unchecked" : verdict === "valid" ? "verified" : "failed";

    it(`${file} is ${due} under its key, and unchecked without`, async () => {
      const { message, trust } = load(file);
      const externalAad = bytes(external_aad);
      const report = await verify(message, { trust, externalAad });
      expect(report.verdict).toBe(due);
      if (curve === "Ed448") expect(report.findings[0].message).toContain("Ed448");
      expect((await verify(message, { externalAad })).verdict).toBe("unchecked");
    });
  }
});
