// The digests of the bytes that were checked. A file may have changed since, so what is read now must be shown to be the same.
import { digestAhead } from "../content/digest-ahead.ts";
import { equalBytes, toHex } from "../encoding/bytes.ts";
import type { HashAlgorithm } from "../encoding/digest.ts";
import { outwardsFrom } from "../input/containment.ts";
import { InputFile } from "../input/file.ts";
import { unlessHalt } from "../input/further-pass.ts";
import type { InputPass } from "../input/reading.ts";
import type { Digests, Stored } from "../input/types.ts";
import type { DigestProblem, ListedFile } from "../report/file-list.ts";

export type FileDigests = Pick<ListedFile, "sha256" | "blake3" | "problem">;

const LISTED: readonly HashAlgorithm[] = ["sha256", "blake3"];

/**
 * Reads each file once more, for the listed hashes and for those that the check took, which must come out as they did. Where
 * the check took none, as for a ZIP or a ledger, `isSameAgain` is asked, once and after all the hashing.
 */
export async function checkedDigests(
  files: readonly InputFile[],
  pass: InputPass,
  isSameAgain: () => Promise<boolean>,
): Promise<FileDigests[]> {
  const copies = files.map((file) => copyOf(file, pass));
  const wanted = copies.map((file, index) => ({ file, algorithms: hashesFor(files[index]) }));
  await digestAhead(wanted, pass.engine);
  // One file that cannot be read takes the rest of its batch with it.
  for (const { file, algorithms } of wanted)
    if (file.isAtHand && !file.knownDigest("sha256")) await file.hashWith(algorithms).catch(unlessHalt);

  const lacksWitness = (file: InputFile): boolean => Object.keys(file.digests).length === 0 && !!storedAround(file);
  const isSame = !files.some(lacksWitness) || (await isSameAgain());
  return files.map((file, index) => {
    const [then, now] = [file.digests, copies[index].digests];
    if (file.isLink) return { problem: "link" };
    if (!file.isReadable) return listed(then, then.sha256 ? undefined : "passed");
    const taken = Object.keys(then) as HashAlgorithm[];
    // Two digests that were taken at different times need not be of the same bytes.
    const checked = taken.length === 1 ? then : {};
    if (!now.sha256) return listed(checked, "unreadable");
    if (taken.some((hash) => !equalBytes(then[hash] as Uint8Array, now[hash] as Uint8Array)))
      return listed(checked, "changed");
    const change = storedAround(file)?.change?.();
    if (lacksWitness(file) && change === "other") return { problem: "changed" };
    if (lacksWitness(file) && !isSame) return { problem: "unconfirmed" };
    // Of a file that has grown, only as much was read as it had when it was checked.
    return listed(now, change === "longer" && !file.archive ? "changed" : undefined);
  });
}

/** It has no digests yet, and those that it gets stay out of later judgements. */
function copyOf({ entryName, path, archive, origin, size, isLink }: InputFile, pass: InputPass): InputFile {
  return Object.assign(new InputFile(pass, entryName, path, archive), { origin, size, isLink, wasRead: true });
}

function hashesFor({ digests }: InputFile): readonly HashAlgorithm[] {
  const others = (Object.keys(digests) as HashAlgorithm[]).filter((hash) => !LISTED.includes(hash));
  return others.length > 0 ? [...LISTED, ...others] : LISTED;
}

/** The file on disk that it is, or lies in. What is held in memory cannot change. */
function storedAround(file: InputFile): Stored | undefined {
  const { origin } = [...outwardsFrom(file)].at(-1) as InputFile;
  return origin && "stored" in origin ? origin : undefined;
}

function listed({ sha256, blake3 }: Digests, problem?: DigestProblem): FileDigests {
  return { sha256: sha256 && toHex(sha256), blake3: blake3 && toHex(blake3), problem };
}
