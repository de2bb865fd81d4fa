import { equalBytes, toHex } from "../encoding/bytes.ts";
import { digestText, type HashAlgorithm, possibleHashes } from "../encoding/digest.ts";
import { linkRefused } from "../input/file.ts";
import { GROUP_SIZE } from "../input/group-hasher.ts";
import type { EvidenceFile } from "../input/types.ts";
import type { Engine } from "../kernel/types.ts";
import { CUT_SHORT, type Excuse } from "../report/excuses.ts";
import type { Findings } from "../report/findings.ts";
import { explainConversion } from "./conversion.ts";
import { type Lines, linesOf } from "./lines.ts";
import { type ByteRange, isWhole, locateDamage, type Outboard, openOutboard } from "./outboard.ts";

/** Each explanation reads a file again, so they stop after this many findings: sooner if that means unpacking an archive. */
const [MOST_EXPLAINED, MOST_UNPACKED] = [60, 5];

/** What the evidence, or the caller, says that a file must be. */
export interface Recorded {
  /** With no algorithm, it is BLAKE3 where there is a tree, and otherwise SHA-256 or the first hash of its length. */
  digest: { algorithm?: HashAlgorithm; bytes: Uint8Array };
  size?: number;
  /** A Bao outboard, with which to locate damage. It is never trusted. */
  tree?: EvidenceFile;
  /** The format has found all that is there to be sound, so that a shorter file has only lost its end. */
  isSoundSoFar?: boolean;
  upstreamCode?: string;
  sizeUpstreamCode?: string;
}

interface Comparison extends Recorded {
  file: EvidenceFile;
  algorithm: HashAlgorithm;
  findings: Findings;
  engine: Engine;
  partCount: number;
}

/** `compareFile` without a promise, for the small files that come by the ten thousand. False only means that it must be asked. */
export function isKnownToMatch(file: EvidenceFile, blake3: Uint8Array, size: number): boolean {
  const known = file.digests.blake3;
  return !file.isLink && file.size === size && known !== undefined && equalBytes(known, blake3);
}

/** Whether a file's bytes are those recorded. If not, the findings say where they differ, and why if that can be told. */
export async function compareFile(
  file: EvidenceFile,
  recorded: Recorded,
  findings: Findings,
  { engine, partCount }: { engine: Engine; partCount: number },
): Promise<{ isSame: boolean; isTreeWhole: boolean }> {
  if (file.isLink) {
    const { code, detail } = linkRefused(file);
    findings.add(code, detail);
    return { isSame: false, isTreeWhole: false };
  }
  const { digest, size = file.size, tree } = recorded;
  const algorithm = likelyHash(digest, tree);
  const actual = await file.digest(algorithm);
  const comparison = { ...recorded, file, algorithm, findings, engine, partCount };
  if (!equalBytes(actual, digest.bytes)) {
    await reportDamage(comparison, actual);
    return { isSame: false, isTreeWhole: false };
  }
  if (size !== file.size) reportSize(comparison, size);
  return { isSame: size === file.size, isTreeWhole: await checkTree(comparison) };
}

/** The hash with which a file is compared, where the digest may name none. */
export function likelyHash(digest: Recorded["digest"], tree: EvidenceFile | undefined): HashAlgorithm {
  return digest.algorithm ?? possibleHashes(digest).find((algorithm) => tree || algorithm !== "blake3") ?? "sha256";
}

function reportSize(
  { file, findings, sizeUpstreamCode }: Comparison,
  size: number,
  excuse?: Excuse,
  lines?: Lines,
): void {
  findings.add("size-mismatch", {
    message: `The file is ${file.size < size ? "shorter" : "longer"} than it should be: ${file.size} bytes, not ${size}.`,
    path: file.path,
    range: [Math.min(size, file.size), Math.max(size, file.size)],
    lines,
    expected: String(size),
    actual: String(file.size),
    upstreamCode: sizeUpstreamCode,
    excuse,
  });
}

