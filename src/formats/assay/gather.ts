import { startOf } from "../../content/records-head.ts";
import { folderKey, groupBy, pairUp } from "../../content/records-pairing.ts";
import { toHex } from "../../encoding/bytes.ts";
import type { Archive, EvidenceFile } from "../../input/types.ts";
import type { Found, VerifyContext } from "../format.ts";
import { type Attestation, readAttestation } from "./attestation.ts";
import { adrEventsName, isManifest, isRunnerManifest, type ManifestFile, readManifestFile } from "./manifest.ts";
import { isBundleShaped } from "./packaging.ts";
import { type AssayScan, ATTESTATION_MARKER, MANIFEST_MARKER } from "./recognise.ts";
import { EVENTS_NAME, MANIFEST_NAME } from "./rules.ts";

/** A file of events. `scan` is undefined if it was not scanned, or its scan stopped. */
export interface Ledger {
  file: EvidenceFile;
  found?: Found<AssayScan>;
  scan?: AssayScan;
}

/** A manifest with whatever belongs to it. */
export interface Gathered {
  manifest: ManifestFile;
  ledger?: Ledger;
  attestations: Attestation[];
}

interface Gathering {
  bundles: Gathered[];
  runnerManifests: EvidenceFile[];
  /** Scanned files and attestations that belong to no manifest. */
  loneLedgers: Ledger[];
  loneAttestations: Attestation[];
}

/** Sorts the recognised files into bundles, by their content where their names do not settle it. */
export async function gather(found: readonly Found<AssayScan>[], context: VerifyContext): Promise<Gathering> {
  const scanned = found.filter(({ interest }) => interest === "scan").map(ledgerOf);
  const ledgers = new Map(scanned.map((ledger) => [ledger.file, ledger]));
  const eventFiles = scanned.filter(({ scan }) => scan?.isSure && scan.layout !== "mandates");
  const eventFolders = new Set(eventFiles.map(({ file }) => folderKey(file)));
  const manifests: ManifestFile[] = [];
  const runnerManifests: EvidenceFile[] = [];
  const attestations: Attestation[] = [];
  for (const { file, interest } of found) {
    const hasEvents =
      file.name === MANIFEST_NAME && (eventFolders.has(folderKey(file)) || isBundleShaped(file.archive));
    if (interest === "scan" || (interest === "companion" && !hasEvents)) continue;
    const manifest = await readManifestFile(file, context.limits);
    const damaged = manifest.halt && interest === "document" ? await startOf(file) : "";
    if (isRunnerManifest(manifest)) runnerManifests.push(file);
    else if (isManifest(manifest) || isDamagedManifest(manifest, damaged, hasEvents, context)) manifests.push(manifest);
    else if ("payloadType" in manifest.members || ATTESTATION_MARKER.test(damaged)) {
      const attestation = await readAttestation(file, context.limits);
      if (attestation) attestations.push(attestation);
    }
  }

  // Every file that a manifest names is a candidate, so that one too damaged to be recognised is not passed over.
  for (const file of manifests.map((manifest) => namedEvents(manifest, context))) {
    if (file && !ledgers.has(file)) ledgers.set(file, { file });
  }
  const pairs = pairManifests(manifests, [...ledgers.values()], context);
  const bundles = manifests.map((manifest): Gathered => ({ manifest, ledger: pairs.get(manifest), attestations: [] }));
  const paired = new Set(pairs.values());
  return {
    bundles,
    runnerManifests,
    loneLedgers: scanned.filter((ledger) => !paired.has(ledger)),
    loneAttestations: await attach(attestations, bundles),
  };
}

function ledgerOf(found: Found<AssayScan>): Ledger {
  try {
    return { file: found.file, found, scan: found.scan() };
  } catch {
    return { file: found.file, found };
  }
}

function isDamagedManifest(manifest: ManifestFile, start: string, hasEvents: boolean, context: VerifyContext): boolean {
  const { file, members, halt } = manifest;
  if (halt)
    return hasEvents || (MANIFEST_MARKER.test(start) && /"files"\s*:/.test(start) && !/\}\s*\n\s*\{/.test(start));
  const hasAssayField = ["run_root", "bundle_id", "event_count"].filter((name) => name in members).length >= 2;
  const isEmpty = Object.keys(members).length === 0 && context.files.beside(file, EVENTS_NAME) !== undefined;
  return hasEvents && (hasAssayField || isEmpty);
}

