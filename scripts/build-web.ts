import { createHash } from "node:crypto";
import { readFile } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import { build, type InlineConfig, mergeConfig, type Plugin, type Rolldown, runnerImport } from "vite";
import shared, { LOWEST_BROWSERS } from "../vite.config.ts";
import { licencesText } from "./build-licences.ts";
import { type Built, publish } from "./build-publish.ts";
import { certificateModules } from "./certificate-modules.ts";
import { classicScript } from "./embed-plugin.ts";
import type { Samples } from "./samples.ts";

const WEB = fileURLToPath(new URL("../web", import.meta.url));
const DIST = fileURLToPath(new URL("../dist", import.meta.url));
const WIDGET_PIECES = ["details", "worker", "full-worker", "inline"];
const IMPORT_CALL = /\bimport\("([^"]+)"\)/g;
/** The parts that the widget's first worker does without, besides all that reads certificates. */
const RARELY_NEEDED = /^(sql\.js|rdf-canonize|@noble\/post-quantum)\/|\/openpgp\.wasm\?/;

/**
 * Writes dist/web/, dist/cupel.html, and dist/widget.js with its folder and its types. Nothing is replaced until all of
 * it is built, so a site that is being served stays whole during a build, and after one that fails.
 */
export async function buildWeb(): Promise<void> {
  const samples = await buildSamples();
  const offlinePage = await buildOfflinePage(samples);
  const built: Built = new Map([
    ["cupel.html", offlinePage],
    ["web/cupel.html", offlinePage],
    ...(await buildHostedPage(samples)),
    ...(await buildWidget()),
    ...(await buildWidgetDemo(samples)),
    ["web/licences.txt", await licencesText()],
  ]);
  await publish(built, DIST, ["web", "widget"]);
}

/** Run through Vite, since the library that seals the samples embeds its kernel. */
async function buildSamples(): Promise<Samples> {
  const script = fileURLToPath(new URL("samples.ts", import.meta.url));
  const { module } = await runnerImport<typeof import("./samples.ts")>(script, { plugins: shared.plugins });
  return module.samples;
}

/** No other origin, and no connection at all: the page has no way to send anything anywhere. */
function policy({ script = "'self'", style = "'self'", worker = "'self' blob:", connect = "'none'" } = {}): string {
  return [
    "default-src 'none'",
    `script-src ${script} 'wasm-unsafe-eval'`,
    `style-src ${style}`,
    `worker-src ${worker}`,
    `connect-src ${connect}`,
    "img-src data:",
    "base-uri 'none'",
    "form-action 'none'",
  ].join("; ");
}

function withPolicy(html: string, content: string): string {
  return html.replace(
    /<meta charset="utf-8">/,
    `$&\n    <meta http-equiv="Content-Security-Policy" content="${content}">`,
  );
}

function withBrowsers(html: string): string {
  const browsers = Object.entries(LOWEST_BROWSERS).map(([name, version]) => `${name} ${version}`);
  return html.replace("%LOWEST_BROWSERS%", new Intl.ListFormat("en-GB", { type: "disjunction" }).format(browsers));
}

async function buildHostedPage(samples: Samples): Promise<Built> {
  const csp: Plugin = { name: "cupel-policy", transformIndexHtml: (html) => withPolicy(withBrowsers(html), policy()) };
  const { output } = (await vite({
    plugins: [samplesModule(samples), csp, failedImportsExplained(), withoutMeanings()],
    worker: { plugins: () => [failedImportsExplained(), withoutMeanings()] },
    build: { write: false },
  })) as Rolldown.RolldownOutput;
  const built: Built = new Map(
    output.map((file) => [`web/${file.fileName}`, "code" in file ? file.code : file.source]),
  );
  const pagePolicy = `  Content-Security-Policy: ${policy()}; frame-ancestors 'none'`;
  const anyOrigin = "  Access-Control-Allow-Origin: *";
  const asDownload = [
    '  Content-Disposition: attachment; filename="cupel.html"',
    // Its policy names its scripts by their digests, so a proxy that rewrote them would break it.
    "  Cache-Control: no-cache, no-transform",
  ];
  const rules = [
    ["/*", "  X-Content-Type-Options: nosniff", "  Referrer-Policy: no-referrer"],
    ["/", pagePolicy],
    ["/index.html", pagePolicy],
    ["/cupel.html", ...asDownload],
    // Cloudflare redirects a page to its name without the ending.
    ["/cupel", ...asDownload],
    ["/assets/*", "  Cache-Control: public, max-age=31536000, immutable"],
    ["/widget.js", anyOrigin],
    ["/widget/*", anyOrigin],
  ];
  return built.set("web/_headers", `${rules.map((rule) => rule.join("\n")).join("\n\n")}\n`);
}

async function buildOfflinePage(samples: Samples): Promise<string> {
  const verifier = await classicScript(join(WEB, "page/offline-verifier.ts"));
  const bundle = await bundleScript("page/offline.ts", [
    samplesModule(samples),
    valueModule("cupel:verifier", verifier),
  ]);
  // Inside a script element, these two would end it or hide its end.
  const script = bundle.replace(/<(?=\/script|!--)/gi, "\\x3c");
  const style = await bundleStyle("page/page.css");
  const html = withBrowsers(await readFile(join(WEB, "index.html"), "utf8"))
    .replace(/<link rel="stylesheet".*\s*<script.*/, () => `<style>${style}</style>`)
    .replace(/<a id="one-file".*<\/a>/, "")
    .replace("</body>", () => `<script>${script}</script></body>`);
  const hash = (text: string): string => `'sha256-${createHash("sha256").update(text).digest("base64")}'`;
  return withPolicy(html, policy({ script: `${hash(script)} ${hash(verifier)}`, style: hash(style), worker: "blob:" }));
}

