import type { ListedFile } from "../report/file-list.ts";
import type { PaperInput } from "../report/html.ts";

/** The inputs' sizes and digests, for a working paper. `names` stand alone if the input could not be read. */
export function paperInputs(files: readonly ListedFile[], names: readonly string[]): PaperInput[] {
  const inputs = files.flatMap(({ given, path, size, sha256, blake3 }) =>
    given ? { name: path, size, sha256, blake3 } : [],
  );
  return inputs.length > 0 ? inputs : names.map((name) => ({ name }));
}
