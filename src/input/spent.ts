// A host that owns its process may collect garbage when it is told that much is at stake. No verdict rests on it.

/** A full collection takes about a tenth of a second with a quarter of a million files. */
const WORTH_COLLECTING = 2 ** 23;

let collect: (() => void) | undefined;

export function collectWith(collector: () => void): void {
  collect = collector;
}

/** For just before a buffer of this size is needed, and just after it is spent. */
export function collectAround(bytes: number): void {
  if (bytes >= WORTH_COLLECTING) collect?.();
}
