// Decides whether files that arrive join the evidence, replace it or are trusted, and says which happened.
import type { Report } from "../../src/report/types.ts";
import type { Listing, PendingListing } from "../check/listing.ts";
import { topNames } from "../check/picked.ts";
import type { Verifier } from "../verifier/client.ts";
import type { TrustKind } from "../verifier/file-roles.ts";
import type { PickedFile } from "../verifier/session.ts";
import { button, type Child, fill, h } from "../view/dom.ts";
import type { AnchorStore } from "./anchors.ts";
import { joined } from "./joining.ts";
import { byId, type Tab } from "./shell.ts";
import { addRoots, type KnownFile, trustFiles, withRoles } from "./trust-files.ts";

/** Where the reader's own evidence is checked. */
export interface Desk {
  /** The reader's own evidence, with its report once there is one. */
  held(): { listing: PendingListing; files: PickedFile[]; report?: Report } | undefined;
  /** Checks other evidence, or nothing. Returns a way to say that it was the same evidence after all. */
  replace(listing?: PendingListing): () => void;
  /** Checks the same evidence, with more files or fewer. */
  amend(listing: PendingListing): void;
}

export interface Arrivals extends Tab {
  replace(listing: PendingListing): void;
  join(listing: PendingListing): void;
  /** Takes the place of whatever was said before. */
  tell(content?: Child): void;
}

/** An archive that lands on the authorities is still evidence, though a certificate can be read among its bytes. */
const ROOTS_FILE = /\.(pem|crt|cert?|der|jsonl?)$/i;
const KEY_FILE = /\.(pub|pem|jwks?|key)$/i;
/** OpenPGP gives keys and signatures the same endings. */
const OPENPGP_FILE = /\.(asc|gpg|pgp)$/i;
const ARCHIVE = /\.(zip|tar|tgz|gz)$/i;
const [MOST_LOOKED_AT, MOST_BYTES_LOOKED_AT] = [100, 2 ** 24];
const LACKS_FILES = ["file-missing", "absence-ignored", "companion-absent"];
/** A longer text with a digest in it is a document of its own. */
const LONGEST_NOTE = 1024;
const SEPARATE_ROUTE = "only if you got it by a separate route from the evidence.";

