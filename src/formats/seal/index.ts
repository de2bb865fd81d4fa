import { digestText } from "../../encoding/digest.ts";
import { InputFile } from "../../input/file.ts";
import { folderPath } from "../../input/names.ts";
import { chunksOf } from "../../input/origin.ts";
import { collectAround } from "../../input/spent.ts";
import type { EvidenceFile } from "../../input/types.ts";
import { unseenText } from "../../input/unseen.ts";
import { Halt } from "../../report/errors.ts";
import type { Format, PartDraft, VerifyContext } from "../format.ts";
import { checkFiles, findFiles } from "./files.ts";
import { type SealedFolder, sealedFolder } from "./folder.ts";
import { MANIFEST_PATH, SEAL_FOLDER, SIGNATURE_PATH, STAMP_PATH, TREE_PATH } from "./layout.ts";
import { decodeManifest, isManifest, pathsOf, type SealedFile, type Sequence } from "./manifest.ts";
import { pathFaults } from "./paths.ts";
import { checkSignatures } from "./signatures.ts";

const SEAL_COVERS = ["the name, size and content of every file in the folder", "that no file was added or removed"];
const SEEN_COVERS = ["the name, size and content of every sealed file", "that none was removed"];
const LONE_MANIFEST = "This is a seal's manifest, away from its place. Give the whole sealed folder, with SEAL in it.";
const SEAL_OMITS = [
  "when it was sealed, and anything done to the files before that",
  "file dates, permissions and empty folders",
  "whether a signature has been removed",
];

/** Cupel's own format: a folder with a manifest, hash trees, signatures and stamps in SEAL/. docs/seal.md specifies it. */
export const seal: Format = {
  recognise({ path, bytes }) {
    if (isManifest(bytes)) return "document";
    if (!path.includes(SEAL_FOLDER)) return undefined;
    if (isManifestPath(path) || SIGNATURE_PATH.test(path) || STAMP_PATH.test(path)) return "document";
    return TREE_PATH.test(path) ? "companion" : undefined;
  },

  hashesNamed: (path) => (isManifestPath(path) ? ["blake3"] : undefined),

  commitment: ({ bytes }) => (isManifest(bytes) ? LONE_MANIFEST : undefined),

  async verify(found, context) {
    const folders = new Map<unknown, Set<string>>();
    for (const { file } of found) {
      const prefix = sealedFolderOf(file.path);
      const seen = folders.get(file.archive) ?? new Set();
      if (prefix === undefined || seen.has(prefix)) continue;
      folders.set(file.archive, seen.add(prefix));
      const folder = sealedFolder(prefix, context.files.under(prefix, file));
      await context.check("seal", folderPath(prefix), [], (part) => checkSeal(folder, part, context));
    }
    for (const { file } of found) {
      if (sealedFolderOf(file.path) === undefined) context.decline(file, "id-unconfirmed", LONE_MANIFEST);
    }
  },
};

async function checkSeal(folder: SealedFolder, part: PartDraft, context: VerifyContext): Promise<void> {
  const { claims } = part;
  const manifestFile = folder.files.get(MANIFEST_PATH);
  collectAround(manifestFile?.size ?? 0);
  const [signatures, stamps] = [SIGNATURE_PATH, STAMP_PATH].map((kind) => ownFiles(folder, kind));
  for (const file of signatures) claims.signatures.push(file);
  describe(folder, part, context);

  if (!manifestFile) {
    claims.lacksContent = true;
    for (const [path, file] of folder.files) if (TREE_PATH.test(path) || stamps.includes(file)) claims.consult(file);
    throw new Halt("file-missing", "The seal's manifest is missing.", { path: folder.prefix + MANIFEST_PATH });
  }
  claims.content.push(manifestFile);
  const found = await checkManifest(manifestFile, signatures, stamps, part, context).then((listed) =>
    findFiles(listed, folder, part.findings),
  );
  collectAround(manifestFile.size);
  await checkFiles(found, [...signatures, ...stamps], part, context);
}

/** Checks its signatures, its stamps, its encoding and its names, and gives what it lists. */
async function checkManifest(
  manifestFile: EvidenceFile,
  signatures: readonly EvidenceFile[],
  stamps: readonly EvidenceFile[],
  part: PartDraft,
  context: VerifyContext,
): Promise<Sequence<SealedFile>> {
  const manifest = await manifestFile.bytes();
  // A second reading would leave as much again in spent buffers.
  if (manifestFile instanceof InputFile && !manifestFile.knownDigest("sha256"))
    await manifestFile.hashWith(["sha256"], chunksOf(manifest, context.engine));
  part.id = digestText("sha256", await manifestFile.digest("sha256"));

  const signed = await checkSignatures(signatures, manifest, part.findings, context);
  part.signers.push(...signed.keys());
  part.claims.vouches.push({ signers: part.signers, files: signed });
  if (stamps.length > 0) {
    const datable = { manifest: manifestFile, signatures: [...signed.values()] };
    await (await import("./stamps.ts")).checkStamps(stamps, datable, part, context);
  }

  const listed = decodeManifest(manifest, context.limits);
  part.records = listed.length;
  if (listed.length === 0) throw new Halt("nothing-to-verify", "The seal lists no files.");
  for (const message of pathFaults(pathsOf(listed), context.limits)) {
    part.findings.add("name-unsafe", { message, path: manifestFile.path });
  }
  return listed;
}

function describe({ files }: SealedFolder, part: PartDraft, { unseen }: VerifyContext): void {
  const [someFile] = files.values();
  const isListedInPart = unseen.length > 0 && !someFile.archive;
  part.covered.push(...(isListedInPart ? SEEN_COVERS : SEAL_COVERS));
  if (isListedInPart)
    part.notCovered.push(`whether ${unseenText(unseen)} were added, since the page could not see them`);
  part.notCovered.push(...SEAL_OMITS);
  const becomes = "how long before its timestamp it was sealed, and anything done to the files before that";
  part.onceDated = { phrase: SEAL_OMITS[0], becomes, covers: "content" };
}

function ownFiles({ files }: SealedFolder, kind: RegExp): EvidenceFile[] {
  const own: [string, EvidenceFile][] = [];
  for (const [path, file] of files)
    if (path.startsWith(SEAL_FOLDER) && sealedFolderOf(path) === "") own.push([path, file]);
  return own.filter(([path, file]) => kind.test(path) && !file.isLitter).map(([, file]) => file);
}

function isManifestPath(path: string): boolean {
  return path === MANIFEST_PATH || path.endsWith(`/${MANIFEST_PATH}`);
}

/** The folder whose seal this file belongs to, as a prefix. */
function sealedFolderOf(path: string): string | undefined {
  const isOfSeal = isManifestPath(path) || [SIGNATURE_PATH, TREE_PATH, STAMP_PATH].some((kind) => kind.test(path));
  return isOfSeal ? path.slice(0, path.lastIndexOf(SEAL_FOLDER)) : undefined;
}
