import type { Findings } from "../report/findings.ts";
import type { InputFile } from "./file.ts";
import { cleanPath, collisionKey, escapeOf } from "./names.ts";

/**
 * Gives each file the path that it would unpack to, and returns those that are files. An unsafe name is reported, and of two
 * that collide both are, because which of them survives unpacking depends on the tool.
 *
 * @param keyOf Makes colliding names equal: `collisionKey` in an archive, and the name itself in a real folder.
 */
export function settleNames(files: readonly InputFile[], findings: Findings, keyOf = collisionKey): InputFile[] {
  const refuse = (name: string, fault: string): void =>
    findings.add("name-unsafe", () => ({ message: `The name "${name}" ${fault}.` }));
  const byKey = new Map<string, InputFile>();
  const settled: InputFile[] = [];
  for (const file of files) {
    const stored = file.entryName;
    const escapes = escapeOf(stored);
    if (escapes) refuse(stored, escapes);
    file.entryName = cleanPath(stored);
    if (stored.endsWith("/") || file.entryName === "") {
      if (file.size > 0) refuse(stored, "is a folder's, yet has content");
      continue;
    }
    const key = keyOf(file.entryName);
    const earlier = byKey.get(key)?.entryName;
    if (earlier === file.entryName) {
      refuse(stored, "is used twice, so two tools could see different content under it");
      continue;
    }
    if (earlier !== undefined) refuse(stored, `collides with "${earlier}": on Windows or macOS they would be one file`);
    byKey.set(key, file);
    settled.push(file);
  }
  const folders = new Map<string, string>();
  for (const folder of foldersOf(settled.map(({ entryName }) => entryName))) {
    const key = keyOf(folder);
    if (byKey.has(key)) refuse(folder, "is used for a file and for a folder");
    if (folders.has(key))
      refuse(folder, `collides with "${folders.get(key)}": on Windows or macOS they would be one folder`);
    folders.set(key, folder);
  }
  return settled;
}

/** Every folder that holds one of these paths, at any depth. */
export function foldersOf(paths: Iterable<string>): Set<string> {
  const folders = new Set<string>();
  for (const path of paths) {
    for (let end = path.lastIndexOf("/"); end > 0; end = path.lastIndexOf("/", end - 1)) {
      const known = folders.size;
      if (folders.add(path.slice(0, end)).size === known) break;
    }
  }
  return folders;
}
