import { Halt } from "../report/errors.ts";

/** The smallest module, and one whose only function type takes a 128-bit vector. */
const EMPTY = Uint8Array.of(0, 0x61, 0x73, 0x6d, 1, 0, 0, 0);
const NEEDS_SIMD = Uint8Array.of(...EMPTY, 1, 5, 1, 0x60, 1, 0x7b, 0);

/** Compiles an embedded module on first use, in runtimes that may compile WebAssembly from bytes. */
export function compiledOnce(load: () => Promise<BufferSource>): () => Promise<WebAssembly.Module> {
  let compiled: Promise<WebAssembly.Module> | undefined;
  return () => {
    compiled ??= load()
      .then(compile)
      .catch((error) => {
        compiled = undefined;
        throw error;
      });
    return compiled;
  };
}

async function compile(bytes: BufferSource): Promise<WebAssembly.Module> {
  if (typeof WebAssembly !== "object") {
    throw unsupported("WebAssembly is turned off here, and Cupel needs it. A browser's lockdown mode can do that.");
  }
  try {
    return await WebAssembly.compile(bytes);
  } catch (error) {
    if (!(await compiles(EMPTY))) {
      throw unsupported(
        "This page's Content Security Policy forbids WebAssembly. Add 'wasm-unsafe-eval' to its script-src directive.",
      );
    }
    if (!(await compiles(NEEDS_SIMD))) {
      throw unsupported("This browser or runtime lacks WebAssembly SIMD, which Cupel needs. Use a current version.");
    }
    throw error;
  }
}

function compiles(bytes: BufferSource): Promise<boolean> {
  return WebAssembly.compile(bytes).then(
    () => true,
    () => false,
  );
}

function unsupported(message: string): Halt {
  return new Halt("feature-unsupported", message);
}
