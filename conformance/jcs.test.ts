import { expect, it } from "vitest";
import { freshKernel, hex } from "../test/support/kernel.ts";
import { describeVectors, vectorBytes, vectorJson } from "./vectors.ts";

describeVectors("RFC 8785", () => {
  const { vectors } = vectorJson("jcs/expected.json");

  it.each(vectors)("gives the canonical form of $file", async (vector) => {
    const canonical = (await freshKernel()).canonicalJson(vectorBytes(`jcs/${vector.file}`), 512);
    expect(canonical).toEqual(vectorBytes(`jcs/${vector.expected_file}`));
  });

  it("gives the digest of each object as a line of a ledger", async () => {
    const objects = vectors.filter((vector) => vectorBytes(`jcs/${vector.expected_file}`)[0] === 0x7b);
    const lines = objects.map((vector) =>
      Buffer.from(vectorBytes(`jcs/${vector.file}`))
        .toString()
        .replaceAll("\n", " "),
    );
    const recipe = { algorithm: "sha256", digests: [{ drop: [] }], fields: [], maxDepth: 512 };
    const batch = (await freshKernel()).digestRecords(Buffer.from(lines.join("\n")), recipe);
    expect(batch.count).toBeGreaterThan(3);
    expect(hex(batch.digests)).toBe(objects.map((vector) => vector.sha256_of_expected).join(""));
  });
});
