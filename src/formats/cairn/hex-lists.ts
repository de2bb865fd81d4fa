// Reads JSON whose bulk is long lists, a piece at a time, and keeps only the rest of its text.
import { concatBytes, utf8 } from "../../encoding/bytes.ts";
import { type Json, parseJson } from "../../encoding/json.ts";
import { Halt } from "../../report/errors.ts";
import { type Limits, limitExceeded } from "../../report/limits.ts";
import { orHalt } from "../../trust/halts.ts";

/** An entry of a list that is a member of the outermost object. */
export interface ListEntry {
  list: string;
  /** Undefined if it is malformed. */
  value: Json | undefined;
  /** Its bytes in the text, with the white space around it. */
  range: [start: number, end: number];
}

/** An entry in which no reader can find a fault, and no format a sign of its own. */
const PLAIN = /^[ \t\r\n]*(?:"([0-9a-fA-F]*)"|(null)|(0|[1-9]\d{0,14}))[ \t\r\n]*$/;
const STRING_MARK = /["\\]/g;
const STRUCTURE_MARK = /["[\]{},]/g;
/** A message about malformed JSON quotes the next 12 characters, which this many entries and their commas are sure to fill. */
const KEPT_OF_RUN = 6;

/**
 * Hands on the entries of the outermost object's lists. What is kept of the text leaves out plain entries that stand between
 * others, but not their line feeds. It therefore has the whole text's faults, on the same lines, and `parseJson` alone judges them.
 */
export class ListReader {
  readonly #limits: Limits;
  readonly #isUtf16: boolean;
  readonly #kept: Uint8Array[] = [];
  #keptBytes = 0;
  /** The text that this piece has added to what is kept. */
  #keeping = "";
  #lineFeeds = 0;
  /** The text from where the current entry, or the current stretch outside any list, starts. */
  #open = "";
  #offset = 0;
  #depth = 0;
  #isInString = false;
  #isEscaped = false;
  #list: string | undefined;
  #plainRun = 0;

  /** With `isUtf16`, ranges count two bytes for each code unit. */
  constructor(limits: Limits, isUtf16: boolean) {
    this.#limits = limits;
    this.#isUtf16 = isUtf16;
  }

  /** The entries that end in this piece. They count only if `abridged` proves to be well formed. */
  read(piece: string): ListEntry[] {
    const entries: ListEntry[] = [];
    let from = 0;
    const takeThrough = (at: number): string => {
      const text = this.#open + piece.slice(from, at + 1);
      [this.#open, from] = ["", at + 1];
      return text;
    };
    for (let at = this.#nextMark(piece, 0); at >= 0; at = this.#nextMark(piece, at + 1)) {
      const mark = piece[at];
      const depth = this.#depth;
      if (mark !== ",") this.#depth += mark === "[" || mark === "{" ? 1 : -1;
      if (depth === 1 && mark === "[") this.#openList(takeThrough(at));
      else if (depth === 1 && mark === ",") this.#keep(takeThrough(at));
      else if (depth === 2 && this.#depth <= 2 && this.#list !== undefined) {
        this.#endEntry(this.#list, takeThrough(at), entries);
        if (mark !== ",") this.#list = undefined;
      }
    }
    this.#open += piece.slice(from);
    this.#store();
    return entries;
  }

  /** What was kept, as UTF-8, once the last piece has been read. */
  abridged(): Uint8Array {
    const rest = this.#open;
    this.#open = "";
    this.#keep(rest);
    this.#store();
    return concatBytes(this.#kept);
  }

  /** Where the next bracket, brace or comma outside a string is, or -1. */
  #nextMark(piece: string, start: number): number {
    for (let at = start; at < piece.length; at++) {
      if (this.#isEscaped) {
        this.#isEscaped = false;
        continue;
      }
      const pattern = this.#isInString ? STRING_MARK : STRUCTURE_MARK;
      pattern.lastIndex = at;
      if (!pattern.test(piece)) break;
      at = pattern.lastIndex - 1;
      if (piece[at] === '"') this.#isInString = !this.#isInString;
      else if (this.#isInString) this.#isEscaped = true;
      else return at;
    }
    return -1;
  }

  /** `text` runs from the member's start, or from the object's, to the list's bracket. */
  #openList(text: string): void {
    const name = this.#valueOf(text.slice(text.indexOf('"'), text.lastIndexOf('"') + 1));
    this.#list = typeof name === "string" ? name : "";
    this.#plainRun = 0;
    this.#keep(text);
  }

  /** `text` ends with the comma or bracket after the entry. */
  #endEntry(list: string, text: string, entries: ListEntry[]): void {
    const [start, written] = [this.#offset, text.slice(0, -1)];
    const plain = PLAIN.exec(written);
    this.#plainRun = plain ? this.#plainRun + 1 : 0;
    if (this.#plainRun > KEPT_OF_RUN && text.endsWith(",")) this.#drop(text);
    else this.#keep(text);
    if (!plain && written.trim() === "") return;
    const value = plain ? (plain[1] ?? (plain[2] ? null : Number(plain[3]))) : this.#valueOf(written);
    entries.push({ list, value, range: [start, this.#offset - (this.#isUtf16 ? 2 : 1)] });
  }

  #valueOf(text: string): Json | undefined {
    const parsed = orHalt(() => parseJson(text, { maxDepth: this.#limits.nesting }));
    return parsed instanceof Halt ? undefined : parsed.value;
  }

  #drop(text: string): void {
    this.#offset += this.#isUtf16 ? 2 * text.length : text.length;
    for (let at = text.indexOf("\n"); at >= 0; at = text.indexOf("\n", at + 1)) this.#lineFeeds++;
    if (this.#lineFeeds > this.#limits.documentBytes) throw limitExceeded(this.#limits, "documentBytes");
  }

  #keep(text: string): void {
    this.#offset += this.#isUtf16 ? 2 * text.length : utf8(text).length;
    this.#keeping += "\n".repeat(this.#lineFeeds) + text;
    this.#lineFeeds = 0;
  }

  /** As bytes, since a slice of a piece would keep all of the piece alive. */
  #store(): void {
    if (this.#keeping !== "") {
      const bytes = utf8(this.#keeping);
      this.#kept.push(bytes);
      this.#keptBytes += bytes.length;
      this.#keeping = "";
    }
    if (this.#keptBytes + this.#open.length > this.#limits.documentBytes)
      throw limitExceeded(this.#limits, "documentBytes");
  }
}
