import type { Inside } from "../claims/terms.ts";
import type { HashAlgorithm } from "../encoding/digest.ts";
import type { RecordView } from "../formats/format.ts";
import type { EvidenceFile, FileSet } from "../input/types.ts";
import type { Unseen } from "../input/unseen.ts";
import type { ListedFile } from "../report/file-list.ts";
import type { Filing } from "../report/html-document.ts";
import type { Limits } from "../report/limits.ts";
import type { FileStanding, Progress, Report } from "../report/types.ts";
import type { IdentityOptions } from "../trust/identities.ts";
import type { KeyInput, RootsInput } from "../trust/types.ts";

/** What the caller knows from somewhere other than the bundle, and how hard to judge. */
export interface Anchors extends IdentityOptions {
  /** Public keys: PEM or DER SPKI, JWK, JWKS, COSE_Key, an OpenSSH line, OpenPGP, `did:key`, hex or base64. */
  trust?: KeyInput | readonly KeyInput[];
  /** Ids of parts, or digests of input files. Every one must be met. */
  expect?: string | readonly string[];
  /** Authorities for times and identities. Giving any replaces the built-in ones. They never vouch for content. */
  roots?: RootsInput | readonly RootsInput[];
  /** Requires a trusted time no later than this. With signers to trust, their signatures must have it. */
  before?: Date | string;
  /** Digests that stand in for signed or stamped files which are not at hand. */
  subject?: string | readonly string[];
  /** How many distinct trusted signers must have signed. The default is 1. */
  threshold?: number;
  /** Turns warnings into failures. */
  strict?: boolean;
  /** What to examine within files that a seal or an expected digest covers. The default is `evidence`. */
  inside?: Inside;
  /** Lets files that a list, a bag or a seal names be absent. The verdict is then about those that are present. */
  ignoreMissing?: boolean;
  /** When to judge validity windows. The default is now. */
  at?: Date | string;
  /** External additional data for a bare COSE signature. */
  externalAad?: Uint8Array;
}

export interface ReadOptions {
  /** 1 runs everything on the calling thread. The default is the machine's core count, up to 8. */
  threads?: number;
  limits?: Partial<Limits>;
  /** What the listing of a folder may have left out, where the input is one from a browser. The report then says so. */
  unseen?: readonly Unseen[];
  /** Cancels the work. The call then rejects with the signal's reason. */
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
}

export interface VerifyOptions extends Anchors, ReadOptions {}

/** One of a check's keys, signers or digests, given as it was to `judge`, and what a working paper says of it. */
export interface AnchorSource extends Pick<Anchors, "trust" | "expect" | keyof IdentityOptions> {
  /** Where it came from. */
  from?: string;
  /** What to call a key. */
  name?: string;
}

export interface PaperDetails extends Filing {
  sources?: readonly AnchorSource[];
}

/** An input that has been read once, and can be judged under any anchors without hashing it again. */
export interface Inspection {
  judge(anchors?: Anchors): Promise<Report>;
  /** Every file's standing in the last report, with the chain that leads to it from an anchor. */
  standings(): FileStanding[];
  /** Every file of the last report, with its status and the digests of the bytes that were checked. It reads the files again. */
  fileList(): Promise<ListedFile[]>;
  /** The same as CSV, in which names and digests stay text in a spreadsheet. */
  fileListCsv(): Promise<string>;
  /** The last report as a printable HTML document. */
  workingPaper(details?: PaperDetails): Promise<string>;
  /** Frees the workers and open files. */
  close(): Promise<void>;

  /** @internal The report under other anchors. It does not become the last report. */
  trial(anchors: Anchors): Promise<Report>;
  /** @internal Hashes the inputs side by side, so that `digest` then answers at once. */
  digestInputs(algorithm: HashAlgorithm): Promise<void>;
  /** @internal The files that were given, before any archive was opened. */
  readonly inputs: readonly EvidenceFile[];
  /** @internal */
  readonly files: FileSet;
  /** @internal One file's standing in the last report. */
  standingOf(file: EvidenceFile): FileStanding | undefined;
  /** @internal The paths of the files that `fileList` would call confirmed. It reads nothing. */
  confirmedPaths(): Promise<Set<string>>;
  /** @internal Whether a part of the last report found that a file does not match. */
  differs(file: EvidenceFile): boolean;
  /** @internal The indexes of the last report's parts that speak of a file. */
  partsOver(file: EvidenceFile): number[];
  /** @internal The records of a part of the last report. */
  records(part: number): RecordView | undefined;
}
