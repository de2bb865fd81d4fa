// Shows a file to every format, and runs the scanners that they ask for.
import type { HashAlgorithm } from "../encoding/digest.ts";
import { asHalt, type Halt } from "../report/errors.ts";
import type { InputFile, Recognition } from "./file.ts";
import { FileHead } from "./head.ts";
import type { InputPass } from "./reading.ts";
import { shareChunks } from "./shared-chunks.ts";
import type { Chunks, Entry, Head, Interest } from "./types.ts";

/** A format, as far as reading goes. */
export interface Recogniser {
  recognise(head: Head): Interest<unknown> | undefined;
  commitment?(head: Head): string | undefined;
  readonly isOptional?: boolean;
  hashesWanted?(head: Head): readonly HashAlgorithm[];
  hashesNamed?(path: string): readonly HashAlgorithm[] | undefined;
}

/** The hashes that these inputs are likely to be compared by, as the first format that knows any of their names says. */
export function foreseenHashes(entries: readonly Entry[], formats: readonly Recogniser[]): HashAlgorithm[] {
  for (const format of formats.filter(({ hashesNamed }) => hashesNamed)) {
    const named = new Set<HashAlgorithm>();
    for (const { name } of entries) for (const algorithm of format.hashesNamed?.(name) ?? []) named.add(algorithm);
    if (named.size > 0) return [...named];
  }
  return ["blake3"];
}

/** A system file is known by its content alone: `._x.cose` is no signature, and `Thumbs.db` is no hiding place. */
export function headOf(file: InputFile, start: Uint8Array, size?: number): FileHead {
  return new FileHead(file.isLitter ? "" : file.entryName, start, size);
}

export function commitmentOf(head: Head, formats: readonly Recogniser[]): string | undefined {
  for (const format of formats) {
    const commitment = format.commitment?.(head);
    if (commitment) return commitment;
  }
  return undefined;
}

/** Undefined if no format wants the file. */
export function recognitionsOf(head: Head, formats: readonly Recogniser[]): Recognition[] | undefined {
  let recognitions: Recognition[] | undefined;
  for (let format = 0; format < formats.length; format++) {
    const asked = formats[format].recognise(head);
    // What may well be left alone must not take the room that a stream keeps for documents.
    const interest = asked === "document" && formats[format].isOptional ? "companion" : asked;
    if (interest) recognitions = [...(recognitions ?? []), { format, interest }];
  }
  return recognitions;
}

export function isScan({ interest }: Recognition): boolean {
  return typeof interest === "function";
}

/** Whether a scanner takes the file in the pass over the input. */
export function isScanned(file: InputFile): boolean {
  return file.recognitions?.some(isScan) ?? false;
}

/** Every scanner gets the same one pass. */
export async function scanAll(
  recognitions: readonly Recognition[],
  chunks: Chunks,
  pass: InputPass,
  path: string,
): Promise<void> {
  const readers = recognitions.flatMap((recognition) => {
    const { interest } = recognition;
    if (typeof interest !== "function") return [];
    return async (own: Chunks): Promise<void> => {
      const abridge = (text: Uint8Array): void => {
        recognition.abridged = text;
      };
      try {
        recognition.outcome = { scan: await interest(own, { ...pass.scanContext(path), abridge }) };
      } catch (error) {
        recognition.outcome = { halt: survivable(error) };
      }
    };
  });
  await shareChunks(chunks, readers);
}

/** What the formats make of the whole of a file whose head left its kind in doubt. It is worked out once. */
export async function secondLook(
  file: InputFile,
  formats: readonly Recogniser[],
  pass: InputPass,
): Promise<readonly Recognition[]> {
  if (file.wholeRecognitions) return file.wholeRecognitions;
  const first = file.recognitions ?? [];
  const added = furtherRecognitions(file, await file.bytes(), formats);
  // The runtime keeps the last text that any pattern matched, which would be the whole of this file.
  /^/.test("");
  await scanAll(added, file.chunks(), pass, file.path);
  const kept = first.filter(
    (old) => old.interest !== "companion" || !added.some(({ format }) => format === old.format),
  );
  file.wholeRecognitions = [...kept, ...added];
  return file.wholeRecognitions;
}

/** Whether a scanner's abridgement of the file shows it to be of some further kind. Undefined if there is none. */
export function abridgementShowsMore(file: InputFile, formats: readonly Recogniser[]): boolean | undefined {
  const abridged = file.recognitions?.find((one) => one.abridged)?.abridged;
  return abridged && furtherRecognitions(file, abridged, formats).length > 0;
}

function furtherRecognitions(file: InputFile, whole: Uint8Array, formats: readonly Recogniser[]): Recognition[] {
  const first = file.recognitions ?? [];
  return (recognitionsOf(headOf(file, whole, Number.POSITIVE_INFINITY), formats) ?? []).filter(
    (one) =>
      one.interest !== "companion" &&
      !first.some((old) => old.format === one.format && old.interest !== "companion" && isScan(old) === isScan(one)),
  );
}

/** A fault in one file leaves the others to be checked. After a failed read, a crash or cancelling, nothing can be. */
export function survivable(error: unknown): Halt {
  const halt = asHalt(error);
  if (halt.code === "read-error" || halt.code === "internal-error") throw error;
  return halt;
}
