import { type Answer, answersOf, type KeyNames } from "./answers.ts";
import { listingNote } from "./circumstances.ts";
import { countOf } from "./counts.ts";
import type { ListedFile } from "./file-list.ts";
import { wordingOf } from "./headline.ts";
import { batchTable, sharedSection } from "./html-batch.ts";
import { type Filing, moment, notesSection, printable } from "./html-document.ts";
import { fileSection } from "./html-files.ts";
import { findingSection } from "./html-findings.ts";
import { type Content, code, fact, html, list, type Markup } from "./html-markup.ts";
import { partSection } from "./html-parts.ts";
import { type PaperAnchors, type Sources, trustSection } from "./html-trust.ts";
import { batchOf } from "./tally.ts";
import type { Report } from "./types.ts";
import { findingCounts, someOf } from "./wording.ts";

export type { PaperAnchors };

export interface PaperInput {
  name: string;
  /** Absent, like the digests, for an input that could not be read. */
  size?: number;
  /** Hex, with or without its `sha256:` or `blake3:`. */
  sha256?: string;
  blake3?: string;
}

export interface Paper extends Filing {
  report: Report;
  inputs: readonly PaperInput[];
  /** Every file, with the inputs among them. */
  files?: readonly ListedFile[];
  anchors: PaperAnchors;
  sources?: Sources;
  time: Date;
  version: string;
}

/** The record of one check as a printable HTML document, which has no script and loads nothing. */
export function workingPaper(paper: Paper): string {
  const { report, inputs, files = [], anchors, sources, time, version } = paper;
  const nameOf: KeyNames = (id) => anchors.trust.find((key) => key.id === id)?.name;
  const rows = batchOf(report, nameOf);
  const numbers = new Map(rows?.flatMap(({ parts }, index) => parts.map((part) => [part, index + 1] as const)));
  const placeOf = (part: number): string => (rows ? `item ${numbers.get(part)}` : `evidence ${part + 1}`);
  const facts = [
    fact("Checked", html`${moment(time)}, by the checking device's clock, with Cupel ${version}`),
    fact("Validity judged at", report.at),
  ];
  const subject = inputs.length === 1 ? inputs[0].name : countOf(inputs.length, "file");
  return printable(
    { ...paper, kind: "Working paper", subject, facts },
    html`${verdictSection(paper, nameOf)}
${rows && batchTable(rows, report.parts)}
<dl class="answers">${answersOf(report, nameOf).map(answerRow)}</dl>
${notesSection(paper)}
${trustSection(anchors, sources, report)}
${findingSection(report, placeOf)}
${rows ? sharedSection(rows, report.parts, nameOf) : partSection(report.parts, nameOf)}
${(inputs.length === 1 || files.length === 0) && inputSection(inputs)}
${files.length === 0 && uncoveredSection(report)}
<section class="sign-off">
<h2>Sign-off</h2>
<div><span>Prepared by</span><span>Date</span><span>Reviewed by</span><span>Date</span></div>
<p class="aside">This paper records a check, and is not itself tamper-evident. To confirm it, check the same files against the same keys and digests.</p>
</section>
${files.length > 0 && fileSection(files, rows?.map(({ name }) => name) ?? [])}`,
  );
}

function verdictSection({ report, anchors, files = [] }: Paper, nameOf: KeyNames): Markup {
  const { headline, sentence, next, tone } = wordingOf(report, nameOf);
  const warnings = report.findings.filter((finding) => finding.severity === "warning");
  const unseen = listingNote(report)?.message;
  const inDoubt = files.filter(({ problem }) => problem && problem !== "link" && problem !== "passed");
  const caution = (lead: string, text: string): Markup => html`<p><strong>${lead}</strong> ${text}</p>`;
  return html`<section class="verdict" data-verdict="${report.verdict}" data-tone="${tone}">
<h2>${headline}</h2>
<p class="sentence">${sentence}</p>
${warnings.length > 0 && caution(`With ${findingCounts(warnings)}:`, "see the findings.")}
${!!unseen && caution("A browser does not list a whole folder.", unseen)}
${!!anchors.fromLink?.length && caution("A key or digest came from a link.", "This result is only as good as whoever gave that link.")}
${!!anchors.setAside?.length && caution("The person checking set something aside.", `This result says nothing about: ${anchors.setAside.join("; ")}.`)}
${inDoubt.length > 0 && caution("Files may have changed since the check.", `That goes for ${someOf(inDoubt.map(({ path }) => `"${path}"`))}. This result is about the files as they were then, so check them again.`)}
${caution("What to do next.", next)}
</section>`;
}

function answerRow({ question, answer, details }: Answer): Markup {
  return html`<div><dt>${question}</dt><dd><strong>${answer}</strong>${list(details)}</dd></div>`;
}

function uncoveredSection({ uncheckedFiles }: Report): Content {
  return (
    uncheckedFiles.length > 0 && html`<section><h2>Files that no check covers</h2>${list(uncheckedFiles)}</section>`
  );
}

function inputSection(inputs: readonly PaperInput[]): Content {
  const digest = (text?: string): Content => code(text?.replace(/^\w+:/, "")) || "Not known";
  const blocks = inputs.map(
    ({ name, size, sha256, blake3 }) => html`<div class="block"><h3>${name}</h3>
<dl class="facts">
${fact("Size", size !== undefined && countOf(size, "byte"))}
${fact("SHA-256", digest(sha256))}
${fact("BLAKE3", digest(blake3))}
</dl></div>`,
  );
  return inputs.length > 0 && html`<section><h2>What was supplied</h2>${blocks}</section>`;
}
