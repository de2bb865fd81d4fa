import { quoted } from "../../encoding/json.ts";
import type { Archive, EvidenceFile, Quirk } from "../../input/types.ts";
import type { Findings } from "../../report/findings.ts";
import { EVENTS_NAME, INVENTORY_NAME, MANIFEST_NAME } from "./rules.ts";

const MiB = 2 ** 20;

/** What is amiss, and the code that Assay's own tool would give. */
type Refusal = readonly [reason: string, upstreamCode?: string];

const QUIRKS: Record<Quirk, string> = {
  "after-gzip": "further bytes follow the archive's gzip stream",
  "after-tar": "data follows the end of its tar",
  "entry-type": "its tar has an extended header, or an entry that is not marked as a plain file",
  "link-or-prefix": "a tar header has a link name, a name prefix or other bytes in their place",
  "size-encoding": "a tar header's size is not written as 11 octal digits",
};

/** Packaging is not evidence, so whatever Assay's own tool would refuse in it is only a warning. */
export function warnOfPackaging(
  manifest: EvidenceFile,
  events: EvidenceFile,
  records: number,
  findings: Findings,
): void {
  const refusals: (Refusal | false | undefined)[] = [
    containerRefusal(manifest, events),
    ...quirkRefusals(manifest.archive?.kind === "tar.gz" ? manifest.archive : undefined),
    manifest.archive?.kind === "tar.gz" &&
      manifest.archive.file.size > 100 * MiB && ["the archive is larger than 100 MiB", "LimitBundleBytes"],
    manifest.size > 10 * MiB && ["its manifest is larger than 10 MiB", "LimitFileSize"],
    events.size > 500 * MiB && ["its events file is larger than 500 MiB", "LimitFileSize"],
    records > 100_000 && ["it holds more than 100,000 events", "LimitTotalEvents"],
  ];
  warn("bundle", manifest, refusals, findings);
}

/** `listed` has the names of the package's other files, in the order in which its tar must hold them. */
export function warnOfIncidentPackaging(inventory: EvidenceFile, listed: readonly string[], findings: Findings): void {
  const archive = inventory.archive?.kind === "tar" ? inventory.archive : undefined;
  const due = [INVENTORY_NAME, ...listed];
  const isInOrder =
    archive?.storedNames.length === due.length && archive.storedNames.every((name, at) => name === due[at]);
  const reason = archive
    ? "its tar does not hold just the inventory, the assessment and the objects, in that order and by their exact names"
    : "it is not packed as a plain tar";
  warn("incident package", inventory, [!isInOrder && [reason], ...quirkRefusals(archive)], findings);
}

function quirkRefusals(archive: Archive | undefined): Refusal[] {
  return Array.from(archive?.quirks ?? [], (quirk) => [QUIRKS[quirk]]);
}

function warn(
  what: string,
  file: EvidenceFile,
  refusals: readonly (Refusal | false | undefined)[],
  findings: Findings,
): void {
  for (const refusal of refusals) {
    if (!refusal) continue;
    const message = `Assay's own tool would refuse this ${what}, because ${refusal[0]}.`;
    findings.add("upstream-refuses", {
      message,
      path: (file.archive?.file ?? file).path,
      upstreamCode: refusal[1],
    });
  }
}

/** An archive of exactly these two names is an Assay bundle, whatever has become of its files. */
export function isBundleShaped(archive: Archive | undefined): boolean {
  const names = archive?.storedNames;
  return names?.length === 2 && names.includes(MANIFEST_NAME) && names.includes(EVENTS_NAME);
}

function containerRefusal(manifest: EvidenceFile, events: EvidenceFile): Refusal | undefined {
  const { archive } = manifest;
  if (archive?.kind !== "tar.gz" || archive.file !== events.archive?.file) {
    return ["it is not packed as a gzip-compressed tar", "IntegrityGzip"];
  }
  const stray = archive.storedNames.find((name) => name !== MANIFEST_NAME && name !== EVENTS_NAME);
  if (stray !== undefined) {
    return [
      `the archive has the entry ${quoted(stray)}, and not just its two files by their exact names`,
      "ContractUnexpectedFile",
    ];
  }
  if (archive.storedNames[0] !== MANIFEST_NAME)
    return ["the manifest is not the archive's first entry", "ContractFileOrder"];
  return archive.gzipMembers > 1 ? ["the archive has more than one gzip member", "IntegrityTar"] : undefined;
}
