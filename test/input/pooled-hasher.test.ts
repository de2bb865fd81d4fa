import { setTimeout } from "node:timers/promises";
import { expect, it, onTestFinished } from "vitest";
import { valuesFrom } from "../../src/input/group-values.ts";
import { PooledHasher } from "../../src/input/pooled-hasher.ts";
import { Budget } from "../../src/input/reading.ts";
import { startEngine } from "../../src/runtime/node.ts";
import { noise } from "../support/bytes.ts";
import { hex, oracle, splitAt } from "../support/kernel.ts";

const MIB = 2 ** 20;
const data = noise(12 * MIB + 5);

/** With more than one thread, it has had enough work to start its workers, and a moment for them to be ready. */
async function warmEngine(threads) {
  const engine = await startEngine({ threads });
  onTestFinished(() => engine.close());
  if (threads === 1) return engine;
  await engine.pool.leafValuesOf(engine.pool.lend(32 * MIB), 0, MIB);
  await setTimeout(300);
  return engine;
}

async function hashed(engine, bytes, budget) {
  const hasher = new PooledHasher(engine, budget);
  for (const piece of splitAt(bytes, [1, 70_000, 4 * MIB - 1, 4 * MIB + 1, 5 * MIB, 6 * MIB + 7]))
    await hasher.update(piece);
  return hasher.finish();
}

it.each([1, 3])("gives BLAKE3 and its leaves on each side of a batch's end, on %i threads", async (threads) => {
  const engine = await warmEngine(threads);
  for (const size of [0, 4 * MIB, 4 * MIB + 1, 5 * MIB - 1, 5 * MIB, data.length]) {
    const bytes = data.subarray(0, size);
    const { digest, groupValues, chunkValues } = await hashed(engine, bytes, new Budget(MIB));
    expect(hex(digest)).toBe(oracle("blake3", bytes));
    expect(hex(valuesFrom(groupValues, 0, 1000))).toBe(hex(engine.kernel.leafValues(bytes, 0, 16384)));
    expect(hex(chunkValues)).toBe(hex(engine.kernel.leafValues(bytes, 0, 1024)));
  }
});

it.each([1, 3])("gives back just what it took when the budget runs out, on %i threads", async (threads) => {
  const allowed = (7 * MIB) / 32;
  const budget = new Budget(allowed);
  const { digest, chunkValues } = await hashed(await warmEngine(threads), data, budget);
  expect([hex(digest), chunkValues]).toEqual([oracle("blake3", data), undefined]);
  expect([budget.take(allowed), budget.take(1)]).toEqual([true, false]);
});
