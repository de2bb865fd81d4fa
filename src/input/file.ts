import { concatBytes } from "../encoding/bytes.ts";
import { HASHES, type HashAlgorithm } from "../encoding/digest.ts";
import { isBlob } from "../kernel/ranges.ts";
import { atPath, Halt } from "../report/errors.ts";
import type { Findings } from "../report/findings.ts";
import { limitExceeded } from "../report/limits.ts";
import { FurtherPass } from "./further-pass.ts";
import { CHUNK_SIZE, GROUP_SIZE, GroupHasher, type GroupHashes } from "./group-hasher.ts";
import { GroupCollector, valuesFrom } from "./group-values.ts";
import type { FileHead } from "./head.ts";
import { isLitter } from "./names.ts";
import { isCheap, isSeekable, type Origin, open, slice } from "./origin.ts";
import type { InputPass } from "./reading.ts";
import type { Archive, Chunks, Digests, EvidenceFile, Interest, Quirk, ZipDirectory } from "./types.ts";

/** A stored file is hashed so much at a time, which bounds the group values that are in memory at once. */
const STRETCH = 2 ** 31;

/** An archive, with what opening it showed. */
export interface OpenArchive extends Archive {
  kind: Archive["kind"];
  gzipMembers: number;
  hasSignifyHeader?: boolean;
  directory?: ZipDirectory;
  /** 1 for an archive that is itself an input. */
  readonly depth: number;
  readonly file: InputFile;
  readonly storedNames: string[];
  readonly quirks: Set<Quirk>;
  members: InputFile[];
  /** Faults of packaging. They count only where the archive is more than a file that something else covers. */
  readonly findings: Findings;
  /** Why its members could not all be had. None of them is judged then, or those not reached would seem to be missing. */
  fault?: Halt;
  /** Whether a format took anything in it, at any depth, for evidence. */
  holdsEvidence: boolean;
  /** Whether it contradicts its own structure or repeats a name, so that some content is not among its members. */
  isDamaged: boolean;
  /** How many members have been asked for each hash, of those that must be unpacked again for it. */
  timesAsked?: Partial<Record<HashAlgorithm, number>>;
}

/** Whether it is known to hold evidence, of which some may not have been reached. */
export function cutsOffEvidence({ holdsEvidence, fault, isDamaged }: OpenArchive): boolean {
  return holdsEvidence && (fault !== undefined || isDamaged);
}

/** What one format asked for, and what its scanner gave. */
export interface Recognition {
  format: number;
  interest: Interest<unknown>;
  outcome?: { scan: unknown } | { halt: Halt };
  abridged?: Uint8Array;
}

/** A file of the input. The pass over it fills in what cannot be had later; the rest is worked out on demand. */
export class InputFile implements EvidenceFile {
  /** Its path in its own archive, or among the inputs. */
  entryName: string;
  path: string;
  size = 0;
  isLink = false;
  origin?: Origin;
  /** Whether the progress has counted its bytes once already. */
  wasRead = false;
  /** Whether its bytes have been asked for since the pass over the input. */
  wasReadAgain = false;
  readonly #reading: InputPass;
  /** Its row in the table of digests. */
  readonly #row: number;

  // There may be a quarter of a million files, and few have any of these. A declared field takes no room until it is set.
  declare readonly archive?: OpenArchive;
  declare appearance?: string;
  declare legacyName?: Uint8Array;
  declare unpackedTar?: InputFile;
  declare opened?: OpenArchive;
  declare commitment?: string;
  declare wrapper?: EvidenceFile;
  declare recognitions?: Recognition[];
  /** Why its head may not show what it is, and what the formats then made of the whole of it. */
  declare doubt?: FileHead["doubt"];
  declare wholeRecognitions?: Recognition[];
  declare groups?: GroupHashes;
  /** Set, along with its BLAKE3 digest, for a file that was hashed elsewhere because its group values would not fit in memory. */
  declare groupsElsewhere?: EvidenceFile["groupValues"];
  declare prefersBlake3?: boolean;
  declare private grouping?: Promise<GroupHashes>;

  constructor(reading: InputPass, entryName: string, path: string, archive: OpenArchive | undefined) {
    this.#reading = reading;
    this.#row = reading.digests.newRow();
    this.entryName = entryName;
    this.path = path;
    if (archive) this.archive = archive;
  }

