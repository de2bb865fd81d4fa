// Decides whether files that arrive join the evidence, replace it or are trusted, and says which happened.
import type { Listing, PendingListing } from "../check/listing.ts";
import { topNames } from "../check/picked.ts";
import type { Verifier } from "../verifier/client.ts";
import type { TrustKind } from "../verifier/file-roles.ts";
import type { PickedFile } from "../verifier/session.ts";
import { button, type Child } from "../view/dom.ts";
import { isTypedRefusal } from "./anchor-list.ts";
import type { AnchorStore } from "./anchors.ts";
import { ARCHIVE, type Arrival, type Desk, loneName, MAY_BE_KEY, type Tell } from "./arrival.ts";
import { joined, withoutNamesakes } from "./joining.ts";
import { addRoots, type KnownFile, trustFiles, withRoles } from "./trust-files.ts";

export interface ArrivalRules {
  /** Resolves once the files are being checked or trusted. */
  take(arrival: Arrival): Promise<void>;
  /** What to say of a key or a digest among the first files on the page. */
  remarkOn(loose: PickedFile[]): Promise<Child>;
}

/** An archive that lands on the authorities is still evidence, though a certificate can be read among its bytes. */
const ROOTS_FILE = /\.(pem|crt|cert?|der|jsonl?)$/i;
const KEY_FILE = /\.(pub|pem|jwks?|key)$/i;
const [MOST_LOOKED_AT, MOST_BYTES_LOOKED_AT] = [100, 2 ** 24];
const LACKS_FILES = ["file-missing", "file-absent", "companion-absent"];
/** A longer text with a digest in it is a document of its own. */
const LONGEST_NOTE = 1024;
const SEPARATE_ROUTE = "only if it reached you separately from the evidence.";

