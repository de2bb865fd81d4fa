import type { Report } from "../../src/report/types.ts";

/** `<cupel-verify>`. Each property but `report` reflects the attribute of the same name. */
export interface CupelVerifyElement extends HTMLElement {
  /** The URL of the evidence. Without it, the element is a drop zone. */
  src: string;
  /** When the download and its check begin: `now` (the default), `visible` or `click`. */
  start: string;
  /** Public keys, in any encoding that `verify` takes. */
  trust: string;
  /** The site's name for the only key in `trust`, or a line `NAME = KEY` for each key that has a name. */
  signer: string;
  /** Expected ids or digests, separated by spaces or commas. */
  expect: string;
  /** Sigstore identities to trust, one on each line. They need `issuer`. */
  identity: string;
  /** One issuer for all the identities, or one for each in turn, separated by spaces. */
  issuer: string;
  /** Source repositories to trust, as `OWNER/NAME` on GitHub or by their full address, separated by spaces or commas. */
  repo: string;
  /** Authorities in place of the built-in ones: the text of PEM certificates, or of a Sigstore trusted root. */
  roots: string;
  /** The time by which the evidence must have existed. Its attribute is `before`, which is also the name of a DOM method. */
  beforeTime: string;
  /** Digests that stand in for signed or stamped files, separated by spaces or commas. */
  subject: string;
  /** How many distinct trusted signers must have signed. */
  threshold: string;
  /** What to examine within covered files: `none`, `evidence` (the default) or `all`. */
  inside: string;
  /** Counts warnings as failures. */
  strict: boolean;
  /** Judges only the listed files that are present. Its attribute is `ignore-missing`. */
  ignoreMissing: boolean;
  /** The result on show. There is none while the element waits or checks. */
  readonly report: Report | undefined;
  /** Begins a check that is waiting, as a click does. Otherwise it does nothing. The result comes as `cupel-result`. */
  check(): void;
}

/** Fired for every result, including one that follows a change of an attribute. It bubbles. */
export type CupelResultEvent = CustomEvent<Report>;

declare global {
  interface HTMLElementTagNameMap {
    "cupel-verify": CupelVerifyElement;
  }

  interface GlobalEventHandlersEventMap {
    "cupel-result": CupelResultEvent;
  }
}
