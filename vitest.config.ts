import { defineConfig } from "vitest/config";
import { embed } from "./scripts/embed-plugin.ts";

const testTimeout = (Number(process.env.FUZZ_SECONDS ?? 0) + 180) * 1000;

const project = (name: string, include: string, fileParallelism: boolean) => ({
  plugins: [embed()],
  test: { name, include: [include], fileParallelism, testTimeout, hookTimeout: 180_000 },
});

export default defineConfig({
  test: {
    projects: [
      project("unit", "test/**/*.test.ts", true),
      project("conformance", "conformance/**/*.test.ts", true),
      project("e2e", "e2e/**/*.test.ts", false),
      project("package", "e2e/package/*.suite.ts", false),
    ],
  },
});
