import { collisionKey } from "../../src/input/names.ts";
import type { Listing } from "../check/listing.ts";
import { topNames } from "../check/picked.ts";
import type { PickedFile } from "../verifier/session.ts";

export interface Joined extends Listing {
  /** The new name of each added file or folder whose own was taken. */
  renamed: Map<string, string>;
  /** Added files that were there already, byte for byte. */
  repeated: string[];
  /** Where all the added files were put, if new names would have parted them. */
  folder?: string;
}

/** Larger files are not compared, and so are both kept. */
const MOST_COMPARED = 2 ** 24;
const FOLDER = "added";

/** Both listings as one. A name that is taken gets a number, as the verifier gives one to files that come together. */
export async function joined(held: Listing, added: Listing): Promise<Joined> {
  const byName = new Map(held.files.map((file) => [file.name, file]));
  const repeated: string[] = [];
  const fresh: PickedFile[] = [];
  for (const file of added.files) {
    const namesake = file.name.includes("/") ? undefined : byName.get(file.name);
    if (namesake && (await areSame(namesake.data, file.data))) repeated.push(file.name);
    else fresh.push(file);
  }
  const renamed = newNames(topNames(held.files), topNames(fresh));
  const unseen = [...new Set([...held.unseen, ...added.unseen])];
  if (wouldBeParted(topNames(added.files), renamed, topNames(held.files))) {
    const folder = newNames(topNames(held.files), [FOLDER]).get(FOLDER) ?? FOLDER;
    const inside = added.files.map(({ name, data }) => ({ name: `${folder}/${name}`, data }));
    return { files: [...held.files, ...inside], unseen, renamed: new Map(), repeated: [], folder };
  }
  const placed = fresh.map(({ name, data }) => ({
    name: name.replace(/^[^/]*/, (top) => renamed.get(top) ?? top),
    data,
  }));
  return { files: [...held.files, ...placed], unseen, renamed, repeated };
}

/** What is held, less each file or folder whose name is among those added. */
export function withoutNamesakes(held: Listing, added: Listing): Listing {
  const taken = new Set(topNames(added.files).map(collisionKey));
  return { ...held, files: held.files.filter(({ name }) => !taken.has(collisionKey(name.split("/", 1)[0]))) };
}

/**
 * Signatures and lists find their files by name, so they would be checked against the namesake of a file that is renamed.
 * Only a further signature on a file that keeps its name is safe to rename.
 */
function wouldBeParted(added: string[], renamed: Map<string, string>, held: string[]): boolean {
  const kept = [...held, ...added].filter((name) => !renamed.has(name));
  return added.length > 1 && [...renamed.keys()].some((name) => !kept.some((file) => name.startsWith(`${file}.`)));
}

/** Names that differ only in letter case clash too, since the verifier refuses them. */
function newNames(held: string[], added: string[]): Map<string, string> {
  const heldKeys = new Set(held.map(collisionKey));
  const taken = new Set([...heldKeys, ...added.map(collisionKey)]);
  const renamed = new Map<string, string>();
  for (const name of added.filter((one) => heldKeys.has(collisionKey(one)))) {
    let number = 2;
    while (taken.has(collisionKey(`${name} (${number})`))) number++;
    taken.add(collisionKey(`${name} (${number})`));
    renamed.set(name, `${name} (${number})`);
  }
  return renamed;
}

async function areSame(one: Blob, other: Blob): Promise<boolean> {
  if (one.size !== other.size || one.size > MOST_COMPARED) return false;
  try {
    const [a, b] = [new Uint8Array(await one.arrayBuffer()), new Uint8Array(await other.arrayBuffer())];
    return a.every((byte, at) => byte === b[at]);
  } catch {
    // The check names a file that cannot be read.
    return false;
  }
}
