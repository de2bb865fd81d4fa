import type { FindingCode } from "./codes.ts";

/**
 * - `verified`: every check passed, and the evidence is tied to a key or digest that the caller supplied.
 * - `intact`: every check passed, with no anchor supplied. Whoever can edit the bundle could have rebuilt it.
 * - `untrusted`: every check passed, but the evidence is not tied to the caller's anchors.
 * - `unchecked`: no answer.
 * - `failed`: the evidence contradicts its own hashes, signatures or structure.
 */
export type Verdict = "verified" | "intact" | "untrusted" | "unchecked" | "failed";

export type Severity = "error" | "warning" | "note";

export type FormatName =
  | "seal"
  | "blob"
  | "assay"
  | "assay-adr007"
  | "sentinel"
  | "cairn"
  | "cose"
  | "nysm"
  | "kristal"
  | "checksums"
  | "bagit"
  | "minisign"
  | "signify"
  | "sshsig"
  | "openpgp"
  | "timestamp"
  | "sigstore"
  | "dsse";

/** Plain JSON. The same input gives the same bytes on every runtime and thread count. */
export interface Report {
  schema: "cupel.report/1";
  verdict: Verdict;
  /** The time against which a validity window was judged. Absent when none was. */
  at?: string;
  parts: Part[];
  findings: Finding[];
  /** Findings past the cap. They count towards the verdict all the same. */
  findingsOmitted: number;
  /** Files that no part covers. */
  uncheckedFiles: string[];
  /** Those of them that come with the evidence, and that the verdict does not rest on: a hash tree, or a further list or signature. */
  supportingFiles?: string[];
}

/** One piece of evidence. */
export interface Part {
  format: FormatName;
  /** The file or folder that holds it; `""` is the top of the input. */
  path: string;
  /** For a signature, a timestamp or a list that speaks of just one other file: that file. */
  about?: string;
  verdict: Verdict;
  /** What `expect` can name: `sha256:…` or `blake3:…`. A plain file has that of the hash that was expected. */
  id?: string;
  /** How many records or sealed files it holds. */
  records?: number;
  /** The keys whose signatures verified. */
  signers: Signer[];
  /** By when it existed, according to authorities. The trusted times come first, and among those the earliest. */
  times?: Time[];
  /** The index of the seal that covers this part, and whose anchor it inherits. */
  sealedBy?: number;
  /** The index of the signature or signed event that pins this part's files, and whose anchor it inherits. */
  pinnedBy?: number;
  /** For a verified part, the way from an anchor to it, and on to the first file that it pins. */
  chain?: Step[];
  /** What the evidence says about itself, as a bag does in `bag-info.txt`. `isCovered` says whether the verdict covers that. */
  stated?: { path: string; isCovered: boolean; fields: Field[] };
  covered: string[];
  notCovered: string[];
  /** For a Sentinel ledger that passed: the content of the frontier file from which the next audit continues. */
  frontier?: Frontier;
  /** The index of the first of the parts that speak of the same files as this one. A tally counts them as one item. */
  sameItemAs?: number;
}

/**
 * - `bytes`: the anchors fix every byte of the file.
 * - `values`: they fix the values in it that its part lists as covered, but not how those are written.
 * - `signature`: it is a signature on verified evidence, and its signer is in the report.
 * - `consulted`: it was read as a help, and agrees with verified evidence. It proves nothing.
 * - `packaging`: it is an archive whose members each have a standing.
 * - `unanchored`: it belongs to a part that is not `verified`.
 * - `unchecked`: no check covers it.
 */
export type Standing = "bytes" | "values" | "signature" | "consulted" | "packaging" | "unanchored" | "unchecked";

/** One step on the way from an anchor to a file. The first gives a `key` or a `digest`, and each later one a path. */
export interface Step {
  kind: "key" | "digest" | "signs" | "names" | "lists" | "attaches" | "stamps" | "declares" | "holds" | "confirms";
  name: string;
}

export interface FileStanding {
  path: string;
  standing: Standing;
  /** Empty unless an anchor reaches the file. */
  chain: Step[];
}

export interface Field {
  label: string;
  value: string;
}

export interface Signer {
  /** A `did:key`; `openpgp4fpr:` and the fingerprint of an OpenPGP primary key; or `sigstore:` and an identity with its issuer. */
  key: string;
  algorithm: string;
  trusted: boolean;
  /** The caller trusts this signer, but the signature lacks the time that `before` requires, and so is not `trusted`. */
  late?: true;
  /** An OpenPGP key's user id. Whoever makes a key can give it any. */
  claimedName?: string;
  identity?: Identity;
}

/** Whom a Sigstore authority certified. */
export interface Identity {
  /** An e-mail address, or the address of a workflow. */
  name: string;
  /** The service at which the signer logged in. */
  issuer: string;
  /** The address of the source repository. With a reusable workflow it is not the one in `name`. */
  repository?: string;
  /** The workflow's path in its repository. */
  workflow?: string;
  commit?: string;
  ref?: string;
}

/** An authority's word that something existed by a time. */
export interface Time {
  /** In RFC 3339. */
  time: string;
  /** `time` plus the accuracy that the authority states, where that is worse than a second. */
  latest?: string;
  authority: string;
  /** If not, the time is only a claim. */
  trusted: boolean;
  /** A time that covers a `signature` also covers what was signed. */
  covers: "content" | "signature";
}

/** The state of a Sentinel ledger's Merkle tree after the event `seq`. */
export interface Frontier {
  format: "cupel.frontier/1";
  algorithm: "blake3" | "sha256";
  seq: number;
  lastEventHash: string;
  /** The roots of the complete subtrees, largest first. */
  subtrees: string[];
}

export interface Finding extends FindingDetail {
  code: FindingCode;
  severity: Severity;
  /** An index into `parts`. */
  part?: number;
}

export interface FindingDetail {
  message: string;
  path?: string;
  /** From 1. */
  line?: number;
  /** From 0. */
  record?: number;
  /** Bytes, the end exclusive. */
  range?: [number, number];
  /** In a text file, the first and the last line that `range` touches in this copy, from 1. */
  lines?: [number, number];
  expected?: string;
  actual?: string;
  /** The code that the format's own tool gives this fault. */
  upstreamCode?: string;
}

export interface Progress {
  /** Bytes read so far. */
  done: number;
  /** Bytes to read, where that is known. It grows when a file has to be read again. */
  total?: number;
  /** The file being read. */
  file?: { path: string; done: number; size?: number };
  /** While several input files are being looked through: how many have been, and how many there are. */
  inputs?: { done: number; total: number };
  /** A fault, as soon as it is met. The report has the last word. */
  finding?: Finding;
}
