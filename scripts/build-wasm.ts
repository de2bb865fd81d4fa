// Rebuilds src/kernel/kernel.wasm and its record. With --check, it changes nothing and fails if they are stale.
import { createHash } from "node:crypto";
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { gzipSync } from "node:zlib";
import { CACHE, type Compiler, findCompilers, installCompiler, installTools, run } from "./build-wasm-tools.ts";

const ROOT = join(import.meta.dirname, "..");
const CRATE = join(ROOT, "wasm");
const MODULE = join(ROOT, "src/kernel/kernel.wasm");
const RECORD = join(ROOT, "src/kernel/kernel.json");
const WASM_OPT = join(ROOT, "node_modules/binaryen/bin/wasm-opt");
const MAX_GZIPPED = 150_000;

const RUSTC_FLAGS = ["-Ctarget-feature=+simd128", "-Clink-arg=-zstack-size=262144"];
/** The lowest addresses are the far end of the stack, which is never reached, so offsets may be folded into loads. */
const WASM_OPT_FLAGS = ["-O2", "--low-memory-unused", "--strip-debug", "--strip-producers", "--strip-target-features"];
const FEATURES = ["simd", "bulk-memory", "bulk-memory-opt", "sign-ext", "nontrapping-float-to-int", "multivalue"];

interface BuildRecord {
  compiler: string;
  optimizer: string;
  sources: string;
  module: string;
}

try {
  console.log(process.argv.includes("--check") ? check() : rebuild());
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
}

function rebuild(): string {
  const compiler = findCompilers()[0] ?? installCompiler();
  const module = build(compiler);
  const record: BuildRecord = {
    compiler: compiler.version,
    optimizer: optimizerVersion(),
    sources: sourceDigest(),
    module: sha256(module),
  };
  writeFileSync(MODULE, module);
  writeFileSync(RECORD, `${JSON.stringify(record, null, 2)}\n`);
  return `Built the kernel with ${compiler.version}: ${module.length} bytes, ${gzippedSize(module)} gzipped.`;
}

function check(): string {
  const record: BuildRecord = JSON.parse(readFileSync(RECORD, "utf8"));
  const stale = (reason: string): Error => new Error(`The kernel is stale: ${reason}. Run "npm run build:wasm".`);
  const module = readFileSync(MODULE);
  if (sha256(module) !== record.module) throw stale("kernel.wasm is not the module that kernel.json records");
  if (sourceDigest() !== record.sources) throw stale("its sources have changed since it was built");
  if (gzippedSize(module) > MAX_GZIPPED) throw new Error(`The kernel is more than ${MAX_GZIPPED} bytes gzipped.`);
  const compiler = findCompilers().find(({ version }) => version === record.compiler);
  if (!compiler || optimizerVersion() !== record.optimizer) {
    return `The kernel's sources are as recorded. It was not rebuilt: that needs ${record.compiler} and ${record.optimizer}.`;
  }
  if (!module.equals(build(compiler))) throw stale("a rebuild gives other bytes");
  return "The kernel was rebuilt, and is the same byte for byte.";
}

function build(compiler: Compiler): Buffer {
  const env = {
    ...installTools(compiler, bindgenVersion()),
    CARGO_TARGET_DIR: join(CACHE, "target"),
    CARGO_ENCODED_RUSTFLAGS: [...RUSTC_FLAGS, ...compiler.rustcFlags, ...pathRemaps(compiler)].join("\x1f"),
    ...compiler.buildEnv,
  };
  const out = mkdtempSync(join(tmpdir(), "cupel-kernel-"));
  try {
    // "force" skips wasm-pack's search for a prebuilt target, which Debian's compiler does not have.
    const options = ["--release", "--target", "web", "--mode", "force", "--no-pack", "--no-opt", "--out-dir", out];
    run("wasm-pack", ["build", CRATE, ...options, "--", "--locked", ...compiler.cargoFlags], env, "inherit");
    const [packed, optimized] = [join(out, "cupel_kernel_bg.wasm"), join(out, "kernel.wasm")];
    const features = FEATURES.map((feature) => `--enable-${feature}`);
    run(process.execPath, [WASM_OPT, packed, ...features, ...WASM_OPT_FLAGS, "-o", optimized], env, "inherit");
    return readFileSync(optimized);
  } finally {
    rmSync(out, { recursive: true });
  }
}

/** Panic messages hold source paths, which must not depend on the machine. */
function pathRemaps(compiler: Compiler): string[] {
  const manifest = join(CRATE, "Cargo.toml");
  const metadata = run(
    "cargo",
    ["metadata", "--locked", "--format-version=1", "--manifest-path", manifest],
    compiler.env,
  );
  const packages: { source: string | null; manifest_path: string }[] = JSON.parse(metadata).packages;
  const registries = new Set(
    packages.filter((crate) => crate.source).map((crate) => dirname(dirname(crate.manifest_path))),
  );
  const sysroot = run("rustc", ["--print", "sysroot"], compiler.env);
  return [`${join(sysroot, "lib/rustlib/src/rust")}=rust`, ...[...registries].map((path) => `${path}=crates`)].map(
    (remap) => `--remap-path-prefix=${remap}`,
  );
}

function sourceDigest(): string {
  const sources = readdirSync(join(CRATE, "src"), { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".rs"))
    .map((name) => `src/${name.replaceAll("\\", "/")}`);
  // A checkout may have changed the line endings.
  const files = ["Cargo.toml", "Cargo.lock", ...sources.sort()].map((name) => [
    name,
    readFileSync(join(CRATE, name), "utf8").replaceAll("\r\n", "\n"),
  ]);
  return sha256(JSON.stringify([RUSTC_FLAGS, WASM_OPT_FLAGS, FEATURES, files]));
}

function bindgenVersion(): string {
  const match = /name = "wasm-bindgen"\s+version = "(.+)"/.exec(readFileSync(join(CRATE, "Cargo.lock"), "utf8"));
  if (!match) throw new Error("wasm/Cargo.lock does not list wasm-bindgen.");
  return match[1];
}

function optimizerVersion(): string {
  return `binaryen ${JSON.parse(readFileSync(join(ROOT, "node_modules/binaryen/package.json"), "utf8")).version}`;
}

function gzippedSize(module: Buffer): number {
  return gzipSync(module, { level: 9 }).length;
}

function sha256(data: Buffer | string): string {
  return `sha256:${createHash("sha256").update(data).digest("hex")}`;
}
