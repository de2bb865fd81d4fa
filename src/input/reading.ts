import type { HashAlgorithm } from "../encoding/digest.ts";
import type { Engine } from "../kernel/types.ts";
import { Findings } from "../report/findings.ts";
import { type Limits, limitExceeded } from "../report/limits.ts";
import type { Progress } from "../report/types.ts";
import { BatchHasher } from "./batch-hasher.ts";
import { DigestTable } from "./digest-table.ts";
import type { Chunks, ScanContext } from "./types.ts";

const PROGRESS_STEP = 2 ** 18;
/** Files may be so small that their bytes show no progress. */
const INPUTS_STEP = 64;

/** An allowance that is drawn on, as a rule of bytes to keep in memory. */
export class Budget {
  #left: number;

  constructor(bytes: number) {
    this.#left = bytes;
  }

  /** Takes nothing unless `reserve` bytes would be left. */
  take(bytes: number, reserve = 0): boolean {
    if (bytes + reserve > this.#left) return false;
    this.#left -= bytes;
    return true;
  }

  release(bytes: number): void {
    this.#left += bytes;
  }
}

/** What has been met at one level of archives. */
export interface LevelCount {
  files: number;
  nameLength: number;
  unpacked: number;
}

/** What the files of one call share: the engine, the limits and what has been spent of them, and the progress. */
export class InputPass {
  readonly engine: Engine;
  readonly limits: Limits;
  /** For the documents and trees that a stream will not give again. */
  readonly needed: Budget;
  /** For a stream's other files and their 1 KiB chaining values, which only sharpen a finding or serve as a payload. */
  readonly spareFiles: Budget;
  readonly spareValues: Budget;
  /** For a stream's hash trees, where the runtime can put them aside. */
  readonly treesAside: Budget;
  /** How many ledgers may be left to be unpacked again, should their BLAKE3 be wanted. */
  readonly secondPasses = new Budget(2);
  readonly digests: DigestTable = new DigestTable();
  readonly smallFiles: BatchHasher;
  /** What a file that passes once is hashed with, besides BLAKE3. It grows with what is seen. */
  readonly passingHashes = new Set<HashAlgorithm>(["sha256"]);
  /** What the inputs that can be read again are likely to be compared by. */
  foreseenHashes: readonly HashAlgorithm[] = ["blake3"];
  #done = 0;
  #announced = 0;
  #total: number | undefined;
  readonly #counts: LevelCount[] = [];
  #file: Progress["file"];
  #inputs: Progress["inputs"];
  readonly #onProgress?: (progress: Progress) => void;

  constructor(engine: Engine, limits: Limits, total: number | undefined, onProgress?: (progress: Progress) => void) {
    this.engine = engine;
    this.limits = limits;
    this.needed = new Budget(limits.heldBytes);
    this.spareFiles = new Budget(limits.heldBytes / 8);
    this.spareValues = new Budget(limits.heldBytes / 8);
    this.treesAside = new Budget(limits.heldBytes * 64);
    this.smallFiles = new BatchHasher(engine.kernel);
    this.#total = total;
    this.#onProgress = onProgress;
  }

  wantHashes(algorithms: readonly HashAlgorithm[] = []): void {
    for (const algorithm of algorithms) if (algorithm !== "blake3") this.passingHashes.add(algorithm);
  }

  /** Counts bytes taken from the input itself. */
  advance(bytes: number): void {
    this.#done += bytes;
    if (this.#done - this.#announced >= PROGRESS_STEP) this.#announce();
  }

  async *counted(chunks: Chunks): Chunks {
    for await (const chunk of chunks) {
      this.advance(chunk.length);
      yield chunk;
    }
  }

  /** Names the file in hand, for the next progress event. */
  focus(path: string, done: number, size: number | undefined): void {
    this.#file = { path, done, size };
    if (done === size && size >= PROGRESS_STEP) this.#announce();
  }

  countInputs(done: number, total: number): void {
    this.#inputs = done < total ? { done, total } : undefined;
    if (done % INPUTS_STEP === 0) this.#announce();
  }

  expectMore(bytes: number): void {
    if (this.#total !== undefined) this.#total += bytes;
  }

  finish(): void {
    this.#done = this.#total ?? this.#done;
    this.#total = this.#done;
    this.#file = undefined;
    this.#announce();
  }

  /** Each level is counted apart, so that ordinary archives in a bundle cannot use up what the bundle itself needs. */
  countAt(depth: number): LevelCount {
    this.#counts[depth] ??= { files: 0, nameLength: 0, unpacked: 0 };
    return this.#counts[depth];
  }

  countFile(depth: number, name: string, path: string): void {
    const { limits } = this;
    const count = this.countAt(depth);
    count.nameLength += path.length;
    if (++count.files > limits.entries) throw limitExceeded(limits, "entries");
    if (name.length > limits.nameLength) throw limitExceeded(limits, "nameLength");
    if (count.nameLength > limits.allNamesLength) throw limitExceeded(limits, "allNamesLength");
  }

  /** A stream's size is as much of it as has arrived. */
  countUnpacked(depth: number, bytes: number): void {
    const { limits } = this;
    const count = this.countAt(depth);
    count.unpacked += bytes;
    const allowed = Math.max(limits.expansionFloorBytes, limits.expansion * (this.#total ?? this.#done));
    if (count.unpacked > allowed) throw limitExceeded(limits, "expansion");
  }

  /** A list whose errors show in the progress, under `path` unless they have their own. */
  findings(path?: string): Findings {
    return new Findings(this.limits.findings, (finding) => {
      if (finding.severity === "error") this.#announce({ finding: { ...finding, path: finding.path ?? path } });
    });
  }

  scanContext(path?: string): ScanContext {
    const { engine, limits, needed } = this;
    return { engine, limits, findings: () => this.findings(path), hold: (bytes) => needed.take(bytes) };
  }

  #announce(extra?: Pick<Progress, "finding">): void {
    this.#announced = this.#done;
    // Heads are read twice, so the count can run a little ahead.
    const done = Math.min(this.#done, this.#total ?? this.#done);
    this.#onProgress?.({ done, total: this.#total, file: this.#file, inputs: this.#inputs, ...extra });
  }
}