async function buildWidget(): Promise<Built> {
  const built: Built = new Map();
  const rareModules = await certificateModules(join(WEB, "widget/thread.ts"));
  const leanWorker = await bundleScript("widget/thread.ts", [withoutRareParts(rareModules)]);
  for (const piece of WIDGET_PIECES) {
    built.set(
      `widget/${piece}.js`,
      await bundleScript(`widget/${piece}.ts`, [valueModule("cupel:lean-worker", leanWorker)]),
    );
  }
  built.set("widget.js", await bundleScript("widget/widget.ts", [piecesLeftOut()]));
  for (const [name, script] of [...built]) built.set(`web/${name}`, script);
  const types = await readFile(join(WEB, "widget/public.d.ts"), "utf8");
  return built.set("widget.d.ts", types.replace("../../src/report/types.ts", "cupel"));
}

async function buildWidgetDemo({ key, bundles }: Samples): Promise<Built> {
  const built: Built = new Map();
  const html = (await readFile(join(WEB, "widget/demo.html"), "utf8")).replaceAll("%SAMPLE_KEY%", key);
  built.set("web/widget-demo.html", withPolicy(html, policy({ worker: "blob:", connect: "'self'" })));
  built.set("web/widget-demo.css", await bundleStyle("widget/demo.css"));
  for (const [name, bytes] of Object.entries(bundles)) built.set(`web/samples/${name}.zip`, bytes);
  return built;
}

function vite(config: InlineConfig): ReturnType<typeof build> {
  return build(mergeConfig(shared, { configFile: false, ...config }));
}

/** One classic script, in ASCII so that it reads the same whatever charset its host declares. */
async function bundleScript(entry: string, plugins: Plugin[]): Promise<string> {
  const lib = { entry: join(WEB, entry), formats: ["iife" as const], name: "cupel" };
  const rolldownOptions = { preserveEntrySignatures: false as const };
  const [{ output }] = (await vite({
    plugins,
    build: { write: false, lib, rolldownOptions },
  })) as Rolldown.RolldownOutput[];
  return output[0].code.replace(/[^\n\t -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

async function bundleStyle(entry: string): Promise<string> {
  const { output } = (await vite({
    build: { write: false, rolldownOptions: { input: join(WEB, entry) } },
  })) as Rolldown.RolldownOutput;
  return output.map((file) => (file.type === "asset" ? file.source : "")).join("");
}

function samplesModule({ key, bundles, release, stamp }: Samples): Plugin {
  const packed = Object.entries(bundles).map(([name, bytes]) => [name, gzipSync(bytes).toString("base64")]);
  return valueModule("cupel:samples", { key, bundles: Object.fromEntries(packed), release, stamp });
}

function valueModule(name: string, value: unknown): Plugin {
  return {
    name,
    resolveId: (source) => (source === name ? `\0${name}` : null),
    load: (id) => (id === `\0${name}` ? `export default ${JSON.stringify(value)};` : null),
  };
}

/** Where the verifier would load a rarely needed package, the worker says that it is incomplete, and the page starts the full one. */
function withoutRareParts(modules: ReadonlySet<string>): Plugin {
  const absent = `(self.postMessage({ kind: "incomplete" }), Promise.reject(new Error("This part was left out.")))`;
  return {
    name: "cupel-without-rare-parts",
    transform: (code, id) =>
      code.replace(IMPORT_CALL, (call, source: string) =>
        RARELY_NEEDED.test(source) || modules.has(resolve(dirname(id), source)) ? absent : call,
      ),
  };
}

/** A part that loads on first use is gone once the site has been rebuilt, and a browser's own message gives no advice. */
function failedImportsExplained(): Plugin {
  const message = "Part of Cupel's own code did not load. Reload the page.";
  const explained = `$&.catch(() => Promise.reject(new Error(${JSON.stringify(message)})))`;
  return { name: "cupel-failed-imports-explained", transform: (code) => code.replace(IMPORT_CALL, explained) };
}

/** The page and its worker each need only the effect of a finding's code, and would each load every code's meaning too. */
function withoutMeanings(): Plugin {
  const row = /\[\s*("\w+"),\s*(?:"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'),?\s*\]/g;
  return {
    name: "cupel-without-meanings",
    transform(code, id) {
      if (id.endsWith("/src/report/codes.ts")) return code.replace(row, "[$1]");
      if (code.includes("FINDING_CODES") && !id.endsWith("/src/index.ts"))
        this.error("The page's FINDING_CODES has no meanings. Use effectOf, or take withoutMeanings out of the build.");
      return null;
    },
  };
}

function piecesLeftOut(): Plugin {
  return {
    name: "cupel-pieces-left-out",
    enforce: "pre",
    resolveId(source, importer) {
      const piece = WIDGET_PIECES.find((name) => source === `./${name}.ts`);
      return piece && importer?.endsWith("/load.ts") ? { id: `./widget/${piece}.js`, external: "absolute" } : null;
    },
  };
}
