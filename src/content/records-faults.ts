import { parseJson } from "../encoding/json.ts";
import { NOT_UTF8 } from "../input/text.ts";
import { RecordStatus } from "../kernel/types.ts";
import type { FindingCode } from "../report/codes.ts";
import { asHalt } from "../report/errors.ts";
import { CUT_SHORT } from "../report/excuses.ts";
import type { Findings } from "../report/findings.ts";
import { type Limits, limitExceeded } from "../report/limits.ts";
import type { FindingDetail } from "../report/types.ts";
import type { Place, Records } from "./records-batch.ts";

const FAULTS: Partial<Record<RecordStatus, readonly [FindingCode, string]>> = {
  [RecordStatus.Blank]: ["syntax-invalid", "The line is blank, which this format does not allow."],
  [RecordStatus.NotAnObject]: ["schema-invalid", "The line is not a JSON object."],
  [RecordStatus.Syntax]: ["syntax-invalid", "The line is not valid JSON: it is damaged or cut short."],
  [RecordStatus.BadUtf8]: ["syntax-invalid", NOT_UTF8],
  [RecordStatus.RepeatedKey]: ["key-repeated", "The record repeats a key, so two readers could see different content."],
  [RecordStatus.LoneSurrogate]: [
    "syntax-invalid",
    "The record holds half of a Unicode surrogate pair, which is not text.",
  ],
  [RecordStatus.NumberOverflow]: ["syntax-invalid", "The record holds a number too large to have a canonical form."],
};

/** What tools and people do to a ledger that leaves its lines unreadable. */
const CAUSES: readonly (readonly [RegExp, string])[] = [
  [/\}\r\{/, "Its records end in bare carriage returns, and a ledger needs line feeds."],
  [/^\[|\},$/, "The records seem to have been saved as a JSON list, and a ledger holds one on each line."],
  [
    /^(#|\/[/*]|<!--|```|~~~)|[{},] *\/[/*]/,
    "It seems to be or to hold a comment or a code fence, which a ledger cannot hold.",
  ],
];

export const LOST_DIGITS =
  "A number is written with more digits than the record's digest covers, so its last digits are not protected.";

/** Says why the kernel could not read a row. `record` is undefined for a blank line. */
export function addRowFault(
  findings: Findings,
  limits: Limits,
  records: Records,
  row: number,
  record: number | undefined,
  upstreamCode?: string,
): void {
  const [code, message] = FAULTS[records.status(row)] ?? ["limit-exceeded", undefined];
  findings.add(code, () => ({
    message: message ? message + likelyCause(records, row) : limitExceeded(limits, "nesting").message,
    ...records.place(row, record),
    ...(upstreamCode && { upstreamCode }),
    ...(isCutShort(records, row, limits) && CUT_SHORT),
  }));
}

/** Whether the file ends in the middle of this line, and all of it so far is JSON. */
function isCutShort(records: Records, row: number, limits: Limits): boolean {
  if (records.block.includes(0x0a, records.batch.lines[2 * row])) return false;
  try {
    parseJson(records.lineText(row), { maxDepth: limits.nesting });
    return false;
  } catch (error) {
    return asHalt(error).detail.excuse === CUT_SHORT.excuse;
  }
}

/** Whether a ledger's only faults, if it has any, are those of having been cut short. */
export function isSoundSoFar({ findings }: { findings: Findings }): boolean {
  return !findings.excuses.has(undefined);
}

function likelyCause(records: Records, row: number): string {
  const status = records.status(row);
  if (status !== RecordStatus.Syntax && status !== RecordStatus.NotAnObject) return "";
  const line = records.lineText(row).trim();
  const cause = CAUSES.find(([sign]) => sign.test(line));
  return cause ? ` ${cause[1]}` : "";
}

export function addOverlongLine(findings: Findings, limits: Limits, where: Omit<FindingDetail, "message">): void {
  findings.add("limit-exceeded", limitExceeded(limits, "lineBytes", where).detail);
}

/** The limit that kept a scan from reading some record, as a message. */
export function limitMet(scan: { findings: Findings; overlongLine?: number }, limits: Limits): string | undefined {
  if (scan.overlongLine !== undefined) return limitExceeded(limits, "lineBytes").message;
  return scan.findings.listed.find(({ code }) => code === "limit-exceeded")?.message;
}

/** A warning that many records may earn alike. It is given once, at the first of them, with their number. */
export class RepeatedWarning {
  readonly #code: FindingCode;
  readonly #detail: FindingDetail;
  #first: Place | undefined;
  #count = 0;

  constructor(code: FindingCode, message: string, upstreamCode?: string) {
    this.#code = code;
    this.#detail = { message, ...(upstreamCode && { upstreamCode }) };
  }

  count(records: Records, row: number, record: number): void {
    if (this.#count++ === 0) this.#first = records.place(row, record);
  }

  addTo(findings: Findings): void {
    if (this.#count === 0) return;
    const others = this.#count > 1 ? ` This is the first of ${this.#count} such records.` : "";
    findings.add(this.#code, { ...this.#detail, message: this.#detail.message + others, ...this.#first });
  }
}
