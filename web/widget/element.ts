import { wordingOf } from "../../src/report/headline.ts";
import type { Report } from "../../src/report/types.ts";
import type { Check, Evidence } from "../check/check.ts";
import type { PendingListing } from "../check/listing.ts";
import { titleOf } from "../check/picked.ts";
import type { Activity } from "../verifier/activity.ts";
import { button, fill, h } from "../view/dom.ts";
import { drawBadge, dropZone, reportOf } from "./badge.ts";
import { load } from "./load.ts";
import { type RunState, run } from "./run.ts";
import style from "./widget.css?inline";

const ATTRIBUTES = [
  "src",
  "trust",
  "expect",
  "identity",
  "issuer",
  "repo",
  "roots",
  "before",
  "subject",
  "threshold",
  "inside",
];
/** Each boolean property, and its attribute. */
const SWITCHES = { strict: "strict", ignoreMissing: "ignore-missing" };

/** Does nothing where there is no DOM, as on a server that renders a page, or where the element is already defined. */
export function defineElement(): void {
  if (!globalThis.customElements || customElements.get("cupel-verify")) return;

  class CupelVerifyElement extends HTMLElement {
    static observedAttributes = [...ATTRIBUTES, ...Object.values(SWITCHES)];

    readonly #root = this.attachShadow({ mode: "open" });
    readonly #zone = dropZone((listing) => this.#checkFiles(listing));
    readonly #badge = button("", () => this.#toggle(), {
      part: "badge",
      "aria-expanded": "false",
      "aria-controls": "details",
    });
    readonly #details = h("div", { id: "details", part: "details", hidden: true });
    readonly #announcer = h("span", { class: "unseen", role: "status" });
    #check?: Check;
    #evidence?: Evidence;
    #state?: RunState;
    #name = "";
    #showActivity?: (activity: Activity) => void;
    /** The `src` being shown, or undefined while the element is out of the document. */
    #src?: string;

    constructor() {
      super();
      this.#root.adoptedStyleSheets = [sheetOf(style)];
      fill(this.#root, this.#zone, this.#badge, this.#details, this.#announcer);
    }

    get report(): Report | undefined {
      return reportOf(this.#state);
    }

    connectedCallback(): void {
      // A framework may have set a property before this class was defined, which would hide the accessor.
      for (const name of [...ATTRIBUTES, "beforeTime", ...Object.keys(SWITCHES)]) {
        const early = Object.getOwnPropertyDescriptor(this, name);
        if (early && Reflect.deleteProperty(this, name)) Reflect.set(this, name, early.value);
      }
      if (this.#src === undefined) this.#begin();
    }

    disconnectedCallback(): void {
      // An element that is only being moved is back before this runs, and keeps its result.
      queueMicrotask(() => {
        if (this.isConnected) return;
        this.#clear();
        this.#src = undefined;
      });
    }

    attributeChangedCallback(name: string, before: string | null, after: string | null): void {
      if (this.#src === undefined || before === after) return;
      if (name === "src") this.#begin();
      else this.#check?.rejudge();
    }

    #begin(): void {
      this.#clear();
      this.#src = this.getAttribute("src") ?? "";
      this.#zone.hidden = this.#src !== "";
      if (this.#src === "") return;
      const url = URL.canParse(this.#src, this.baseURI) ? new URL(this.#src, this.baseURI).href : this.#src;
      this.#name = fileNameIn(url);
      this.#start({ url, name: this.#name });
    }

    #checkFiles(listing: PendingListing): void {
      this.#name = "Selected files";
      const listed = listing.then((found) => {
        if (this.#evidence === evidence) this.#name = titleOf(found.files);
        return found;
      });
      const evidence: Evidence = { listing: Object.assign(listed, { found: listing.found }) };
      this.#start(evidence);
    }

    #start(evidence: Evidence): void {
      this.#clear();
      this.#evidence = evidence;
      this.#check = run(
        evidence,
        (name) => this.getAttribute(name),
        (state) => this.#show(state),
      );
    }

    #clear(): void {
      this.#check?.close();
      this.#check = this.#state = this.#showActivity = undefined;
      this.#badge.hidden = true;
      delete this.#badge.dataset.verdict;
      fill(this.#details);
      fill(this.#announcer);
    }

    #show(state: RunState): void {
      this.#state = state;
      this.#badge.hidden = false;
      drawBadge(this.#badge, state, this.#name);
      this.#drawDetails();
      const report = reportOf(state);
      fill(this.#announcer, report && `${this.#name}: ${wordingOf(report).headline}.`);
      if (report)
        this.dispatchEvent(
          new CustomEvent("cupel-result", { detail: structuredClone(report), bubbles: true, composed: true }),
        );
    }

    #toggle(): void {
      this.#details.hidden = !this.#details.hidden;
      this.#badge.ariaExpanded = `${!this.#details.hidden}`;
      this.#drawDetails();
    }

    async #drawDetails(): Promise<void> {
      const state = this.#state;
      const evidence = this.#evidence;
      if (this.#details.hidden || !state || !evidence) return;
      const view = await load("details").catch((error: Error) =>
        fill(this.#details, h("p", { class: "hint" }, error.message)),
      );
      if (!view || state !== this.#state) return;
      this.#root.adoptedStyleSheets = [sheetOf(style), sheetOf(view.style)];
      if (state.stage === "reading" || state.stage === "judging") {
        this.#showActivity ??= view.drawProgress(this.#details, () => this.#check?.cancel());
        if (state.stage === "reading" && state.activity) this.#showActivity(state.activity);
        return;
      }
      this.#showActivity = undefined;
      if (state.stage === "done") view.drawDetails(this.#details, state.outcome, this.#name);
      else
        fill(
          this.#details,
          button("Check again", () => this.#start(evidence)),
        );
    }
  }

  reflectAttributes(CupelVerifyElement.prototype);
  customElements.define("cupel-verify", CupelVerifyElement);
}

function reflectAttributes(prototype: HTMLElement): void {
  for (const name of ATTRIBUTES) {
    function get(this: HTMLElement): string {
      return this.getAttribute(name) ?? "";
    }
    function set(this: HTMLElement, value?: string | null): void {
      if (value === undefined || value === null) this.removeAttribute(name);
      else this.setAttribute(name, value);
    }
    Object.defineProperty(prototype, name === "before" ? "beforeTime" : name, { get, set });
    // Every element has a method `before`, so frameworks assign that attribute as a property. It must not be lost.
    if (name === "before") Object.defineProperty(prototype, name, { get: () => Element.prototype.before, set });
  }
  for (const [property, name] of Object.entries(SWITCHES)) {
    Object.defineProperty(prototype, property, {
      get(this: HTMLElement) {
        return this.hasAttribute(name);
      },
      set(this: HTMLElement, value: unknown) {
        // Frameworks pass a bare attribute as an empty string.
        this.toggleAttribute(name, value === "" || Boolean(value));
      },
    });
  }
}

const sheets = new Map<string, CSSStyleSheet>();

/** A constructed sheet needs nothing from the host's style-src policy, and is shared by every element. */
function sheetOf(css: string): CSSStyleSheet {
  const sheet = sheets.get(css) ?? new CSSStyleSheet();
  if (!sheets.has(css)) sheet.replaceSync(css);
  sheets.set(css, sheet);
  return sheet;
}

function fileNameIn(url: string): string {
  const last = /^https?:/.test(url) ? url.split(/[?#]/)[0].replace(/^.*\//, "") : "";
  try {
    return decodeURIComponent(last).replace(/[/\\]/g, "_") || "download";
  } catch {
    return last;
  }
}
