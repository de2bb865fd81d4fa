// What the working paper and its CSV say of each file.
import type { Step } from "./types.ts";

/** The troubled ones come first. Only `covered` says that a file's exact bytes are confirmed. */
export const FILE_STATUSES = {
  changed: ["Changed", "It does not match what was recorded for it. The digest is that of this copy."],
  missing: ["Missing", "The evidence names it, but it was not found."],
  added: ["Added", "It lies among the evidence, which does not list it."],
  faulty: ["Has a fault", "The findings say what is wrong with it."],
  damaged: ["Already damaged", "It belongs to an exhibit that had a fault before it was sealed or listed."],
  uncovered: ["Not covered", "No check covers it."],
  failed: ["In failed evidence", "It belongs to evidence that failed, so it is not confirmed."],
  unchecked: ["Not checked", "The check of its evidence could not be completed."],
  untrusted: ["Not trusted", "Its evidence is not confirmed by what you trust."],
  consistent: ["Consistent only", "It agrees with the evidence around it, which does not prove it unchanged."],
  covered: ["Unchanged", "Every byte of it is confirmed by what you trust."],
  values: ["Values only", "The values in it that are in scope are confirmed. Its exact bytes are not."],
  signature: ["Signature", "It holds a signature on verified evidence. Its exact bytes are not confirmed."],
  consulted: ["Consulted only", "It was read as a help, and proves nothing."],
  archive: ["Archive", "Its own bytes are not confirmed. Each file in it has its own status."],
} as const satisfies Record<string, readonly [label: string, meaning: string]>;

export type FileStatus = keyof typeof FILE_STATUSES;

export const DIGEST_PROBLEMS = {
  changed: "It changed after the check.",
  unreadable: "It could not be read again.",
  unconfirmed: "A second check did not confirm that it is still as it was.",
  passed: "It went by in a stream, and was not kept.",
  link: "It is a link or a device, and has no content.",
} as const;

export type DigestProblem = keyof typeof DIGEST_PROBLEMS;

export interface ListedFile {
  /** As in the report. */
  path: string;
  status: FileStatus;
  /** Absent for a file that is missing. */
  size?: number;
  /** In hex. Both are digests of the bytes that were checked, and are absent where those are not known. */
  sha256?: string;
  blake3?: string;
  /** Why a digest is absent, or may not be that of the file as it is now. */
  problem?: DigestProblem;
  /** In a batch, the name of the item that it belongs to. */
  item?: string;
  /** The way to it from a key or a digest. Empty unless that confirms it. */
  chain: Step[];
  /** It is one of the inputs, and did not come out of an archive. */
  given?: true;
}

const RANKS = new Map(Object.keys(FILE_STATUSES).map((status, rank) => [status, rank]));

export function statusRank(status: FileStatus): number {
  return RANKS.get(status) ?? 0;
}

/** Whether the trouble is with this very file, and not just with the evidence around it. */
export function isTroubled({ status, problem }: ListedFile): boolean {
  return statusRank(status) <= statusRank("uncovered") || problem === "changed";
}

/** Whether what the reader trusts reaches the file, in evidence that passed. */
export function isConfirmed(status: FileStatus): boolean {
  return statusRank(status) >= statusRank("covered") && status !== "archive";
}
