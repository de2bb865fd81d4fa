import type { Terms } from "../check/check.ts";
import type { Verifier } from "../verifier/client.ts";
import { forget, remember, rememberedKeys } from "./remembered.ts";

export type AnchorKind = "key" | "digest";
export type Origin = "entered" | "link" | "sample";

export interface Anchor {
  kind: AnchorKind;
  /** A `did:key`, or a digest. */
  id: string;
  origin: Origin;
  algorithm?: string;
  /** The `kid` that came with the key. */
  label?: string;
  name?: string;
  remembered?: boolean;
}

/** Something offered as an anchor that could not be read. It withholds every verdict until it is discarded or put right. */
export interface Refusal {
  kind: AnchorKind;
  origin: Origin;
  message: string;
}

export interface AnchorState {
  anchors: readonly Anchor[];
  refusals: readonly Refusal[];
  threshold: number;
  strict: boolean;
}

export interface AnchorStore {
  /** Reads an anchor, trying each spelling in turn. Resolves to whether one was accepted. */
  add(kind: AnchorKind, origin: Origin, spellings: (string | Blob)[], name?: string): Promise<boolean>;
  /** False if the browser would not store the change. */
  edit(key: Anchor, change: Pick<Anchor, "name" | "remembered">): boolean;
  remove(isUnwanted: (entry: Anchor | Refusal) => boolean): void;
  set(change: Partial<Pick<AnchorState, "threshold" | "strict">>): void;
  /** Waits for anchors that are still being read. */
  terms(): Promise<Terms>;
  /** The listener is called now, and after every change. */
  watch(listener: (state: AnchorState) => void): void;
}

/** Past the size of any key file, so that a bundle dropped on the keys is refused without being read whole. */
const KEY_FILE_BYTES = 5 * 2 ** 20;

export function anchorStore(verifier: Verifier): AnchorStore {
  const session = verifier();
  const listeners: ((state: AnchorState) => void)[] = [];
  const anchors = rememberedKeys().map((key): Anchor => ({ ...key, kind: "key", origin: "entered", remembered: true }));
  let state: AnchorState = { anchors, refusals: [], threshold: 1, strict: false };
  let reading: Promise<unknown> = Promise.resolve();

  function change(changed: Partial<AnchorState>): void {
    state = { ...state, ...changed };
    for (const listener of listeners) listener(state);
  }

  async function read(
    kind: AnchorKind,
    input: string | Blob,
  ): Promise<{ id: string; algorithm?: string; label?: string }[]> {
    if (kind === "digest") return [{ id: await session.call("readDigest", `${input}`) }];
    if (typeof input === "string") return session.call("readKeys", input);
    return session.call("readKeys", new Uint8Array(await input.slice(0, KEY_FILE_BYTES).arrayBuffer()));
  }

  async function add(kind: AnchorKind, origin: Origin, spellings: (string | Blob)[], name?: string): Promise<boolean> {
    let message: string | undefined;
    for (const spelling of spellings) {
      try {
        for (const found of await read(kind, spelling)) {
          // Whoever writes a link does not get to choose the name under which the reader sees its key.
          include({ ...found, kind, origin, name: origin === "link" ? undefined : (found.label ?? name) });
        }
        return true;
      } catch (error) {
        message ??= (error as Error).message;
      }
    }
    change({ refusals: [...state.refusals, { kind, origin, message: message ?? "" }] });
    return false;
  }

  /** What the reader enters outranks the same anchor from a link or a sample, and brings its label. */
  function include(anchor: Anchor): void {
    const known = state.anchors.find(({ id }) => id === anchor.id);
    if (!known) change({ anchors: [...state.anchors, anchor] });
    else if (anchor.origin === "entered") {
      const entered: Anchor = { ...known, origin: "entered", label: anchor.label ?? known.label };
      change({ anchors: state.anchors.map((other) => (other === known ? entered : other)) });
    }
  }

  return {
    add(...args) {
      const added = reading.then(() => add(...args));
      reading = added;
      return added;
    },
    edit(key, edited) {
      const wasRemembered = key.remembered;
      Object.assign(key, edited);
      if (key.remembered) key.remembered = remember(key);
      else if (wasRemembered) forget(key.id);
      if ("name" in edited) change({});
      return key.remembered === true || edited.remembered !== true;
    },
    remove(isUnwanted) {
      const anchors = state.anchors.filter((anchor) => !isUnwanted(anchor));
      const refusals = state.refusals.filter((refusal) => !isUnwanted(refusal));
      for (const anchor of state.anchors)
        if (anchor.remembered && anchor.origin === "entered" && isUnwanted(anchor)) forget(anchor.id);
      if (anchors.length + refusals.length < state.anchors.length + state.refusals.length)
        change({ anchors, refusals });
    },
    set: change,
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

function termsOf({ anchors, refusals, threshold, strict }: AnchorState): Terms {
  const trust = anchors.filter(({ kind }) => kind === "key").map(({ id, label, name }) => ({ id, label, name }));
  return {
    trust,
    expect: anchors.filter(({ kind }) => kind === "digest").map(({ id }) => id),
    fromLink: anchors.filter(({ origin }) => origin === "link").map(({ id }) => id),
    unreadable: refusals,
    threshold: trust.length > 0 ? threshold : 1,
    strict,
  };
}
