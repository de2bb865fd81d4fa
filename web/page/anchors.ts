import type { Inside } from "../../src/claims/terms.ts";
import type { IdentityOptions } from "../../src/trust/identities.ts";
import { TERM_KINDS, type TermKind, type Terms } from "../check/check.ts";
import type { Verifier } from "../verifier/client.ts";
import type { Authorities } from "../verifier/session.ts";
import { forget, remember, rememberedKeys, rememberedSigners } from "./remembered.ts";

/** What the reader typed or chose. A signer is given by its options. */
export type Spelling = string | Blob | IdentityOptions;

/** From the weakest to the strongest. */
const ORIGINS = ["sample", "link", "entered"] as const;
export type Origin = (typeof ORIGINS)[number];

/** A key, a digest or a signer. Authorities and rules, which tie nothing, are held in the same way. */
export interface Anchor {
  kind: TermKind;
  /** The id of a key or a signer, a digest (or many, one on each line), a time, or the number of a file of roots. */
  id: string;
  origin: Origin;
  algorithm?: string;
  /** Each `kid` under which a key was given, and null if it was also given under none. */
  labels: readonly (string | null)[];
  name?: string;
  /** Each way in which the key was given, where its id leaves something out. */
  spelling?: string;
  remembered?: boolean;
  /** The key was given with an end to its validity, which remembering it would lose. */
  expires?: boolean;
  roots?: string | Uint8Array;
  authorities?: Authorities;
  /** The file that it was read from, if that reads as a key and as a digest alike. */
  ambiguous?: Blob;
  /** It was not given for the evidence on show, but for the evidence that this names, or (if empty) on an earlier visit. */
  earlier?: string;
  /** It was added after that evidence had its result, and did not confirm it. So it may be meant for the evidence on show. */
  isLate?: boolean;
  /** The link's copy of one that the reader also gave. */
  linked?: Anchor;
  /** The reader chose to check the evidence on show without it. */
  isAside?: boolean;
}

/** Something offered as an anchor that could not be read. It withholds every verdict until it is discarded or put right. */
export interface Refusal {
  kind: TermKind;
  origin: Origin;
  message: string;
}

export interface AnchorState {
  anchors: readonly Anchor[];
  refusals: readonly Refusal[];
  threshold: number;
  strict: boolean;
  inside: Inside;
}

type Source = Pick<Anchor, "name" | "ambiguous">;

export interface AnchorStore {
  /** Reads an anchor, trying each spelling in turn. Resolves to whether one was accepted. */
  add(kind: TermKind, origin: Origin, spellings: Spelling[], source?: Source): Promise<boolean>;
  /** Withdraws the verdict, and withholds the next until this work has ended, since it may add something. */
  waitFor(work: Promise<unknown>): void;
  refuse(refusal: Refusal): void;
  /** False if the browser would not store the change. */
  edit(key: Anchor, change: Pick<Anchor, "name" | "remembered">): boolean;
  remove(isUnwanted: (entry: Anchor | Refusal) => boolean): void;
  /** Removes all that came from one origin, with whatever of it is still being read. */
  withdraw(origin: Origin): void;
  set(change: Partial<Pick<AnchorState, "threshold" | "strict" | "inside">>): void;
  /**
   * Notes that other evidence follows the one that `title` names, and takes up what was set aside. `meant` are the digests
   * that are known to have been meant for that one. Returns a way to take the note back.
   */
  carryOver(title?: string, meant?: ReadonlySet<string>): () => void;
  /** Leaves these out of the terms, in place of any that were left out before. */
  setAside(anchors: readonly Anchor[]): void;
  /** Goes back to what a newly opened page holds. */
  reset(): void;
  state(): AnchorState;
  /** Waits for anchors that are still being read. */
  terms(): Promise<Terms>;
  /** The listener is called now, and after every change. */
  watch(listener: (state: AnchorState) => void): void;
}

/** Past the size of any file of keys or roots, so that a bundle given as one is refused without being read whole. */
const FILE_BYTES = { key: 5 * 2 ** 20, digest: 5 * 2 ** 20, roots: 9 * 2 ** 20 };
/** More digests than this, given at once, are held as one list. */
const MOST_SEPARATE_DIGESTS = 5;
const USUAL_RULES = { threshold: 1, strict: false, inside: "evidence" } as const;

