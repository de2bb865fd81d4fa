import { toHex } from "../encoding/bytes.ts";
import type { EvidenceFile } from "../input/types.ts";
import { Halt } from "../report/errors.ts";
import type { PaperInput } from "../report/html.ts";
import type { Inspection } from "./types.ts";

/** The inputs' sizes and digests, for a working paper. `names` stand alone if the input could not be read. */
export async function paperInputs(inspection: Inspection | undefined, names: readonly string[]): Promise<PaperInput[]> {
  const inputs: PaperInput[] = [];
  for (const file of inspection?.inputs ?? []) inputs.push(await describe(file));
  return inputs.length > 0 ? inputs : names.map((name) => ({ name }));
}

async function describe(file: EvidenceFile): Promise<PaperInput> {
  try {
    const [sha256, blake3] = [toHex(await file.digest("sha256")), toHex(await file.digest("blake3"))];
    return { name: file.path, size: file.size, sha256, blake3 };
  } catch (error) {
    if (error instanceof Halt) return { name: file.path };
    throw error;
  }
}
