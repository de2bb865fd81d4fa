import fc from "fast-check";
import { expect, it } from "vitest";
import { planSteps, spanSize, valuesUpTo } from "../../worker/job/spans.ts";

it("shares every span of any files among at most 1,000 steps, each with a result under 1 MiB", () => {
  const sizes = fc.array(fc.oneof(...[2 ** 23, 2 ** 38].map((max) => fc.integer({ min: 2 ** 18 + 1, max }))), {
    maxLength: 8,
  });
  const property = fc.property(sizes, fc.constantFrom(0, 5000), (large, smallCount) => {
    const extents = [...Array(smallCount).fill(2 ** 18 + 1), ...large].map((size, index) => [0, index, size]);
    const steps = planSteps(extents);
    expect(steps.length).toBeLessThanOrEqual(1000);
    const reached = extents.map(() => 0);
    const faults = [];
    for (const step of steps) {
      let valueBytes = 0;
      for (const { extent, from, to } of step) {
        const [, index, size] = extent;
        if (from !== reached[index] || from % spanSize(size) !== 0 || spanSize(size) >= size)
          faults.push({ extent, from });
        reached[index] = to;
        valueBytes += valuesUpTo(to, size) - valuesUpTo(from, size);
      }
      if ((valueBytes * 4) / 3 > 1e6) faults.push({ valueBytes });
    }
    expect(faults).toEqual([]);
    expect(reached).toEqual(extents.map(([, , size]) => size));
  });
  fc.assert(property, { seed: 1, numRuns: 40 });
});
