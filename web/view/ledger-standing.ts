import { effectOf } from "../../src/report/codes.ts";
import type { Finding, Report } from "../../src/report/types.ts";
import { isSettled } from "../verifier/file-rows.ts";
import type { Judgement } from "../verifier/session.ts";

/** A finding about one record. */
export interface RecordMark {
  finding: number;
  isFault: boolean;
  record?: number;
  line?: number;
}

/** What the report says of a ledger's records. */
export interface LedgerStanding {
  state: "failed" | "unknown" | "warned" | "sound";
  /** The faults first. */
  marks: RecordMark[];
  /** Why a record or field that has no mark cannot be taken as confirmed. */
  caveat?: string;
}

const UNCONFIRMED = "This ledger as a whole is not confirmed, so a record with no mark may have been changed too.";
const UNCOVERED = "This ledger holds content that no digest covers, and not all of it may be marked.";
const UNLISTED = "Some findings are not listed, so some marks may be missing.";

export function ledgerStanding(report: Report, ledger: Judgement["ledgers"][number]): LedgerStanding {
  const { verdict, path } = report.parts[ledger.part];
  const marks = marksIn(report, ledger);
  if (verdict === "failed") return { state: "failed", marks, caveat: UNCONFIRMED };
  if (verdict === "unchecked" || isDisputed(report, ledger.path ?? path)) {
    return { state: "unknown", marks, caveat: UNCONFIRMED };
  }
  const gap = report.findings.find((finding) => finding.part === ledger.part && isGap(finding));
  if (gap) return { state: "warned", marks, caveat: `${UNCOVERED} ${gap.message}` };
  return { state: "sound", marks, caveat: report.findingsOmitted > 0 ? UNLISTED : undefined };
}

/**
 * A ledger that a forger has rebuilt passes its own checks, and only the seal around it shows the change. That fault names
 * the ledger's file, an archive that holds it, or a file whose name goes on from the ledger's, such as a write-ahead log.
 */
function isDisputed(report: Report, ledgerPath: string): boolean {
  const isNear = (path: string): boolean => ledgerPath.startsWith(`${path}/`) || path.startsWith(ledgerPath);
  return (
    !isSettled(report) || report.findings.some(({ code, path }) => effectOf(code) === "failed" && path && isNear(path))
  );
}

/** Such content can lie deep inside a field that is otherwise covered. */
function isGap({ code }: Finding): boolean {
  return code === "content-uncovered" || code === "digits-lost";
}

function marksIn({ findings }: Report, ledger: Judgement["ledgers"][number]): RecordMark[] {
  const marks = findings.flatMap((detail, finding) => {
    const { code, part, path, record, line } = detail;
    const isHere = part === ledger.part && (ledger.path === undefined || ledger.path === path);
    const isLocated = record !== undefined || (line !== undefined && ledger.path !== undefined);
    const isFault = effectOf(code) === "failed";
    return isHere && isLocated && (isFault || isGap(detail)) ? { finding, isFault, record, line } : [];
  });
  return marks.sort((a, b) => Number(b.isFault) - Number(a.isFault));
}
