import { countOf } from "./counts.ts";
import { code, fact, html, list, type Markup } from "./html-markup.ts";
import type { Finding, Report } from "./types.ts";
import { bySeverity, kindOf, locationOf } from "./wording.ts";

/** Findings that differ only in their place are given once. `placeOf` names a part as the rest of the paper does. */
export function findingSection({ findings, findingsOmitted }: Report, placeOf: (part: number) => string): Markup {
  const alike = new Map<string, Finding[]>();
  for (const finding of bySeverity(findings)) {
    const key = JSON.stringify([finding.code, finding.message, finding.expected, finding.actual, finding.upstreamCode]);
    if (!alike.get(key)?.push(finding)) alike.set(key, [finding]);
  }
  const entries = [...alike.values()].map((same) => findingEntry(same, placeOf));
  return html`<section><h2>Findings</h2>
${findings.length === 0 ? html`<p>None.</p>` : html`<ol class="findings">${entries}</ol>`}
${findingsOmitted > 0 && html`<p>Not listed, but counted in the verdict: ${countOf(findingsOmitted, "more finding")}.</p>`}
</section>`;
}

function findingEntry(same: readonly Finding[], placeOf: (part: number) => string): Markup {
  const [first] = same;
  const { upstreamCode, message, expected, actual } = first;
  const places = same
    .map((finding) => [locationOf(finding), finding.part !== undefined && placeOf(finding.part)])
    .map((place) => place.filter(Boolean).join(" · "))
    .filter(Boolean);
  const theirs = !!upstreamCode && html`; the producer's tool: ${code(upstreamCode)}`;
  const { tone, label } = kindOf(first);
  const facts = [
    fact("Where", places.length > 1 && places.length <= 5 ? list(places.map((one) => `${one}.`)) : places.join("; ")),
    fact("Expected", code(expected)),
    fact("Actual", code(actual)),
  ];
  return html`<li><p><strong class="${tone}">${label}.</strong> ${message} <span class="label">(${code(first.code)}${theirs})</span></p>
${facts.some(Boolean) && html`<dl class="facts">${facts}</dl>`}</li>`;
}
