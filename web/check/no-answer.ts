import type { FindingCode } from "../../src/report/codes.ts";
import type { Report } from "../../src/report/types.ts";

/** The report of a check that never reached the verifier's judgement. */
export function noAnswer(code: FindingCode, message: string): Report {
  return {
    schema: "cupel.report/1",
    verdict: "unchecked",
    parts: [],
    findings: [{ code, severity: "error", message }],
    findingsOmitted: 0,
    uncheckedFiles: [],
  };
}
