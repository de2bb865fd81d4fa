import { execFileSync } from "node:child_process";
import { chmod, rm } from "node:fs/promises";
import { type BuildOptions, build } from "esbuild";
import manifest from "../package.json" with { type: "json" };
import { eagerImports } from "./eager-imports.ts";
import { esbuildEmbed } from "./embed-plugin.ts";
import { oneStartChunk } from "./one-start-chunk.ts";

/** Runtime dependencies stay imports, so that users get their updates. What ships only as CommonJS is bundled. */
const COMMON: BuildOptions = {
  bundle: true,
  splitting: true,
  format: "esm",
  target: "es2023",
  // The browser builds of the bundled packages run everywhere.
  platform: "browser",
  // Reading an OpenPGP key needs SHA-1 at once. As an import it would add four files to every start of the CLI.
  alias: { "@noble/hashes/legacy.js": "./node_modules/@noble/hashes/legacy.js" },
  // Paths are written into the output, which must not depend on where a linked node_modules really is.
  preserveSymlinks: true,
  outdir: "dist",
  logLevel: "warning",
};

/** Every start needs these, and as imports they are 30 small files, which would take Node a tenth of a small check's time. */
const BUNDLED_FOR_NODE = ["canonicalize", "cborg", "multiformats"];

/** One build for each export condition, and the CLI. */
export async function buildLibrary(): Promise<void> {
  await rm("dist/lib", { recursive: true, force: true });
  await Promise.all([
    bundleFor("node", { "lib/node/index": "src/node.ts", cli: "src/cli/start.ts", commands: "src/cli/main.ts" }),
    bundleFor("browser", { "lib/browser/index": "src/browser.ts", "lib/browser/ids": "src/ids/index.ts" }),
    bundleFor("workerd", { "lib/workerd/index": "src/workerd.ts", "lib/workerd/worker": "worker/mount.ts" }),
  ]);
  await chmod("dist/cli.js", 0o755);
}

export async function buildTypes(): Promise<void> {
  await rm("dist/types", { recursive: true, force: true });
  execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", "-p", "tsconfig.types.json"], {
    stdio: "inherit",
  });
}

function bundleFor(runtime: string, entryPoints: Record<string, string>): Promise<unknown> {
  const names = { chunkNames: `lib/${runtime}/[name]-[hash]`, assetNames: `lib/${runtime}/[name]` };
  const plugins = [...({ workerd: [eagerImports], node: [oneStartChunk("src/node.ts")] }[runtime] ?? []), esbuildEmbed];
  const imported = Object.keys(manifest.dependencies).filter(
    (name) => runtime !== "node" || !BUNDLED_FOR_NODE.includes(name),
  );
  const external = [...imported, "node:*", "cloudflare:*"];
  return build({ ...COMMON, ...names, external, entryPoints, plugins, loader: { ".wasm": "copy" } });
}
