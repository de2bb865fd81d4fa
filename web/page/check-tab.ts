import { type Check, type CheckState, type Outcome, startCheck } from "../check/check.ts";
import { filesPicked, titleOf } from "../check/picked.ts";
import type { Verifier } from "../verifier/client.ts";
import type { PickedFile } from "../verifier/session.ts";
import { detailsView } from "../view/details.ts";
import { button, type Child, h } from "../view/dom.ts";
import { exportButtons } from "../view/exports.ts";
import { type ProgressView, progressView } from "../view/progress.ts";
import { announcementOf, verdictView } from "../view/verdict.ts";
import { anchorStore } from "./anchors.ts";
import { addKeyFiles, anchorsView } from "./anchors-view.ts";
import { followLink } from "./link.ts";
import { loadSample, SAMPLES, type SampleName } from "./samples.ts";
import { announce, byId, showIn, showSubject, stoppedView, type Tab } from "./shell.ts";

const KEY_FILE = /^[^/]*\.(pub|pem|jwk|jwks|key)$/i;

export function checkTab(verifier: Verifier): Tab {
  const store = anchorStore(verifier);
  const anchors = anchorsView(store);
  const result = byId("result");
  let check: Check | undefined;
  let progress: ProgressView | undefined;
  let picked: PickedFile[] = [];
  let isSample = false;

  function start(files: Promise<PickedFile[]>): void {
    check?.close();
    progress = undefined;
    picked = [];
    anchors.commit();
    showSubject(byId("subject"));
    const listed = files.then((found) => {
      if (check !== started) return found;
      picked = found;
      showSubject(byId("subject"), found);
      return found;
    });
    const started = startCheck({ verifier, evidence: { files: listed }, terms: store.terms, onState: show });
    check = started;
    scrollTo(0, 0);
  }

  function show(state: CheckState): void {
    result.ariaBusy = `${state.stage === "judging"}`;
    if (state.stage === "judging") {
      // The old verdict stays in place for a moment, dimmed, and no longer counts as the result.
      result.querySelector("[data-verdict]")?.removeAttribute("data-verdict");
    } else if (state.stage === "reading") {
      if (!progress) {
        progress = progressView("Checking…", () => check?.cancel());
        showIn(result, progress.element);
        announce("Checking.");
      }
      if (state.activity) progress.update(state.activity);
    } else {
      progress = undefined;
      const cancelled = "The check was cancelled, so there is no result.";
      const again = (): void => start(Promise.resolve(picked));
      showIn(
        result,
        state.stage === "done"
          ? outcomeView(state.outcome)
          : stoppedView("Cancelled", cancelled, button("Check again", again)),
      );
      announce(state.stage === "done" ? announcementOf(state.outcome) : cancelled);
    }
  }

  function outcomeView(outcome: Outcome): Child {
    const names = picked.map((file) => file.name);
    const addAnchor =
      outcome.report.verdict === "intact" &&
      button("Add a key or digest", () => byId("key-box").focus(), { class: "button primary" });
    const verdict = verdictView(outcome, [addAnchor, exportButtons(outcome, titleOf(picked), names)]);
    verdict.dataset.verdict = outcome.report.verdict;
    return [verdict, detailsView(outcome)];
  }

  /** The samples stay at hand above a sample's result, and make way for the reader's own. */
  function setSample(is: boolean): void {
    const samples = byId("samples");
    isSample = is;
    if (!is) result.after(samples);
    else if (samples.nextElementSibling !== result) result.before(samples);
  }

  /** The samples' key never gets to vouch for the reader's own files. */
  function checkOwn(files: Promise<PickedFile[]>): void {
    check?.close();
    setSample(false);
    store.remove(({ origin }) => origin === "sample");
    start(files);
  }

  function checkSample(name: SampleName): void {
    const files = loadSample(name).then(async ({ key, files }) => {
      await store.add("key", "sample", [key], "Sample producer");
      if (!isSample) store.remove(({ origin }) => origin === "sample");
      return files;
    });
    setSample(true);
    start(files);
  }

  for (const input of [byId<HTMLInputElement>("files"), byId<HTMLInputElement>("folder")]) {
    const take = (): void => checkOwn(Promise.resolve(filesPicked(input)));
    input.addEventListener("change", take);
    // Files may have been chosen while the script was loading.
    if (input.files?.length) queueMicrotask(take);
  }
  byId("samples").append(
    h(
      "div",
      {},
      (Object.keys(SAMPLES) as SampleName[]).map((name) => sampleButton(name, checkSample)),
    ),
  );
  byId("anchors").append(...anchors.elements);
  store.watch(() => check?.rejudge());
  followLink(store);

  return {
    takeKeys: (files) =>
      files.then(
        (found) => addKeyFiles(store, found),
        () => checkOwn(files),
      ),
    // A key file is an anchor only when it is dropped alone. One that comes along with evidence proves nothing about it.
    takeFiles: (files) =>
      files.then(
        (found) => (found.length === 1 && KEY_FILE.test(found[0].name) ? addKeyFiles(store, found) : checkOwn(files)),
        () => checkOwn(files),
      ),
  };
}

function sampleButton(name: SampleName, choose: (name: SampleName) => void): HTMLElement {
  const { title, about } = SAMPLES[name];
  return button([h("strong", {}, title), h("span", { class: "hint" }, about)], () => choose(name), { class: "sample" });
}
