/**
 * A paper is black on white in any theme, and its verdict reads the same in greyscale. Labels float beside their values, since
 * Firefox cuts a grid short where a page ends.
 */
export const PAPER_STYLE = `
@page { margin: 10mm 12mm 13mm; @bottom-right { content: "Page " counter(page) " of " counter(pages); font: 7.5pt Inter, system-ui, sans-serif; color: #555 } }
* { box-sizing: border-box; margin: 0 }
html { color-scheme: light; background: #fff; color: #1c1e21; font: 14px/1.45 Inter, system-ui, "Segoe UI", Roboto, "Helvetica Neue", Arial, sans-serif }
main { max-width: 70rem; margin: 0 auto; padding: 2rem 1.25rem; overflow-wrap: anywhere }
h1, h2, h3, th, strong { font-weight: 600 }
h1, h2 { letter-spacing: -.015em }
h1 { font-size: 1.7rem; line-height: 1.2; margin-bottom: .5rem }
h2 { font-size: 1.15rem; margin-bottom: .4rem; padding-bottom: .15rem; border-bottom: 1px solid #1c1e21; break-after: avoid }
h3 { font-size: 1rem; margin-bottom: .2rem; break-after: avoid }
code { font: .86rem/1.3 ui-monospace, "Cascadia Mono", Menlo, Consolas, "DejaVu Sans Mono", monospace }
section { margin-top: 1.3rem }
ul, ol { padding-left: 1.2rem }
table { width: 100%; border-spacing: 0 }
th { white-space: nowrap }
th, td { padding: 0; text-align: left; vertical-align: baseline }
dt, th, .label, .aside, .running { color: #555 }
.sheet { table-layout: fixed }
.sheet > * > tr > td { vertical-align: top }
.running { display: flex; justify-content: space-between; gap: 2rem; margin-bottom: .6rem; padding-bottom: .25rem; border-bottom: 1px solid #d5d5d0 }
.running > :first-child { flex: none; letter-spacing: .09em; text-transform: uppercase }
.running strong { color: #1c1e21 }
.typed { white-space: pre-wrap }
.facts, .answers { display: flow-root }
dt { float: left; clear: left; width: 11.5rem; break-after: avoid }
dd { margin: 0 0 .15rem 12.2rem }
dd::after { content: ""; display: block; clear: left }
.verdict { margin-top: .8rem; border: 2px solid var(--tone); padding: .7rem 1.1rem; break-inside: avoid }
.verdict h2 { font-size: 1.6rem; line-height: 1.25; color: var(--tone); border: 0; margin: 0; padding: 0 }
.verdict p { margin-top: .25rem }
.sentence { font-size: 1.1rem }
[data-tone=verified] { --tone: #17603a; border-left-width: 10px }
[data-tone=failed] { --tone: #a51d1d; border-style: double; border-width: 6px }
[data-tone=intact] { --tone: #35506e; border-style: dashed }
[data-tone=untrusted] { --tone: #7d4a00 }
[data-tone=unchecked] { --tone: #50535a; border-style: dotted }
[data-tone=sealed] { --tone: #1f3d68 }
.answers { margin-top: .6rem }
.answers > div { padding: .3rem 0; break-inside: avoid }
.answers > div + div { border-top: 1px solid #d5d5d0 }
.answers ul { list-style: none; padding: 0 }
.findings { padding-left: 2rem }
.findings dt { width: 9.5rem }
.findings dd { margin-left: 10.2rem }
.findings > li, .block { margin-top: .5rem; break-inside: avoid }
.steps li, .aside { margin-top: .3rem }
.legend { margin: .4rem 0 }
:is(.items, .files) { font-size: .94rem; line-height: 1.3 }
:is(.items, .files) tr { break-inside: avoid }
:is(.items, .files) :is(th, td) { padding: var(--leading, .2rem) .7rem var(--leading, .2rem) 0 }
:is(.items, .files) :is(th, td):last-child { padding-right: 0 }
.items tr:not(.note) > td, .files tr:not(.within) > td { border-top: 1px solid #d5d5d0 }
.files .item { break-after: avoid }
.files .item > :first-child { font-weight: 600 }
.files .within > :first-child { padding-left: 1.3rem }
.items .name { min-width: 9rem }
.number, .status, .size { width: 1%; white-space: nowrap }
.number, .size { text-align: right; font-variant-numeric: tabular-nums }
.digest { width: 1% }
.digest code { white-space: nowrap }
.digest em { display: inline-block; min-width: 20rem }
.error, .is-failed { color: #a51d1d }
.warning, .is-untrusted { color: #7d4a00 }
.sign-off { break-inside: avoid }
.sign-off div { display: flex; gap: 1.25rem; margin: 2.5rem 0 .3rem }
.sign-off span { flex: 2; border-top: 1px solid #777; padding-top: .2rem; color: #555 }
.sign-off span:nth-child(even) { flex: 1 }
@media screen and (max-width: 62rem) {
  :is(.items, .files), :is(.items, .files) tbody { display: block }
  :is(.items, .files) thead { display: none }
  :is(.items, .files) tr { display: flex; flex-wrap: wrap; --leading: .05rem; padding: .25rem 0 }
  :is(.items, .files) tr:not(.note, .within) { border-top: 1px solid #d5d5d0 }
  :is(.items, .files) tr:not(.none) > td { width: auto; border: 0 }
  .files tr > :first-child, .digest { flex-basis: 100% }
  .items td:empty { display: none }
  .items .name { flex: 1 1 50% }
  .files tr.within { padding-left: 1rem }
  .files .within > :first-child { padding-left: 0 }
  td.size:not(:empty)::after { content: " bytes" }
  .digest code { white-space: normal }
  .digest em { min-width: 0 }
}
@media screen and (max-width: 34rem) {
  dt { float: none }
  dd, .findings dd { margin: 0 0 .4rem }
  .running { display: grid; gap: 0 }
  .sign-off div { flex-wrap: wrap; row-gap: 2.4rem }
  .sign-off span:nth-child(odd) { flex-basis: 55% }
}
@media print {
  html { font-size: 9pt; line-height: 1.35; --leading: .1rem }
  main { max-width: none; padding: 0 }
  code { font-size: 7.4pt; line-height: 1 }
  html:has(.items) { font-size: 8pt; line-height: 1.25; --leading: 0 }
  :root:has(.items) :is(.items, .files) { line-height: 1.22 }
  :root:has(.items) code { font-size: 6.6pt }
  :root:has(.items) section { margin-top: .7rem }
  :root:has(.items) .sentence { font-size: 1rem }
  :root:has(.items) dd { margin-bottom: 0 }
  :root:has(.items) dd li { display: inline }
  :root:has(.items) dd li::after { content: " " }
  :root:has(.items) dd ul { padding: 0 }
}
`;
