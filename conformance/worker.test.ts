import { spawnSync } from "node:child_process";
import { readFileSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import { afterAll, beforeAll, expect, it } from "vitest";
import { type RunningWorker, startWorker } from "../e2e/support/workerd.ts";
import { filesIn } from "../test/support/disk.ts";
import { describeVectors, vectorBytes, vectorJson, vectorPath } from "./vectors.ts";

const CLI = join(import.meta.dirname, "../dist/cli.js");
/** A report gives the time at which it judged a validity window, so both sides are told the same one. */
const AT = new Date().toISOString();

function filesOf(input) {
  const path = vectorPath(input);
  if (!statSync(path).isDirectory()) return [{ name: basename(path), data: readFileSync(path) }];
  return Object.entries(filesIn(path)).map(([name, data]) => ({ name: `${basename(path)}/${name}`, data }));
}

describeVectors("the Worker's reports", () => {
  let worker: RunningWorker;
  beforeAll(async () => {
    worker = await startWorker();
  });
  afterAll(() => worker.close());

  for (const { inputs, trust, expect: digest, verdict, why } of vectorJson("cases.json")) {
    it(`${inputs.join(" + ")}: ${why}`, async () => {
      const flags = [...(trust ? ["--trust", vectorPath(trust)] : []), ...(digest ? ["--expect", digest] : [])];
      const cli = spawnSync(process.execPath, [
        CLI,
        "verify",
        ...inputs.map(vectorPath),
        ...flags,
        "--at",
        AT,
        "--json",
      ]);
      const report = cli.stdout.toString();
      expect(verdict).toContain(JSON.parse(report).verdict);

      const files = inputs.flatMap(filesOf);
      const query = new URLSearchParams({ at: AT, ...(digest && { expect: digest }) });
      const form = new FormData();
      for (const { name, data } of files) form.append("file", new Blob([data]), name);
      if (trust) form.append("trust", new Blob([vectorBytes(trust)]), "key");
      const answer = await worker.fetch(`/v1/verify?${query}`, { method: "POST", body: form });
      expect(await answer.text(), "as a form").toBe(report);

      if (files.length > 1) return;
      query.set("name", files[0].name);
      if (trust) query.set("trust", readFileSync(vectorPath(trust), "utf8"));
      const single = await worker.fetch(`/v1/verify?${query}`, { method: "POST", body: files[0].data });
      expect(await single.text(), "as the body").toBe(report);
    });
  }
});
