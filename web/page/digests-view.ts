import { HASHES, type HashAlgorithm } from "../../src/encoding/digest.ts";
import { countOf, groupDigits, sizeText } from "../../src/report/counts.ts";
import type { Activity } from "../verifier/activity.ts";
import type { RemoteSession } from "../verifier/client.ts";
import type { FoundInputs } from "../verifier/input-digests.ts";
import { panel, searchBox } from "../view/blocks.ts";
import { button, fill, h, save } from "../view/dom.ts";

export interface DigestsView {
  element: HTMLElement;
  update(activity: Activity): void;
}

/** Each hash function on offer, with the usual name of its list. */
const LISTS = {
  sha256: "SHA256SUMS",
  sha512: "SHA512SUMS",
  blake3: "B3SUMS",
  sha1: "SHA1SUMS",
  md5: "MD5SUMS",
} satisfies Partial<Record<HashAlgorithm, string>>;

const PAGE_ROWS = 10;
/** Among several files, a larger one is hashed only on request. */
const HASHED_UNASKED = 2 ** 29;

/** The digest of each file that was given. Only the rows on show are computed. */
export function digestsView(session: RemoteSession, fileCount: number): DigestsView {
  const list = h("ul", { class: "digests" });
  const count = h("span", { role: "status" });
  const more = button("", () => draw(list.children.length), { class: "more", hidden: true });
  const listing = h("span", { class: "hint" });
  const problem = h("p", { class: "problem", role: "alert" });
  const choice = h(
    "select",
    { "aria-label": "Hash function", change: () => draw(0) },
    Object.keys(LISTS).map((value) => h("option", { value }, HASHES[value as HashAlgorithm].label)),
  );
  const search = searchBox("Find a file", () => draw(0));
  /** Where each file that is being hashed shows how far it has come. */
  const underWay = new Map<string, HTMLElement>();
  const chosen = (): keyof typeof LISTS => choice.value as keyof typeof LISTS;
  let latest: unknown;
  let readBefore: number | undefined;

  async function draw(from: number): Promise<void> {
    const query = search.value.trim();
    const asked = session.call("findInputs", query, from + PAGE_ROWS);
    latest = asked;
    const found = await asked.catch((error: Error) => fill(problem, error.message));
    if (!found || latest !== asked) return;
    if (from === 0) fill(list);
    list.append(...found.rows.slice(from).map(row));
    fill(count, `${countOf(found.count, "file")}${query && " found"}`);
    fill(more, `Show more (${groupDigits(found.count - found.rows.length)} not shown)`);
    more.hidden = found.rows.length === found.count;
  }

  function row({ path, size }: FoundInputs["rows"][number]): HTMLElement {
    const value = h("div", { tabindex: -1 });
    async function compute(): Promise<void> {
      const waiting = h("span", { class: "hint" }, "Computing…");
      underWay.set(path, waiting);
      if (value.contains(document.activeElement)) value.focus();
      fill(value, waiting);
      const shown = await session.call("digestOf", path, chosen()).then(
        (digest) => h("code", {}, digest),
        (error: Error) => h("span", { class: "problem" }, error.message),
      );
      fill(value, shown);
    }
    if (fileCount === 1 || size <= HASHED_UNASKED) compute();
    else fill(value, button("Compute its digest", compute, { class: "link" }));
    return h("li", {}, h("span", {}, path), h("span", { class: "size" }, sizeText(size)), value);
  }

  async function saveList(): Promise<void> {
    if (listing.hasChildNodes()) return;
    const algorithm = chosen();
    readBefore = undefined;
    fill(listing, "Computing…");
    fill(problem);
    try {
      save(LISTS[algorithm], await session.call("checksumList", algorithm));
    } catch (error) {
      fill(problem, `The list could not be made. ${(error as Error).message}`);
    }
    fill(listing);
  }

  const foot = h("div", { class: "foot actions" }, button("Save as a checksum list", saveList), listing, problem);
  draw(0);
  return {
    element: panel("Digests", [count, fileCount > PAGE_ROWS && search, choice], list, more, foot),
    update({ done, files }) {
      for (const { path, done, size } of files) {
        const place = underWay.get(path);
        if (place && size) fill(place, `Computing… ${sizeText(done)} of ${sizeText(size)}`);
      }
      if (!listing.hasChildNodes()) return;
      readBefore ??= done;
      fill(listing, `Computing… ${sizeText(done - readBefore)} read`);
    },
  };
}
