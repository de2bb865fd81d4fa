import { type Check, type CheckState, type Outcome, startCheck, type Terms } from "../check/check.ts";
import { listPicked, type PendingListing } from "../check/listing.ts";
import { titleOf } from "../check/picked.ts";
import type { Verifier } from "../verifier/client.ts";
import type { PickedFile } from "../verifier/session.ts";
import { awaited } from "../view/blocks.ts";
import { detailsView } from "../view/details.ts";
import { button, type Child, fill, h } from "../view/dom.ts";
import { exportButtons } from "../view/exports.ts";
import { drafts, filingForm } from "../view/filing.ts";
import { type ProgressView, progressView } from "../view/progress.ts";
import { announcementOf, verdictView } from "../view/verdict.ts";
import { type AnchorState, anchorStore } from "./anchors.ts";
import { anchorsView } from "./anchors-view.ts";
import type { Desk } from "./arrival.ts";
import { arrivalsAt } from "./arrivals.ts";
import type { DigestsView } from "./digests-view.ts";
import { followLink } from "./link.ts";
import { missingButton } from "./missing.ts";
import { isPlain, offersOf, PLAIN_ADVICE } from "./offers.ts";
import { loadSample, SAMPLES, type SampleName } from "./samples.ts";
import { announce, byId, showIn, showSubject, stoppedView, type Tab } from "./shell.ts";

