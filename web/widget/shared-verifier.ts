import { connect, type Verifier, workerFrom } from "../verifier/client.ts";
import { load } from "./load.ts";

const NO_WASM =
  "This site's Content Security Policy does not let the check run. Its owner must add 'wasm-unsafe-eval' to the script-src directive.";
const EMPTY_MODULE = new Uint8Array([0, 0x61, 0x73, 0x6d, 1, 0, 0, 0]);

const verifiers = new Map<string, Promise<Verifier>>();

/** The verifier that every element on the page uses. The full one is started only for evidence that needs it. */
export function sharedVerifier(build: "worker" | "full-worker"): Promise<Verifier> {
  const running = verifiers.get("full-worker") ?? verifiers.get(build);
  if (running) return running;
  const verifier = start(build);
  verifiers.set(build, verifier);
  verifier.catch(() => verifiers.delete(build));
  return verifier;
}

async function start(build: "worker" | "full-worker"): Promise<Verifier> {
  if (typeof WebAssembly === "undefined")
    throw new Error("This browser has WebAssembly turned off, and the check needs it.");
  await WebAssembly.compile(EMPTY_MODULE).catch(() => {
    throw new Error(NO_WASM);
  });
  if (!(await allowsWorkers())) return connect(await load("inline"));
  const source = await load(build);
  return connect(() => workerFrom(source));
}

/** A policy that forbids the worker shows as an exception in some browsers, and as an error event in others. */
async function allowsWorkers(): Promise<boolean> {
  try {
    const probe = workerFrom("postMessage(0)");
    const { type } = await new Promise<Event>((settle) => Object.assign(probe, { onmessage: settle, onerror: settle }));
    probe.terminate();
    return type === "message";
  } catch {
    return false;
  }
}
