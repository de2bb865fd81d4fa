import { clipped } from "../../content/records-batch.ts";
import type { Findings } from "../../report/findings.ts";
import type { Manifest } from "./manifest.ts";

/** The events are as many as the manifest declares. */
export function checkCount(manifest: Manifest, records: number, findings: Findings, path: string): void {
  if (records === manifest.eventCount) return;
  findings.add("count-mismatch", {
    message: `The manifest declares ${records < manifest.eventCount ? "more" : "fewer"} events than the bundle holds.`,
    path,
    expected: String(manifest.eventCount),
    actual: String(records),
    upstreamCode: "ContractSequenceGap",
  });
}

export function checkRoot(manifest: Manifest, root: string, findings: Findings, path: string): void {
  if (root === manifest.runRoot) return;
  findings.add("root-mismatch", {
    message: "The events do not give the run root that the manifest declares.",
    path,
    expected: clipped(manifest.runRoot),
    actual: root,
    upstreamCode: "IntegrityRunRootMismatch",
  });
}
