// Takes the files that arrive, one lot at a time. The rules for all but the simplest case load on first use.
import type { PendingListing } from "../check/listing.ts";
import type { Verifier } from "../verifier/client.ts";
import type { TrustKind } from "../verifier/file-roles.ts";
import { type Child, fill, h } from "../view/dom.ts";
import type { AnchorStore } from "./anchors.ts";
import { ARCHIVE, type Arrival, type Desk, loneName, MAY_BE_KEY, type Tell } from "./arrival.ts";
import type { ArrivalRules } from "./arrival-rules.ts";
import { byId, type Tab } from "./shell.ts";

export interface Arrivals extends Tab {
  replace(listing: PendingListing): void;
  join(listing: PendingListing): void;
  /** Gives up whatever has arrived and is not yet taken, and says this. */
  abandon(content?: Child): void;
}

export function arrivalsAt(desk: Desk, store: AnchorStore, verifier: Verifier): Arrivals {
  const notice = byId("arrival");
  let turn = 0;
  let era = 0;

  const tell: Tell = (content) => {
    const mine = ++turn;
    // The button that was pressed is about to go.
    if (notice.contains(document.activeElement)) byId("subject").focus();
    fill(notice, content);
    return (more) => mine === turn && more && notice.append(h("p", {}, more));
  };

  async function rules(): Promise<ArrivalRules> {
    return (await import("./arrival-rules.ts")).arrivalRules(desk, store, verifier, tell);
  }

  async function take(arrival: Arrival): Promise<void> {
    const { listing, way, isWanted } = arrival;
    // Loose files are known at once. A folder can take seconds to list, and its check must begin meanwhile.
    const loose = await Promise.race([
      listing.then(({ files }) => (files.some(({ name }) => name.includes("/")) ? undefined : files)),
      new Promise<undefined>((resume) => setTimeout(resume)),
    ]).catch(() => undefined);
    const mayBeTrust = way === "trust" || way === "roots" || (way === "files" && MAY_BE_KEY.test(loneName(loose)));
    let problem: string | undefined;
    if (mayBeTrust || desk.held()) {
      try {
        return await (await rules()).take({ ...arrival, loose });
      } catch (error) {
        problem = `These files are being checked alone, as evidence. ${(error as Error).message}`;
      }
    }
    if (!isWanted()) return;
    const say = tell();
    say(problem);
    desk.replace(listing);
    if (loose?.some(({ name }) => !ARCHIVE.test(name)))
      rules().then(
        async ({ remarkOn }) => say(await remarkOn(loose)),
        () => {},
      );
  }

  /** Files are taken in the order in which they came, and no verdict stands until what they add is known. */
  let taking = Promise.resolve();
  function queue(listing: PendingListing, way: Arrival["way"], field?: TrustKind): void {
    const mine = era;
    taking = taking.then(() => take({ listing, way, field, isWanted: () => mine === era }));
    store.waitFor(taking);
  }

  return {
    replace: (listing) => queue(listing, "replace"),
    join: (listing) => queue(listing, "join"),
    takeFiles: (listing) => queue(listing, "files"),
    takeKeys: (listing, field) => queue(listing, "trust", field),
    takeRoots: (listing) => queue(listing, "roots"),
    abandon(content) {
      era++;
      tell(content);
    },
  };
}
