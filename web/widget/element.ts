import type { Report } from "../../src/report/types.ts";
import type { Check, Evidence } from "../check/check.ts";
import type { PendingListing } from "../check/listing.ts";
import { noAnswer } from "../check/no-answer.ts";
import { titleOf } from "../check/picked.ts";
import type { Activity } from "../verifier/activity.ts";
import { button, fill, h } from "../view/dom.ts";
import { ATTRIBUTES, PROPERTIES, reflectAttributes } from "./attributes.ts";
import { drawBadge, drawWaiting, dropZone, reportOf, summarise } from "./badge.ts";
import { load } from "./load.ts";
import { type RunState, run } from "./run.ts";
import { startOf, UNKNOWN_START, whenDue } from "./start.ts";
import style from "./widget.css?inline";

/** Does nothing where there is no DOM, as on a server that renders a page, or where the element is already defined. */
export function defineElement(): void {
  if (!globalThis.customElements || customElements.get("cupel-verify")) return;

  class CupelVerifyElement extends HTMLElement {
    static observedAttributes = ATTRIBUTES;

    readonly #root = this.attachShadow({ mode: "open" });
    readonly #zone = dropZone((listing) => this.#checkFiles(listing));
    readonly #badge = button("", () => (this.#stopWaiting ? this.check() : this.#toggle()), {
      part: "badge",
      "aria-controls": "details",
    });
    readonly #details = h("div", { id: "details", part: "details", hidden: true });
    readonly #announcer = h("span", { class: "unseen", role: "status" });
    #check?: Check;
    #evidence?: Evidence;
    #state?: RunState;
    #name = "";
    /** Present from when there is evidence until its check begins. */
    #stopWaiting?: () => void;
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

    check(): void {
      if (this.#stopWaiting && this.#evidence) this.#start(this.#evidence);
    }

    connectedCallback(): void {
      // A framework may have set a property before this class was defined, which would hide the accessor.
      for (const name of PROPERTIES) {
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
      else if (name !== "start") this.#check?.rejudge();
      // A check that has begun goes on under any valid value.
      else if (this.#evidence && !(this.#check && startOf(after))) this.#offer(this.#evidence);
    }

    #begin(): void {
      this.#clear();
      this.#src = this.getAttribute("src") ?? "";
      this.#zone.hidden = this.#src !== "";
      this.#badge.hidden = this.#src === "";
      if (this.#src === "") return;
      const url = URL.canParse(this.#src, this.baseURI) ? new URL(this.#src, this.baseURI).href : this.#src;
      this.#name = fileNameIn(url);
      this.#offer({ url, name: this.#name });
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

    #offer(evidence: Evidence): void {
      this.#clear();
      this.#evidence = evidence;
      // Files that the visitor has chosen need no wait, and nor does the refusal of an unknown value.
      const start = ("url" in evidence && startOf(this.getAttribute("start"))) || "now";
      this.#stopWaiting = whenDue(start, this.#badge, () => this.check());
      if (start === "now") return;
      this.#details.hidden = true;
      this.#badge.hidden = false;
      this.#badge.ariaExpanded = null;
      drawWaiting(this.#badge, this.#name);
    }

    #start(evidence: Evidence): void {
      this.#clear();
      this.#evidence = evidence;
      const attribute = (name: string): string | null => this.getAttribute(name);
      if (startOf(attribute("start"))) this.#check = run(evidence, attribute, (state) => this.#show(state));
      else this.#show({ stage: "refused", report: noAnswer("option-unusable", UNKNOWN_START) });
    }

    /** Leaves the badge in sight, since hiding it even for a moment would take the focus from it. */
    #clear(): void {
      this.#check?.close();
      this.#stopWaiting?.();
      this.#check = this.#evidence = this.#state = this.#stopWaiting = this.#showActivity = undefined;
      delete this.#badge.dataset.verdict;
      fill(this.#details);
      fill(this.#announcer);
    }

    #show(state: RunState): void {
      this.#state = state;
      this.#badge.hidden = false;
      this.#badge.ariaExpanded = `${!this.#details.hidden}`;
      const summary = summarise(state, this.#src !== "");
      drawBadge(this.#badge, state, this.#name, summary);
      this.#drawDetails();
      const report = reportOf(state);
      fill(this.#announcer, summary && `${this.#name}: ${summary.headline}.`);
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
      if (state.stage === "done") view.drawDetails(this.#details, state.outcome, this.#name, "url" in evidence);
      else if (!this.#check)
        fill(this.#details, h("p", { class: "hint" }, "Only this site's owner can put this right."));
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
