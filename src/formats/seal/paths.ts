import { foldersOf } from "../../input/member-names.ts";
import { cleanPath, collisionKey, escapeOf } from "../../input/names.ts";
import { DEFAULT_LIMITS, type Limits } from "../../report/limits.ts";
import type { Sequence } from "./manifest.ts";

/** Why these paths cannot be sealed together, one sentence for each fault. A seal must unpack alike on every system. */
export function* pathFaults(paths: Sequence<string>, limits: Limits = DEFAULT_LIMITS): Iterable<string> {
  for (const path of paths) {
    const fault = escapeOf(path) ?? spellingFault(path);
    if (fault) yield `The name "${path}" ${fault}.`;
  }
  const byKey = new Map([["seal", "SEAL"]]);
  for (const path of mayCollide(paths, foldersOf(paths, limits))) {
    const key = collisionKey(path);
    const earlier = byKey.get(key);
    if (earlier === undefined) byKey.set(key, path);
    else if (key === "seal") yield `The name "${path}" collides with the seal's own folder, SEAL.`;
    else yield `The names "${earlier}" and "${path}" would collide on Windows or macOS.`;
  }
}

/**
 * In their order, the names whose key has the same checksum as another's, or as SEAL's. That takes in all that collide, and
 * few others, so a quarter of a million keys need not be held.
 */
function* mayCollide(paths: Sequence<string>, folders: ReadonlySet<string>): Iterable<string> {
  const sums = new Int32Array(paths.length + folders.size);
  let count = 0;
  for (const names of [paths, folders]) for (const name of names) sums[count++] = keySum(name);
  const shared = new Set([keySum("SEAL")]);
  const sorted = sums.toSorted();
  for (let index = 1; index < count; index++) if (sorted[index] === sorted[index - 1]) shared.add(sorted[index]);
  let index = 0;
  for (const names of [paths, folders]) for (const name of names) if (shared.has(sums[index++])) yield name;
}

/** FNV-1a, over the code units of a name's collision key. */
function keySum(name: string): number {
  const key = collisionKey(name);
  let sum = 0x811c9dc5 | 0;
  for (let at = 0; at < key.length; at++) sum = Math.imul(sum ^ key.charCodeAt(at), 0x01000193);
  return sum;
}

function spellingFault(path: string): string | undefined {
  if (path.includes("\\")) return "holds a backslash, which Windows takes for the end of a folder's name";
  if (path === "" || path !== cleanPath(path)) return "is not a plain relative path in Unicode's composed form (NFC)";
  return undefined;
}
