import { button, type Child, fill, h } from "./dom.ts";
import type { Term } from "./glossary.ts";
import { icon } from "./icons.ts";

/**
 * A label with a button beside it, which opens a plain explanation of its terms underneath. Nothing depends on
 * hovering, so it works by keyboard and by touch.
 */
export function explained(label: Child, ...terms: [Term, ...Term[]]): HTMLElement {
  const explanation = h("div", { class: "explanation", "aria-live": "polite" });
  // A title names the button without adding to the text of the label, or being taken for a field's label.
  const attributes = { class: "explain", title: `Explain: ${terms.join(", ")}`, "aria-expanded": "false" };
  const opener = button(icon("info"), toggle, attributes);

  async function toggle(): Promise<void> {
    opener.setAttribute("aria-expanded", `${opener.getAttribute("aria-expanded") !== "true"}`);
    const content = await import("./glossary.ts").then(
      ({ definition }) => terms.map(definition),
      (error: Error) => error.message,
    );
    fill(explanation, opener.getAttribute("aria-expanded") === "true" && content);
  }

  return h("div", { class: "explained" }, label, opener, explanation);
}
