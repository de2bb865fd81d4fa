// Writes a bundle to a file in one pass: each file goes to its final place as it is hashed, and SEAL/ is filled in afterwards.
import { comparePaths } from "../formats/seal/manifest.ts";
import { nodeFiles } from "../runtime/node-files.ts";
import { possibleTwins, sealLength } from "../seal/foresight.ts";
import { type HashedFile, inBundleOrder, type MadeSeal, SealError, type Sealing, sealOver } from "../seal/seal.ts";
import { hashStored, type StoredFile } from "../seal/stored-files.ts";
import { localHeader, storedLength, zipEnd } from "../seal/zip-writer.ts";
import type { PrivateKey } from "../trust/private-keys.ts";
import type { Output } from "./atomic.ts";

const { write } = nodeFiles.writing;

/** Until `approve` has returned, the output has neither a seal nor a ZIP's directory, and so cannot pass for a bundle. */
export async function writeInOnePass(
  unsorted: readonly StoredFile[],
  key: PrivateKey | undefined,
  sealing: Sealing,
  output: Output,
  approve: (made: MadeSeal) => Promise<void>,
): Promise<MadeSeal> {
  const { engine } = sealing;
  const files = unsorted.toSorted((a, b) => comparePaths(a.path, b.path));
  const twins = await possibleTwins(files, engine);
  sealing.expectMore(twins);
  const room = await sealLength(files, twins, key, sealing);
  const made = await sealOver(await copyAll(files, room, sealing, output), key, engine);
  await approve(made);
  if (storedLength(made.own) !== room)
    throw new SealError("A file changed while it was being read. Wait until nothing is writing to it, and try again.");

  const own = inBundleOrder(made.own);
  let at = 0;
  const append = (bytes: Uint8Array): void => {
    write(output.descriptor, bytes, at);
    at += bytes.length;
  };
  for (const file of own) {
    append(localHeader(file));
    for await (const chunk of file.chunks()) append(chunk);
  }
  const entries = [...own, ...made.sealed];
  at = storedLength(entries);
  for (const piece of zipEnd(entries, at)) append(piece);
  await engine.pause();
  return made;
}

async function copyAll(
  files: readonly StoredFile[],
  start: number,
  sealing: Sealing,
  { descriptor, wrote }: Output,
): Promise<HashedFile[]> {
  let end = start;
  const places = files.map((file) => {
    end += storedLength([file]);
    return end - file.size;
  });
  const onRead: Sealing["onRead"] = (file, done, bytes) => {
    wrote(bytes);
    sealing.onRead(file, done, bytes);
  };
  const onCopied = (file: HashedFile, place: number): void => {
    const header = localHeader(file);
    write(descriptor, header, place - header.length);
  };
  try {
    return await hashStored(files, { ...sealing, onRead }, { output: descriptor, places, onCopied });
  } catch (error) {
    // Once the descriptor is closed its number may name another file, so no thread may be left writing to it.
    await sealing.engine.close();
    throw error;
  }
}
