import { ANCHOR_OPTIONS } from "../../src/verify/options.ts";

/** The library's options that a site may not set: the time of the check is the visitor's, and bytes fit no attribute. */
const LEFT_OUT = ["at", "externalAad"];
const SWITCHES = ["strict", "ignoreMissing"];
const REFLECTED = ["src", "start", "signer", ...ANCHOR_OPTIONS.filter((name) => !LEFT_OUT.includes(name))];

export const ATTRIBUTES: readonly string[] = REFLECTED.map(attributeOf);
export const PROPERTIES: readonly string[] = [...REFLECTED, "beforeTime"];

function attributeOf(property: string): string {
  return property.replace(/[A-Z]/g, "-$&").toLowerCase();
}

/** Gives each attribute its property. */
export function reflectAttributes(prototype: HTMLElement): void {
  for (const property of REFLECTED) {
    const accessors = (SWITCHES.includes(property) ? asSwitch : asText)(attributeOf(property));
    Object.defineProperty(prototype, property === "before" ? "beforeTime" : property, accessors);
  }
  // Every element has a method `before`, so frameworks assign that attribute as a property. It must not be lost.
  Object.defineProperty(prototype, "before", { ...asText("before"), get: () => Element.prototype.before });
}

function asText(name: string): PropertyDescriptor {
  return {
    get(this: HTMLElement): string {
      return this.getAttribute(name) ?? "";
    },
    set(this: HTMLElement, value?: string | null): void {
      if (value === undefined || value === null) this.removeAttribute(name);
      else this.setAttribute(name, value);
    },
  };
}

function asSwitch(name: string): PropertyDescriptor {
  return {
    get(this: HTMLElement): boolean {
      return this.hasAttribute(name);
    },
    set(this: HTMLElement, value: unknown): void {
      // Frameworks pass a bare attribute as an empty string.
      this.toggleAttribute(name, value === "" || Boolean(value));
    },
  };
}
