import { expect, it } from "vitest";
import { freshKernel, hex } from "../test/support/kernel.ts";
import { describeVectors, vectorJson } from "./vectors.ts";

describeVectors("BLAKE3", () => {
  it.each([
    ["in one call", (kernel, input) => kernel.hash("blake3", input)],
    [
      "as a span",
      (kernel, input) => kernel.hashSpans("blake3", input, Uint32Array.of(0, input.length, 0, 0)).subarray(0, 32),
    ],
    ["a byte at a time", byteByByte],
  ])("gives each official hash %s", async (_, hash) => {
    const kernel = await freshKernel();
    const { cases } = vectorJson("blake3/blake3.json");
    expect(cases.length).toBeGreaterThan(30);
    for (const vector of cases) {
      const input = Uint8Array.from({ length: vector.input_len }, (_, i) => i % 251);
      expect(hex(hash(kernel, input)), `${input.length} bytes`).toBe(vector.hash.slice(0, 64));
    }
  });
});

function byteByByte(kernel, input) {
  const hasher = kernel.hasher("blake3");
  for (const byte of input) hasher.update(Uint8Array.of(byte));
  return hasher.digest();
}
