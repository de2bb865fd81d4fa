// What the working paper and the receipt have in common.
import { type Content, fact, html, Markup, timeText, typed } from "./html-markup.ts";
import { PAPER_STYLE } from "./html-style.ts";

/** What a person adds so that a paper can be filed. */
export interface Filing {
  client?: string;
  /** It is printed on every page. */
  reference?: string;
  notes?: string;
}

interface Heading extends Filing {
  kind: string;
  subject: string;
  /** Further rows under the title. */
  facts: Content;
}

/** A browser stops repeating a header that takes up too much of the page. */
const RUNNING_LENGTH = 120;

/**
 * A printable document, which has no script and loads nothing. The line on every page is a table's header, since Firefox
 * repeats those and draws nothing in a page's margins. No text of a user's reaches the styles.
 */
export function printable({ kind, subject, client, reference, facts }: Heading, body: Content): string {
  const running = reference?.trim()
    ? html`Reference: <strong dir="auto">${oneLine(reference)}</strong>`
    : oneLine(subject);
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${kind}: ${subject}</title>
<style>${new Markup(PAPER_STYLE)}</style>
</head>
<body>
<main>
<table class="sheet" role="presentation">
<thead><tr><td><p class="running"><span>${kind}</span><span>${running}</span></p></td></tr></thead>
<tbody><tr><td>
<header>
<h1>${subject}</h1>
<dl class="facts">${fact("Client", typed(client))}${fact("Reference", typed(reference))}${facts}</dl>
</header>
${body}
</td></tr></tbody>
</table>
</main>
</body>
</html>
`.text;
}

export function notesSection({ notes }: Filing): Content {
  return typed(notes) && html`<section><h2>Notes</h2><p>${typed(notes)}</p></section>`;
}

export function moment(time: Date): Markup {
  return html`<time datetime="${time.toISOString()}">${timeText(time)}</time>`;
}

function oneLine(text: string): string {
  const characters = [...text.trim().replace(/\s+/g, " ")];
  return characters.slice(0, RUNNING_LENGTH).join("") + (characters.length > RUNNING_LENGTH ? "…" : "");
}
