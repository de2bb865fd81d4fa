// What is known of files that arrive, before any is read.
import type { Report } from "../../src/report/types.ts";
import type { PendingListing } from "../check/listing.ts";
import type { TrustKind } from "../verifier/file-roles.ts";
import type { PickedFile } from "../verifier/session.ts";
import type { Child } from "../view/dom.ts";

/** Where the reader's own evidence is checked. */
export interface Desk {
  /** The reader's own evidence, with its report once there is one. `whole` is the last that required every listed file. */
  held(): { listing: PendingListing; files: PickedFile[]; report?: Report; whole?: Report } | undefined;
  /** Checks other evidence, or nothing. Returns a way to say that it was the same evidence after all. */
  replace(listing?: PendingListing): () => void;
  /** Checks the same evidence, with more files or fewer. */
  amend(listing: PendingListing): void;
}

export interface Arrival {
  listing: PendingListing;
  /** Where it was dropped, or what the button that chose it promises. */
  way: "files" | "trust" | "roots" | "replace" | "join";
  field?: TrustKind;
  /** Its files, unless a folder is among them. */
  loose?: PickedFile[];
  /** False once the reader has started over. */
  isWanted(): boolean;
}

/** Takes the place of whatever was said before. Returns a way to say more, which does nothing once something else has happened. */
export type Tell = (content?: Child) => (more: Child) => void;

/** OpenPGP gives keys and signatures the same endings. */
export const MAY_BE_KEY = /\.(pub|pem|jwks?|key|asc|gpg|pgp)$/i;
export const ARCHIVE = /\.(zip|tar|tgz|gz)$/i;

/** Empty unless there is exactly one file. */
export function loneName(loose?: PickedFile[]): string {
  return loose?.length === 1 ? loose[0].name : "";
}