  get name(): string {
    return this.path.slice(this.path.lastIndexOf("/") + 1);
  }

  get folder(): string {
    return this.path.slice(0, this.path.lastIndexOf("/") + 1);
  }

  get members(): readonly InputFile[] | undefined {
    return this.opened?.fault ? undefined : this.opened?.members;
  }

  get isLitter(): boolean {
    return isLitter(this.entryName);
  }

  get isReadable(): boolean {
    return this.origin !== undefined && !this.isLink;
  }

  get isAtHand(): boolean {
    return isCheap(this.origin) && !this.isLink;
  }

  get digests(): Readonly<Digests> {
    return this.#reading.digests.all(this.#row);
  }

  knownDigest(algorithm: HashAlgorithm): Uint8Array | undefined {
    return this.#reading.digests.get(this.#row, algorithm);
  }

  keepDigest(algorithm: HashAlgorithm, digest: Uint8Array): void {
    this.#reading.digests.set(this.#row, algorithm, digest);
  }

  async bytes(limit: "documentBytes" | "databaseBytes" = "documentBytes"): Promise<Uint8Array> {
    const { limits } = this.#reading;
    if (this.size > limits[limit]) throw limitExceeded(limits, limit, { path: this.path });
    // Unpacking a tar.gz again for each of its documents would take quadratic time.
    if (!isCheap(this.#readableOrigin())) throw limitExceeded(limits, "heldBytes", { path: this.path });
    return this.read(0, this.size);
  }

  async read(start: number, end: number): Promise<Uint8Array> {
    const range = slice(this.#readableOrigin(), start, Math.min(end, this.size));
    if ("bytes" in range) return range.bytes;
    if ("stored" in range) return this.#named(this.#reading.engine.read(range.stored));
    const pieces: Uint8Array[] = [];
    for await (const chunk of this.#exactly(open(range, this.#reading.engine), Math.min(end, this.size) - start))
      pieces.push(chunk);
    return concatBytes(pieces);
  }

  chunks(): Chunks {
    return this.#exactly(open(this.#readableOrigin(), this.#reading.engine), this.size);
  }

  async digest(algorithm: HashAlgorithm): Promise<Uint8Array> {
    this.#refuseLink();
    if (!this.knownDigest(algorithm)) await this.#named(this.#hash(algorithm));
    return this.knownDigest(algorithm) as Uint8Array;
  }

  async groupValues(first: number, recorded: Uint8Array): Promise<Uint8Array> {
    if (this.groupsElsewhere) return this.groupsElsewhere(first, recorded);
    return valuesFrom((await this.#groups()).groupValues, first, recorded.length / 32);
  }

  async chunkValues(group: number): Promise<Uint8Array | undefined> {
    const width = (GROUP_SIZE / CHUNK_SIZE) * 32;
    if (!isSeekable(this.origin))
      return (await this.#groups()).chunkValues?.subarray(group * width, (group + 1) * width);
    const start = group * GROUP_SIZE;
    return this.#reading.engine.kernel.leafValues(await this.read(start, start + GROUP_SIZE), start, CHUNK_SIZE);
  }

  /** Reads the file on this thread, once for all of these hashes. `chunks` are its bytes, if they are passing anyway. */
  async hashWith(algorithms: readonly HashAlgorithm[], chunks?: Chunks): Promise<void> {
    const content = chunks ? this.#exactly(chunks, this.size) : this.chunks();
    const hashers = algorithms.map((algorithm) => this.#reading.engine.hasher(algorithm));
    const advance = this.startPass();
    for await (const chunk of content) {
      for (const hasher of hashers) await hasher.update(chunk);
      advance(chunk.length);
    }
    for (const [index, algorithm] of algorithms.entries()) this.keepDigest(algorithm, await hashers[index].digest());
  }

  /** A file of the same name with other bytes, which is not among the inputs. */
  withContent(bytes: Uint8Array): InputFile {
    const file = new InputFile(this.#reading, this.entryName, this.path, this.archive);
    return Object.assign(file, { size: bytes.length, origin: { bytes }, wasRead: true });
  }

  /** Gives what counts one more reading of the file in the progress. */
  startPass(): (bytes: number) => void {
    if (this.wasRead) this.#reading.expectMore(this.size);
    this.wasRead = true;
    this.wasReadAgain = true;
    let done = 0;
    return (bytes) => {
      done += bytes;
      this.#reading.focus(this.path, done, this.size);
      this.#reading.advance(bytes);
    };
  }

  async #hash(algorithm: HashAlgorithm): Promise<void> {
    if (algorithm === "blake3") return this.keepDigest(algorithm, (await this.#groups()).digest);
    if (!this.origin) throw hashMissed(this, algorithm);
    if ("stored" in this.origin && isBlob(this.origin.stored.store)) {
      // The pool reads a Blob in the way that suits hashing, and may have WebCrypto for it.
      const jobs = [{ range: this.origin.stored, algorithms: [algorithm] }];
      return this.keepDigest(algorithm, await this.#reading.engine.pool.digestRanges(jobs, this.startPass()));
    }
    if (!isCheap(this.origin)) await this.#hashNeighbours(algorithm);
    if (!this.knownDigest(algorithm)) await this.hashWith([algorithm]);
  }

  /** The first member of a tar.gz to be asked for a hash is unpacked alone. The second brings all the others with it. */
  async #hashNeighbours(algorithm: HashAlgorithm): Promise<void> {
    let outermost = this.archive;
    while (outermost?.file.archive) outermost = outermost.file.archive;
    if (!outermost) return;
    outermost.timesAsked ??= {};
    outermost.timesAsked[algorithm] = (outermost.timesAsked[algorithm] ?? 0) + 1;
    if (outermost.timesAsked[algorithm] !== 2) return;
    const pass = new FurtherPass();
    const add = (file: InputFile): void => {
      const { origin, isReadable, isAtHand } = file;
      if (origin && isReadable && !isAtHand && !file.knownDigest(algorithm)) pass.add(file, origin, algorithms);
      file.members?.forEach(add);
    };
    const algorithms = [algorithm];
    add(outermost.file);
    await pass.run(this.#reading.engine);
  }

  async #groups(): Promise<GroupHashes> {
    this.#refuseLink();
    if (this.groups) return this.groups;
    this.grouping ??= this.#named(this.#hashGroups());
    return this.grouping;
  }

  async #hashGroups(): Promise<GroupHashes> {
    const { engine } = this.#reading;
    const origin = this.#readableOrigin();
    const advance = this.startPass();
    if ("stored" in origin && this.size > GROUP_SIZE) {
      const { store, start, end } = origin.stored;
      const groups = new GroupCollector(engine);
      for (let at = start; at < end; at += STRETCH) {
        const stretch = { store, start: at, end: Math.min(end, at + STRETCH) };
        groups.add(await engine.pool.leafValues(stretch, at - start, GROUP_SIZE, advance));
      }
      const { root, groupValues } = groups.finish();
      return { digest: root as Uint8Array, groupValues };
    }
    const hasher = new GroupHasher(engine, isSeekable(origin) ? undefined : this.#reading.spareValues);
    for await (const chunk of this.chunks()) {
      hasher.update(chunk);
      advance(chunk.length);
    }
    return hasher.finish();
  }

  async *#exactly(chunks: Chunks, length: number): Chunks {
    let seen = 0;
    try {
      for await (const chunk of chunks) {
        seen += chunk.length;
        if (seen > length) break;
        yield chunk;
      }
    } catch (error) {
      throw atPath(error, this.path);
    }
    if (seen !== length) throw new Halt("read-error", "The file changed while it was being read.", { path: this.path });
  }

  #named<Result>(reading: Promise<Result>): Promise<Result> {
    return reading.catch((error) => Promise.reject(atPath(error, this.path)));
  }

  #readableOrigin(): Origin {
    this.#refuseLink();
    if (!this.origin) throw limitExceeded(this.#reading.limits, "heldBytes", { path: this.path });
    this.wasReadAgain = true;
    return this.origin;
  }

  #refuseLink(): void {
    if (this.isLink) throw linkRefused(this);
  }
}

function hashMissed({ path }: EvidenceFile, algorithm: HashAlgorithm): Halt {
  const message =
    `This file went by in a stream before its ${HASHES[algorithm].label} digest was known to be needed, and it could not be kept. ` +
    "Give the file itself, not a stream, or put its list or signature before it.";
  return new Halt("limit-exceeded", message, { path });
}

export function linkRefused({ path }: EvidenceFile): Halt {
  const message = "This is a link or a device, not a file. What it shows depends on where it is unpacked.";
  return new Halt("link-refused", message, { path });
}