export function anchorStore(verifier: Verifier): AnchorStore {
  const session = verifier();
  const listeners: ((state: AnchorState) => void)[] = [];
  const kept = { origin: "entered", remembered: true, earlier: "" } as const;
  const anchors = [
    ...rememberedKeys().map((key): Anchor => ({ ...key, ...kept, kind: "key" })),
    ...rememberedSigners().map((signer): Anchor => ({ ...signer, ...kept, kind: "signer" })),
  ];
  let state: AnchorState = { anchors, refusals: [], ...USUAL_RULES };
  let reading: Promise<unknown> = Promise.resolve();
  let rootsRead = 0;

  function change(changed: Partial<AnchorState>): void {
    state = { ...state, ...changed };
    for (const listener of listeners) listener(state);
  }

  async function read(kind: TermKind, input: Spelling): Promise<(Partial<Anchor> & { id: string; label?: string })[]> {
    const withIds = (ids: string[]): { id: string }[] => ids.map((id) => ({ id }));
    if (kind === "signer") return withIds(await session.call("readSigners", input as IdentityOptions));
    if (kind === "before") return withIds([(await session.call("readTime", `${input}`)).toISOString()]);
    if (kind === "subject") return withIds(await session.call("readDigests", `${input}`));
    const content =
      input instanceof Blob ? new Uint8Array(await input.slice(0, FILE_BYTES[kind]).arrayBuffer()) : `${input}`;
    if (kind === "key") return session.call("readKeys", content);
    if (kind === "digest") {
      const digests = await session.call("readDigests", content);
      return withIds(digests.length > MOST_SEPARATE_DIGESTS ? [digests.join("\n")] : digests);
    }
    return [{ id: `${++rootsRead}`, roots: content, authorities: await session.call("readRoots", [content]) }];
  }

  async function add(kind: TermKind, origin: Origin, spellings: Spelling[], source: Source = {}): Promise<boolean> {
    let message: string | undefined;
    for (const spelling of spellings) {
      try {
        for (const { label, ...found } of await read(kind, spelling)) {
          // Whoever writes a link does not get to choose the name under which the reader sees its key.
          const shownAs = origin === "link" ? undefined : (label ?? source.name);
          include({ ...found, ...source, kind, origin, labels: [label ?? null], name: shownAs });
        }
        return true;
      } catch (error) {
        message ??= (error as Error).message;
      }
    }
    change({ refusals: [...state.refusals, { kind, origin, message: message ?? "" }] });
    return false;
  }

  /** The same anchor from a stronger origin takes over, with its own labels. From the same origin, it adds to them. */
  function include(anchor: Anchor): void {
    const { origin } = anchor;
    const known = state.anchors.find(({ kind, id }) => kind === anchor.kind && id === anchor.id);
    if (known && known.origin !== origin) known.linked ??= [known, anchor].find((one) => one.origin === "link");
    if (!known) change({ anchors: [...state.anchors, anchor] });
    else if (ORIGINS.indexOf(origin) >= ORIGINS.indexOf(known.origin)) {
      const labels = origin === known.origin ? [...new Set([...known.labels, ...anchor.labels])] : anchor.labels;
      // Only one copy of a certificate may hold its revocation.
      const [held = "", added = ""] = [origin === known.origin ? known.spelling : "", anchor.spelling];
      const spelling = (held.includes(added) ? held : held + added) || undefined;
      // Giving it again shows that it is meant for the evidence at hand.
      const meant = origin !== "sample" && { earlier: undefined, isLate: false, isAside: false };
      const merged = { ...known, origin, labels, spelling, ...meant };
      if (merged.remembered && origin === "entered") remember(merged);
      change({ anchors: state.anchors.map((other) => (other === known ? merged : other)) });
    }
  }

  function remove(isUnwanted: (entry: Anchor | Refusal) => boolean): void {
    const anchors = state.anchors.filter((anchor) => !isUnwanted(anchor));
    const refusals = state.refusals.filter((refusal) => !isUnwanted(refusal));
    for (const anchor of state.anchors)
      if (anchor.remembered && anchor.origin === "entered" && isUnwanted(anchor)) forget(anchor.id);
    if (anchors.length + refusals.length < state.anchors.length + state.refusals.length) change({ anchors, refusals });
  }

  function setAside(aside: readonly Anchor[]): void {
    for (const anchor of state.anchors) anchor.isAside = aside.includes(anchor);
    change({});
  }

  return {
    add(...args) {
      const added = reading.then(() => add(...args));
      reading = added;
      change({});
      return added;
    },
    waitFor(work) {
      reading = Promise.allSettled([reading, work]);
      change({});
    },
    refuse(refusal) {
      reading = reading.then(() => change({ refusals: [...state.refusals, refusal] }));
    },
    edit(key, edited) {
      const wasRemembered = key.remembered;
      Object.assign(key, edited);
      if (key.remembered) key.remembered = remember(key);
      else if (wasRemembered) forget(key.id);
      if ("name" in edited) change({});
      return key.remembered === true || edited.remembered !== true;
    },
    remove,
    withdraw(origin) {
      reading = reading.then(() => {
        if (origin === "link") for (const anchor of state.anchors) anchor.linked = undefined;
        remove((entry) => entry.origin === origin);
      });
    },
    set: change,
    carryOver(title, meant) {
      const fresh = state.anchors.filter(({ earlier, origin }) => earlier === undefined && origin !== "sample");
      const mark = (earlier?: string): void => {
        for (const anchor of state.anchors) anchor.isLate = false;
        for (const anchor of fresh) {
          anchor.earlier = earlier;
          anchor.isLate = !!earlier && anchor.kind === "digest" && meant?.has(anchor.id.split("\n", 1)[0]) === false;
        }
      };
      mark(title);
      setAside([]);
      return () => mark();
    },
    setAside,
    reset() {
      reading = reading.then(() => {
        const stays = ({ origin, remembered }: Anchor): boolean => origin === "link" || remembered === true;
        const refusals = state.refusals.filter(({ origin }) => origin === "link");
        const anchors = state.anchors.flatMap((one) =>
          stays(one) ? one : one.linked ? { ...one.linked, isAside: false } : [],
        );
        change({ anchors, refusals, ...USUAL_RULES });
      });
    },
    state: () => state,
    async terms() {
      for (let awaited: unknown; awaited !== reading; await awaited) awaited = reading;
      return termsOf(state);
    },
    watch(listener) {
      listeners.push(listener);
      listener(state);
    },
  };
}

