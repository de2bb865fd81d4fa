import { gunzipSync } from "node:zlib";
import { expect, it } from "vitest";
import { assayContentHash, assayRunRoot } from "../src/ids/assay.ts";
import { verify } from "../src/node.ts";
import { describeVectors, vectorBytes, vectorJson, vectorPath } from "./vectors.ts";

describeVectors("Assay", () => {
  const honest = vectorJson("cases.json").filter(({ format, id }) => format === "assay" && id);

  it("has real bundles to check", () => expect(honest.length).toBeGreaterThan(0));

  it.each(honest)(
    "finds nothing to say of $inputs, and computes its root as a producer would",
    async ({ inputs, id }) => {
      expect((await verify(vectorPath(inputs[0]))).findings).toEqual([]);
      const lines = gunzipSync(vectorBytes(inputs[0]))
        .toString()
        .match(/\{"(assaycontenthash|specversion)".*\}(?=\n)/g);
      expect(assayRunRoot(lines.map((line) => assayContentHash(JSON.parse(line))))).toBe(id);
    },
  );

  it.each([
    ["v0-bad-101.tar.gz", ["IntegrityEventHash", "IntegrityManifestHash"]],
    ["invalid-manifest.tar.gz", ["ContractInvalidJson"]],
  ])("gives %s the codes of Assay's own tool, in its order", async (name, codes) => {
    const { findings } = await verify(vectorPath(`assay/${name}`));
    expect(findings.slice(0, codes.length).map(({ upstreamCode }) => upstreamCode)).toEqual(codes);
  });

  it("says what a runner archive is", async () => {
    const { findings } = await verify(vectorPath("assay/runner-a1.tar.gz"));
    expect(findings).toContainEqual(expect.objectContaining({ message: expect.stringContaining("runner archive") }));
  });

  it("verifies each real mandate, and fails one whose amount is raised", async () => {
    const trust = vectorBytes("assay/mandate-public-key.pem");
    const text = Buffer.from(vectorBytes("assay/mandate-events.ndjson")).toString();
    expect(await verify(Buffer.from(text), { trust })).toMatchObject({
      verdict: "verified",
      findings: [],
      parts: [{ records: 3 }],
    });
    expect(await verify(Buffer.from(text.replace("99.99", "999.9")), { trust })).toMatchObject({
      verdict: "failed",
      findings: [{ record: 1 }],
    });
  });
});