export function checkTab(verifier: Verifier, seal: (listing: PendingListing) => void): Tab {
  const store = anchorStore(verifier);
  const anchors = anchorsView(store, verifier);
  const [subject, result] = [byId("subject"), byId("result")];
  const invitation = [...subject.childNodes];
  let draftFor = drafts();
  let check: Check | undefined;
  let held: ReturnType<Desk["held"]>;
  let latest: CheckState | undefined;
  let progress: ProgressView | undefined;
  let digests: DigestsView | undefined;
  let isSample = false;
  /** The digests that were expected when the evidence on show first had a result, and those that have verified it since. */
  let meant: Set<string> | undefined;
  /** Holds for one input, so that no later bundle is let off unawares. */
  let ignoreMissing = false;
  /** The result sent the reader to a field, which on a narrow screen is far below it. */
  let isReaderAway = false;

  function stop(): void {
    check?.close();
    check = held = latest = progress = meant = undefined;
  }

  function start(listing: PendingListing): void {
    stop();
    const mine: typeof held = { listing, files: [] };
    held = mine;
    ignoreMissing = false;
    anchors.commit();
    showSubject(subject);
    const listed = listing.then((found) => {
      mine.files = found.files;
      if (held === mine) showSubject(subject, found.files);
      return found;
    });
    check = startCheck({
      verifier,
      evidence: { listing: Object.assign(listed, { found: listing.found }) },
      terms: async (): Promise<Terms> => ({ ...(await store.terms()), ignoreMissing }),
      onState: (state) => show(state, mine),
      onLaterActivity: (activity) => digests?.update(activity),
    });
    scrollTo(0, 0);
  }

  async function show(state: CheckState, evidence: NonNullable<typeof held>): Promise<void> {
    latest = state;
    let caveats: HTMLElement[] = [];
    if (state.stage === "done") {
      const { report, terms } = state.outcome;
      evidence.report = report;
      if (!terms.ignoreMissing) evidence.whole = report;
      if (!meant || report.verdict === "verified") meant = new Set([...(meant ?? []), ...terms.expect]);
      // They qualify the verdict, so it does not appear without them.
      if (mayHaveLeftOvers(state.outcome, store.state())) caveats = await leftOverCaveats(state.outcome);
      if (latest !== state) return;
    }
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
    } else if (state.stage === "done") {
      progress = undefined;
      showIn(result, outcomeView(state.outcome, evidence.listing, evidence.files, caveats));
      announce([announcementOf(state.outcome), ...caveats.map((one) => one.querySelector("p")?.textContent)].join(" "));
      if (isReaderAway && state.outcome.judged) scrollTo(0, 0);
      isReaderAway &&= !state.outcome.judged;
    } else {
      progress = undefined;
      const cancelled = "The check was cancelled, so there is no result.";
      const again = button("Check again", () => start(evidence.listing));
      showIn(result, stoppedView("Cancelled", cancelled, again));
      announce(cancelled);
    }
  }

  /** Nothing can have been set aside unless this code has loaded before. */
  function leftOverCaveats(outcome: Outcome): Promise<HTMLElement[]> {
    return import("./left-overs.ts").then(
      (loaded) => loaded.leftOverCaveats(outcome, store),
      () => [],
    );
  }

  function outcomeView(outcome: Outcome, listing: PendingListing, files: PickedFile[], caveats: HTMLElement[]): Child {
    const names = files.map((file) => file.name);
    const offers = offersOf(outcome, {
      enter(field) {
        isReaderAway = true;
        document.querySelector<HTMLElement>(field)?.focus();
      },
      addFiles: () => byId("more-files").click(),
      seal: () => seal(listing),
    });
    const missing = missingButton(outcome, (chosen) => {
      ignoreMissing = chosen;
      check?.rejudge();
    });
    const draft = draftFor(names, outcome.report);
    const exports = [exportButtons(outcome, titleOf(files), names, draft), filingForm(draft, outcome.terms)];
    const words = isPlain(outcome.report) ? { next: PLAIN_ADVICE } : {};
    const verdict = verdictView(outcome, [offers, missing, exports], words, caveats);
    verdict.dataset.verdict = outcome.report.verdict;
    return [verdict, isPlain(outcome.report) && awaited(digestsOf(outcome, files.length)), detailsView(outcome)];
  }

  async function digestsOf({ session }: Outcome, fileCount: number): Promise<HTMLElement> {
    digests = (await import("./digests-view.ts")).digestsView(session, fileCount);
    return digests.element;
  }

  /** Ends the check on show. Whatever the reader trusts is from now on left over from it. */
  function moveOn(toSample: boolean): () => void {
    const [title, meantBefore] = [held && !isSample ? titleOf(held.files) : undefined, meant];
    stop();
    isSample = toSample;
    // The samples stay at hand above a sample's result, and make way for the reader's own.
    const samples = byId("samples");
    if (!toSample) result.after(samples);
    else if (samples.nextElementSibling !== result) result.before(samples);
    // The samples' keys and authority never apply to the reader's own files.
    if (!toSample) store.withdraw("sample");
    return store.carryOver(title, meantBefore);
  }

  const desk: Desk = {
    held: () => (isSample ? undefined : held),
    amend(listing) {
      stop();
      // What was set aside may be just what the new files need, such as the key under which their signature fails.
      store.setAside([]);
      start(listing);
    },
    replace(listing) {
      const takeBack = moveOn(false);
      if (listing) start(listing);
      else {
        draftFor = drafts();
        fill(result);
        fill(subject, invitation);
        subject.closest(".work")?.classList.remove("has-subject");
      }
      return takeBack;
    },
  };
  const arrivals = arrivalsAt(desk, store, verifier);

  function checkSample(name: SampleName): void {
    const listing = loadSample(name).then(({ key, signer, roots, files }) => {
      store.withdraw("sample");
      if (isSample) store.add("key", "sample", [key], { name: signer });
      if (isSample && roots) store.add("roots", "sample", [roots]);
      return { files, unseen: [] };
    });
    arrivals.abandon();
    moveOn(true);
    start(listing);
  }

  function startOver(): void {
    desk.replace();
    anchors.clear();
    store.reset();
    const stays = store
      .state()
      .anchors.some(({ remembered, origin, linked }) => remembered || linked || origin === "link");
    const rest = stays && " What is remembered, or came from the link, is still under “What you trust”.";
    arrivals.abandon(h("p", {}, "The files, and what you entered for them, have been cleared.", rest));
    byId("files").focus();
  }

  /** A result is saved only if it answers to all that the reader has entered. */
  function holdBackStale(click: Event): void {
    if (!(click.target as Element).closest(".next button")) return;
    if (held?.report?.verdict === "verified") anchors.commit();
    if (result.ariaBusy === "true") click.stopPropagation();
  }

  result.addEventListener("click", holdBackStale, { capture: true });
  for (const [id, take] of [
    ["files", arrivals.replace],
    ["folder", arrivals.replace],
    ["more-files", arrivals.join],
  ] as const) {
    const input = byId<HTMLInputElement>(id);
    const change = (): void => take(listPicked(input));
    input.addEventListener("change", change);
    // Files may have been chosen while the script was loading.
    if (input.files?.length) queueMicrotask(change);
  }
  byId("start-over").addEventListener("click", startOver);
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
  return arrivals;
}

function mayHaveLeftOvers({ report: { verdict }, terms }: Outcome, { anchors }: AnchorState): boolean {
  if (anchors.some(({ isAside }) => isAside)) return true;
  if (verdict === "verified" || verdict === "intact") return false;
  return (
    anchors.some(({ earlier, ambiguous }) => earlier !== undefined || ambiguous) ||
    (terms.trust.length > 0 && terms.expect.length > 0)
  );
}

function sampleButton(name: SampleName, choose: (name: SampleName) => void): HTMLElement {
  const { title, about } = SAMPLES[name];
  return button([h("strong", {}, title), h("span", { class: "hint" }, about)], () => choose(name), { class: "sample" });
}
