import fc from "fast-check";

const seconds = Number(process.env.FUZZ_SECONDS ?? 0);

/** A quick, seeded run. With FUZZ_SECONDS set, each property runs for that long from a fresh seed. */
export async function fuzz(property, numRuns = 300) {
  const long = { numRuns: Number.MAX_SAFE_INTEGER, interruptAfterTimeLimit: seconds * 1000 };
  await fc.assert(property, seconds > 0 ? long : { seed: 20261220, numRuns });
}
