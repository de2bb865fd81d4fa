// What a job is given, what it says while it runs, and what it leaves.
import { fromBase64, toBase64 } from "../../src/encoding/bytes.ts";
import { Halt } from "../../src/report/errors.ts";
import type { Report } from "../../src/report/types.ts";
import { haltedReport } from "../../src/verify/judge.ts";
import type { Pin } from "../pinned-object.ts";

/** A step may return 1 MiB, with whatever wraps its value. */
const LONGEST_RESULT = 1_000_000;

export interface Job {
  /** The object that was named, and then its companions. */
  objects: Pin[];
  parameters: [name: string, value: string][];
}

export interface JobOutput {
  objects: Pin[];
  packedReport: string;
}

/** Bytes hashed, of those known so far to need it. */
export interface JobProgress {
  done: number;
  total: number;
}

/** A Workflow tells nobody how far it is, so a running job keeps its two numbers in the bucket, under this key. */
export function progressKey(id: string): string {
  return `.cupel/progress/${id}`;
}

/** Gzipped, so that a report on thousands of parts fits in a step's result. */
export async function packReport(report: Report): Promise<string> {
  const gzipped = new Blob([JSON.stringify(report)]).stream().pipeThrough(new CompressionStream("gzip"));
  const packed = toBase64(new Uint8Array(await new Response(gzipped).arrayBuffer()));
  if (packed.length <= LONGEST_RESULT) return packed;
  const message = "The report is larger than the 1 MiB that a job can return. Verify the object with the CLI.";
  return packReport(haltedReport(new Halt("limit-exceeded", message)));
}

export function unpackReport(packed: string): Promise<Report> {
  return new Response(
    new Blob([fromBase64(packed) ?? ""]).stream().pipeThrough(new DecompressionStream("gzip")),
  ).json();
}
