import { compareFile } from "../../content/compare.ts";
import { hasRoot, isOutboardName, openOutboard, outboardBeside } from "../../content/outboard.ts";
import { digestText } from "../../encoding/digest.ts";
import type { EvidenceFile } from "../../input/types.ts";
import { digestsThatMeet, meets, metById } from "../../trust/matching.ts";
import type { Expected } from "../../trust/types.ts";
import type { Format, VerifyContext } from "../format.ts";

const ARCHIVE_NAME = /\.(zip|tar|tgz|gz)$/i;

/** Any file against a digest that the caller expects. It comes last, and takes what no other format has. */
export const blob: Format = {
  recognise: (head) => (isOutboardName(head.path) ? "companion" : undefined),

  async verify(_outboards, context) {
    const { expect, parts } = context;
    const evidence = [...parts];
    const byId = new Set(evidence.flatMap(({ id }) => metById(id, expect)));
    const wanted = expect.filter((expected) => !byId.has(expected));
    if (wanted.length === 0) return;

    const loose = context.looseFiles();
    const { hits, misses } = await sortOut(
      loose.map(({ file }) => file),
      wanted,
      context,
    );
    for (const { file, digest } of hits) await checkBlob(file, digest, context);

    // Beside other evidence, a digest that nothing meets may well have been meant for that evidence.
    const unmet = wanted.filter((expected) => !hits.some(({ met }) => met.includes(expected)));
    const mayBeForEvidence = evidence.some(({ id }) => metById(id, expect).length === 0);
    if (mayBeForEvidence || (evidence.length > 0 && unmet.length === 0)) return;
    const known = new Set(loose.filter(({ isKnown }) => isKnown).map(({ file }) => file));
    for (const file of misses) {
      if (!known.has(file)) await checkBlob(file, await likeliest(file, [...unmet, ...wanted], context), context);
    }
  },
};

interface Sorted {
  hits: { file: EvidenceFile; digest: Expected; met: Expected[] }[];
  misses: EvidenceFile[];
}

/**
 * An archive that is not itself the expected file is only packaging, if what it holds is, or has a hash tree beside it. It must
 * be named as an archive: a tar can also be a shell script, and must not pass as `install.sh` for holding the real one.
 */
async function sortOut(
  files: readonly EvidenceFile[],
  wanted: readonly Expected[],
  context: VerifyContext,
): Promise<Sorted> {
  const trees = new Set(files.map((file) => outboardBeside(file, context.files)));
  const sorted: Sorted = { hits: [], misses: [] };
  for (const file of files) {
    if (trees.has(file) || file.isLitter) continue;
    const digests = await digestsThatMeet(file, wanted);
    const met = wanted.filter((expected) => digests.some((digest) => meets(digest, expected)));
    const inner =
      digests.length === 0 && file.members && ARCHIVE_NAME.test(file.name)
        ? await sortOut(file.members, wanted, context)
        : undefined;
    if (digests.length > 0) {
      sorted.hits.push({ file, digest: digests[0], met });
    } else if (
      inner &&
      (inner.hits.length > 0 || inner.misses.some((member) => outboardBeside(member, context.files)))
    ) {
      for (const hit of inner.hits) sorted.hits.push(hit);
      for (const miss of inner.misses) sorted.misses.push(miss);
    } else {
      sorted.misses.push(file);
    }
  }
  return sorted;
}

/** The digest that a file was meant to have: the root of its hash tree, else the first on offer. */
async function likeliest(
  file: EvidenceFile,
  candidates: readonly Expected[],
  context: VerifyContext,
): Promise<Expected> {
  const tree = outboardBeside(file, context.files);
  const outboard = tree?.isAtHand ? await openOutboard(tree, undefined) : undefined;
  for (const candidate of outboard ? candidates : []) {
    if (outboard && (await hasRoot(outboard, candidate.bytes, context.engine.kernel))) return candidate;
  }
  return candidates[0];
}

async function checkBlob(file: EvidenceFile, digest: Expected, context: VerifyContext): Promise<void> {
  const tree = digest.algorithm === "sha256" ? undefined : outboardBeside(file, context.files);
  await context.check("blob", file.path, [file], async (part) => {
    if (tree) part.aids.push(tree);
    part.covered.push("every byte of the file");
    part.notCovered.push("the file's name, and who made it and when");
    const algorithm = digest.algorithm ?? (tree ? "blake3" : "sha256");
    const isSame = await compareFile(file, { digest, tree }, part.findings, context);
    if (!file.isLink) part.id = digestText(algorithm, await file.digest(algorithm));
    if (!isSame || !file.archive) return;
    const message = `The expected digest is that of this file, and not of the archive "${file.archive.file.name}" that holds it.`;
    part.findings.add("content-uncovered", { message, path: file.path });
  });
}