export function arrivalsAt(desk: Desk, store: AnchorStore, verifier: Verifier): Arrivals {
  const notice = byId("arrival");
  let turn = 0;

  /** Returns a way to say more, which does nothing once something else has happened. */
  function tell(content?: Child): (more: Child) => void {
    const mine = ++turn;
    // The button that was pressed is about to go.
    if (notice.contains(document.activeElement)) byId("subject").focus();
    fill(notice, content);
    return (more) => mine === turn && more && notice.append(h("p", {}, more));
  }

  /** What each loose file is. Nothing in a folder or an archive is looked at, so none of that is ever trusted. */
  async function lookAt(files: PickedFile[] = [], field?: TrustKind): Promise<KnownFile[]> {
    const isLoose = files.length <= MOST_LOOKED_AT && !files.some(({ name }) => name.includes("/"));
    if (!isLoose) return [];
    const small: PickedFile[] = [];
    const others: KnownFile[] = [];
    let room = MOST_BYTES_LOOKED_AT;
    for (const file of files) {
      if (ARCHIVE.test(file.name) || file.data.size > room) others.push({ ...file, evidence: "whole" });
      else {
        small.push(file);
        room -= file.data.size;
      }
    }
    return [...(await withRoles(verifier, small, field)), ...others];
  }

  async function replace(listing: PendingListing): Promise<void> {
    const before = desk.held();
    const say = tell();
    const isSameAfterAll = desk.replace(listing);
    if (before?.files.length) {
      const together = (): void => {
        isSameAfterAll();
        join(listing, before.listing);
      };
      say([`This replaced ${named(before.files)}, from the last check. `, link("Check them together", together)]);
    }
    const { files } = await listing.catch(() => ({ files: [] }));
    say(untrustedRemark(await lookAt(files)));
  }

  async function join(listing: PendingListing, held = desk.held()?.listing): Promise<void> {
    if (!held) return replace(listing);
    const say = tell();
    const all = Promise.all([held, listing]).then(([one, other]) => joined(one, other));
    desk.amend(Object.assign(all, { found: listing.found }));
    const result = await all.catch(() => {});
    if (!result) return;
    const [before, added] = [await held, await listing];
    const fresh = added.files.filter(({ name }) => !result.repeated.includes(name));
    const [isOne, alone] = [topNames(added.files).length === 1, (): unknown => replace(listing)];
    say(
      fresh.length > 0 && [
        `Added ${named(fresh)} to ${named(before.files)}. `,
        link(`Check ${isOne ? "it" : "them"} alone`, alone),
      ],
    );
    say(firstFew(result.repeated, (name) => `“${name}” was here already, with the same content.`));
    say(
      firstFew(
        [...result.renamed],
        ([old, now]) => `The name “${old}” was taken. Both are kept, and the new one is called “${now}”.`,
      ),
    );
    say(untrustedRemark(await lookAt(fresh), before));
  }

  /** One press trusts a key only if it came by itself. `rest` is the evidence without it. */
  function untrustedRemark(files: KnownFile[], rest?: Listing): Child {
    const usable = files.filter(isMadeForTrust);
    if (files.length > 1 || usable.length === 0) {
      const key = usable.find(({ kind }) => kind === "key");
      return (
        key &&
        `“${key.name}” holds a key. It came with the evidence, so it is not trusted. Add a key to “What you trust” ${SEPARATE_ROUTE}`
      );
    }
    const [{ name, kind }] = usable;
    const move = (): void => {
      if (rest) desk.amend(Promise.resolve(rest));
      else desk.replace();
      trust(usable);
    };
    return [
      `“${name}” holds a ${kind}, which is not trusted. Trust it ${SEPARATE_ROUTE} `,
      link(`Trust this ${kind}`, move),
    ];
  }

  function trust(files: KnownFile[], field?: TrustKind): void {
    trustFiles(store, files, field);
    const say = tell();
    const [usable, refused] = [files.filter(({ problem }) => !problem), files.filter(({ problem }) => problem)];
    const added = firstFew(usable, ({ name, kind }) => `“${name}” was added to “What you trust”, as a ${kind}.`);
    say(added && `${added} Rely on that ${SEPARATE_ROUTE}`);
    say(firstFew(refused, ({ name }) => `“${name}” cannot be used. The reason is under “What you trust”.`));
  }

  /** Whether these belong with the evidence that is held: they speak of other files, or it speaks of them. */
  async function belong(files: KnownFile[]): Promise<boolean> {
    const held = desk.held();
    if (!held) return false;
    if (files.length > 0 && files.every(speaksOfOthers)) return true;
    const { verdict, findings = [] } = held.report ?? {};
    const mayLackFiles = verdict === "unchecked" || findings.some(({ code }) => LACKS_FILES.includes(code));
    if (!mayLackFiles) return false;
    const heldFiles = await lookAt(held.files);
    const companions = heldFiles.filter(({ evidence }) => evidence === "companion");
    if (companions.length > 0 && companions.length === heldFiles.length) return true;
    const isAwaited = ({ name }: PickedFile): boolean =>
      !held.files.some((file) => file.name === name) &&
      (companions.some((file) => file.name.startsWith(`${name}.`)) ||
        findings.some(({ code, path }) => code === "file-absent" && path === name));
    return files.some(isAwaited);
  }

  /** A key or a root that comes along with evidence proves nothing about it, so a drop is all trusted or all evidence. */
  async function take(listing: PendingListing, place: "files" | "trust" | "roots", field?: TrustKind): Promise<void> {
    // Loose files are known at once. A folder can take seconds to list, and the last verdict must not stand meanwhile.
    const loose = await Promise.race([
      listing.then(({ files }) => files).catch(() => undefined),
      new Promise<undefined>((resume) => setTimeout(resume)),
    ]);
    const lone = loose?.length === 1 && !loose[0].name.includes("/") ? loose[0].name : "";
    if (loose && place === "roots" && ROOTS_FILE.test(lone)) return addRoots(store, loose);
    const mayBeKey = KEY_FILE.test(lone) || OPENPGP_FILE.test(lone);
    const files = place === "trust" || mayBeKey || desk.held() ? await lookAt(loose, field) : [];
    const isMeantAsTrust =
      place === "trust"
        ? files.length > 0 &&
          files.every(
            ({ name, kind, problem, evidence }) =>
              (kind && (lone || !problem)) || (!evidence && (lone || KEY_FILE.test(name))),
          )
        : mayBeKey && (files[0]?.kind === "key" || (KEY_FILE.test(lone) && !files[0]?.evidence));
    if (isMeantAsTrust) return trust(files, field);
    if (await belong(files)) join(listing);
    else replace(listing);
    if (place === "files") return;
    const what = lone ? `“${lone}” is` : "These files are";
    notice.prepend(h("p", {}, `${what} being checked as evidence. Nothing was added to “What you trust”.`));
  }

  /** Drops are taken in the order in which they came, and no verdict is given until what they add is known. */
  let taking = Promise.resolve();
  function queue(...args: Parameters<typeof take>): void {
    taking = taking.then(() => take(...args));
    store.waitFor(taking);
  }

  return {
    replace,
    join,
    tell,
    takeFiles: (listing) => queue(listing, "files"),
    takeKeys: (listing, field) => queue(listing, "trust", field),
    takeRoots: (listing) => queue(listing, "roots"),
  };
}

function speaksOfOthers(file: KnownFile): boolean {
  return file.evidence === "companion" || isMadeForTrust(file);
}

function isMadeForTrust({ kind, problem, evidence, data }: KnownFile): boolean {
  return !problem && (kind === "key" || (kind === "digest" && (evidence !== undefined || data.size <= LONGEST_NOTE)));
}

function named(files: PickedFile[]): string {
  const [first, ...others] = topNames(files);
  if (first === undefined) return "an empty folder";
  return others.length === 0 ? `“${first}”` : `“${first}” and ${others.length} more`;
}

function link(label: string, click: () => unknown): HTMLElement {
  return button(label, click, { class: "link" });
}

function firstFew<Item>(items: Item[], sentenceOf: (item: Item) => string): string {
  const rest = items.length > 3 ? [`The same goes for ${items.length - 3} more.`] : [];
  return [...items.slice(0, 3).map(sentenceOf), ...rest].join(" ");
}
