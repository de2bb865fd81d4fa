import { expect, it } from "vitest";
import { sentinelEventHash, sentinelMerkleRoot, sentinelOpDigest } from "../src/ids/sentinel.ts";
import { verify } from "../src/node.ts";
import { describeVectors, vectorBytes, vectorJson, vectorPath } from "./vectors.ts";

const linesIn = (folder) =>
  Buffer.from(vectorBytes(`sentinel/${folder}/receipts.jsonl`))
    .toString()
    .trim()
    .split("\n");

describeVectors("Sentinel", () => {
  it.each(["blake3", "sha256"])("gives the %s event hashes, op digests and roots", async (algorithm) => {
    const { empty_root, event_hashes, root_after_each_seq } = vectorJson("sentinel/hashes.json")[algorithm];
    const lines = linesIn(`${algorithm}-5`);
    const events = lines.map((line) => JSON.parse(line));
    expect(events.map((event) => sentinelEventHash(event, algorithm))).toEqual(event_hashes);
    for (const { op, payload, op_digest } of events)
      expect(sentinelOpDigest(op, payload.params, algorithm)).toBe(op_digest);
    expect(sentinelMerkleRoot([], algorithm)).toBe(empty_root);
    for (const [seq, root] of root_after_each_seq.entries()) {
      expect(sentinelMerkleRoot(event_hashes.slice(0, seq + 1))).toBe(root);
      const report = await verify(Buffer.from(lines.slice(0, seq + 1).join("\n")));
      expect(report).toMatchObject({ findings: [], parts: [{ id: root }] });
    }
  });

  it.each(vectorJson("cases.json").filter(({ format, why }) => format === "sentinel" && /^[EW]_/.test(why)))(
    "gives $inputs the code $why first",
    async ({ inputs, why }) => expect((await verify(vectorPath(inputs[0]))).findings[0].upstreamCode).toBe(why),
  );

  it("recomputes the ranged bundle's root from the frontier of the events before it", async () => {
    const { frontier } = (await verify(Buffer.from(linesIn("blake3-5").slice(0, 2).join("\n")))).parts[0];
    const files = ["receipts.jsonl", "ROOT.current.txt"].map((name) => ({
      name,
      data: vectorBytes(`sentinel/ranged/${name}`),
    }));
    const root = vectorJson("sentinel/hashes.json").blake3.root_after_each_seq[4];
    const report = await verify([...files, { name: "frontier.json", data: Buffer.from(JSON.stringify(frontier)) }], {
      expect: root,
    });
    expect(report).toMatchObject({ verdict: "verified", findings: [] });
  });
});
