import { createHash } from "node:crypto";
import { expect, it } from "vitest";
import { parseNQuads } from "../src/formats/kristal/nquads.ts";
import { canonicalNQuads } from "../src/formats/kristal/rdfc.ts";
import { kristalRdfHash } from "../src/ids/kristal.ts";
import { verify } from "../src/node.ts";
import { DEFAULT_LIMITS as limits } from "../src/report/limits.ts";
import { kristalExchange, kristalFiles, rdfProfile, sha256 } from "../test/support/kristal.ts";
import { describeVectors, vectorBytes, vectorJson } from "./vectors.ts";

const textOf = (file) => new TextDecoder().decode(vectorBytes(`rdfc10/${file}`));
const verifyExport = (text, value) =>
  verify(kristalFiles({ "x.json": kristalExchange(rdfProfile({ alg: "sha256", value })), "x.nq": text }));

describeVectors("RDFC-1.0", () => {
  const { vectors } = vectorJson("rdfc10/expected.json");
  const ofType = (wanted) => vectors.filter(({ type }) => type === wanted);

  it.each(ofType("RDFC10EvalTest"))("$id: $name", async ({ file, expected_file, hash_algorithm }) => {
    const [input, expected] = [textOf(file), textOf(expected_file)];
    const hash = (bytes) => createHash(hash_algorithm).update(bytes).digest();
    expect(await canonicalNQuads(parseNQuads(input, limits).quads, { hash, limits })).toBe(expected);
    if (hash_algorithm !== "SHA256") return;
    expect(await kristalRdfHash(input)).toBe(sha256(expected));
    expect(await verifyExport(input, sha256(expected))).toMatchObject({ verdict: "intact", findings: [] });
  });

  it.each(ofType("RDFC10NegativeEvalTest"))("$id stops at the work limit", async ({ file }) => {
    expect(await verifyExport(textOf(file), sha256(""))).toMatchObject({
      verdict: "unchecked",
      findings: [{ code: "limit-exceeded", upstreamCode: "RDFC_LIMIT_EXCEEDED" }],
    });
  });
});
