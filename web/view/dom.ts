import { visible } from "../../src/report/visible.ts";

export type Child = Node | string | false | undefined | readonly Child[];

type Attributes = Record<string, string | number | boolean | undefined | ((event: never) => unknown)>;

/**
 * Makes an element. It is the one way in which text reaches a view: as a text node, with control and bidirectional
 * characters made visible. An attribute whose value is a function is a listener for the event of that name.
 */
export function h<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value as EventListener);
    else if (value !== undefined && value !== false)
      element.setAttribute(name, value === true ? "" : visible(`${value}`));
  }
  fill(element, ...children);
  return element;
}

/** Replaces an element's content. */
export function fill(parent: ParentNode, ...children: Child[]): void {
  parent.replaceChildren(...nodesOf(children));
}

function nodesOf(child: Child): (Node | string)[] {
  if (!child) return [];
  if (typeof child === "string") return [visible(child)];
  return child instanceof Node ? [child] : child.flatMap(nodesOf);
}

export function button(label: Child, click: () => unknown, attributes: Attributes = {}): HTMLButtonElement {
  return h("button", { type: "button", class: "button", ...attributes, click }, label);
}

/** Offers a Blob as a download. */
export function save(name: string, content: Blob): void {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(content);
  link.download = visible(name);
  link.click();
  // The browser has taken hold of the Blob long before this.
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
