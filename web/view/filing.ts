import type { Filing } from "../../src/report/html-document.ts";
import type { Report } from "../../src/report/types.ts";
import type { Terms } from "../check/check.ts";
import { awaited, disclosure } from "./blocks.ts";

/** What the reader has typed for a working paper or a receipt. The form writes to it, and it outlives the form. */
export interface Draft extends Filing {
  /** Where each key, signer or digest came from, by its id. */
  sources: Map<string, string>;
  isOpen?: boolean;
}

/** The way to the form, whose code loads when it is first opened. Nothing that will be printed starts out hidden. */
export function filingForm(draft: Draft, terms?: Terms): HTMLElement {
  const form = (): HTMLElement => awaited(import("./filing-fields.ts").then((code) => code.filingFields(draft, terms)));
  const details = disclosure("Add client, reference and notes", form, "filing");
  details.open = Boolean(draft.isOpen || draft.client || draft.reference || draft.notes || draft.sources.size);
  details.addEventListener("toggle", () => {
    draft.isOpen = details.open;
  });
  return details;
}

/**
 * Gives the draft for an input, which is the last one's if that was the same evidence: one of its files' names is here again, and
 * so is one of its ids, if it had any. One client's name must not find its way onto another's paper.
 */
export function drafts(): (names: readonly string[], report: Report) => Draft {
  let last = { names: [] as readonly string[], ids: [] as readonly string[], draft: { sources: new Map() } as Draft };
  return (names, { parts }) => {
    const ids = parts.flatMap(({ id }) => id ?? []);
    const [present, known] = [new Set(names), new Set(ids)];
    const hasIds = ids.length > 0 && last.ids.length > 0;
    const isSame = last.names.some((name) => present.has(name)) && (!hasIds || last.ids.some((id) => known.has(id)));
    last = isSame
      ? { names, ids: ids.length > 0 ? ids : last.ids, draft: last.draft }
      : { names, ids, draft: { sources: new Map() } };
    return last.draft;
  };
}
