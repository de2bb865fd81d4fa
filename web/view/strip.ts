import { h } from "./dom.ts";

export interface StripModel {
  /** How many bytes or records there are, and the fewest that one cell stands for. */
  length: number;
  unit: number;
  /** How many have been read. */
  done: number;
  tone: "sound" | "open" | "damaged";
  damage: readonly { range: readonly [number, number]; select?: () => void }[];
}

/** The size of the groups into which a seal's hash tree divides a file. */
export const GROUP_BYTES = 16 * 1024;

/** The style sheet draws this many cells across the full width. */
const MOST_CELLS = 48;

/**
 * A row of cells, with the damaged ones taller and in red. It repeats what the text beside it says, so it is hidden from
 * screen readers, and its cells are shortcuts for the mouse.
 */
export function strip({ length, unit, done, tone, damage }: StripModel): HTMLElement {
  const units = Math.max(1, Math.ceil(length / unit));
  const cells = Math.min(MOST_CELLS, units);
  // No unit straddles two cells, so one damaged group is one red cell.
  const cellOf = (at: number): number => Math.min(cells - 1, Math.floor((Math.floor(at / unit) * cells) / units));
  const run = (className: string, from: number, to: number, click?: () => void): HTMLElement => {
    const element = h("i", { class: className, click });
    element.style.gridColumn = `${from + 1} / ${to + 1}`;
    element.style.setProperty("--cells", `${to - from}`);
    return element;
  };

  const damaged = new Map<number, (() => void) | undefined>();
  for (const { range, select } of damage) {
    const last = cellOf(Math.max(range[0], range[1] - 1));
    for (let cell = cellOf(range[0]); cell <= last; cell++) if (!damaged.has(cell)) damaged.set(cell, select);
  }
  const read = done >= length ? cells : cellOf(done);
  return h(
    "span",
    { class: "strip", "aria-hidden": "true" },
    run("cells", 0, cells),
    read > 0 && run(`cells cells-${tone}`, 0, read),
    [...damaged].map(([cell, select]) => run("cell-damaged", cell, cell + 1, select)),
  );
}
