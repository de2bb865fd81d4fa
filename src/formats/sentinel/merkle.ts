import { concatBytes } from "../../encoding/bytes.ts";

/** Turns each pair of packed digests into their parent: the hash of the pair's 128 hex digits. */
type HashPairs = (digests: Uint8Array) => Uint8Array;

/** A complete subtree over `size` leaves, a power of two that divides the position of its first. */
export interface Subtree {
  size: number;
  root: Uint8Array;
}

/**
 * A stretch of a ledger's Merkle tree, kept as its largest complete subtrees: at most two of each size. A stretch that starts
 * at leaf 0 has a root, and a later one can be appended to the stretch that ends where it starts.
 */
export class Forest {
  readonly subtrees: Subtree[] = [];
  /** The position after the last leaf. */
  end: number;
  readonly #hashPairs: HashPairs;

  constructor(hashPairs: HashPairs, start: number) {
    this.#hashPairs = hashPairs;
    this.end = start;
  }

  addLeaves(leaves: Uint8Array): void {
    for (let at = 0; at < leaves.length; ) {
      let size = 1;
      while (this.end % (2 * size) === 0 && at + 64 * size <= leaves.length) size *= 2;
      let level: Uint8Array = leaves.subarray(at, at + 32 * size);
      while (level.length > 32) level = this.#hashPairs(level);
      this.addSubtree({ size, root: level.slice() });
      at += 32 * size;
    }
  }

  addSubtree({ size, root }: Subtree): void {
    this.end += size;
    while (this.end % (2 * size) === 0 && this.subtrees.at(-1)?.size === size) {
      root = this.#parent((this.subtrees.pop() as Subtree).root, root);
      size *= 2;
    }
    this.subtrees.push({ size, root });
  }

  /**
   * Undefined with no leaves. A level with an odd count pairs its last node with itself, so the leaves a, b, c and a, b, c, c
   * share a root: a root proves nothing until the sequence numbers have been checked too.
   */
  root(): Uint8Array | undefined {
    let node: Subtree | undefined;
    for (const left of this.subtrees.toReversed()) {
      while (node && node.size < left.size) node = { size: 2 * node.size, root: this.#parent(node.root, node.root) };
      node = node ? { size: 2 * left.size, root: this.#parent(left.root, node.root) } : left;
    }
    return node?.root;
  }

  #parent(left: Uint8Array, right: Uint8Array): Uint8Array {
    return this.#hashPairs(concatBytes([left, right]));
  }
}

/** The sizes of the subtrees that hold the first `count` leaves, largest first. */
export function subtreeSizes(count: number): number[] {
  return [...count.toString(2)].flatMap((bit, at, bits) => (bit === "1" ? [2 ** (bits.length - 1 - at)] : []));
}
