import { answersOf, type KeyNames } from "./answers.ts";
import { countOf } from "./counts.ts";
import { wordingOf } from "./headline.ts";
import { identityFields, signerStanding } from "./signers.ts";
import { type BatchRow, batchOf } from "./tally.ts";
import type { Finding, Part, Report, Verdict } from "./types.ts";
import { partLabel } from "./verdicts.ts";
import { visible } from "./visible.ts";
import { timePhrase } from "./when.ts";
import {
  bySeverity,
  claimedNameOf,
  type FindingKind,
  kindOf,
  locationOf,
  partTitle,
  shortId,
  statedHeading,
} from "./wording.ts";
import { wrapped } from "./wrap.ts";

export type Style = "bold" | "dim" | "green" | "blue" | "magenta" | "yellow" | "red";

export interface TextOptions {
  paint(style: Style, text: string): string;
  nameOf?: KeyNames;
  /** The terminal's columns. Without it, no line is broken. */
  width?: number;
}

type Paint = TextOptions["paint"];

const VERDICT_STYLES: Record<Verdict, Style> = {
  verified: "green",
  intact: "blue",
  untrusted: "magenta",
  unchecked: "yellow",
  failed: "red",
};
const KIND_STYLES: Record<FindingKind["tone"], Style> = { error: "red", warning: "yellow", note: "dim" };
/** A terminal shows this many items, and as many parts and findings. The JSON report has the rest. */
const SHOWN = 25;
/** In a batch, the items that passed become a count once they are more than this. */
const MOST_UNFOLDED = 2;

/** The report for a terminal. All text from the evidence is made visible, so it can neither move the cursor nor fake a line. */
export function reportText(report: Report, { paint, nameOf, width = Number.POSITIVE_INFINITY }: TextOptions): string {
  const { headline, sentence, next, tone } = wordingOf(report, nameOf);
  const rows = batchOf(report, nameOf);
  const passed = rows?.filter(({ verdict }) => verdict === "verified" || verdict === "intact") ?? [];
  const folded = new Set(passed.length > MOST_UNFOLDED ? passed : []);
  const hidden = new Set<number | undefined>([...folded].flatMap(({ parts }) => parts));
  const parts = report.parts.filter((_, index) => !hidden.has(index));
  const findings = report.findings.filter(({ part, severity }) => severity !== "note" || !hidden.has(part));
  const title = paint(
    "bold",
    paint(VERDICT_STYLES[tone], rows ? tallyTitle(tone, headline) : verdictTitle(tone, headline)),
  );
  const sections = [
    [title, `  ${visible(sentence)}`],
    rows ? batchLines(rows, folded, paint) : [],
    findingLines(findings, report.findingsOmitted, paint),
    ...answersOf(report, nameOf).map(({ question, answer, details }) => [
      `${paint("bold", question)} ${visible(answer)}`,
      ...details.map((detail) => `  ${visible(detail)}`),
    ]),
    [...parts.slice(0, SHOWN).flatMap((part) => partLines(part, paint)), ...more(parts.length - SHOWN, "part")],
    [`${paint("bold", "What to do next.")} ${next}`],
    [title],
  ];
  const blocks = sections.filter((lines) => lines.length > 0);
  return `${blocks.map((lines) => lines.flatMap((line) => wrapped(line, width)).join("\n")).join("\n\n")}\n`;
}

/** The report's own value, but for `intact`, which people take to mean unchanged. */
function verdictTitle(verdict: Verdict, headline: string): string {
  return verdict === "intact" ? `${headline.toUpperCase()} (intact)` : verdict.toUpperCase();
}

/** A full pass always begins with the same word. */
function tallyTitle(tone: Verdict, tally: string): string {
  return tone === "verified" ? `VERIFIED: ${tally}` : tally;
}

function batchLines(rows: readonly BatchRow[], folded: ReadonlySet<BatchRow>, paint: Paint): string[] {
  const listed = rows.filter((row) => !folded.has(row));
  const shown = listed.slice(0, SHOWN);
  const groups = new Map<string, { row: BatchRow; count: number }>();
  for (const row of folded) groups.set(row.result, { row, count: (groups.get(row.result)?.count ?? 0) + 1 });
  const column = Math.max(...[...shown.map(({ result }) => result), ...groups.keys()].map(({ length }) => length)) + 2;
  const line = ({ verdict, result }: BatchRow, text: string): string =>
    `${paint(VERDICT_STYLES[verdict], result)}${" ".repeat(column - result.length)}${text}`;
  return [
    ...shown.flatMap((row) => [line(row, paint("bold", visible(row.name))), " ".repeat(column) + visible(row.note)]),
    ...more(listed.length - shown.length, "item"),
    ...[...groups.values()].map(({ row, count }) =>
      line(row, `${countOf(count, "item")} ${paint("dim", "(--json lists each one)")}`),
    ),
  ];
}

function findingLines(findings: readonly Finding[], omitted: number, paint: Paint): string[] {
  const lines = (finding: Finding): string[] => {
    const { code, upstreamCode, message, expected, actual } = finding;
    const kind = kindOf(finding);
    const label = paint(KIND_STYLES[kind.tone], kind.label);
    const codes = paint("dim", `[${[code, upstreamCode].filter(Boolean).join(", ")}]`);
    const values = [expected !== undefined && `expected ${expected}`, actual !== undefined && `actual   ${actual}`];
    return [
      [label, paint("bold", visible(locationOf(finding))), codes].filter(Boolean).join("  "),
      `  ${visible(message)}`,
      ...values.flatMap((value) => (value ? `  ${paint("dim", visible(value))}` : [])),
    ];
  };
  const shown = bySeverity(findings).slice(0, SHOWN);
  return [...shown.flatMap(lines), ...more(findings.length - shown.length + omitted, "finding")];
}

function partLines(part: Part, paint: Paint): string[] {
  const verdict = paint(VERDICT_STYLES[part.verdict], partLabel(part).toLowerCase());
  const signers = part.signers.slice(0, SHOWN).flatMap((signer) => {
    const { key, algorithm, trusted, late, identity } = signer;
    const notes = [algorithm, trusted && "trusted", late && signerStanding(signer), claimedNameOf(signer)]
      .filter(Boolean)
      .join(", ");
    if (identity) {
      const fields = identityFields(identity).map(([label, value]) => `    ${label.padEnd(11)}${visible(value)}`);
      return [`  signer certified by Sigstore (${notes})`, ...fields];
    }
    // An ML-DSA key runs to thousands of characters.
    const shown = key.length > 80 ? shortId(key) : key;
    return `  signer ${shown} (${notes})`;
  });
  const times = (part.times ?? []).slice(0, SHOWN).map((one) => `  time   ${visible(timePhrase(one))}`);
  const title = `${paint("bold", partTitle(part))}${part.path && ` at ${visible(part.path)}`}: ${verdict}`;
  return [title, ...(part.id ? [`  id     ${part.id}`] : []), ...signers, ...times, ...statedLines(part)];
}

function statedLines({ stated }: Part): string[] {
  if (!stated || stated.fields.length === 0) return [];
  const fields = stated.fields.slice(0, SHOWN).map(({ label, value }) => `    ${visible(label)}: ${visible(value)}`);
  return [`  ${visible(statedHeading(stated))}:`, ...fields, ...more(stated.fields.length - SHOWN, "field")];
}

function more(count: number, noun: string): string[] {
  return count > 0 ? [`And ${countOf(count, `more ${noun}`)}.`] : [];
}
