import { buildLibrary, buildTypes } from "./build-library.ts";

/** `tsx scripts/build.ts [STEP...]` runs those steps, or all of them. */
const STEPS: Record<string, () => Promise<void>> = {
  library: buildLibrary,
  types: buildTypes,
  web: async () => (await import("./build-web.ts")).buildWeb(),
  worker: async () => (await import("./build-worker.ts")).buildWorker(),
};

for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(STEPS)) await STEPS[name]();
