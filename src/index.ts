// What every runtime's entry exports alike.
export type { Inside } from "./claims/terms.ts";
export { BaoError } from "./content/bao-stream.ts";
export type { Input, NamedSource, Source } from "./input/types.ts";
export type { Unseen } from "./input/unseen.ts";
export { FINDING_CODES, type FindingCode } from "./report/codes.ts";
export { UsageError } from "./report/errors.ts";
export type { DigestProblem, FileStatus, ListedFile } from "./report/file-list.ts";
export { DEFAULT_LIMITS, type Limits } from "./report/limits.ts";
export type {
  Field,
  FileStanding,
  Finding,
  FormatName,
  Frontier,
  Part,
  Progress,
  Report,
  Severity,
  Signer,
  Standing,
  Step,
  Verdict,
} from "./report/types.ts";
export type { Seal, SealInput, SealOptions } from "./seal/blobs.ts";
export { SealError } from "./seal/seal.ts";
export { type GeneratedKey, type GenerateKeyOptions, generateKey } from "./trust/private-keys.ts";
export type { KeyInput } from "./trust/types.ts";
export type { BaoOptions } from "./verify/bao.ts";
export type { ReceiptOptions } from "./verify/paper-receipt.ts";
export type { AnchorSource, Anchors, Inspection, PaperDetails, ReadOptions, VerifyOptions } from "./verify/types.ts";
export { VERSION } from "./version.ts";
