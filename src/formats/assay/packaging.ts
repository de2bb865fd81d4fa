import { quoted } from "../../encoding/json.ts";
import type { Archive, EvidenceFile } from "../../input/types.ts";
import type { Findings } from "../../report/findings.ts";
import { EVENTS_NAME, MANIFEST_NAME } from "./rules.ts";

const MiB = 2 ** 20;

/** What is amiss, and the code that Assay's own tool would give. */
type Refusal = readonly [reason: string, upstreamCode: string];

/** Packaging is not evidence, so whatever Assay's own tool would refuse in it is only a warning. */
export function warnOfPackaging(
  manifest: EvidenceFile,
  events: EvidenceFile,
  records: number,
  findings: Findings,
): void {
  const refusals: (Refusal | false | undefined)[] = [
    containerRefusal(manifest, events),
    manifest.archive?.kind === "tar.gz" &&
      manifest.archive.file.size > 100 * MiB && ["the archive is larger than 100 MiB", "LimitBundleBytes"],
    manifest.size > 10 * MiB && ["its manifest is larger than 10 MiB", "LimitFileSize"],
    events.size > 500 * MiB && ["its events file is larger than 500 MiB", "LimitFileSize"],
    records > 100_000 && ["it holds more than 100,000 events", "LimitTotalEvents"],
  ];
  for (const refusal of refusals) {
    if (!refusal) continue;
    const message = `Assay's own tool would refuse this bundle, because ${refusal[0]}.`;
    findings.add("upstream-refuses", {
      message,
      path: (manifest.archive?.file ?? manifest).path,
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
    return ["it has been unpacked or repacked, and is not a gzip-compressed tar", "IntegrityGzip"];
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
  return archive.gzipMembers > 1
    ? ["the archive has several gzip members, and it reads only the first", "IntegrityTar"]
    : undefined;
}
