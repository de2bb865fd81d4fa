import { limitMet } from "../../content/records-faults.ts";
import { quoted } from "../../encoding/json.ts";
import { escapeOf, folderPath } from "../../input/names.ts";
import { Halt } from "../../report/errors.ts";
import { UNPROVEN } from "../../report/excuses.ts";
import type { Found, PartDraft, VerifyContext } from "../format.ts";
import { checkGuess, doubtContent, reportNotFound } from "../pinning.ts";
import { verifyAdr007 } from "./adr007.ts";
import { checkAttestations } from "./attestation.ts";
import { verifyBundle } from "./bundle.ts";
import { archiveOf, type Gathered, gather, type Ledger } from "./gather.ts";
import { openIncidents } from "./incident.ts";
import { verifyMandateFile } from "./mandate-file.ts";
import { adrEventsName, parseManifest } from "./manifest.ts";
import { type AssayScan, type Layout, SCANNERS, type Scans } from "./recognise.ts";
import { EVENTS_NAME } from "./rules.ts";

const NO_MANIFEST =
  "These are the events of an Assay bundle, but its manifest is missing, so nothing shows that they are complete.";

export async function verify(found: readonly Found<AssayScan>[], context: VerifyContext): Promise<void> {
  // A package may hold bundles, and the outer part comes first.
  await openIncidents(found, context);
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
      { isDeclaration: true },
    );
  }
}

async function openBundle(bundle: Gathered, context: VerifyContext): Promise<void> {
  const { manifest, ledger, namesake } = bundle;
  const isAdr =
    adrEventsName(manifest) !== undefined ||
    (!("algorithms" in manifest.members) && ledger?.scan?.layout === "assay-adr007");
  const format = isAdr ? "assay-adr007" : "assay";
  const name = adrEventsName(manifest) ?? EVENTS_NAME;
  const content = [ledger?.file ?? manifest.file];
  const checked = await context.check(format, folderPath(manifest.file.folder), content, async (part) => {
    part.claims.declarations.push(manifest.file);
    part.claims.values.push(manifest.file);
    for (const { file } of bundle.attestations) part.claims.consult(file);
    const fault = escapeOf(name);
    const where = { path: manifest.file.path };
    if (fault) throw new Halt("name-unsafe", `The name that the manifest gives its events file ${fault}.`, where);
    if (!ledger) {
      parseManifest(manifest);
      const missing = { message: "The bundle's events file is missing.", upstreamCode: "ContractMissingFile" };
      return reportNotFound({ statement: manifest.file, name }, missing, part, context);
    }
    const scan = (): Promise<Scans["assay-adr007"]> => scanAs("assay-adr007", ledger, context);
    if (isAdr) await verifyAdr007({ manifest, events: ledger.file, scan }, part, context);
    else await verifyShipped(bundle, ledger, part, context);
    if (!namesake) return;
    const message = `The manifest gives its events this name, but they were found as ${quoted(ledger.file.path)}. This file may be a changed copy.`;
    await checkGuess({ file: namesake, role: "subject" }, part, context, (trial) =>
      trial.findings.add("pairing-uncertain", { message }),
    );
  });
  if (bundle.isGuess && ledger?.scan?.findings.passed) doubtContent(checked);
}

async function verifyShipped(bundle: Gathered, ledger: Ledger, part: PartDraft, context: VerifyContext): Promise<void> {
  const scan = (): Promise<Scans["assay"]> => scanAs("assay", ledger, context);
  const checked = await verifyBundle({ manifest: bundle.manifest, events: ledger.file, scan }, part, context);
  const attested = { ...checked, archive: archiveOf(bundle) };
  const vouchers = await checkAttestations(bundle.attestations, attested, part, context);
  if (vouchers.length > 0) {
    part.covered.push("every byte of the archive, through its attestation: times, producer and run id included");
  } else {
    part.notCovered.unshift(
      "event times, source, producer, run id and every other field outside the run root, the manifest's included, unless a trusted attestation, a seal or a file's own digest covers them",
    );
  }
  part.notCovered.push("whether the events are true, or follow any Assay profile");
}

async function openLoneLedger({ file, found, scan }: Ledger, context: VerifyContext): Promise<void> {
  if (scan && !scan.isSure) {
    const limit = limitMet(scan, context.limits);
    if (limit) context.decline(file, "limit-exceeded", limit, { isGuess: true });
    return;
  }
  await context.check(scan?.layout === "assay-adr007" ? scan.layout : "assay", file.path, [file], async (part) => {
    const lone = scan ?? (found as Found<AssayScan>).scan();
    if (lone.layout === "mandates") return verifyMandateFile(file, lone, part, context);
    // Whoever sealed good events without their manifest has contradicted nothing.
    const where = { path: file.path, upstreamCode: "ContractMissingFile", ...UNPROVEN };
    part.findings.add("file-missing", { message: NO_MANIFEST, ...where });
    part.findings.include(lone.findings, file.path);
  });
}

/** The manifest settles the layout. A file that was taken for another, or for none, is read again. */
async function scanAs<L extends Layout>(layout: L, { file, found }: Ledger, context: VerifyContext): Promise<Scans[L]> {
  const scan = found?.scan();
  if (scan?.layout === layout) return scan as Scans[Layout] as Scans[L];
  return SCANNERS[layout](file.size === 0 && !file.isLink ? nothing() : file.chunks(), context.scanContext);
}

async function* nothing(): AsyncGenerator<Uint8Array> {}
