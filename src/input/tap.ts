import { concatBytes } from "../encoding/bytes.ts";
import type { HashAlgorithm } from "../encoding/digest.ts";
import type { Kept, StreamHasher } from "../kernel/types.ts";
import type { InputFile } from "./file.ts";
import { GroupHasher } from "./group-hasher.ts";
import { isOutboardName } from "./names.ts";
import { isCheap, keptOrigin } from "./origin.ts";
import { PooledHasher } from "./pooled-hasher.ts";
import type { Budget, InputPass } from "./reading.ts";
import { isScanned } from "./recognition.ts";
import type { Chunks } from "./types.ts";

/** A hash tree is put aside in pieces of at least this size, however small its chunks are. */
const ASIDE_PIECE = 2 ** 18;

/** Takes from a passing stream whatever a verdict may later need of it, since it cannot cheaply be read again. */
export class Tap {
  readonly #file: InputFile;
  readonly #reading: InputPass;
  readonly #declaredSize?: number;
  readonly #blake3?: PooledHasher;
  readonly #hashers = new Map<HashAlgorithm, StreamHasher>();
  #budget?: Budget;
  #reserve = 0;
  /** The file so far is what has been put aside, and then what is held against the budget. */
  #aside: Kept[] = [];
  #held: Uint8Array[] = [];
  #heldSize = 0;
  #goesAside: boolean;
  #fault?: { error: unknown };

  constructor(file: InputFile, reading: InputPass, declaredSize: number | undefined, wantsDigests: boolean) {
    this.#file = file;
    this.#reading = reading;
    this.#declaredSize = declaredSize;
    this.#goesAside = goesAside(file, reading);
    if (!wantsDigests) return;
    // A ledger's BLAKE3 is wanted only under a seal, and unpacking one or two again costs less than hashing them all.
    const canWait = isScanned(file) && file.origin !== undefined && reading.secondPasses.take(1);
    if (!canWait) this.#blake3 = new PooledHasher(reading.engine, reading.spareValues);
    if (!isCheap(file.origin) || isScanned(file)) {
      for (const algorithm of reading.passingHashes) this.#hashers.set(algorithm, reading.engine.hasher(algorithm));
    }
    if (!isCheap(file.origin)) [this.#budget, this.#reserve] = budgetFor(file, reading);
  }

  async *through(chunks: Chunks): Chunks {
    const file = this.#file;
    try {
      for await (const chunk of chunks) {
        await this.#blake3?.update(chunk);
        for (const hasher of this.#hashers.values()) await hasher.update(chunk);
        this.#keep(chunk);
        file.size += chunk.length;
        if (!file.opened) this.#reading.focus(file.path, file.size, this.#declaredSize);
        yield chunk;
      }
    } catch (error) {
      this.#fault = { error };
      throw error;
    }
  }

  /** Throws what the stream threw, even if its reader took that for a fault of its own. */
  async finish(): Promise<void> {
    if (this.#fault) throw this.#fault.error;
    const file = this.#file;
    file.groups = await this.#blake3?.finish();
    if (file.groups) file.keepDigest("blake3", file.groups.digest);
    for (const [algorithm, hasher] of this.#hashers) file.keepDigest(algorithm, await hasher.digest());
    if (!this.#budget) return;
    if (this.#goesAside) this.#moveAside();
    file.origin = keptOrigin([...this.#aside, ...this.#held.splice(0)]);
  }

  #keep(chunk: Uint8Array): void {
    if (!this.#budget) return;
    if (this.#budget.take(chunk.length, this.#reserve)) {
      // A copy, because a view would keep the whole of a larger buffer alive.
      this.#held.push(new Uint8Array(chunk));
      this.#heldSize += chunk.length;
      if (this.#goesAside && this.#heldSize >= ASIDE_PIECE) this.#moveAside();
      return;
    }
    this.#letGo();
    [this.#budget, this.#aside] = [undefined, []];
  }

  #moveAside(): void {
    if (this.#heldSize === 0) return;
    const piece = putAside(concatBytes(this.#held), this.#reading);
    this.#goesAside = piece !== undefined;
    if (!piece) return;
    this.#aside.push(piece);
    this.#letGo();
  }

  #letGo(): void {
    this.#budget?.release(this.#heldSize);
    [this.#held, this.#heldSize] = [[], 0];
  }
}

/** The same, for a small file that is in hand. */
export function tapWhole(file: InputFile, bytes: Uint8Array, reading: InputPass): void {
  const { kernel } = reading.engine;
  file.size = bytes.length;
  file.wasRead = true;
  const canReread = isCheap(file.origin);
  if (!canReread || file.archive || reading.foreseenHashes.includes("blake3")) reading.smallFiles.add(file, bytes);
  if (canReread) return;
  const [budget, reserve] = budgetFor(file, reading);
  if (budget.take(bytes.length, reserve)) {
    const piece = goesAside(file, reading) ? putAside(bytes, reading) : undefined;
    if (piece) budget.release(bytes.length);
    file.origin = keptOrigin([piece ?? new Uint8Array(bytes)]);
    return;
  }
  const hasher = new GroupHasher(reading.engine, reading.spareValues);
  hasher.update(bytes);
  file.groups = hasher.finish();
  for (const algorithm of reading.passingHashes) file.keepDigest(algorithm, kernel.hash(algorithm, bytes));
}

/** Only hash trees may go to a temporary file: they grow with the evidence, and hold none of its content. */
function goesAside({ path }: InputFile, { engine }: InputPass): boolean {
  return engine.aside !== undefined && isOutboardName(path);
}

function putAside(bytes: Uint8Array, { engine, treesAside }: InputPass): Kept | undefined {
  return treesAside.take(bytes.length) ? engine.aside?.put(bytes) : undefined;
}

/** Companions leave some of the budget, since they may never be wanted and a document that comes later will be. */
function budgetFor({ recognitions = [], doubt }: InputFile, reading: InputPass): [budget: Budget, reserve: number] {
  if (recognitions.some(({ interest }) => interest === "document")) return [reading.needed, 0];
  const isCompanion = doubt === "padded" || recognitions.some(({ interest }) => interest === "companion");
  return isCompanion ? [reading.needed, reading.limits.heldBytes / 4] : [reading.spareFiles, 0];
}
