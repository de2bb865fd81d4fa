import { partsOfAnchor } from "./anchor-ids.ts";
import { type Answer, answersOf, type KeyNames } from "./answers.ts";
import { listingNote } from "./circumstances.ts";
import { countOf, groupDigits } from "./counts.ts";
import { wordingOf } from "./headline.ts";
import { PAPER_STYLE } from "./html-style.ts";
import { identityFields, identityPhrase, signerStanding } from "./signers.ts";
import type { Finding, Part, Report } from "./types.ts";
import { VERDICT_WORDING } from "./verdicts.ts";
import { visible } from "./visible.ts";
import { timePhrase } from "./when.ts";
import {
  bySeverity,
  chainSentence,
  claimedNameOf,
  findingCounts,
  kindOf,
  locationOf,
  partTitle,
  sentenceOf,
  statedHeading,
} from "./wording.ts";

export interface PaperInput {
  name: string;
  /** Absent, like the digests, for an input that could not be read. */
  size?: number;
  /** Hex, with or without its `sha256:` or `blake3:`. */
  sha256?: string;
  blake3?: string;
}

export interface PaperAnchors {
  /** Keys, and also identities and repositories by the ids that `parseIdentities` gives them. */
  trust: readonly { id: string; name?: string }[];
  expect: readonly string[];
  threshold: number;
  strict: boolean;
  inside?: string;
  ignoreMissing?: boolean;
  /** The reader's own authorities. With none, the built-in ones were used. */
  authorities?: readonly { name: string; detail: string }[];
  before?: Date;
  subjects?: readonly string[];
  /** The keys and digests that a link supplied, which the reader did not choose. */
  fromLink?: readonly string[];
}

export interface Paper {
  report: Report;
  inputs: readonly PaperInput[];
  anchors: PaperAnchors;
  time: Date;
  version: string;
}

