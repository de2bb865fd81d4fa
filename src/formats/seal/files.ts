import { isKnownToMatch } from "../../content/compare.ts";
import { isTreeOf } from "../../content/outboard.ts";
import { toHex } from "../../encoding/bytes.ts";
import { digestText } from "../../encoding/digest.ts";
import { GROUP_SIZE } from "../../input/group-hasher.ts";
import type { EvidenceFile } from "../../input/types.ts";
import type { Findings } from "../../report/findings.ts";
import { isSystemFile } from "../../report/system-files.ts";
import type { PartDraft, VerifyContext } from "../format.ts";
import { ignoresAbsence, pinFile, reportMissing } from "../pinning.ts";
import type { SealedFolder } from "./folder.ts";
import { treePath } from "./layout.ts";
import type { SealedFile, Sequence } from "./manifest.ts";

/** What a folder holds of the files that its manifest lists. As a rule the manifest need not be held beside it. */
interface FoundFiles {
  folder: SealedFolder;
  /** In the manifest's order. */
  present: (EvidenceFile | undefined)[];
  /** By their place in the manifest, the entries of all but the small files that are known to match. */
  unsettled: Map<number, SealedFile>;
  legacy?: typeof import("./legacy-names.ts");
}

export async function findFiles(
  listed: Sequence<SealedFile>,
  stored: SealedFolder,
  findings: Findings,
): Promise<FoundFiles> {
  const legacy = hasLegacyNames(stored) ? await import("./legacy-names.ts") : undefined;
  const files = legacy?.inLikeliestCodePage(new Map(stored.files), [...listed], findings) ?? stored.files;
  const present = new Array<EvidenceFile | undefined>(listed.length);
  const unsettled = new Map<number, SealedFile>();
  let index = 0;
  for (const sealed of listed) {
    const file = files.get(sealed.path);
    const matches = file && sealed.size <= GROUP_SIZE && isKnownToMatch(file, sealed.digest, sealed.size);
    if (!matches) unsettled.set(index, sealed);
    present[index++] = file;
  }
  return { folder: { ...stored, files }, present, unsettled, legacy };
}

/** Compares the folder with the manifest: a changed, missing or added file fails. `overlays` are its signatures and stamps. */
export async function checkFiles(
  { folder, present, unsettled, legacy }: FoundFiles,
  overlays: readonly EvidenceFile[],
  part: PartDraft,
  context: VerifyContext,
): Promise<void> {
  const { findings } = part;
  const [statement] = part.claims.content;
  const own = new Set([statement, ...overlays]);
  const absent: SealedFile[] = [];
  for (const [index, file] of present.entries()) {
    const sealed = unsettled.get(index);
    if (!sealed) {
      if (file) part.claims.pin(file, "lists");
      continue;
    }
    const { size, digest } = sealed;
    const tree = treeOf(sealed, folder);
    if (tree) own.add(tree);
    if (!file) {
      absent.push(sealed);
      continue;
    }
    if (size > GROUP_SIZE) hashAhead(present.slice(index, index + context.engine.pool.width));
    await pinFile(
      file,
      { digest: { algorithm: "blake3", bytes: digest }, size, tree },
      { kind: "lists" },
      part,
      context,
    );
    if (size > GROUP_SIZE && !tree) {
      findings.add("tree-unusable", {
        message: "This file's hash tree is missing, so a change in it could not be located.",
        path: file.path,
      });
    }
  }

  const hasOthers = own.size + present.length - absent.length !== folder.files.size;
  const others = hasOthers ? unlistedIn(folder, new Set([...own, ...present]), part) : [];
  const { missing, added } = (await legacy?.setAsideUnreadNames(absent, others, part)) ?? {
    missing: absent,
    added: others,
  };
  const counts = { absent: missing.map(({ path }) => path), present: present.length - missing.length };
  const isIgnored = ignoresAbsence(counts, part, context);
  if (isIgnored) {
    part.records = counts.present;
    part.covered.splice(0, 1, "the name, size and content of every sealed file that was supplied");
    part.covered.splice(1, 1, ...(part.covered[1].includes("added") ? ["that no file was added"] : []));
  }
  for (const sealed of absent) {
    const tree = treeOf(sealed, folder);
    if (tree) part.claims.consult(tree, await isTreeOf(tree, sealed.size, sealed.digest, context.engine.kernel));
  }
  for (const { path: name, digest } of isIgnored ? [] : missing) {
    const fault = { message: "This sealed file is missing.", expected: digestText("blake3", digest) };
    reportMissing({ statement, folder: folder.prefix, name }, fault, part, context);
  }
  for (const { path } of added)
    findings.add("file-added", { message: "This file was not in the folder when it was sealed.", path });
  await noteRenames(missing, added, folder.prefix, findings);
}

function treeOf(sealed: SealedFile, { files }: SealedFolder): EvidenceFile | undefined {
  return sealed.size > GROUP_SIZE ? files.get(treePath(sealed.digest)) : undefined;
}

/** The files that are not `known`, but for system files. */
function unlistedIn({ files }: SealedFolder, known: ReadonlySet<unknown>, { claims }: PartDraft): EvidenceFile[] {
  const unlisted: EvidenceFile[] = [];
  for (const [path, file] of files) if (!known.has(file)) (isSystemFile(path) ? claims.strays : unlisted).push(file);
  return unlisted;
}

/** Keeps every worker busy on a run of middling files. A failure is met again when that file's turn comes. */
function hashAhead(files: readonly (EvidenceFile | undefined)[]): void {
  for (const file of files) file?.digest("blake3").catch(() => {});
}

async function noteRenames(
  missing: readonly SealedFile[],
  added: readonly EvidenceFile[],
  prefix: string,
  findings: Findings,
): Promise<void> {
  const sizes = new Set(missing.map(({ size }) => size));
  const byDigest = new Map(missing.map(({ digest, path }) => [toHex(digest), path]));
  for (const file of added) {
    const was = sizes.has(file.size) && !file.isLink && byDigest.get(toHex(await file.digest("blake3")));
    if (!was) continue;
    const message = `This added file has the same content as the missing "${prefix}${was}": it was renamed or moved.`;
    findings.add("file-renamed", { message, path: file.path });
  }
}

function hasLegacyNames({ files }: SealedFolder): boolean {
  for (const file of files.values()) if (file.legacyName) return true;
  return false;
}
