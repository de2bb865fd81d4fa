import { getHeapSpaceStatistics, getHeapStatistics, setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { collectWith } from "../input/spent.ts";

const CHECK_MS = 10;
/** Most buffers die young, and collecting only the young is many times quicker. */
const SPENT_BYTES = { minor: 6 * 2 ** 20, major: 24 * 2 ** 20 };
/** The young generation stops growing at the first size, and starts again below the second. It reads as half after a collection. */
const [YOUNG_ENOUGH, YOUNG_SHRUNK] = [6 * 2 ** 20, 3 * 2 ** 20];
const SMALL_HEAP = 12 * 2 ** 20;

let gc: NodeJS.GCFunction | undefined;

/**
 * V8 lets about 64 MB of spent buffers pile up before it collects them, which on a long ledger is a third of the process.
 * The CLI owns its process, so it collects sooner. The library leaves that to its host.
 */
export function collectSpentBuffers(): void {
  if (process.versions.bun || process.versions.deno) return;
  let [majorFloor, minorFloor] = [0, 0];
  let mayGrow = true;
  collectWith(() => collector()());
  setInterval(() => {
    // With a quarter of a million files, the heap's room to grow would be most of the process. A small heap needs that room:
    // buffers count against it, and every few would bring on a full collection.
    setFlagsFromString(`--heap-growing-percent=${spaceBytes("old_space") < SMALL_HEAP ? 300 : 10}`);
    // While a long listing is read the young generation would grow to 32 MB. Its limit is fixed at start-up, but its growth is not.
    mayGrow = spaceBytes("new_space") < (mayGrow ? YOUNG_ENOUGH : YOUNG_SHRUNK);
    // It is set each time, since starting a worker puts it back.
    setFlagsFromString(`--semi-space-growth-factor=${mayGrow ? 2 : 1}`);

    const external = getHeapStatistics().external_memory;
    [majorFloor, minorFloor] = [Math.min(majorFloor, external), Math.min(minorFloor, external)];
    const isMajor = external - majorFloor >= SPENT_BYTES.major;
    if (!isMajor && external - minorFloor < SPENT_BYTES.minor) return;
    const collect = collector();
    if (isMajor) collect();
    else collect({ type: "minor" });
    // Buffers are freed a little after the collection, so the next reading sets the floor.
    minorFloor = Number.POSITIVE_INFINITY;
    if (isMajor) majorFloor = Number.POSITIVE_INFINITY;
  }, CHECK_MS).unref();
}

function collector(): NodeJS.GCFunction {
  if (!gc) setFlagsFromString("--expose-gc");
  gc ??= runInNewContext("gc") as NodeJS.GCFunction;
  return gc;
}

function spaceBytes(name: string): number {
  return getHeapSpaceStatistics().find(({ space_name }) => space_name === name)?.space_size ?? 0;
}
