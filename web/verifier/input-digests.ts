// The digests of the files that were given, for a reader who has no evidence to check them against.
import { toHex } from "../../src/encoding/bytes.ts";
import type { HashAlgorithm } from "../../src/encoding/digest.ts";
import type { EvidenceFile } from "../../src/input/types.ts";
import type { Inspection } from "../../src/verify/types.ts";

export interface FoundInputs {
  count: number;
  rows: { path: string; size: number }[];
}

export function findInputs(inspection: Inspection, query: string, most: number): FoundInputs {
  const wanted = query.normalize("NFC").toLowerCase();
  const found = inOrder(inspection).filter(({ path }) => path.toLowerCase().includes(wanted));
  return { count: found.length, rows: found.slice(0, most).map(({ path, size }) => ({ path, size })) };
}

export async function digestOf({ inputs }: Inspection, path: string, algorithm: HashAlgorithm): Promise<string> {
  const file = inputs.find((input) => input.path === path);
  if (!file) throw new Error("This file is no longer open.");
  return toHex(await file.digest(algorithm));
}

export async function checksumList(inspection: Inspection, algorithm: HashAlgorithm): Promise<Blob> {
  await inspection.digestInputs(algorithm);
  const lines: string[] = [];
  for (const file of inOrder(inspection)) lines.push(lineOf(toHex(await file.digest(algorithm)), file.path));
  // A browser would add ".txt" to the name of a text.
  return new Blob([lines.join("")], { type: "application/octet-stream" });
}

function inOrder({ files }: Inspection): EvidenceFile[] {
  return files.all.filter(({ archive }) => !archive);
}

/** As in GNU coreutils, a backslash in front says that the name is escaped. */
function lineOf(digest: string, path: string): string {
  const escaped = path.replaceAll("\\", "\\\\").replaceAll("\n", "\\n").replaceAll("\r", "\\r");
  return `${escaped === path ? "" : "\\"}${digest}  ${escaped}\n`;
}
