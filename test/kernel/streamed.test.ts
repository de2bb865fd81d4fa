import fc from "fast-check";
import { expect, it } from "vitest";
import { runTask } from "../../src/kernel/tasks.ts";
import { streamOf } from "../support/archives.ts";
import { noise } from "../support/bytes.ts";
import { fuzz } from "../support/fuzz.ts";
import { freshKernel } from "../support/kernel.ts";

const kernel = await freshKernel();
const data = noise(70_000);

/** A browser's Blob, whose stream has chunks of this size, or is the one given. */
const blobOf = (bytes, step, stream = undefined) => ({
  slice: (start, end) => ({
    stream: () => stream ?? streamOf(bytes.subarray(start, end), step),
    arrayBuffer: async () => new Uint8Array(bytes.subarray(start, end)).buffer,
  }),
});
const leavesOf = (store, end, leafSize) =>
  runTask({ kind: "streamedLeaves", source: { store, start: 3, end }, offset: 2 ** 20, leafSize }, { kernel });

it("gives the same leaves wherever a Blob's stream is split", async () => {
  const steps = fc.oneof(fc.integer({ min: 100, max: 70_000 }), fc.constantFrom(512, 1024, 16384));
  await fuzz(
    fc.asyncProperty(
      fc.integer({ min: 3, max: data.length }),
      steps,
      fc.constantFrom(1024, 16384),
      async (end, step, leafSize) => {
        expect(await leavesOf(blobOf(data, step), end, leafSize)).toEqual(
          kernel.leafValues(data.subarray(3, end), 2 ** 20, leafSize),
        );
      },
    ),
  );
});

it("gives the same leaves when a byte stream fills one buffer again and again", async () => {
  let [at, lent] = [3, 0];
  const stream = new ReadableStream({
    type: "bytes",
    pull({ byobRequest }) {
      const chunk = data.subarray(at, at + 5000);
      byobRequest.view.set(chunk);
      [at, lent] = [at + chunk.length, lent + 1];
      byobRequest.respond(chunk.length);
    },
  });
  const leaves = await leavesOf(blobOf(data, 0, stream), data.length, 16384);
  expect([leaves, lent]).toEqual([kernel.leafValues(data.subarray(3), 2 ** 20, 16384), 14]);
});

it("takes a stream that ends early for a failed read", async () => {
  await expect(leavesOf(blobOf(data, 5000), data.length + 1, 1024)).rejects.toMatchObject({ code: "read-error" });
});

it("takes a stream that runs past its range for a failed read", async () => {
  const overlong = blobOf(data, 0, streamOf(data.subarray(3, 5001), 1000));
  await expect(leavesOf(overlong, 5000, 1024)).rejects.toMatchObject({ code: "read-error" });
});

it("reads the rest by slices when a stream stalls", async () => {
  const stalling = new ReadableStream({ start: (controller) => controller.enqueue(data.subarray(3, 5000)) });
  const leaves = await leavesOf(blobOf(data, 0, stalling), data.length, 1024);
  expect(leaves).toEqual(kernel.leafValues(data.subarray(3), 2 ** 20, 1024));
});
