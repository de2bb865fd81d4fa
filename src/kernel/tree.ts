import { demand, type Instance, WINDOW } from "./instance.ts";

const CHUNK = 1024;
const PAGE = 4096;

/** Puts the bytes from `at` on into the whole of `target`. */
export type Fill = (target: Uint8Array, at: number) => void;

/** `Kernel.leafValues` of `length` bytes that are written straight into the kernel's memory. */
export function leafValues(
  instance: Instance,
  length: number,
  fill: Fill,
  offset: number,
  leafSize: number,
): Uint8Array {
  demandLeaves(offset, leafSize);
  const stepSize = Math.min(leafSize, WINDOW);
  const values = new Uint8Array(32 * Math.ceil(length / stepSize));
  for (let at = 0; at < length; at += WINDOW) {
    const size = Math.min(WINDOW, length - at);
    fill(instance.input(size), at);
    const reply = instance.call("leaf_values", size, (offset + at) / CHUNK, stepSize);
    values.set(instance.view(reply), 32 * (at / stepSize));
  }
  let level: Uint8Array = values;
  for (let size = stepSize; size < leafSize; size *= 2) level = parentValues(instance, level);
  return level;
}

/**
 * Makes a reader fill from the middle of a page of memory. On AMD's Zen, a copy is three times as slow if its target lies a few
 * bytes further into a page than its source, as the kernel's input does against the start of a file. Moving the bytes
 * afterwards, within the cache, costs far less.
 */
export function inMidPage(instance: Instance, read: Fill): Fill {
  instance.input(WINDOW + PAGE);
  return ({ length }, at) => {
    const room = instance.input(length + PAGE);
    const start = (PAGE / 2 - room.byteOffset) & (PAGE - 1);
    read(room.subarray(start, start + length), at);
    room.copyWithin(0, start, start + length);
  };
}

export function demandLeaves(offset: number, leafSize: number): void {
  demand(leafSize >= CHUNK && leafSize === 2 ** Math.round(Math.log2(leafSize)), "a leaf is 1024 times a power of two");
  demand(Number.isSafeInteger(offset) && offset >= 0 && offset % leafSize === 0, "leaves must be aligned");
}

export function parentValues(instance: Instance, values: Uint8Array): Uint8Array {
  demand(values.length % 32 === 0, "chaining values are 32 bytes each");
  const parents = new Uint8Array(32 * Math.ceil(values.length / 64));
  for (let at = 0; at < values.length; at += WINDOW) {
    const reply = instance.call("parent_values", instance.write(values.subarray(at, at + WINDOW)));
    parents.set(instance.view(reply), at / 2);
  }
  return parents;
}

export function rootHash(instance: Instance, values: Uint8Array): Uint8Array {
  demand(values.length >= 64 && values.length % 32 === 0, "a root needs two or more chaining values");
  let level = values;
  while (level.length > WINDOW) level = windowValues(instance, level);
  return instance.result(instance.call("root_hash", instance.write(level)));
}

/** Folds each window of values into one within the kernel, so that the levels between take no memory. */
function windowValues(instance: Instance, values: Uint8Array): Uint8Array {
  const tops = new Uint8Array(32 * Math.ceil(values.length / WINDOW));
  for (let at = 0; at < values.length; at += WINDOW) {
    let level = values.subarray(at, at + WINDOW);
    while (level.length > 32) level = instance.view(instance.call("parent_values", instance.write(level)));
    tops.set(level, 32 * (at / WINDOW));
  }
  return tops;
}