/** Over good data, a bad tree is only a warning. Gives whether the tree is whole. */
async function checkTree(comparison: Comparison): Promise<boolean> {
  const { file, tree, digest, findings, engine } = comparison;
  if (!tree || comparison.algorithm !== "blake3") return false;
  if (!tree.isAtHand && !tree.isLink) {
    findings.add("check-skipped", { message: "This hash tree was too large to keep from a stream.", path: tree.path });
    return false;
  }
  const outboard = await outboardOf(comparison, file.size);
  const fits = outboard && (outboard.declaredSize ?? file.size) === file.size;
  if (fits && (await isWhole(outboard, digest.bytes, engine.kernel))) return true;
  const message = `The hash tree of "${file.name}" is damaged. The file itself is unchanged.`;
  findings.add("tree-unusable", { message, path: tree.path });
  return false;
}

async function reportDamage(comparison: Comparison, actual: Uint8Array): Promise<void> {
  const { file, digest, size = file.size, algorithm, tree, findings, engine, upstreamCode } = comparison;
  const { ranges, isComplete } = await damagedRanges(comparison);
  const excuse = isCutShort(comparison, isComplete ? ranges : []) ? CUT_SHORT.excuse : undefined;
  const [added, ...lines] = mayReadAgain(comparison) ? await linesOf(file, [[size, file.size], ...ranges]) : [];
  if (size !== file.size) reportSize(comparison, size, excuse, added);
  const expected = digest.algorithm ? digestText(algorithm, digest.bytes) : toHex(digest.bytes);
  const values = { path: file.path, expected, actual: digestText(algorithm, actual), upstreamCode, excuse };
  const seeming = file.appearance ? ` ${file.appearance}` : "";
  for (const [index, range] of ranges.entries()) {
    findings.add("chunk-mismatch", {
      message: `The file has been changed within this range.${seeming}`,
      range,
      lines: lines[index],
      ...values,
    });
  }
  if (ranges.length === 0 || !isComplete) {
    findings.add("digest-mismatch", {
      message: `The file's content does not match its expected digest.${seeming}`,
      ...values,
    });
  }
  if (tree && !isComplete && algorithm === "blake3") {
    const message =
      tree.isAtHand || tree.isLink
        ? `The hash tree of "${file.name}" is damaged, or is that of other content, so not all changes can be located.`
        : `The hash tree of "${file.name}" was too large to keep from a stream, so the changes cannot be located. Give the unpacked files, or a ZIP by its path.`;
    findings.add("tree-unusable", { message, path: tree.path });
  }
  if (!mayReadAgain(comparison)) return;
  const message = await explainConversion(file, possibleHashes(digest), digest.bytes, engine);
  if (message) findings.add("text-converted", { message, path: file.path });
}

function mayReadAgain({ file, findings, partCount }: Comparison): boolean {
  const soFar = findings.listed.length;
  return file.isAtHand ? soFar <= MOST_EXPLAINED : Math.max(soFar, partCount) <= MOST_UNPACKED;
}

/** A shorter file has only lost its end if its format says so, or a tree proves all of its whole groups unchanged. */
function isCutShort({ file, size, isSoundSoFar = false }: Comparison, ranges: readonly ByteRange[]): boolean {
  if (size !== undefined && file.size >= size) return false;
  const wholeGroups = file.size - (file.size % GROUP_SIZE);
  return isSoundSoFar || (size !== undefined && wholeGroups > 0 && ranges.length > 0 && ranges[0][0] >= wholeGroups);
}

async function damagedRanges(comparison: Comparison): Promise<{ ranges: ByteRange[]; isComplete: boolean }> {
  const { file, digest, algorithm, size, engine } = comparison;
  const outboard = await outboardOf(comparison, size);
  if (outboard)
    return locateDamage(file, outboard, { root: digest.bytes, end: size ?? likelySize(outboard, file) }, engine.kernel);
  const isOneGroup = algorithm === "blake3" && size !== undefined && size > 0 && size <= GROUP_SIZE;
  return { ranges: isOneGroup ? [[0, size]] : [], isComplete: isOneGroup };
}

async function outboardOf({ tree, algorithm }: Comparison, size: number | undefined): Promise<Outboard | undefined> {
  return tree?.isAtHand && algorithm === "blake3" ? openOutboard(tree, size) : undefined;
}

/** Where no size is recorded: one that ends within the tree's last leaf. It only trims the last range. */
function likelySize({ leaves, leafSize, declaredSize = 0 }: Outboard, file: EvidenceFile): number {
  return [declaredSize, file.size].find((size) => Math.ceil(size / leafSize) === leaves) ?? leaves * leafSize;
}
