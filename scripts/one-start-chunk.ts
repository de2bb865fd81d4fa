import { relative, resolve } from "node:path";
import type { Plugin } from "esbuild";

const NAMESPACE = "first-use";

/**
 * Keeps all that `entry` loads at once in one file. esbuild makes a chunk for each set of `import()`s that share some code, and
 * Node takes about half a millisecond over each. If every `import()` reaches all of `entry`, there is only one such set.
 */
export function oneStartChunk(entry: string): Plugin {
  return {
    name: "cupel-one-start-chunk",
    setup(bundler) {
      // An entry point keeps its own file.
      const entries = Object.values(bundler.initialOptions.entryPoints as Record<string, string>).map((file) =>
        resolve(file),
      );
      bundler.onResolve({ filter: /^\..*\.ts$/ }, ({ kind, path, resolveDir }) => {
        const file = resolve(resolveDir, path);
        const isWrapped = kind === "dynamic-import" && !entries.includes(file);
        return isWrapped ? { namespace: NAMESPACE, path: relative(".", file) } : undefined;
      });
      bundler.onLoad({ filter: /./, namespace: NAMESPACE }, ({ path }) => {
        const [own, all] = [path, entry].map((file) => JSON.stringify(`./${file}`));
        return { contents: `export {} from ${all}; export * from ${own};`, resolveDir: resolve(".") };
      });
    },
  };
}
