import { demand, type Instance, WINDOW } from "./instance.ts";
import { encodeRecipe } from "./recipe.ts";
import type { Kernel, Recipe, RecordBatch } from "./types.ts";

const LINE_FEED = 0x0a;
const COLUMNS = [0, 1, 2, 3, 4, 5, 6, 7];
/** A block up to this long enters the kernel whole, which spares joining its columns. */
const RECORDS_WINDOW = 8 * WINDOW;
/** Bounds the kernel's memory, however short the lines are. */
const ROWS_PER_CALL = 4096;

export function recordDigester(instance: Instance): Kernel["digestRecords"] {
  let loadedRecipe = "";

  function load(recipe: Recipe): void {
    const text = JSON.stringify(recipe);
    if (text !== loadedRecipe) instance.call("set_recipe", instance.write(encodeRecipe(recipe)));
    loadedRecipe = text;
  }

  return (block, recipe) => {
    demand(block.length < 2 ** 32, "a block must be shorter than 4 GiB");
    load(recipe);
    const runs: Uint8Array[][] = [];
    let rowsLeft = recipe.maxRows ?? block.length;
    for (let base = 0; base < block.length && rowsLeft > 0; ) {
      const length = instance.write(block.subarray(base, windowEnd(block, base)));
      for (let at = 0; at < length && rowsLeft > 0; ) {
        const reply = instance.call("digest_records", at, length, base + at, Math.min(rowsLeft, ROWS_PER_CALL));
        rowsLeft -= instance.number(reply, 1);
        at += instance.number(reply, 0);
        const columns = COLUMNS.map((column) => instance.view(reply, column));
        runs.push(base + at === block.length ? columns : columns.map((column) => column.slice()));
      }
      base += length;
    }
    return joined(runs);
  };
}

/** After the last whole line in the window, or after the one line that overruns it. */
function windowEnd(block: Uint8Array, start: number): number {
  if (block.length - start <= RECORDS_WINDOW) return block.length;
  const within = block.subarray(start, start + RECORDS_WINDOW).lastIndexOf(LINE_FEED);
  if (within >= 0) return start + within + 1;
  return block.indexOf(LINE_FEED, start + RECORDS_WINDOW) + 1 || block.length;
}

/** The columns share one buffer, so that a worker hands them over without a copy. Words come first, for alignment. */
function joined(runs: Uint8Array[][]): RecordBatch {
  const all = new Uint8Array(runs.flat().reduce((size, column) => size + column.length, 0));
  let at = 0;
  const [lines, faultAt, digests, spans, fieldDigests, status, flags, kinds] = COLUMNS.map((column) => {
    const start = at;
    for (const run of runs) {
      all.set(run[column], at);
      at += run[column].length;
    }
    return all.subarray(start, at);
  });
  const words = (bytes: Uint8Array): Uint32Array => new Uint32Array(all.buffer, bytes.byteOffset, bytes.length / 4);
  return {
    count: status.length,
    lines: words(lines),
    status,
    faultAt: words(faultAt),
    flags,
    digests: words(digests),
    kinds,
    spans: words(spans),
    fieldDigests: words(fieldDigests),
  };
}
