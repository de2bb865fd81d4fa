declare module "rdf-canonize/lib/RDFC10.js" {
  export default class RDFC10 {
    constructor(options: {
      createMessageDigest(): { update(text: string): void; digest(): string };
      maxWorkFactor: number;
    });
    protected blankNodeInfo: Map<string, { quads: Set<unknown> }>;
    main(quads: readonly object[]): Promise<string>;
    protected hashNDegreeQuads(id: string, issuer: { counter: number }): Promise<unknown>;
    /** Awaited after every third permutation, and now and then elsewhere. */
    protected _yield(): Promise<void>;
  }
}
