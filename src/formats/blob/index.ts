import { compareFile, likelyHash } from "../../content/compare.ts";
import { outboardBeside } from "../../content/outboard.ts";
import { digestText, possibleHashes } from "../../encoding/digest.ts";
import { isOutboardName } from "../../input/names.ts";
import type { EvidenceFile } from "../../input/types.ts";
import type { Expected } from "../../trust/types.ts";
import type { Format, VerifyContext } from "../format.ts";

/** Any file against a digest. Nothing in a file makes it a blob, so the verifier calls `checkBlob` for those that digests pick. */
export const blob: Format = {
  recognise: (head) => (isOutboardName(head.path) ? "companion" : undefined),
  verify: async () => {},
};

/** With `tar`, the digest is that of the tar which `file` compresses. */
export async function checkBlob(
  file: EvidenceFile,
  digest: Expected,
  context: VerifyContext,
  tar?: EvidenceFile,
): Promise<void> {
  const tree = tar || !possibleHashes(digest).includes("blake3") ? undefined : outboardBeside(file, context.files);
  await context.check("blob", file.path, [file], async (part) => {
    part.claims.isPlainFile = true;
    part.covered.push(tar ? "every byte of the tar that the file compresses" : "every byte of the file");
    part.notCovered.push("the file's name, and who made it and when");
    const algorithm = likelyHash(digest, tree);
    const { isSame, isTreeWhole } = await compareFile(tar ?? file, { digest, tree }, part.findings, context);
    if (tree) part.claims.consult(tree, isTreeWhole);
    if (!file.isLink) part.id = digestText(algorithm, await (tar ?? file).digest(algorithm));
    if (tar) {
      const message = "The expected digest is that of the tar in this file, and not of the compressed file itself.";
      part.findings.add("content-uncovered", { message, path: file.path });
    }
    if (!isSame || !file.archive) return;
    const message = `The expected digest is that of this file, and not of the archive "${file.archive.file.name}" that holds it.`;
    part.findings.add("content-uncovered", { message, path: file.path });
  });
}
