import type { drawDetails, drawProgress } from "./details.ts";
import type { startInline } from "./inline.ts";
import type { summaryOf } from "./summary.ts";

/** What the widget loads on first use. Each is one file under `widget/`, which is both a valid script and a valid module. */
export interface Pieces {
  details: { drawDetails: typeof drawDetails; drawProgress: typeof drawProgress; style: string };
  /** The source of a worker that leaves out SQLite, RDF, OpenPGP, ML-DSA and certificates, and of one that has them. */
  worker: string;
  "full-worker": string;
  /** The whole verifier, for a page that forbids workers. */
  inline: typeof startInline;
}

/** Every check starts by loading `worker` or `inline`, so those two also bring the badge's words for its result. */
type Loaded = Partial<Pieces> & { summaryOf?: typeof summaryOf };

/** A classic script has no exports, so a piece hands itself over here. */
export function loadedPieces(): Loaded {
  const scope = globalThis as Record<symbol, Loaded>;
  const slot = Symbol.for(`cupel.widget.${CUPEL_VERSION}`);
  scope[slot] ??= {};
  return scope[slot];
}
