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
import { treePath } from "./layout.ts";
import type { SealedFile } from "./manifest.ts";

/** The files in a sealed folder, by their paths within it. */
export interface SealedFolder {
  prefix: string;
  files: Map<string, EvidenceFile>;
}

/** Compares the folder with the manifest: a changed, missing or added file fails. `overlays` are its signatures and stamps. */
export async function checkFiles(
  listed: readonly SealedFile[],
  stored: SealedFolder,
  overlays: readonly EvidenceFile[],
  part: PartDraft,
  context: VerifyContext,
): Promise<void> {
  const { findings } = part;
  const legacy = hasLegacyNames(stored) ? await import("./legacy-names.ts") : undefined;
  const folder = { ...stored, files: legacy?.inLikeliestCodePage(stored.files, listed, findings) ?? stored.files };
  const present = listed.map(({ path }) => folder.files.get(path));
  const trees = listed.map(({ size, digest }) => (size > GROUP_SIZE ? folder.files.get(treePath(digest)) : undefined));
  for (const [index, { size, digest }] of listed.entries()) {
    const [file, tree] = [present[index], trees[index]];
    if (!file) continue;
    if (size <= GROUP_SIZE && isKnownToMatch(file, digest, size)) {
      part.claims.pin(file, "lists");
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

  const [statement] = part.claims.content;
  const absent = listed.filter((_, index) => !present[index]);
  const own = new Set([statement, ...overlays, ...trees.filter((tree) => tree !== undefined)]);
  const hasOthers = own.size + listed.length - absent.length !== folder.files.size;
  const others = hasOthers ? unlistedIn(folder, new Set([...own, ...present]), part) : [];
  const { missing, added } = (await legacy?.setAsideUnreadNames(absent, others, part)) ?? {
    missing: absent,
    added: others,
  };
  const counts = { absent: missing.map(({ path }) => path), present: listed.length - missing.length };
  const isIgnored = ignoresAbsence(counts, part, context);
  if (isIgnored) {
    part.records = counts.present;
    part.covered.splice(0, 1, "the name, size and content of every sealed file that was supplied");
    part.covered.splice(1, 1, ...(part.covered[1].includes("added") ? ["that no file was added"] : []));
  }
  for (const [index, { size, digest }] of listed.entries()) {
    const tree = present[index] ? undefined : trees[index];
    if (tree) part.claims.consult(tree, await isTreeOf(tree, size, digest, context.engine.kernel));
  }
  for (const { path: name, digest } of isIgnored ? [] : missing) {
    const fault = { message: "This sealed file is missing.", expected: digestText("blake3", digest) };
    reportMissing({ statement, folder: folder.prefix, name }, fault, part, context);
  }
  for (const { path } of added)
    findings.add("file-added", { message: "This file was not in the folder when it was sealed.", path });
  await noteRenames(missing, added, folder.prefix, findings);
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
