import { expect, it } from "vitest";
import { statementPreimage } from "../src/formats/kristal/identity.ts";
import { kristalId, kristalNiUri, kristalPackId, kristalRdfHash, kristalStatementId } from "../src/ids/kristal.ts";
import { verify } from "../src/node.ts";
import { kristalFiles, kristalSidecar } from "../test/support/kristal.ts";
import { describeVectors, vectorBytes, vectorJson, vectorPath } from "./vectors.ts";

describeVectors("Kristal", () => {
  const [unsigned, pack, rdf] = vectorJson("kristal/details.json");
  const exchange = vectorJson(`kristal/${unsigned.file}`);
  const trust = vectorJson("kristal/trust.json");

  it("gives the Exchange's id in both spellings", () => {
    expect(kristalId(exchange)).toBe(unsigned.kristal_id);
    expect(kristalNiUri(unsigned.kristal_id)).toBe(unsigned.ni);
  });

  it("gives the statement's id from the recorded target", () => {
    const [{ entity_id, statements }] = exchange.exchange.items;
    expect(new TextDecoder().decode(statementPreimage(entity_id, statements[0]))).toBe(unsigned.statement_target);
    expect(kristalStatementId(entity_id, statements[0])).toBe(unsigned.statement_id);
  });

  it("gives the pack's id, and names its recipe", async () => {
    expect(kristalPackId(vectorJson(`kristal/${pack.file}`), pack.recipe)).toBe(pack.runtime_pack_id);
    const report = await verify(vectorPath("kristal/pack"), { trust });
    expect(report).toMatchObject({ verdict: "verified", parts: [{ id: `sha256:${pack.runtime_pack_id}` }] });
    expect(report.findings.find(({ code }) => code === "reading-chosen").message).toContain(pack.recipe);
  });

  it("gives the export's rdf_hash, and checks it against a sidecar", async () => {
    const nquads = new TextDecoder().decode(vectorBytes(`kristal/${rdf.file}`));
    expect(await kristalRdfHash(nquads)).toBe(rdf.rdf_hash);
    const sidecar = kristalSidecar(exchange, {
      exports: { rdf: { rdf_hash: { algo: "sha256", value: rdf.rdf_hash } } },
    });
    const verdictOn = async (text) => (await verify(kristalFiles({ exchange, sidecar, text }))).verdict;
    expect(await verdictOn(nquads)).toBe("intact");
    expect(await verdictOn(nquads.replace("Q515", "Q516"))).toBe("failed");
  });

  it.each([
    ["unsigned.json", ["signer-untrusted"]],
    ["nested-attestations.json", ["content-uncovered", "signer-untrusted"]],
    ["signed-payload-form.json", []],
    ["signed-digest-form.json", []],
    ["optional-unknown-key.json", ["signature-ignored"]],
    ["edited.json", ["id-mismatch"]],
    ["signature-for-other-id.json", ["signature-misbound"]],
    ["wrong-key.json", ["signature-invalid"]],
    ["unsupported-alg.json", ["feature-unsupported"]],
  ])("names the cause in %s", async (file, codes) => {
    const { findings } = await verify(vectorPath(`kristal/${file}`), { trust });
    const named = findings.filter(({ severity }) => severity !== "note").map(({ code }) => code);
    expect(named.sort()).toEqual(codes);
  });
});
