import { type Json, type JsonOptions, parseJson } from "../encoding/json.ts";
import { decodeText, detectEncoding, encodingNote } from "../input/text.ts";
import type { EvidenceFile } from "../input/types.ts";
import { Halt } from "../report/errors.ts";
import type { Findings } from "../report/findings.ts";
import type { Limits } from "../report/limits.ts";

/** Reads a file whose hashes cover its parsed values, however an editor has saved it. A Halt names the file. */
export async function readJsonDocument(
  file: EvidenceFile,
  findings: Findings,
  limits: Limits,
  options: Pick<JsonOptions, "numbers"> = {},
): Promise<Json> {
  const { path } = file;
  try {
    const bytes = await file.bytes();
    const { value, lostDigits } = parseJson(decodeText(bytes), { maxDepth: limits.nesting, ...options });
    const note = encodingNote(detectEncoding(bytes));
    if (note) findings.add("text-decoded", { message: note, path });
    if (lostDigits) {
      const message =
        "A number is written with more digits than its hash covers, so its last digits are not protected.";
      findings.add("digits-lost", { message, path });
    }
    return value;
  } catch (error) {
    if (!(error instanceof Halt)) throw error;
    throw new Halt(error.code, error.message, { path, ...error.detail });
  }
}

/** For telling what a file is. No check may rest on it. */
export function decodeLeniently(bytes: Uint8Array): string {
  return new TextDecoder(detectEncoding(bytes).label).decode(bytes);
}

/** Places in `file` the findings that name no other. */
export function locateIn(file: EvidenceFile, findings: Findings): void {
  for (const finding of findings.listed) finding.path ??= file.path;
}