/** The record of one check as a printable HTML document, which has no script and loads nothing. */
export function workingPaper({ report, inputs, anchors, time, version }: Paper): string {
  const nameOf: KeyNames = (id) => anchors.trust.find((key) => key.id === id)?.name;
  const { headline, sentence, next, tone } = wordingOf(report, nameOf);
  const subject = inputs.length === 1 ? inputs[0].name : countOf(inputs.length, "file");
  const warnings = report.findings.filter((finding) => finding.severity === "warning");
  const unseen = listingNote(report)?.message;
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Working paper: ${subject}</title>
<style>${new Markup(PAPER_STYLE)}</style>
</head>
<body>
<main>
<header>
<p class="kind">Working paper · Evidence check</p>
<h1>${subject}</h1>
<dl class="facts">
<dt>Checked</dt><dd><time datetime="${time.toISOString()}">${timeText(time)}</time>, by the checking device's clock</dd>
${report.at !== undefined && html`<dt>Validity judged at</dt><dd>${report.at}</dd>`}
<dt>Checked with</dt><dd>Cupel ${version}</dd>
</dl>
</header>
<section class="verdict" data-verdict="${report.verdict}" data-tone="${tone}">
<h2>${headline}</h2>
<p class="sentence">${sentence}</p>
${warnings.length > 0 && html`<p><strong>With ${findingCounts(warnings)}:</strong> see the findings.</p>`}
${!!unseen && html`<p><strong>A browser does not list a whole folder.</strong> ${unseen}</p>`}
${!!anchors.fromLink?.length && html`<p><strong>A key or digest came from a link.</strong> This result is only as good as whoever gave that link.</p>`}
<p><strong>What to do next.</strong> ${next}</p>
</section>
<dl class="answers">${answersOf(report, nameOf).map(answerRow)}</dl>
${anchorSection(anchors, report)}
${findingSection(report)}
${report.parts.length > 0 && html`<section><h2>Evidence found</h2>${report.parts.map((part, i) => partBlock(part, i, nameOf))}</section>`}
${report.uncheckedFiles.length > 0 && html`<section><h2>Files that no check covers</h2>${list(report.uncheckedFiles)}</section>`}
<section><h2>Files examined</h2>${inputs.map(inputBlock)}</section>
<section class="sign-off">
<h2>Sign-off</h2>
<div><span>Prepared by</span><span>Date</span><span>Reviewed by</span><span>Date</span></div>
<p>This paper records a check, and is not itself tamper-evident. To confirm it, check the same files against the same keys and digests.</p>
</section>
</main>
</body>
</html>
`.text;
}

function answerRow({ question, answer, details }: Answer): Markup {
  return html`<div><dt>${question}</dt><dd><strong>${answer}</strong>${list(details)}</dd></div>`;
}

function anchorSection(anchors: PaperAnchors, { parts }: Report): Markup {
  const {
    trust,
    expect,
    threshold,
    strict,
    inside,
    ignoreMissing,
    fromLink = [],
    authorities = [],
    before,
    subjects = [],
  } = anchors;
  // A key that was given under several names is still one signer.
  const keys = [...new Map(trust.map((key) => [key.id, key])).values()];
  const source = (id: string): Content =>
    fromLink.includes(id) && html`<br><em>Supplied by a link, not entered by the person checking.</em>`;
  const signer = ({ id, name }: PaperAnchors["trust"][number]): Markup => {
    const certified = partsOfAnchor(id);
    if (!certified)
      return html`<dt>Trusted key</dt><dd>${!!name && html`${name}<br>`}<code>${id}</code>${source(id)}</dd>`;
    return html`<dt>Trusted ${certified.isRepository ? "repository" : "identity"}</dt><dd><code>${certified.name}</code><br>with the issuer <code>${certified.issuer}</code>${source(id)}</dd>`;
  };
  const accepted = authorities.map(({ name, detail }) => `${name} (${detail})`);
  const needsAuthorities = accepted.length > 0 || before !== undefined || parts.some(({ times }) => times);
  return html`<section><h2>Keys and digests relied on</h2>
${trust.length + expect.length === 0 && html`<p>None was supplied, so nothing ties this evidence to its source.</p>`}
<dl class="facts">
${keys.map(signer)}
${expect.map((digest) => html`<dt>Expected digest</dt><dd><code>${digest}</code>${source(digest)}</dd>`)}
${trust.length > 0 && html`<dt>Signers needed</dt><dd>${threshold}</dd>`}
${before !== undefined && html`<dt>Required to exist by</dt><dd>${timeText(before)}</dd>`}
${subjects.map((digest) => html`<dt>In place of a file</dt><dd><code>${digest}</code></dd>`)}
${needsAuthorities && html`<dt>Authorities</dt><dd>${list(accepted) || "Those built into this version of Cupel. "}They confirm times and names, and vouch for no content.</dd>`}
<dt>Warnings</dt><dd>${strict ? "Counted as failures" : "Reported, and not counted as failures"}</dd>
${ignoreMissing === true && html`<dt>Missing files</dt><dd>Ignored: the result is about the files that were supplied</dd>`}
${inside === "none" && html`<dt>Evidence inside</dt><dd>Not examined: covered files were checked only as files</dd>`}
</dl></section>`;
}

function findingSection({ findings, findingsOmitted }: Report): Markup {
  return html`<section><h2>Findings</h2>
${findings.length === 0 ? html`<p>None.</p>` : html`<ol class="findings">${bySeverity(findings).map(findingItem)}</ol>`}
${findingsOmitted > 0 && html`<p>Not listed, but counted in the verdict: ${countOf(findingsOmitted, "more finding")}.</p>`}
</section>`;
}

function findingItem(finding: Finding): Markup {
  const { code, upstreamCode, message, expected, actual, part } = finding;
  const where = [locationOf(finding), part !== undefined && `evidence ${part + 1}`].filter(Boolean).join(" · ");
  return html`<li><p><strong class="${kindOf(finding).tone}">${kindOf(finding).label}.</strong> ${message}</p>
<dl class="facts">
${where !== "" && html`<dt>Where</dt><dd>${where}</dd>`}
${expected !== undefined && html`<dt>Expected</dt><dd><code>${expected}</code></dd>`}
${actual !== undefined && html`<dt>Actual</dt><dd><code>${actual}</code></dd>`}
<dt>Code</dt><dd><code>${code}</code>${!!upstreamCode && html` (the producer's tool: <code>${upstreamCode}</code>)`}</dd>
</dl></li>`;
}

function partBlock(part: Part, index: number, nameOf: KeyNames): Markup {
  const signers = part.signers.map((signer) => {
    const { key, algorithm, trusted, identity } = signer;
    const name = identity ? identityPhrase(identity) : nameOf(key);
    const standing = [name, algorithm, trusted ? "trusted" : signerStanding(signer), claimedNameOf(signer)]
      .filter(Boolean)
      .join(", ");
    const exactly = identity
      ? identityFields(identity).map(([label, value]) => html`<br>${label}: <code>${value}</code>`)
      : html`<br><code>${key}</code>`;
    return html`<dt>Signed by</dt><dd>${standing}${exactly}</dd>`;
  });
  return html`<div class="block"><h3>${index + 1}. ${partTitle(part)}</h3>
<dl class="facts">
${part.path !== "" && html`<dt>Location</dt><dd>${part.path}</dd>`}
<dt>Result</dt><dd>${VERDICT_WORDING[part.verdict].headline}</dd>
${part.id !== undefined && html`<dt>Id</dt><dd><code>${part.id}</code></dd>`}
${part.sealedBy !== undefined && html`<dt>Sealed by</dt><dd>Evidence ${part.sealedBy + 1}</dd>`}
${part.pinnedBy !== undefined && html`<dt>Covered by</dt><dd>Evidence ${part.pinnedBy + 1}</dd>`}
${signers}
${part.times !== undefined && html`<dt>Time</dt><dd>${list(part.times.map((one) => `${timePhrase(one)}.`))}</dd>`}
${part.chain !== undefined && html`<dt>Chain</dt><dd>${chainSentence(part, nameOf)}</dd>`}
${part.stated !== undefined && html`<dt>${statedHeading(part.stated)}</dt><dd>${list(part.stated.fields.map(({ label, value }) => `${label}: ${value}`))}</dd>`}
${part.covered.length > 0 && html`<dt>In scope</dt><dd>${list(part.covered.map(sentenceOf))}</dd>`}
${part.notCovered.length > 0 && html`<dt>Not covered</dt><dd>${list(part.notCovered.map(sentenceOf))}</dd>`}
</dl></div>`;
}

function inputBlock({ name, size, sha256, blake3 }: PaperInput): Markup {
  const digest = (text?: string): Content =>
    text === undefined ? "Could not be computed" : html`<code>${text.replace(/^\w+:/, "")}</code>`;
  return html`<div class="block"><h3>${name}</h3>
<dl class="facts">
${size !== undefined && html`<dt>Size</dt><dd>${countOf(size, "byte")}</dd>`}
<dt>SHA-256</dt><dd>${digest(sha256)}</dd>
<dt>BLAKE3</dt><dd>${digest(blake3)}</dd>
</dl></div>`;
}

function list(items: readonly string[]): Content {
  return items.length > 0 && html`<ul>${items.map((item) => html`<li>${item}</li>`)}</ul>`;
}

function timeText(time: Date): string {
  return `${time.toISOString().slice(0, 19).replace("T", " ")} UTC`;
}

/** Text that is already HTML. Anything else that reaches a template is escaped. */
class Markup {
  readonly text: string;

  constructor(text: string) {
    this.text = text;
  }
}

type Content = Markup | string | number | false | readonly Content[];

function html(literals: TemplateStringsArray, ...values: Content[]): Markup {
  return new Markup(literals.reduce((text, literal, i) => text + rendered(values[i - 1]) + literal));
}

function rendered(content: Content): string {
  if (content === false) return "";
  if (content instanceof Markup) return content.text;
  if (typeof content === "number") return groupDigits(content);
  if (typeof content === "string") return visible(content).replace(/[&<>"']/g, (mark) => `&#${mark.charCodeAt(0)};`);
  return content.map(rendered).join("");
}
