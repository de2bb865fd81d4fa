import { pair } from "../../content/pairing.ts";
import { compareText } from "../../input/names.ts";
import type { EvidenceFile } from "../../input/types.ts";
import { Halt } from "../../report/errors.ts";
import { UNPROVEN } from "../../report/excuses.ts";
import { readMessage } from "../../trust/cose-file.ts";
import { keepHalt, orHalt } from "../../trust/halts.ts";
import type { Found, VerifyContext } from "../format.ts";
import type { PlacedEvent } from "./admission.ts";
import { type BlobIndex, indexBlobs } from "./blobs.ts";
import { backupCarrier, type Carrier, emptyCarrier, looseCarriers, segmentedCarrier, syncCarrier } from "./carriers.ts";
import type { Scan } from "./index.ts";
import { fillPart } from "./part.ts";
import { openReleaseSignatures } from "./release.ts";
import { isReleaseShaped } from "./shape.ts";
import { EnvelopeChecker } from "./signed.ts";
import type { Token } from "./tokens.ts";

export async function verify(found: readonly Found<Scan>[], context: VerifyContext): Promise<void> {
  const { carriers, releaseSignatures } = await readCarriers(found, context);
  const tokens = matchTokens(carriers);
  let index: Promise<BlobIndex> | undefined;
  const blobs = (): Promise<BlobIndex> => {
    index ??= indexBlobs(
      fromEvents(carriers, ({ body }) => body.renditions),
      carriers.map(({ file }) => file),
      context,
    );
    return index;
  };
  for (const carrier of carriers) {
    // A token whose event is here belongs to that event's part.
    if (tokens.has(carrier.token?.signed.body.attests ?? "")) continue;
    const { file } = carrier;
    await context.check("cairn", file.path, [file], async (part) => {
      await fillPart(part, carrier, { tokens, blobs }, context);
      // With no event read, only its first line says that it is a backup.
      if (carrier.form.startsWith("backup") && !carrier.records && !carrier.id)
        part.findings.excuseAll(UNPROVEN.excuse);
    });
  }
  await openReleaseSignatures(releaseSignatures, context);
}

/** Checks every file that can be checked by itself. */
async function readCarriers(
  found: readonly Found<Scan>[],
  context: VerifyContext,
): Promise<{ carriers: Carrier[]; releaseSignatures: EvidenceFile[] }> {
  const { engine, limits } = context;
  const checker = new EnvelopeChecker(engine, limits);
  const carriers: Carrier[] = [];
  const loose: EvidenceFile[] = [];
  const releaseSignatures: EvidenceFile[] = [];
  for (const { file, interest, scan } of found) {
    if (interest === "scan") {
      const scanned = orHalt(scan);
      if (scanned instanceof Halt) carriers.push(emptyCarrier(file, "backup-none", limits, scanned));
      else if ("refusal" in scanned) context.decline(file, "feature-unsupported", scanned.refusal);
      else if ("markerKind" in scanned) carriers.push(backupCarrier(file, scanned, limits));
      else if ("reply" in scanned) carriers.push(...(scanned.reply ? [syncCarrier(file, scanned.reply, limits)] : []));
      else carriers.push(segmentedCarrier(file, scanned, limits));
    } else ((await isReleaseSignature(file)) ? releaseSignatures : loose).push(file);
  }
  const all = carriers.concat(await looseCarriers(loose, checker, limits));
  return { carriers: all.sort((a, b) => compareText(a.file.path, b.file.path)), releaseSignatures };
}

/** If the file cannot be read, reading it as an envelope says so. */
async function isReleaseSignature(file: EvidenceFile): Promise<boolean> {
  const message = await readMessage(file).catch(keepHalt);
  return !(message instanceof Halt) && isReleaseShaped(message);
}

/** The loose tokens whose events were supplied, by address. */
function matchTokens(carriers: readonly Carrier[]): Map<string, Token[]> {
  const tokens = carriers.flatMap(({ token }) => token ?? []);
  if (tokens.length === 0) return new Map();
  const attested = new Set(tokens.map(({ signed }) => signed.body.attests));
  const addresses = new Set(fromEvents(carriers, ({ address }) => (attested.has(address) ? [address] : [])));
  const pairs = pair([...addresses], tokens, [
    { by: "digest", statement: (address) => address, subject: ({ signed }) => signed.body.attests },
  ]);
  return new Map([...pairs].map(([address, found]) => [address, found.map(({ subject }) => subject)]));
}

function fromEvents<Item>(carriers: readonly Carrier[], itemsOf: (event: PlacedEvent) => readonly Item[]): Item[] {
  const items: Item[] = [];
  for (const { events } of carriers) for (const event of events) for (const item of itemsOf(event)) items.push(item);
  return items;
}
