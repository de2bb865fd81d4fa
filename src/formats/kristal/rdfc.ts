// RDF Dataset Canonicalization: https://www.w3.org/TR/rdf-canon/.
import { toHex, utf8 } from "../../encoding/bytes.ts";
import { type Limits, limitExceeded } from "../../report/limits.ts";
import type { Quad, Term } from "./nquads.ts";

interface CanonOptions {
  hash(bytes: Uint8Array): Uint8Array;
  limits: Limits;
  pause?(): void | Promise<void>;
}

/** How many labels may be copied for the price of one deep comparison. */
const COPIES_PER_COMPARISON = 256;

/** The RDFC-1.0 form, as N-Quads. Work is counted and never timed, so every machine stops at the same point. */
export async function canonicalNQuads(quads: readonly Quad[], { hash, limits, pause }: CanonOptions): Promise<string> {
  const { default: RDFC10 } = await import("rdf-canonize/lib/RDFC10.js");
  let work = 0;
  let dearestStep = 0;
  const spend = (cost: number): void => {
    work += cost;
    if (work > limits.rdfWork) throw limitExceeded(limits, "rdfWork", { upstreamCode: "RDFC_LIMIT_EXCEEDED" });
  };

  // The library's own limit counts calls. It overlooks permutations, and the labels that each step copies.
  class Metered extends RDFC10 {
    protected override async hashNDegreeQuads(id: string, issuer: { counter: number }): Promise<unknown> {
      const degree = this.blankNodeInfo.get(id)?.quads.size ?? 0;
      const cost = Math.max(1, (degree * (issuer.counter + degree)) / COPIES_PER_COMPARISON);
      dearestStep = Math.max(dearestStep, cost);
      spend(cost);
      await pause?.();
      return super.hashNDegreeQuads(id, issuer);
    }

    protected override async _yield(): Promise<void> {
      spend(dearestStep);
      await pause?.();
    }
  }

  const createMessageDigest = (): { update(text: string): void; digest(): string } => {
    let message = "";
    return {
      update(text) {
        message += text;
      },
      digest: () => toHex(hash(utf8(fromSortable(message)))),
    };
  };
  const algorithm = new Metered({ createMessageDigest, maxWorkFactor: Number.POSITIVE_INFINITY });
  return fromSortable(await algorithm.main(quads.map(sortableQuad)));
}

// The standard sorts by code point, and the library by UTF-16 code unit. The two agree once surrogates have been moved
// above U+E000 to U+FFFF, so text goes in that way and is moved back before it is hashed.
const HIGH_UNITS = /[\ud800-\uffff]/g;

function sortableQuad({ subject, predicate, object, graph }: Quad): Quad {
  return {
    subject: sortable(subject),
    predicate: sortable(predicate),
    object: sortable(object),
    graph: sortable(graph),
  };
}

function sortable(term: Term): Term {
  const value = rotated(term.value, 0x2000);
  const datatype = term.datatype && sortable(term.datatype);
  return value === term.value && datatype === term.datatype ? term : { ...term, value, datatype };
}

function fromSortable(text: string): string {
  return rotated(text, 0x800);
}

function rotated(text: string, by: number): string {
  return text.replace(HIGH_UNITS, (unit) =>
    String.fromCharCode(0xd800 + ((unit.charCodeAt(0) - 0xd800 + by) % 0x2800)),
  );
}
