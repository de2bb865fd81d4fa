// HTML templates in which text stays text.
import { groupDigits } from "./counts.ts";
import { visible } from "./visible.ts";

/** Text that is already HTML. Anything else that reaches a template is escaped. */
export class Markup {
  readonly text: string;

  constructor(text: string) {
    this.text = text;
  }
}

export type Content = Markup | string | number | false | undefined | readonly Content[];

export function html(literals: TemplateStringsArray, ...values: Content[]): Markup {
  return new Markup(literals.reduce((text, literal, i) => text + rendered(values[i - 1]) + literal));
}

export function list(items: readonly Content[]): Content {
  return items.length > 0 && html`<ul>${items.map((item) => html`<li>${item}</li>`)}</ul>`;
}

/** One row of a list of facts, or nothing if it has no value. */
export function fact(label: string, value: Content): Content {
  return value !== undefined && value !== false && value !== "" && html`<dt>${label}</dt><dd>${value}</dd>`;
}

export function code(text: string | undefined): Content {
  return text !== undefined && html`<code>${text}</code>`;
}

/** What a person typed, with its line breaks. */
export function typed(text: string | undefined): Content {
  if (!text?.trim()) return undefined;
  const lines = text
    .trim()
    .replaceAll("\t", "    ")
    .split(/\r\n?|\n/);
  return html`<span class="typed" dir="auto">${lines.map((line, index) => [index > 0 && html`<br>`, line])}</span>`;
}

export function timeText(time: Date): string {
  return `${time.toISOString().slice(0, 19).replace("T", " ")} UTC`;
}

function rendered(content: Content): string {
  if (content === false || content === undefined) return "";
  if (content instanceof Markup) return content.text;
  if (typeof content === "number") return groupDigits(content);
  if (typeof content === "string") return visible(content).replace(/[&<>"']/g, (mark) => `&#${mark.charCodeAt(0)};`);
  return content.map(rendered).join("");
}
