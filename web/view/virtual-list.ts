import { type Child, fill, h } from "./dom.ts";

export interface VirtualListOptions<Row> {
  label: string;
  className: string;
  read(start: number, end: number): Promise<Row[]>;
  draw(row: Row): Child;
  /** Called on a click or on Enter. */
  choose(row: Row): void;
  /** Whether the arrow keys choose, too. */
  followsArrows?: boolean;
}

export interface VirtualList {
  element: HTMLElement;
  /** Starts again from the top, with this many rows. */
  reset(count: number): void;
}

const ROWS_SHOWN = 8;
/** Browsers cap an element's height, Firefox near 17 million pixels. Past this many rows, scrolling is scaled. */
const MOST_ROWS_OF_TRAVEL = 100_000;
let lists = 0;

/** A list box of any length. It holds only the rows in view, and reads them as they come into it. */
export function virtualList<Row>(options: VirtualListOptions<Row>): VirtualList {
  const id = `list-${++lists}`;
  const view = h("div", { class: "virtual-view" });
  const travel = h("div", { class: "virtual-travel" });
  const attributes = { role: "listbox", tabindex: 0, "aria-label": options.label, scroll, keydown };
  const element = h("div", { class: `virtual ${options.className}`, ...attributes }, view, travel);
  let count = 0;
  let first = 0;
  let active = -1;
  let drawn = { first: 0, rows: [] as Row[] };
  let isReading = false;
  let isStale = false;
  let chooseWhenDrawn = false;

  const lastFirst = (): number => Math.max(0, count - ROWS_SHOWN);
  const scrollRange = (): number => Math.max(1, element.scrollHeight - element.clientHeight);

  function scroll(): void {
    const rowsPerPixel = lastFirst() / scrollRange();
    const reached = element.scrollTop >= scrollRange() - 1 ? lastFirst() : Math.round(element.scrollTop * rowsPerPixel);
    // A key may have put the view between two scroll positions.
    const isAtEnd = reached === 0 || reached === lastFirst();
    if (reached === first || (!isAtEnd && Math.abs(reached - first) <= rowsPerPixel)) return;
    first = reached;
    refresh();
  }

  function keydown(event: KeyboardEvent): void {
    const steps = { ArrowDown: 1, ArrowUp: -1, PageDown: ROWS_SHOWN, PageUp: -ROWS_SHOWN, End: count, Home: -count };
    const step = event.key === "Enter" || event.key === " " ? 0 : steps[event.key as keyof typeof steps];
    if (step === undefined || count === 0) return;
    event.preventDefault();
    active = Math.max(0, Math.min(count - 1, active + step));
    first = Math.max(Math.min(first, active), active - ROWS_SHOWN + 1);
    element.scrollTop = (first / Math.max(1, lastFirst())) * scrollRange();
    chooseWhenDrawn = step === 0 || options.followsArrows === true;
    refresh();
  }

  /** One read at a time: while the reader scrolls faster than rows arrive, the places in between are skipped. */
  async function refresh(): Promise<void> {
    isStale = true;
    if (isReading) return;
    isReading = true;
    try {
      while (isStale) {
        isStale = false;
        drawn = { first, rows: await options.read(first, Math.min(count, first + ROWS_SHOWN)) };
        draw();
      }
      const chosen = drawn.rows[active - drawn.first];
      if (chooseWhenDrawn && chosen) options.choose(chosen);
    } catch (error) {
      fill(view, h("div", { role: "option", class: "hint" }, `These rows cannot be read. ${(error as Error).message}`));
    }
    isReading = chooseWhenDrawn = false;
  }

  function draw(): void {
    fill(
      view,
      drawn.rows.map((row, offset) => option(row, drawn.first + offset)),
    );
    view.classList.toggle("continues", drawn.first + drawn.rows.length < count);
    if (drawn.rows[active - drawn.first]) element.setAttribute("aria-activedescendant", `${id}-${active}`);
    else element.removeAttribute("aria-activedescendant");
  }

  function option(row: Row, index: number): HTMLElement {
    const click = ({ target }: MouseEvent): void => {
      active = index;
      draw();
      if (!(target as Element).matches(".cell-damaged")) options.choose(row);
    };
    const place = { "aria-posinset": index + 1, "aria-setsize": count, "aria-selected": `${index === active}` };
    return h("div", { role: "option", id: `${id}-${index}`, ...place, click }, options.draw(row));
  }

  element.hidden = true;
  return {
    element,
    reset(rows) {
      [count, first, active] = [rows, 0, -1];
      element.hidden = count === 0;
      element.style.setProperty("--rows", `${Math.min(count, ROWS_SHOWN)}`);
      element.style.setProperty("--travel", `${Math.min(lastFirst(), MOST_ROWS_OF_TRAVEL)}`);
      element.scrollTop = 0;
      refresh();
    },
  };
}
