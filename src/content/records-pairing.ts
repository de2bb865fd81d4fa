import type { EvidenceFile } from "../input/types.ts";

/** Gives the key that two things must share to belong together. Undefined matches nothing. */
export type PairingRule<Left, Right> = readonly [
  (left: Left) => string | undefined,
  (right: Right) => string | undefined,
];

/**
 * Finds which ledger each declaration speaks of, when files may have been renamed or moved. Each rule in turn pairs what is
 * still single, in order, so the surest rule comes first.
 */
export function pairUp<Left, Right>(
  lefts: readonly Left[],
  rights: readonly Right[],
  rules: readonly PairingRule<Left, Right>[],
): Map<Left, Right> {
  const pairs = new Map<Left, Right>();
  const single = new Set(rights);
  for (const [leftKey, rightKey] of rules) {
    const waiting = groupBy([...single].reverse(), rightKey);
    for (const left of lefts) {
      const right = pairs.has(left) ? undefined : waiting.get(leftKey(left))?.pop();
      if (right === undefined) continue;
      pairs.set(left, right);
      single.delete(right);
    }
  }
  return pairs;
}

/** Items whose key is undefined are left out. */
export function groupBy<Item, Key>(
  items: Iterable<Item>,
  keyOf: (item: Item) => Key | undefined,
): Map<Key | undefined, Item[]> {
  const groups = new Map<Key | undefined, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (key === undefined) continue;
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

/** Equal for files that lie in one folder of one archive, and agree on `details`. */
export function folderKey(file: EvidenceFile, ...details: readonly unknown[]): string {
  return JSON.stringify([file.archive?.file.path, file.folder, ...details]);
}
