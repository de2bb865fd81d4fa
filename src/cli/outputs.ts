import { type BigIntStats, fstatSync } from "node:fs";
import { readFile, stat } from "node:fs/promises";
import { dirname } from "node:path";
import { writeAtomically } from "../disk/atomic.ts";
import { diskFailure } from "../disk/failure.ts";
import { liesIn, placeOf } from "../disk/places.ts";
import { utf8 } from "../encoding/bytes.ts";
import { UsageError } from "../report/errors.ts";

/** A slip on the command line must not destroy evidence or a key. The input `-` is standard input. */
export async function refuseOverwriting(output: string, inputs: readonly (string | undefined)[]): Promise<void> {
  const target = await statOf(output);
  if (!target?.isFile()) return;
  for (const input of inputs) {
    if (!input) continue;
    const source = input === "-" ? fstatSync(0, { bigint: true }) : await statOf(input);
    if (isSameFile(source, target) || (source?.isDirectory() && (await liesIn(output, input)))) {
      throw new UsageError(`"${output}" is one of the inputs, and would be overwritten. Choose another name.`);
    }
  }
}

export async function refuseSameOutput(first: string, second: string): Promise<void> {
  const stats = await statOf(first);
  const isSame = stats
    ? stats.isFile() && isSameFile(await statOf(second), stats)
    : (await placeOf(first)) === (await placeOf(second));
  if (isSame) throw new UsageError(`Two outputs would be written to "${first}". Give each its own name.`);
}

export async function save(path: string, text: string): Promise<void> {
  try {
    await writeAtomically(path, [utf8(text)]);
  } catch (error) {
    const cause = diskFailure(error);
    throw cause ? new UsageError(`"${path}" cannot be written: ${cause}.`) : error;
  }
}

/** Refuses, before anything is sealed, a receipt that would destroy something, break the seal, or have nowhere to go. */
export async function checkReceiptPlace(
  receipt: string,
  { folder, out, secrets }: { folder: string; out?: string; secrets: (string | undefined)[] },
): Promise<void> {
  await refuseOverwriting(receipt, [folder, ...secrets]);
  if (out !== undefined) await refuseSameOutput(out, receipt);
  else if (await liesIn(receipt, folder))
    throw new UsageError(`"${receipt}" would lie in the sealed folder, and break its seal. Choose another place.`);
  if (out !== undefined && (await statOf(out))?.isFile() === false)
    throw new UsageError("A receipt is made by reading the bundle back, so --out must name a file.");
  if (receipt === "" || (await statOf(receipt))?.isDirectory() || !(await statOf(dirname(receipt)))?.isDirectory())
    throw new UsageError(`"${receipt}" cannot be written: --receipt must name a file, in a folder that exists.`);
}

/** The text of a file that may be a saved frontier. */
export async function frontierTextAt(path: string): Promise<string | undefined> {
  const stats = await statOf(path);
  const text = stats?.isFile() && stats.size < 2 ** 16 ? await readFile(path, "utf8").catch(() => "") : "";
  return /^\{\s*"format": "cupel\.frontier\//.test(text) ? text : undefined;
}

function statOf(path: string): Promise<BigIntStats | undefined> {
  return stat(path, { bigint: true }).catch(() => undefined);
}

/** By identity, which sees through links and letter case. */
function isSameFile(one: BigIntStats | undefined, other: BigIntStats): boolean {
  return one?.dev === other.dev && one.ino === other.ino;
}