function namedEvents(manifest: ManifestFile, context: VerifyContext): EvidenceFile | undefined {
  const file = context.files.beside(manifest.file, adrEventsName(manifest) ?? EVENTS_NAME);
  return file === manifest.file ? undefined : file;
}

function pairManifests(
  manifests: ManifestFile[],
  ledgers: Ledger[],
  context: VerifyContext,
): Map<ManifestFile, Ledger> {
  const named = (manifest: ManifestFile): string | undefined => namedEvents(manifest, context)?.path;
  const path = ({ file }: Ledger): string => file.path;
  const root = ({ members }: ManifestFile): string => (typeof members.run_root === "string" ? members.run_root : "");
  const run = ({ members }: ManifestFile): string => (typeof members.run_id === "string" ? members.run_id : "");
  const firstRun = ({ scan }: Ledger): string | undefined => (scan?.layout === "assay" ? scan.runs[0]?.id : undefined);
  const ownRoot = ({ scan }: Ledger): string | undefined => (scan?.layout === "mandates" ? undefined : scan?.root);
  const rawRoot = ({ scan }: Ledger): string | undefined =>
    scan?.layout === "assay-adr007" ? scan.rawRoot : undefined;
  const isEvents = ({ scan }: Ledger): boolean => scan?.isSure === true && scan.layout !== "mandates";
  return pairUp(manifests, ledgers, [
    [(manifest) => (manifest.file.name === MANIFEST_NAME ? named(manifest) : undefined), path],
    [(m) => folderKey(m.file, root(m), run(m)), (l) => folderKey(l.file, ownRoot(l), firstRun(l))],
    [(m) => folderKey(m.file, root(m)), (l) => folderKey(l.file, ownRoot(l))],
    [(m) => folderKey(m.file, root(m)), (l) => folderKey(l.file, rawRoot(l))],
    [(m) => folderKey(m.file, run(m)), (l) => folderKey(l.file, firstRun(l))],
    [named, path],
    [(m) => folderKey(m.file), (l) => (isEvents(l) ? folderKey(l.file) : undefined)],
    [root, ownRoot],
    [root, rawRoot],
  ]);
}

export function archiveOf({ manifest, ledger }: Gathered): Archive | undefined {
  const { archive } = manifest.file;
  return archive?.kind === "tar.gz" && archive.file === ledger?.file.archive?.file ? archive : undefined;
}

/**
 * Gives each attestation to the bundles that it names, by archive digest or else by id. One that names none is held against
 * the only bundle beside it, if that has no other: a bundle that was swapped must not shed its attestation. Returns the rest.
 */
async function attach(attestations: readonly Attestation[], all: readonly Gathered[]): Promise<Attestation[]> {
  if (attestations.length === 0) return [];
  const bundles = all.filter(({ manifest }) => adrEventsName(manifest) === undefined);
  const digests = new Map<Gathered, string | undefined>();
  for (const bundle of bundles) {
    // If the archive cannot be hashed, checking its attestation says why.
    digests.set(
      bundle,
      await archiveOf(bundle)
        ?.file.digest("sha256")
        .then(toHex, () => undefined),
    );
  }
  const byDigest = groupBy(bundles, (bundle) => digests.get(bundle));
  const byId = groupBy(bundles, ({ manifest }) => manifest.members.bundle_id);
  const byFolder = groupBy(bundles, (bundle) => folderKey(archiveOf(bundle)?.file ?? bundle.manifest.file));
  const strays: Attestation[] = [];
  for (const attestation of attestations) {
    const named = byDigest.get(attestation.digest) ?? byId.get(attestation.name);
    for (const bundle of named ?? []) bundle.attestations.push(attestation);
    if (!named && !attestation.isForeign) strays.push(attestation);
  }
  return strays.filter((attestation) => {
    const near = byFolder.get(folderKey(attestation.file)) ?? (bundles.length === 1 ? bundles : []);
    if (near.length !== 1 || near[0].attestations.length > 0) return true;
    near[0].attestations.push(attestation);
    return false;
  });
}
