import type { Engine } from "../kernel/types.ts";
import { GroupHasher, type GroupHashes } from "./group-hasher.ts";
import type { Budget } from "./reading.ts";

/** A stream no longer than this has been hashed sooner than it could be shared. */
const HASHED_INLINE = 2 ** 22;
const BATCH = 2 ** 20;

/** A GroupHasher that gives the bulk of a long stream to the pool, while this thread goes on reading. */
export class PooledHasher {
  readonly #engine: Engine;
  readonly #groups: GroupHasher;
  readonly #underWay: { leafSize: number; values: Promise<Uint8Array> }[] = [];
  #batch?: Uint8Array;
  #held = 0;
  #inline = 0;

  constructor(engine: Engine, chunkBudget?: Budget) {
    this.#engine = engine;
    this.#groups = new GroupHasher(engine, chunkBudget);
  }

  async update(bytes: Uint8Array): Promise<void> {
    let at = Math.min(bytes.length, HASHED_INLINE - this.#inline);
    if (at > 0) this.#groups.update(bytes.subarray(0, at));
    this.#inline += at;
    while (at < bytes.length) {
      this.#batch ??= this.#engine.pool.lend(BATCH);
      const piece = bytes.subarray(at, at + BATCH - this.#held);
      this.#batch.set(piece, this.#held);
      at += piece.length;
      this.#held += piece.length;
      if (this.#held === BATCH) await this.#send(this.#batch);
    }
  }

  async finish(): Promise<GroupHashes> {
    await this.#gather(0);
    if (this.#batch) this.#groups.update(this.#batch.subarray(0, this.#held));
    return this.#groups.finish();
  }

  #send(batch: Uint8Array): Promise<void> {
    const { pool } = this.#engine;
    const { offset, leafSize } = this.#groups.reserve(BATCH);
    const values = pool.leafValuesOf(batch, offset, leafSize);
    // A failure is met when this batch's turn comes, unless the stream has broken off by then.
    values.catch(() => {});
    this.#underWay.push({ leafSize, values });
    [this.#batch, this.#held] = [undefined, 0];
    return this.#gather(pool.batchesAhead);
  }

  /** Takes in the oldest batches' values, until only `left` are under way. */
  async #gather(left: number): Promise<void> {
    const oldest = this.#underWay.splice(0, this.#underWay.length - left);
    for (const { leafSize, values } of oldest) this.#groups.fill(await values, leafSize);
  }
}
