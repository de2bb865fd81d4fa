import { clipped } from "../../content/records-batch.ts";
import { addOverlongLine } from "../../content/records-faults.ts";
import { parseIdDigest } from "../../encoding/digest.ts";
import { detectEncoding, encodingNote, type TextEncoding } from "../../input/text.ts";
import type { EvidenceFile } from "../../input/types.ts";
import { Halt } from "../../report/errors.ts";
import type { Findings } from "../../report/findings.ts";
import { keepHalt } from "../../trust/halts.ts";
import type { PartDraft, VerifyContext } from "../format.ts";
import { pinFile } from "../pinning.ts";
import { type BundleScan, runLabel } from "./bundle-scan.ts";
import { checkCount, checkRoot, placeOfMiss } from "./declared-run.ts";
import { checkMandatesInBundle } from "./mandate-signatures.ts";
import { type Manifest, type ManifestFile, parseEventsEntry, parseManifest } from "./manifest.ts";
import { warnOfPackaging } from "./packaging.ts";
import { CONTENT_HASH } from "./rules.ts";

interface Bundle {
  manifest: ManifestFile;
  events: EvidenceFile;
  scan(): Promise<BundleScan>;
}

/** The checks of a shipped bundle, in the order of Assay's own, so that the first error is the one that it would give. */
export async function verifyBundle(
  bundle: Bundle,
  part: PartDraft,
  context: VerifyContext,
): Promise<{ manifest: Manifest; scan: BundleScan }> {
  const { findings } = part;
  const { events } = bundle;
  const { path } = bundle.manifest.file;
  const manifest = parseManifest(bundle.manifest);
  requirePlainUtf8("manifest", detectEncoding(await bundle.manifest.file.bytes()), path, findings);
  const entry = parseEventsEntry(bundle.manifest);
  const scan = await bundle.scan().catch(keepHalt);
  const where = scan instanceof Halt ? { path } : placeOfMiss(manifest, scan, path);
  const checkFile = (): Promise<void> =>
    checkEventsFile(bundle, { ...entry, isSoundSoFar: where.excuse !== undefined }, part, context);

  const isResized = entry.bytes !== events.size;
  if (isResized) await checkFile();
  if (!(scan instanceof Halt)) checkEvents(scan, manifest, events.path, findings, context);
  // The file's hash can show damage even when its events cannot be read.
  if (!isResized) await checkFile();
  if (scan instanceof Halt) throw scan;

  if (scan.overlongLine === undefined) {
    if (scan.records === 0) {
      const message = "The bundle holds no events.";
      findings.add("schema-invalid", { ...where, message, path: events.path, upstreamCode: "ContractInvalidEvent" });
    }
    checkCount(manifest, scan.records, findings, where);
    part.records = scan.records;
  }
  if (scan.root !== undefined) checkRoot(manifest, scan.root, findings, where);
  checkBundleId(manifest, findings, path);
  await checkMandatesInBundle(scan.mandates, events.path, part, context);
  warnOfPackaging(bundle.manifest.file, events, scan.records, findings);

  part.id = scan.root;
  part.browse = {
    lines: events,
    coverage: { only: [...CONTENT_HASH.pick.map(({ name }) => name), "assaycontenthash", "assayseq"] },
  };
  part.covered.unshift("each event's type, subject and data", "the number and order of the events");
  return { manifest, scan };
}

/** The manifest pins every byte of the events, but the run root does not cover the manifest's own bytes. */
async function checkEventsFile(
  { manifest: { file }, events }: Bundle,
  entry: { sha256: string; bytes: number; isSoundSoFar: boolean },
  part: PartDraft,
  context: VerifyContext,
): Promise<void> {
  const upstreamCode = "IntegrityManifestHash";
  const digest = parseIdDigest(`sha256:${entry.sha256.replace(/^sha256:/, "")}`);
  if (digest) {
    const { bytes: size, isSoundSoFar } = entry;
    const declared = { digest, size, isSoundSoFar, upstreamCode, sizeUpstreamCode: "IntegrityFileSizeMismatch" };
    await pinFile(events, declared, { kind: "lists", from: file }, part, context);
    return;
  }
  const message = "The manifest's digest of the events file is not a SHA-256 in lower-case hex.";
  part.findings.add("schema-invalid", { message, path: file.path, actual: clipped(entry.sha256), upstreamCode });
}

function checkEvents(
  scan: BundleScan,
  manifest: Manifest,
  path: string,
  findings: Findings,
  context: VerifyContext,
): void {
  requirePlainUtf8("events file", scan.encoding, path, findings);
  findings.include(scan.findings, path);
  const expected = runLabel(manifest.runId, context);
  for (const { id, place, events } of scan.runs) {
    if (id === expected) continue;
    const subject = events === 1 ? "The event belongs" : `${events} events, starting with this one, belong`;
    const message = `${subject} to another run than the one that the manifest names.`;
    findings.add("reference-broken", {
      message,
      path,
      ...place,
      expected,
      actual: id,
      upstreamCode: "ContractRunIdMismatch",
    });
  }
  if (scan.overlongLine !== undefined) {
    addOverlongLine(findings, context.limits, { path, line: scan.overlongLine, upstreamCode: "LimitLineBytes" });
  }
}

function requirePlainUtf8(role: string, encoding: TextEncoding, path: string, findings: Findings): void {
  if (!encodingNote(encoding)) return;
  const message = `The ${role} was saved with a byte-order mark or as UTF-16, which an Assay bundle does not allow.`;
  findings.add("syntax-invalid", { message, path, line: 1, upstreamCode: "ContractInvalidJson" });
}

function checkBundleId(manifest: Manifest, findings: Findings, path: string): void {
  if (manifest.bundleId === manifest.runRoot) return;
  findings.add("id-mismatch", {
    message: "The manifest's bundle id is not its run root.",
    path,
    expected: clipped(manifest.runRoot),
    actual: clipped(manifest.bundleId),
    upstreamCode: "ContractBundleIdMismatch",
  });
}