export function arrivalRules(desk: Desk, store: AnchorStore, verifier: Verifier, tell: Tell): ArrivalRules {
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

  async function replace(listing: PendingListing, lead?: string): Promise<void> {
    const before = desk.held();
    const say = tell();
    say(lead);
    const isSameAfterAll = desk.replace(listing);
    const goBack = (check: () => unknown) => (): void => {
      isSameAfterAll();
      check();
    };
    if (before?.files.length) {
      const together = goBack(() => join(listing, before.listing));
      say([`This replaced ${named(before.files)}, from the last check. `, link("Check them together", together)]);
    }
    const [old, added] = await Promise.all([before?.files.length ? before.listing : undefined, listing]).catch(
      () => [],
    );
    if (!added) return;
    if (old) say(standInOffer(old, added, listing, isSameAfterAll));
    const restore = old ? goBack(() => desk.amend(Promise.resolve(old))) : (): unknown => desk.replace();
    say(untrustedRemark(await lookAt(added.files), restore));
  }

  async function join(listing: PendingListing, held = desk.held()?.listing, lead?: string): Promise<void> {
    if (!held) return replace(listing, lead);
    const say = tell();
    say(lead);
    const all = Promise.all([held, listing]).then(([one, other]) => joined(one, other));
    desk.amend(Object.assign(all, { found: listing.found }));
    const result = await all.catch(() => {});
    if (!result) return;
    const [before, added] = [await held, await listing];
    const fresh = added.files.filter(({ name }) => !result.repeated.includes(name));
    say(
      fresh.length > 0 && [
        `Added ${named(fresh)} to ${named(before.files)}. `,
        link(`Check ${pronounFor(added)} alone`, () => replace(listing)),
      ],
    );
    say(firstFew(result.repeated, (name) => `“${name}” was here already, with the same content.`));
    say(
      firstFew(
        [...result.renamed],
        ([old, now]) => `The name “${old}” was taken. Both are kept, and the new one is called “${now}”.`,
      ),
    );
    if (result.folder) say(`A name was taken, so the new files are kept together in the folder “${result.folder}”.`);
    if (result.folder || result.renamed.size > 0) say(standInOffer(before, added, listing));
    say(untrustedRemark(await lookAt(added.files), () => desk.amend(Promise.resolve(before))));
  }

  /** Another copy of a file is most often meant for the signature or the list that came with the first. */
  function standInOffer(old: Listing, added: Listing, listing: PendingListing, isSameAfterAll?: () => void): Child {
    const rest = withoutNamesakes(old, added);
    if (rest.files.length === 0 || rest.files.length === old.files.length) return undefined;
    const kept = new Set(rest.files);
    const gone = named(old.files.filter((file) => !kept.has(file)));
    const standIn = (): void => {
      isSameAfterAll?.();
      join(listing, Promise.resolve(rest), `Left out the earlier ${gone}.`);
    };
    return link(`Check ${pronounFor(added)} in place of the earlier ${gone}`, standIn);
  }

  /** One press trusts a key only if it came by itself. `restore` goes back to the evidence without it. */
  function untrustedRemark(files: KnownFile[], restore: () => unknown): Child {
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
      restore();
      trust(usable);
    };
    return [
      `“${name}” holds a ${kind}, which is not trusted. Trust it ${SEPARATE_ROUTE} `,
      link(`Trust this ${kind}`, move),
    ];
  }

  /** `instead` is offered for a file that is refused. */
  function trust(files: KnownFile[], field?: TrustKind, instead?: Child): void {
    trustFiles(store, files, field);
    const say = tell();
    const [usable, refused] = [files.filter(({ problem }) => !problem), files.filter(({ problem }) => problem)];
    const added = firstFew(usable, ({ name, kind }) => `“${name}” was added to “What you trust”, as a ${kind}.`);
    say(added && `${added} Rely on that ${SEPARATE_ROUTE}`);
    const reason = firstFew(refused, ({ name }) => `“${name}” cannot be used. The reason is under “What you trust”.`);
    say(reason && [`${reason} `, instead]);
  }

  /** Whether the evidence that is held has a signature for a file of this name, or lists one that it lacks. */
  function isSpokenOf(name: string, companions: PickedFile[]): boolean {
    return (
      companions.some((file) => file.name.startsWith(`${name}.`)) ||
      (desk.held()?.whole?.findings ?? []).some(
        ({ code, path }) => code === "file-absent" && `/${path}`.endsWith(`/${name}`),
      )
    );
  }

  function isHeld(name: string): boolean {
    return desk.held()?.files.some((file) => file.name === name) ?? false;
  }

  /** Whether these belong with the evidence that is held: they speak of other files, or it speaks of them. */
  async function belong(files: KnownFile[]): Promise<boolean> {
    const held = desk.held();
    if (!held) return false;
    // A new copy of a note with a digest in it is there to be checked, and says nothing of the old copy.
    const speaksOfOthers = (file: KnownFile): boolean =>
      file.evidence === "companion" || (isMadeForTrust(file) && !isHeld(file.name));
    if (files.length > 0 && files.every(speaksOfOthers)) return true;
    // The second drop can come before the first has its result.
    const { verdict = "unchecked", findings = [] } = held.whole ?? {};
    const mayLackFiles = verdict === "unchecked" || findings.some(({ code }) => LACKS_FILES.includes(code));
    if (!mayLackFiles) return false;
    const heldFiles = await lookAt(held.files);
    const companions = heldFiles.filter(({ evidence }) => evidence === "companion");
    if (companions.length > 0 && companions.length === heldFiles.length) return true;
    return files.some(({ name }) => !isHeld(name) && isSpokenOf(name, companions));
  }

  /** A key can itself be what is signed or listed, and a pass for its namesake must not seem to be about it. */
  async function isKeyUnderCheck(name: string): Promise<boolean> {
    const held = desk.held();
    if (isHeld(name) && held?.report?.verdict === "verified") return true;
    const mayBeSignatures = await lookAt(held?.files.filter((file) => file.name.startsWith(`${name}.`)));
    return isSpokenOf(
      name,
      mayBeSignatures.filter(({ evidence }) => evidence === "companion"),
    );
  }

  /** A key or a root that comes along with evidence proves nothing about it, so a drop is all trusted or all evidence. */
  async function take({ listing, way, field, loose, isWanted }: Arrival): Promise<void> {
    if (!isWanted()) return;
    if (way === "replace") return void replace(listing);
    if (way === "join") return void join(listing);
    const lone = loneName(loose);
    if (loose && way === "roots" && ROOTS_FILE.test(lone)) return addRoots(store, loose);
    const files = await lookAt(loose, field);
    const isMeantAsTrust =
      way === "trust"
        ? files.length > 0 &&
          files.every(
            ({ name, kind, problem, evidence }) =>
              (kind && (lone || !problem)) || (!evidence && (lone || KEY_FILE.test(name))),
          )
        : MAY_BE_KEY.test(lone) &&
          (files[0].kind === "key" || (KEY_FILE.test(lone) && !files[0].evidence)) &&
          !(await isKeyUnderCheck(lone));
    const isJoining = !isMeantAsTrust && (await belong(files));
    if (!isWanted()) return;
    if (isMeantAsTrust) {
      // A presentation can end in ".key", and a certificate can be the thing to check.
      const asEvidence = (): void => {
        store.remove((entry) => isTypedRefusal(entry, files[0].kind ?? "key"));
        replace(listing);
      };
      return trust(files, field, way === "files" && link("Check it as evidence", asEvidence));
    }
    const what = lone ? `“${lone}” is` : "These files are";
    const lead = way === "files" ? "" : `${what} being checked as evidence. Nothing was added to “What you trust”.`;
    if (isJoining) join(listing, undefined, lead);
    else replace(listing, lead);
  }

  return { take, remarkOn: async (loose) => untrustedRemark(await lookAt(loose), () => desk.replace()) };
}

function isMadeForTrust({ kind, problem, evidence, data }: KnownFile): boolean {
  return !problem && (kind === "key" || (kind === "digest" && (evidence !== undefined || data.size <= LONGEST_NOTE)));
}

function named(files: PickedFile[]): string {
  const [first, ...others] = topNames(files);
  if (first === undefined) return "an empty folder";
  return others.length === 0 ? `“${first}”` : `“${first}” and ${others.length} more`;
}

function pronounFor({ files }: Listing): string {
  return topNames(files).length === 1 ? "it" : "them";
}

function link(label: string, click: () => unknown): HTMLElement {
  return button(label, click, { class: "link" });
}

function firstFew<Item>(items: Item[], sentenceOf: (item: Item) => string): string {
  const rest = items.length > 3 ? [`The same goes for ${items.length - 3} more.`] : [];
  return [...items.slice(0, 3).map(sentenceOf), ...rest].join(" ");
}
