// What a sync reply's lists held, packed. They come one after another, so no record can be judged until the last has passed.
import { NO_BYTES, viewOf } from "../../encoding/bytes.ts";
import type { FindingCode } from "../../report/codes.ts";
import { Halt } from "../../report/errors.ts";
import { DIGEST_LENGTH, digestOfAddress, eventAddressOf } from "./address.ts";
import { MAX_EVENT_BYTES } from "./admission.ts";
import { KEPT_BYTES, keptBytes } from "./backup.ts";
import type { Checked, Signed } from "./signed.ts";

/** Throws a Halt if these bytes cannot be spared. */
export type Hold = (bytes: number) => void;

const NUMBERS_BYTES = 8;
const [FEWEST_ROWS, MOST_ROWS] = [4, 1024];
const ADDRESS = /^1220[0-9a-f]{64}$/;

/** A row for each record that has one, in order: a value that most rows share with others, and `width` bytes of its own. */
export class Rows<Value> {
  readonly #pages: Uint8Array[] = [];
  readonly #values: Value[] = [];
  readonly #indexes = new Map<string, number>();
  readonly #rowBytes: number;
  readonly #hold: Hold;
  #count = 0;
  /** How much of the last page is filled. */
  #filled = 0;

  constructor(width: number, hold: Hold) {
    this.#rowBytes = NUMBERS_BYTES + width;
    this.#hold = hold;
  }

  /** The first value under a `name` stands for all the later ones. */
  add(record: number, value: Value, name: string | undefined, weight: number, own: Uint8Array = NO_BYTES): void {
    let index = name === undefined ? undefined : this.#indexes.get(name);
    if (index === undefined) {
      this.#hold(weight + 2 * (name?.length ?? 0));
      index = this.#values.push(value) - 1;
      if (name !== undefined) this.#indexes.set(name, index);
    }
    if (this.#filled === (this.#pages.at(-1)?.length ?? 0)) {
      const size = this.#rowBytes * Math.min(Math.max(this.#count, FEWEST_ROWS), MOST_ROWS);
      this.#hold(size);
      this.#pages.push(new Uint8Array(size));
      this.#filled = 0;
    }
    const page = this.#pages[this.#pages.length - 1];
    const view = viewOf(page);
    view.setUint32(this.#filled, record);
    view.setUint32(this.#filled + 4, index);
    page.set(own, this.#filled + NUMBERS_BYTES);
    this.#filled += this.#rowBytes;
    this.#count++;
  }

  /** Gives a function that finds a record's row. Ask it for every record in turn. */
  reader(): (record: number) => { value: Value; own: Uint8Array } | undefined {
    const views = this.#pages.map(viewOf);
    let [left, page, at] = [this.#count, 0, 0];
    return (record) => {
      if (left === 0 || views[page].getUint32(at) !== record) return undefined;
      const value = this.#values[views[page].getUint32(at + 4)];
      const own = this.#pages[page].subarray(at + NUMBERS_BYTES, at + this.#rowBytes);
      left--;
      at += this.#rowBytes;
      if (at === this.#pages[page].length) [page, at] = [page + 1, 0];
      return { value, own };
    };
  }
}

/** The outcomes of one list's envelopes. */
export class Outcomes {
  readonly #rows: Rows<Signed | Halt>;
  readonly #listedFaults: number;
  readonly #faults = new Map<FindingCode, number>();

  /** Only the first `listedFaults` of each code can be listed, so the rest need not keep their own words. */
  constructor(listedFaults: number, hold: Hold) {
    this.#rows = new Rows(DIGEST_LENGTH, hold);
    this.#listedFaults = listedFaults;
  }

  /** The row's own bytes are the envelope's digest, or for a good token the digest of the event that it attests. */
  add(record: number, { digest, outcome }: Checked): void {
    if (outcome instanceof Halt) {
      const count = (this.#faults.get(outcome.code) ?? 0) + 1;
      this.#faults.set(outcome.code, count);
      this.#rows.add(record, outcome, count > this.#listedFaults ? outcome.code : undefined, KEPT_BYTES);
      return;
    }
    const { attests = "" } = outcome.body;
    const attested = ADDRESS.test(attests) ? digestOfAddress("event", attests) : undefined;
    const body = attested ? { ...outcome.body, attests: undefined } : outcome.body;
    const { kind, signer, isLegacy, isUnusual, size } = outcome;
    const name =
      body.renditions.length > 0
        ? undefined
        : JSON.stringify([kind, signer.id, isLegacy, isUnusual, size > MAX_EVENT_BYTES, body]);
    this.#rows.add(record, { ...outcome, body }, name, keptBytes(body) || KEPT_BYTES, attested ?? digest);
  }

  /** Gives a function that finds a record's outcome. Ask it for every record in turn. */
  reader(): (record: number) => Checked | undefined {
    const rowOf = this.#rows.reader();
    return (record) => {
      const row = rowOf(record);
      if (!row) return undefined;
      const { value, own: digest } = row;
      if (value instanceof Halt || value.kind !== "attestation" || value.body.attests !== undefined)
        return { digest, outcome: value };
      return { digest, outcome: { ...value, body: { ...value.body, attests: eventAddressOf(digest) } } };
    };
  }
}
