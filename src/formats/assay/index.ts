import { limitMet } from "../../content/records-faults.ts";
import { escapeOf, folderPath } from "../../input/names.ts";
import type { EvidenceFile } from "../../input/types.ts";
import { Halt } from "../../report/errors.ts";
import { digestsThatMeet, metById } from "../../trust/matching.ts";
import type { Format, Found, PartDraft, VerifyContext } from "../format.ts";
import { verifyAdr007 } from "./adr007.ts";
import { checkAttestations } from "./attestation.ts";
import { verifyBundle } from "./bundle.ts";
import { archiveOf, type Gathered, gather, type Ledger } from "./gather.ts";
import { verifyMandateFile } from "./mandate-file.ts";
import { adrEventsName, parseManifest } from "./manifest.ts";
import { type AssayScan, type Layout, recognise, SCANNERS, type Scans } from "./recognise.ts";
import { EVENTS_NAME } from "./rules.ts";

const NO_MANIFEST =
  "These are the events of an Assay bundle, but its manifest is missing, so nothing shows that they are complete.";

/** Assay evidence bundles in the shipped and the ADR-007 layout, their attestations, and mandates. */
export const assay: Format<AssayScan> = { recognise, verify };

async function verify(found: readonly Found<AssayScan>[], context: VerifyContext): Promise<void> {
  const { bundles, runnerManifests, loneLedgers, loneAttestations } = await gather(found, context);
  for (const bundle of bundles) await openBundle(bundle, context);
  for (const ledger of loneLedgers) await openLoneLedger(ledger, context);
  for (const file of runnerManifests) {
    const message =
      "This is an Assay runner archive, a record of one run that has no content hashes or run root. It is not an evidence bundle, and Cupel does not verify it.";
    context.decline(file, "feature-unsupported", message);
  }
  for (const { file } of loneAttestations) {
    context.decline(
      file,
      "id-unconfirmed",
      "This is an attestation, but the Assay bundle that it names was not supplied.",
    );
  }
}

async function openBundle(bundle: Gathered, context: VerifyContext): Promise<void> {
  const { manifest, ledger, attestations } = bundle;
  const isAdr =
    adrEventsName(manifest) !== undefined ||
    (!("algorithms" in manifest.members) && ledger?.scan?.layout === "assay-adr007");
  await context.check(
    isAdr ? "assay-adr007" : "assay",
    folderPath(manifest.file.folder),
    [manifest.file],
    async (part) => {
      part.aids.push(...attestations.map(({ file }) => file));
      const fault = escapeOf(adrEventsName(manifest) ?? EVENTS_NAME);
      if (fault) throw new Halt("name-unsafe", `The name that the manifest gives its events file ${fault}.`);
      if (!ledger) {
        parseManifest(manifest);
        const where = {
          path: manifest.file.folder + (adrEventsName(manifest) ?? EVENTS_NAME).slice(0, 255),
          upstreamCode: "ContractMissingFile",
        };
        throw new Halt("file-missing", "The bundle's events file is missing.", where);
      }
      // A shipped manifest pins every byte of its events file. One in the ADR-007 layout does not.
      (isAdr ? part.files : part.aids).push(ledger.file);
      if (isAdr)
        await verifyAdr007(
          { manifest, events: ledger.file, scan: () => scanAs("assay-adr007", ledger, context) },
          part,
          context,
        );
      else await verifyShipped(bundle, ledger, part, context);
      await restOnExpectedEvents(ledger.file, part, context);
    },
  );
}

/** The digest of the events file fixes all that the run root does, so expecting it anchors the part as well. */
async function restOnExpectedEvents(events: EvidenceFile, part: PartDraft, { expect }: VerifyContext): Promise<void> {
  if (events.archive || !part.findings.passed || metById(part.id, expect).length > 0) return;
  if ((await digestsThatMeet(events, expect)).length > 0) part.aids.push(...part.files.splice(0, Infinity, events));
}

async function verifyShipped(bundle: Gathered, ledger: Ledger, part: PartDraft, context: VerifyContext): Promise<void> {
  const scan = (): Promise<Scans["assay"]> => scanAs("assay", ledger, context);
  const checked = await verifyBundle({ manifest: bundle.manifest, events: ledger.file, scan }, part, context);
  const vouchers = await checkAttestations(
    bundle.attestations,
    { ...checked, archive: archiveOf(bundle) },
    part,
    context,
  );
  if (vouchers.length > 0) {
    part.vouchers.push(vouchers);
    part.covered.push("every byte of the archive, through its attestation: times, producer and run id included");
  } else {
    part.notCovered.unshift(
      "event times, source, producer, run id and every other field outside the run root, the manifest's included, unless a trusted attestation, a seal or a file's own digest covers them",
    );
  }
  part.notCovered.push("whether the events are true, or meet any Assay profile");
}

async function openLoneLedger({ file, found, scan }: Ledger, context: VerifyContext): Promise<void> {
  if (scan && !scan.isSure) {
    const limit = limitMet(scan, context.limits);
    if (limit) context.decline(file, "limit-exceeded", limit);
    return;
  }
  // Whoever sealed good events without their manifest has contradicted nothing.
  if (scan && scan.layout !== "mandates" && isSealedAlone(file, scan, context)) {
    return context.decline(file, "id-unconfirmed", NO_MANIFEST);
  }
  await context.check(scan?.layout === "assay-adr007" ? scan.layout : "assay", file.path, [file], async (part) => {
    const lone = scan ?? (found as Found<AssayScan>).scan();
    if (lone.layout === "mandates") return verifyMandateFile(file, lone, part, context);
    part.findings.add("file-missing", { message: NO_MANIFEST, path: file.path, upstreamCode: "ContractMissingFile" });
    part.findings.include(lone.findings, file.path);
  });
}

function isSealedAlone(file: EvidenceFile, { findings }: AssayScan, context: VerifyContext): boolean {
  const isInSealedArchive = file.archive !== undefined && context.isSealed(file.archive.file);
  return findings.passed && context.isSealed(file) && !isInSealedArchive;
}

/** The manifest settles the layout. A file that was taken for another, or for none, is read again. */
async function scanAs<L extends Layout>(layout: L, { file, found }: Ledger, context: VerifyContext): Promise<Scans[L]> {
  const scan = found?.scan();
  if (scan?.layout === layout) return scan as Scans[Layout] as Scans[L];
  return SCANNERS[layout](file.size === 0 && !file.isLink ? nothing() : file.chunks(), context.scanContext);
}

async function* nothing(): AsyncGenerator<Uint8Array> {}
