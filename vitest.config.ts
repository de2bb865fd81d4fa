import { defineConfig } from "vitest/config";
import { embed } from "./scripts/embed-plugin.ts";

const project = (name: string, include: string, fileParallelism: boolean) => ({
  plugins: [embed()],
  test: { name, include: [include], fileParallelism, testTimeout: 180_000, hookTimeout: 180_000 },
});

export default defineConfig({
  test: {
    projects: [
      project("unit", "test/**/*.test.ts", true),
      project("conformance", "conformance/**/*.test.ts", true),
      project("e2e", "e2e/**/*.test.ts", false),
    ],
  },
});