export function termsOf(state: AnchorState, aside = state.anchors.filter(({ isAside }) => isAside)): Terms {
  const { refusals, threshold, strict, inside } = state;
  const anchors = state.anchors.filter((anchor) => !aside.includes(anchor));
  const ofKind = (...kinds: TermKind[]): Anchor[] => anchors.filter(({ kind }) => kinds.includes(kind));
  const idsOf = (some: Anchor[]): string[] => some.flatMap(({ id }) => id.split("\n"));
  const tying = ofKind("key", "signer", "digest");
  const times = idsOf(ofKind("before")).map(Date.parse);
  const areSignersAside = aside.some(isSigner) && !anchors.some(isSigner);
  return {
    trust: ofKind("key", "signer").flatMap(({ id, labels, name, spelling }) =>
      labels.map((label) => ({ id, label: label ?? undefined, name, spelling })),
    ),
    expect: idsOf(ofKind("digest")),
    roots: anchors.flatMap(({ roots }) => (roots ? [roots] : [])),
    authorities: anchors.flatMap(({ authorities = [] }) => authorities),
    // Whatever existed by the earliest meets the others too.
    before: times.length > 0 ? new Date(Math.min(...times)) : undefined,
    subjects: idsOf(ofKind("subject")),
    fromLink: idsOf(tying.filter(({ origin }) => origin === "link")),
    setAside: [
      ...aside.map(asideText),
      ...(areSignersAside && threshold > 1 ? [`the rule that ${threshold} signers must have signed`] : []),
    ],
    unreadable: refusals,
    // With no anchor nothing can be verified. A digest alone could be, and must not pass for the signers asked for.
    threshold: tying.length > 0 && !areSignersAside ? threshold : 1,
    strict,
    inside,
  };
}

function asideText({ kind, id, name }: Anchor): string {
  const [first, ...others] = id.split("\n");
  const value = kind !== "roots" && (others.length > 0 ? `${first} and ${others.length} more` : first);
  return ["the", TERM_KINDS[kind].noun, name && `“${name}”`, value].filter(Boolean).join(" ");
}

export function isSigner({ kind }: Anchor): boolean {
  return kind === "key" || kind === "signer";
}
