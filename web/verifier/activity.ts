import { effectOf } from "../../src/report/codes.ts";
import type { Progress } from "../../src/report/types.ts";

/** Everything that the progress view draws. Its size is bounded, whatever the input. */
export interface Activity {
  done: number;
  total?: number;
  /** Files come before bytes: they are found in their folder, opened for the verifier, and then looked through. */
  count?: { step: "Found" | "Opened" | "Examined"; done: number; total?: number };
  faults: number;
  /** The latest files, and the first that were found damaged. */
  files: ActiveFile[];
}

export interface ActiveFile {
  path: string;
  done: number;
  size?: number;
  /** Byte ranges. A fault that names none is put where the reading had reached. */
  damage: [number, number][];
}

const FILES_SHOWN = 6;
const DAMAGED_FILES_KEPT = 3;
const RANGES_KEPT = 200;
const POST_EVERY_MS = 80;

export function counting(count: Activity["count"]): Activity {
  return { done: 0, count, faults: 0, files: [] };
}

/** Folds progress events into an `Activity`, and posts it a few times a second. */
export function trackActivity(post: (activity: Activity) => void): (progress: Progress) => void {
  const files = new Map<string, ActiveFile>();
  let faults = 0;
  let current: ActiveFile | undefined;
  let postedAt = performance.now();

  function entry(path: string): ActiveFile {
    const known = files.get(path);
    if (known) return known;
    if (files.size >= FILES_SHOWN) {
      const shown = [...files.values()];
      const kept = shown.filter((file) => file.damage.length > 0).slice(0, DAMAGED_FILES_KEPT);
      files.delete((shown.find((file) => !kept.includes(file)) ?? shown[0]).path);
    }
    const added = { path, done: 0, damage: [] };
    files.set(path, added);
    return added;
  }

  return ({ done, total, file, inputs, finding }) => {
    if (file) current = Object.assign(entry(file.path), file);
    const isFault = finding !== undefined && effectOf(finding.code) === "failed";
    if (isFault) {
      faults++;
      const at = finding.path ? entry(finding.path) : current;
      if (at && at.damage.length < RANGES_KEPT) at.damage.push(finding.range ?? [at.done, at.done + 1]);
    }
    const now = performance.now();
    if (now - postedAt < POST_EVERY_MS && !(isFault && faults === 1)) return;
    postedAt = now;
    post({ done, total, count: inputs && { step: "Examined", ...inputs }, faults, files: [...files.values()] });
  };
}
