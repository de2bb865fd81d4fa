import { spawnSync } from "node:child_process";
import { readFileSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import { expect, it } from "vitest";
import { verify } from "../src/node.ts";
import { streamOf, tarGz } from "../test/support/archives.ts";
import { filesIn } from "../test/support/disk.ts";
import { expectValidReport } from "../test/support/report.ts";
import { describeVectors, vectorBytes, vectorJson, vectorPath } from "./vectors.ts";

const CLI = join(import.meta.dirname, "../dist/cli.js");
const STATUS = { verified: 0, intact: 0, failed: 1, unchecked: 2, untrusted: 3 };

function namedFiles(inputs) {
  return inputs.flatMap((input) => {
    const path = vectorPath(input);
    if (!statSync(path).isDirectory()) return { name: basename(path), data: readFileSync(path) };
    return Object.entries(filesIn(path)).map(([name, data]) => ({ name, data }));
  });
}

describeVectors("whole verifications", () => {
  for (const { inputs, trust, expect: digest, verdict, why, ...wanted } of vectorJson("cases.json")) {
    it(`${inputs.join(" + ")}: ${why}`, async () => {
      const flags = [...(trust ? ["--trust", vectorPath(trust)] : []), ...(digest ? ["--expect", digest] : [])];
      const run = spawnSync(process.execPath, [CLI, "verify", ...inputs.map(vectorPath), ...flags, "--json"]);
      const report = JSON.parse(run.stdout.toString());
      expect(verdict).toContain(report.verdict);
      expect(run.status).toBe(STATUS[report.verdict]);
      expectValidReport(report);
      if (wanted.format) expect(report.parts).toContainEqual(expect.objectContaining(wanted));

      const anchors = { trust: trust && vectorBytes(trust), expect: digest };
      const files = namedFiles(inputs).reverse();
      const streams = files.map(({ name, data }) => ({ name, data: streamOf(data, 7) }));
      expect(await verify(streams, anchors), "as streams in reverse order").toEqual(report);
      if (report.parts.length === 0) return;
      const wrapped = tarGz(files.map(({ name, data }) => ({ name: `wrapper/${name}`, data })));
      expect(
        (await verify({ name: "mail.tar.gz", data: wrapped }, anchors)).verdict,
        "in a wrapper folder in a tar.gz",
      ).toBe(report.verdict);
    });
  }
});
