import { foldersOf } from "../../input/member-names.ts";
import { cleanPath, collisionKey, escapeOf } from "../../input/names.ts";
import { DEFAULT_LIMITS, type Limits } from "../../report/limits.ts";

/** Why these paths cannot be sealed together, one sentence for each fault. A seal must unpack alike on every system. */
export function* pathFaults(paths: readonly string[], limits: Limits = DEFAULT_LIMITS): Iterable<string> {
  for (const path of paths) {
    const fault = escapeOf(path) ?? spellingFault(path);
    if (fault) yield `The name "${path}" ${fault}.`;
  }
  const byKey = new Map([["seal", "SEAL"]]);
  for (const path of [...paths, ...foldersOf(paths, limits)]) {
    const key = collisionKey(path);
    const earlier = byKey.get(key);
    if (earlier === undefined) byKey.set(key, path);
    else if (key === "seal") yield `The name "${path}" collides with the seal's own folder, SEAL.`;
    else yield `The names "${earlier}" and "${path}" would collide on Windows or macOS.`;
  }
}

function spellingFault(path: string): string | undefined {
  if (path.includes("\\")) return "holds a backslash, which Windows takes for the end of a folder's name";
  if (path === "" || path !== cleanPath(path)) return "is not a plain relative path in Unicode's composed form (NFC)";
  return undefined;
}
