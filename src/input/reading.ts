import type { Engine } from "../kernel/types.ts";
import { Findings } from "../report/findings.ts";
import { type Limits, limitExceeded } from "../report/limits.ts";
import type { Progress } from "../report/types.ts";
import type { Chunks, ScanContext } from "./types.ts";

const PROGRESS_STEP = 2 ** 18;

/** A number of bytes that may be kept in memory. */
export class Budget {
  #left: number;

  constructor(bytes: number) {
    this.#left = bytes;
  }

  take(bytes: number): boolean {
    if (bytes > this.#left) return false;
    this.#left -= bytes;
    return true;
  }

  release(bytes: number): void {
    this.#left += bytes;
  }
}

/** What the files of one call share: the engine, the limits and what has been spent of them, and the progress. */
export class Reading {
  readonly engine: Engine;
  readonly limits: Limits;
  /** For the documents and trees that a stream will not give again. */
  readonly needed: Budget;
  /** For a stream's other files and their 1 KiB chaining values, which only sharpen a finding or serve as a payload. */
  readonly spareFiles: Budget;
  readonly spareValues: Budget;
  #done = 0;
  #announced = 0;
  #total: number | undefined;
  #unpacked = 0;
  #file: Progress["file"];
  readonly #onProgress?: (progress: Progress) => void;

  constructor(engine: Engine, limits: Limits, total: number | undefined, onProgress?: (progress: Progress) => void) {
    this.engine = engine;
    this.limits = limits;
    this.needed = new Budget(limits.heldBytes);
    this.spareFiles = new Budget(limits.heldBytes / 8);
    this.spareValues = new Budget(limits.heldBytes / 8);
    this.#total = total;
    this.#onProgress = onProgress;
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

  expectMore(bytes: number): void {
    if (this.#total !== undefined) this.#total += bytes;
  }

  finish(): void {
    this.#done = this.#total ?? this.#done;
    this.#total = this.#done;
    this.#file = undefined;
    this.#announce();
  }

  /** Counts bytes that came out of an inflater, against the expansion limit. */
  unpacked(bytes: number): void {
    this.#unpacked += bytes;
    const allowed = Math.max(this.limits.expansionFloorBytes, this.limits.expansion * (this.#total ?? this.#done));
    if (this.#unpacked > allowed) throw limitExceeded(this.limits, "expansion");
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
    this.#onProgress?.({ done, total: this.#total, file: this.#file, ...extra });
  }
}
