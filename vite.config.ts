import { fileURLToPath } from "node:url";
import { defineConfig } from "vite";
import manifest from "./package.json" with { type: "json" };
import { embed } from "./scripts/embed-plugin.ts";

// What every browser build shares. scripts/build-web.ts adds the entries.
export default defineConfig({
  root: fileURLToPath(new URL("web", import.meta.url)),
  base: "./",
  logLevel: "warn",
  plugins: [embed()],
  define: { CUPEL_VERSION: JSON.stringify(manifest.version) },
  worker: {
    format: "es",
    plugins: () => [embed()],
    // An embedded file's chunk would otherwise be named after its absolute path.
    rolldownOptions: { output: { chunkFileNames: "assets/part-[hash].js" } },
  },
  build: {
    target: "es2022",
    // The oldest browsers with light-dark(), which lets the widget follow its host's colour scheme.
    cssTarget: ["chrome123", "firefox120", "safari17.5"],
    emptyOutDir: false,
    modulePreload: false,
    reportCompressedSize: false,
    // SQLite is one large file, and is loaded only when it is needed.
    chunkSizeWarningLimit: 2500,
  },
});
