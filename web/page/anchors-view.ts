import type { Verifier } from "../verifier/client.ts";
import type { TrustKind } from "../verifier/file-roles.ts";
import type { PickedFile } from "../verifier/session.ts";
import { h } from "../view/dom.ts";
import { fileButton, type Group, signerGroup, textGroup } from "./anchor-fields.ts";
import type { AnchorStore } from "./anchors.ts";
import { authoritiesView } from "./authorities-view.ts";
import { insideView, rulesView } from "./rules-view.ts";
import { trustFiles, withRoles } from "./trust-files.ts";

export interface AnchorsView {
  elements: HTMLElement[];
  /** Adds whatever was typed and left in any field. */
  commit(): void;
  clear(): void;
}

const BEFORE_HINT =
  "A trusted timestamp must show this. A signature that you rely on needs one too. A date alone means the start of that day in UTC.";
const SUBJECT_HINT =
  "Check a signature or a timestamp against a digest. No file is then read, and the digest does not count as something that you trust.";

/** Everything under "What you trust". */
export function anchorsView(store: AnchorStore, verifier: Verifier): AnchorsView {
  const withFileButton = (kind: TrustKind, label: string): Group => {
    const take = (files: PickedFile[]): void =>
      store.waitFor(withRoles(verifier, files, kind).then((known) => trustFiles(store, known, kind)));
    return textGroup(store, kind, { action: fileButton(label, take).element });
  };
  const anchors = [withFileButton("key", "Key file…"), withFileButton("digest", "Digest file…"), signerGroup(store)];
  const before = textGroup(store, "before", { hint: BEFORE_HINT });
  const subject = textGroup(store, "subject", { hint: SUBJECT_HINT });
  return {
    elements: [
      ...anchors.map(({ element }) => element),
      authoritiesView(store, verifier),
      insideView(store),
      rulesView(store, before.element),
      h("details", { class: "group rules" }, h("summary", {}, "If you do not have the file"), subject.element),
    ],
    commit() {
      for (const group of [...anchors, before, subject]) group.commit();
    },
    clear() {
      for (const group of [...anchors, before, subject]) group.clear();
    },
  };
}
