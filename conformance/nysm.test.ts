import { expect, it } from "vitest";
import { parseJson } from "../src/encoding/json.ts";
import { nysmBindingHash, nysmCanonicalJson, nysmCompletionId, nysmInvocationId } from "../src/ids/nysm.ts";
import { verify } from "../src/node.ts";
import { jsonText } from "../test/support/nysm.ts";
import { describeVectors, vectorBytes, vectorJson, vectorPath } from "./vectors.ts";

const exactly = (text) => parseJson(text, { maxDepth: 64, numbers: "exact" }).value;
const verifyText = (text) => verify(new TextEncoder().encode(text));
const errorsOf = ({ findings }) => findings.filter(({ severity }) => severity === "error");

function recordsOf({
  input_json,
  invocation_id = "a".repeat(64),
  completion_id = "b".repeat(64),
  binding_hash = "c".repeat(64),
}) {
  const records = {
    invocations: [{ id: invocation_id, flow_token: "flow-1", action_uri: "Cart.addItem", args: "@", seq: 1 }],
    completions: [{ id: completion_id, invocation_id, output_case: "Success", result: "@", seq: 2 }],
    sync_firings: [{ id: 1, completion_id, sync_id: "rule", binding_hash, seq: 3, bindings: "@" }],
  };
  return JSON.stringify(records).replaceAll('"@"', () => input_json);
}

describeVectors("NYSM", () => {
  const { cases } = vectorJson("nysm/values.json");
  const [values, log, , ...traces] = vectorJson("nysm/details.json").vectors;
  const isRefused = ({ name, rejected }) => rejected || values.verifier_should_reject.includes(name);
  const isUnsupported = ({ name }) => values.verifier_may_report_unsupported.includes(name);

  it.each(cases.filter((entry) => !isRefused(entry) && !isUnsupported(entry)))("hashes $name", async (entry) => {
    const [value, { invocation_id }] = [exactly(entry.input_json), entry];
    expect(Buffer.from(nysmCanonicalJson(value)).toString("hex")).toBe(entry.canonical_hex);
    expect(nysmBindingHash(value)).toBe(entry.binding_hash);
    expect(nysmInvocationId({ flow_token: "flow-1", action_uri: "Cart.addItem", args: value, seq: 1 })).toBe(
      invocation_id,
    );
    expect(nysmCompletionId({ invocation_id, output_case: "Success", result: value, seq: 2 })).toBe(
      entry.completion_id,
    );
    expect((await verifyText(recordsOf(entry))).verdict).toBe("intact");
  });

  it.each(cases.filter(isRefused))("refuses $name", async (entry) => {
    const report = await verifyText(recordsOf(entry));
    expect(report.verdict).toBe("failed");
    expect(["schema-invalid", "syntax-invalid", "key-repeated"]).toContain(errorsOf(report)[0].code);
  });

  it.each(cases.filter(isUnsupported))("gives no answer for $name", async (entry) => {
    const report = await verifyText(recordsOf(entry));
    expect(report.verdict).toBe("unchecked");
    expect(errorsOf(report)[0].code).toBe("feature-unsupported");
  });

  it("hashes the log's stored text, and warns of the one row that is not in canonical order", async () => {
    const report = await verify(vectorPath("nysm/log.sqlite"));
    expect(report).toMatchObject({ verdict: "intact", parts: [{ format: "nysm", records: 13 }] });
    expect(report.findings.filter(({ code }) => code === "schema-departure")).toMatchObject([
      { record: 6, message: expect.stringContaining("seq 13") },
    ]);
  });

  it("confirms all of the JSON records but seq 13, and the firing's bindings", async () => {
    const records = exactly(new TextDecoder().decode(vectorBytes("nysm/records.json")));
    records.sync_firings[0].bindings = log.bindings_of_firing_1;
    expect(nysmBindingHash(log.bindings_of_firing_1)).toBe(log.binding_hash);
    expect((await verifyText(jsonText(records))).findings).toMatchObject([
      { code: "id-unconfirmed", message: expect.stringMatching(/seq 13.*SQLite database/) },
    ]);
  });

  it.each(traces)("$file: $verdict", async ({ file, events, mismatching_seq }) => {
    const report = await verify(vectorPath(`nysm/${file}`));
    const { timeline } = vectorJson(`nysm/${file}`).data;
    expect(report.parts).toMatchObject([{ format: "nysm", records: events }]);
    if (events === 0) expect(errorsOf(report)).toMatchObject([{ code: "nothing-to-verify" }]);
    else expect(errorsOf(report).map(({ record }) => timeline[record].seq)).toEqual(mismatching_seq);
  });
});
