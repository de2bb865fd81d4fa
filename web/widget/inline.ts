import type { VerifierPort } from "../verifier/client.ts";
import { serve } from "../verifier/serve.ts";
import { loadedPieces } from "./pieces.ts";
import { summaryOf } from "./summary.ts";

/** Runs the verifier on this thread. It yields between blocks, so the page stays alive. */
export function startInline(): VerifierPort {
  const { port1, port2 } = new MessageChannel();
  serve(port1, 1);
  return port2;
}

loadedPieces().summaryOf = summaryOf;
loadedPieces().inline = startInline;
