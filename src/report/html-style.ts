/** The working paper is black on white in any theme, and its verdict reads the same in greyscale. */
export const PAPER_STYLE = `
@page { margin: 18mm 18mm 20mm; @bottom-right { content: "Page " counter(page) " of " counter(pages); font: 8pt Inter, system-ui, sans-serif; color: #555 } }
* { box-sizing: border-box; margin: 0 }
html { color-scheme: light; background: #fff; color: #1c1e21; font: 14px/1.45 Inter, system-ui, "Segoe UI", Roboto, "Helvetica Neue", Arial, sans-serif }
main { max-width: 54rem; margin: 0 auto; padding: 3rem 1.25rem; overflow-wrap: anywhere }
h1, h2, h3, strong { font-weight: 600 }
h1, h2 { letter-spacing: -.015em }
h1 { font-size: 1.9rem; line-height: 1.2; margin: .2rem 0 .8rem }
h2 { font-size: 1.2rem; margin-bottom: .6rem; padding-bottom: .25rem; border-bottom: 1px solid #1c1e21; break-after: avoid }
h3 { font-size: 1rem; margin-bottom: .25rem; break-after: avoid }
code { font: .88em/1.5 ui-monospace, "Cascadia Mono", Menlo, Consolas, "DejaVu Sans Mono", monospace }
section { margin-top: 1.8rem }
ul { padding-left: 1.1rem }
.kind { font-size: .78rem; letter-spacing: .09em; text-transform: uppercase; color: #555 }
.facts { display: grid; grid-template-columns: 10.5rem minmax(0, 1fr); gap: .15rem 1rem }
dt { color: #555 }
.verdict { border: 2px solid var(--tone); padding: 1rem 1.25rem; break-inside: avoid }
.verdict h2 { font-size: 1.7rem; color: var(--tone); border: 0; margin: 0; padding: 0 }
.verdict p { margin-top: .4rem }
.sentence { font-size: 1.15rem }
[data-tone=verified] { --tone: #17603a; border-left-width: 10px }
[data-tone=failed] { --tone: #a51d1d; border-style: double; border-width: 6px }
[data-tone=intact] { --tone: #35506e; border-style: dashed }
[data-tone=untrusted] { --tone: #7d4a00 }
[data-tone=unchecked] { --tone: #50535a; border-style: dotted }
.answers { margin-top: .8rem }
.answers > div { display: grid; grid-template-columns: 10.5rem minmax(0, 1fr); gap: 1rem; padding: .6rem 0; break-inside: avoid }
.answers > div + div { border-top: 1px solid #d5d5d0 }
.answers ul { list-style: none; padding: 0 }
.findings { padding-left: 2rem }
.findings .facts { grid-template-columns: 8.5rem minmax(0, 1fr); margin-top: .2rem }
.findings > li, .block { margin-top: .8rem; break-inside: avoid }
.error { color: #a51d1d }
.warning { color: #7d4a00 }
.sign-off { break-inside: avoid }
.sign-off div { display: grid; grid-template-columns: 2fr 1fr 2fr 1fr; gap: 1.25rem; margin: 3rem 0 1.25rem }
.sign-off span { border-top: 1px solid #777; padding-top: .2rem }
.sign-off span, .sign-off p { font-size: .85rem; color: #555 }
@media screen and (max-width: 34rem) { .facts, .findings .facts, .answers > div { grid-template-columns: minmax(0, 1fr); gap: 0 } .facts dd { margin-bottom: .4rem } }
@media print { html { font-size: 9pt } main { max-width: none; padding: 0 } }
`;
