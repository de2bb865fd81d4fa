import { constants, crc32, deflateRawSync, inflateRawSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { noise } from "../support/bytes.ts";
import { freshKernel, hex, seeded, splitAt } from "../support/kernel.ts";

const kernel = await freshKernel();

function inflate(variant, pieces) {
  const inflater = kernel.inflater(variant);
  const outputs = [];
  let consumed = 0;
  let state = "more";
  for (let piece of pieces) {
    while (state === "more") {
      const step = inflater.push(piece);
      expect(step.output.length).toBeLessThanOrEqual(2 ** 20);
      outputs.push(step.output);
      consumed += step.consumed;
      piece = piece.subarray(step.consumed);
      state = step.state;
      if (piece.length === 0 && step.output.length === 0) break;
    }
  }
  inflater.free();
  return { output: Buffer.concat(outputs), consumed, state };
}

const words = (size, seed) => Buffer.from(hex(noise(size >> 1, seed)).replace(/[0-7]/g, (digit) => ` w${digit}`));
const content = fc.tuple(fc.constantFrom(noise, words), fc.oneof(fc.nat(300), fc.nat(400_000)), fc.nat(9));
const options = fc.record({
  level: fc.nat(9),
  strategy: fc.constantFrom(0, constants.Z_FIXED, constants.Z_HUFFMAN_ONLY),
});
const points = fc.array(fc.nat(), { maxLength: 5 });

/** Packs `[value, width]` fields from the lowest bit up. A Huffman code is given as a string, first bit first. */
function bits(...fields) {
  const all = fields.flatMap((field) =>
    typeof field === "string"
      ? [...field].map(Number)
      : Array.from({ length: field[1] }, (_, i) => (field[0] >> i) & 1),
  );
  const bytes = new Uint8Array(Math.ceil(all.length / 8));
  for (const [i, bit] of all.entries()) bytes[i >> 3] |= bit << (i & 7);
  return bytes;
}

// Without a match of 258 bytes, which none of this content has, a Deflate stream is a Deflate64 stream too.
describe.each(["deflate", "deflate64"])("%s", (variant) => {
  it("inflates zlib's output split at random points, and stops exactly at its end", () => {
    const property = fc.property(content, options, points, fc.nat(9), ([make, size, seed], options, points, extra) => {
      const original = make(size, seed);
      const packed = deflateRawSync(original, options);
      const { output, consumed, state } = inflate(variant, splitAt(Buffer.concat([packed, noise(extra)]), points));
      expect([state, consumed, output.equals(original)]).toEqual(["end", packed.length, true]);
    });
    fc.assert(property, seeded(120));
  });

  it("inflates a byte at a time, and never ends on a stream that is cut short", () => {
    const original = words(3000, 1);
    const packed = deflateRawSync(original);
    const pieces = [...packed].map((byte) => Uint8Array.of(byte));
    expect(inflate(variant, pieces)).toEqual({ output: original, consumed: packed.length, state: "end" });
    for (let size = 0; size < packed.length; size += 7)
      expect(inflate(variant, [packed.subarray(0, size)]).state).toBe("more");
  });

  it("gives the output before a corrupt block", () => {
    const original = words(5000, 2);
    const packed = Buffer.concat([
      deflateRawSync(original, { finishFlush: constants.Z_SYNC_FLUSH }),
      Uint8Array.of(7, 0, 0),
    ]);
    expect(inflate(variant, [packed])).toMatchObject({ output: original, state: "corrupt" });
  });
});

it("judges a damaged Deflate stream as zlib does", () => {
  const packed = deflateRawSync(words(2000, 3));
  const property = fc.property(fc.nat(8 * packed.length - 1), points, (bit, points) => {
    const damaged = Buffer.from(packed);
    damaged[bit >> 3] ^= 1 << (bit & 7);
    const { output, state } = inflate("deflate", splitAt(damaged, points));
    if (state === "end") expect(output.equals(inflateRawSync(damaged))).toBe(true);
    else expect(() => inflateRawSync(damaged)).toThrow();
  });
  fc.assert(property, seeded(500));
});

it("unpacks 40 MB of zeros in bounded steps", () => {
  const { output, state } = inflate("deflate", [deflateRawSync(Buffer.alloc(40e6))]);
  expect([state, output.equals(Buffer.alloc(40e6))]).toEqual(["end", true]);
});

it("reads the long matches and far distances that only Deflate64 has", () => {
  const start = noise(60_000);
  const stored = Buffer.concat([bits([0, 8], [60_000, 16], [~60_000, 16]), start]);
  // A last, fixed block: length code 285 with 16 extra bits, distance code 31 with 14, and the end code.
  const match = bits([1, 1], [1, 2], "11000101", [50_000 - 3, 16], "11111", [60_000 - 49_153, 14], "0000000");
  const { output, consumed, state } = inflate("deflate64", [Buffer.concat([stored, match, noise(20)])]);
  expect([state, consumed]).toEqual(["end", stored.length + match.length]);
  expect(output.equals(Buffer.concat([start, start.subarray(0, 50_000)]))).toBe(true);
});

it("computes CRC-32 as zlib does, split at random points", () => {
  const property = fc.property(content, points, ([make, size, seed], points) => {
    const bytes = make(size, seed);
    expect(splitAt(bytes, points).reduce((crc, piece) => kernel.crc32(piece, crc), 0)).toBe(crc32(bytes));
  });
  fc.assert(property, seeded(100));
});

it("computes CRC-32 as zlib does, at each length around where it starts or restarts shortening its input", () => {
  const bytes = noise(2 ** 18 + 10_000);
  const lengths = [9_570, 21_160, 2 ** 18 - 20, 2 ** 18 + 9_570].flatMap((first) =>
    Array.from({ length: 50 }, (_, step) => first + step),
  );
  for (const length of lengths) {
    const [some, previous] = [bytes.subarray(0, length), Math.imul(length, 0x9e3779b9) >>> 0];
    expect(kernel.crc32(some, previous), `${length} bytes`).toBe(crc32(some, previous));
  }
});
