import { compareFile } from "../../content/compare.ts";
import { outboardBeside } from "../../content/outboard.ts";
import { type Pair, pair } from "../../content/pairing.ts";
import { toHex } from "../../encoding/bytes.ts";
import { outwardsFrom } from "../../input/containment.ts";
import { isOutboardName } from "../../input/names.ts";
import type { EvidenceFile } from "../../input/types.ts";
import { isSystemFile } from "../../report/system-files.ts";
import type { PartDraft, VerifyContext } from "../format.ts";
import { checkGuess, pinFile } from "../pinning.ts";
import { digestOfAddress } from "./address.ts";
import type { Place } from "./admission.ts";
import type { Rendition } from "./renditions.ts";

const NAMED_BY_DIGEST = /^(?:1e20)?([0-9a-f]{64})(\.\w+)?$/i;
/** Shorter files share a length too often for it to say which is which. */
const LEAST_TELLING_SIZE = 256;
const PARENT_BYTES = 64;
const LENGTH_HEADER_BYTES = 8;

/** The supplied files that stand for each attachment, by its digest in hex. */
export interface BlobIndex {
  pairs: ReadonlyMap<string, Pair<EvidenceFile>[]>;
  /** The one plain file that came with the events, if there is no other. The caller can have meant nothing else by it. */
  only?: EvidenceFile;
}

/**
 * A blob that is unchanged is found by its digest. A changed one must not pass for a missing one, nor hide behind a genuine
 * copy, so it is sought by its name and by the hash tree beside it, and then by being the only file left of its length.
 */
export async function indexBlobs(
  renditions: readonly Rendition[],
  carriers: readonly EvidenceFile[],
  context: VerifyContext,
): Promise<BlobIndex> {
  const sizes = new Map<string, number>();
  for (const rendition of renditions) {
    const digest = digestOf(rendition);
    if (digest) sizes.set(toHex(digest), rendition.size);
  }
  if (sizes.size === 0) return { pairs: new Map() };

  const around = new Set(carriers.flatMap((carrier) => [...outwardsFrom(carrier)]));
  const isPlain = (file: EvidenceFile): boolean =>
    !around.has(file) && !isSystemFile(file.name) && !isOutboardName(file.name) && !context.isEvidence(file);
  const wantedSizes = new Set(sizes.values());
  const addressOf = ({ name }: EvidenceFile): string => NAMED_BY_DIGEST.exec(name)?.[1].toLowerCase() ?? "";
  // Other evidence is hashed only if it has an attachment's length or name.
  const files = context.files.all.filter(
    (file) => isPlain(file) || wantedSizes.has(file.size) || (sizes.has(addressOf(file)) && !isOutboardName(file.name)),
  );
  const [digests, roots] = [new Map<EvidenceFile, string>(), new Map<EvidenceFile, string | undefined>()];
  for (const file of files) {
    if (!file.isLink) digests.set(file, toHex(await file.digest("blake3")));
    if (isPlain(file)) roots.set(file, await rootOfTreeBeside(file, context));
  }
  const itself = (digest: string): string => digest;
  const tellingSize = (size = 0): number | undefined => (size >= LEAST_TELLING_SIZE ? size : undefined);
  const pairs = pair([...sizes.keys()], files, [
    { by: "digest", statement: itself, subject: (file) => digests.get(file) },
    {
      by: "name",
      statement: itself,
      subject: (file) => (isOutboardName(file.name) ? [] : [addressOf(file), roots.get(file)]),
    },
    {
      by: "elimination",
      statement: (digest) => tellingSize(sizes.get(digest)),
      subject: (file) => (isPlain(file) ? file.size : undefined),
    },
  ]);
  const others = context.files.all.filter(
    (file) => !around.has(file) && !isSystemFile(file.path) && !isOutboardName(file.name),
  );
  return { pairs, only: others.length === 1 ? others[0] : undefined };
}

/** Compares a rendition with the files that stand for it. False if none was supplied. */
export async function checkBlob(
  rendition: Rendition,
  place: Place,
  index: BlobIndex,
  part: PartDraft,
  context: VerifyContext,
): Promise<boolean> {
  const bytes = digestOf(rendition);
  if (!bytes) {
    const message = "An attachment is not named by a BLAKE3 address, so its content cannot be checked.";
    part.findings.add("schema-departure", { message, ...place });
    return false;
  }
  const pairs = index.pairs.get(toHex(bytes)) ?? [];
  const genuine = pairs.flatMap(({ subject, by }) => (by === "digest" ? subject : []));
  const spokenFor = new Set(genuine.map((file) => outboardBeside(file, context.files)));
  const size = rendition.isSealed ? undefined : rendition.size;
  for (const { subject: file, by } of pairs) {
    const tree = outboardBeside(file, context.files);
    const recorded = { digest: { algorithm: "blake3", bytes }, size, tree } as const;
    const [, name, ending] = NAMED_BY_DIGEST.exec(file.name) ?? [];
    const isNamed = name?.toLowerCase() === toHex(bytes);
    if (by === "elimination" && file === index.only) {
      const message = "This file is taken for the attachment, since it has its length and is the only one supplied.";
      await checkGuess({ file, role: "subject" }, part, context, async ({ findings }) => {
        findings.add("reading-chosen", { message });
        await compareFile(file, recorded, findings, context);
      });
    } else if (by === "elimination") {
      const message = `No file has the digest of the attachment blake3:${toHex(bytes)}, and only this one has its length. It may be a changed copy. If it is not, leave it out.`;
      await checkGuess({ file, role: "subject" }, part, context, ({ findings }) =>
        findings.add("pairing-uncertain", { message }),
      );
    } else if (by === "digest" || (genuine.length === 0 && !context.isEvidence(file)) || (isNamed && !ending)) {
      await pinFile(file, recorded, { kind: "attaches" }, part, context);
    } else if (isNamed || !spokenFor.has(tree)) {
      // Beside the blob itself, a file with its name and another ending may be about it, as a signature is.
      await checkGuess({ file, role: isNamed ? "namesake" : "subject" }, part, context, ({ findings }) =>
        compareFile(file, recorded, findings, context),
      );
    }
  }
  if (pairs.some(({ by, subject }) => by === "digest" || (by === "name" && !context.isEvidence(subject)))) return true;
  const message = `The attachment blake3:${toHex(bytes)} was not supplied, so its content is not checked.`;
  part.findings.add("companion-absent", { message, ...place });
  return false;
}

function digestOf({ algorithm, address }: Rendition): Uint8Array | undefined {
  return algorithm === "blake3" ? digestOfAddress("blob", address) : undefined;
}

async function rootOfTreeBeside(file: EvidenceFile, { files, engine }: VerifyContext): Promise<string | undefined> {
  const tree = outboardBeside(file, files);
  if (!tree?.isReadable || tree.isLink || tree.size < PARENT_BYTES) return undefined;
  const start = tree.size % PARENT_BYTES === LENGTH_HEADER_BYTES ? LENGTH_HEADER_BYTES : 0;
  return toHex(engine.kernel.rootHash(await tree.read(start, start + PARENT_BYTES)));
}
