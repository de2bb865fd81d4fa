import { readdirSync, readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { defineConfig, type TestUserConfig } from "vitest/config";
import { embed } from "./scripts/embed-plugin.ts";

const testTimeout = (Number(process.env.FUZZ_SECONDS ?? 0) + 180) * 1000;

const EXHAUSTIVE = {
  name: "exhaustive",
  description: "Tries every byte, every format, or a huge input. It runs in test:all.",
  // In .ci/run these give way to the other tests, and may get only a twentieth of a core.
  timeout: testTimeout + 720_000,
};

/** The unit tests that replace a module, a method, a global or the clock. */
const MOCKING = readdirSync(join(import.meta.dirname, "test"), { recursive: true, encoding: "utf8" })
  .map((name) => `test/${name.replaceAll("\\", "/")}`)
  .filter((path) => path.endsWith(".test.ts") && /\bvi\./.test(readFileSync(join(import.meta.dirname, path), "utf8")));

/** A test file belongs to the first project that matches it, and the last one matches every file. */
const PROJECTS: (TestUserConfig & { include: string[] })[] = [
  // Each needs a process of its own.
  { name: "mocked", include: MOCKING },
  // Loading the source afresh would add about a second for each file.
  { name: "unit", include: ["test/**/*.test.ts"], isolate: false },
  { name: "main-path", include: ["e2e/page-verdicts.test.ts"] },
  { name: "conformance", include: ["conformance/**/*.test.ts"] },
  { name: "package", include: ["e2e/package/**/*.test.ts"], fileParallelism: false },
  // These measure an isolate's memory or fill its queues, so they run one at a time.
  { name: "load", include: ["e2e/worker/{jobs,load,memory,terabyte}.test.ts"], fileParallelism: false },
  { name: "e2e", include: ["**/*.{test,spec}.?(c|m)[jt]s"] },
];

const NOT_OURS = ["**/node_modules/**", "**/.*/**", "dist/**", "wasm/**/target/**"];

export default defineConfig({
  test: {
    // Vitest would leave one core idle, which on a small machine is half of them.
    maxWorkers: Math.min(availableParallelism(), 8),
    projects: PROJECTS.map((project, index) => ({
      plugins: [embed()],
      test: {
        ...project,
        exclude: [...NOT_OURS, ...PROJECTS.slice(0, index).flatMap(({ include }) => include)],
        tags: [EXHAUSTIVE],
        testTimeout,
        hookTimeout: 180_000,
      },
    })),
  },
});
