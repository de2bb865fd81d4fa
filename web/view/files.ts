import { isIntactAndDated } from "../../src/report/circumstances.ts";
import { countOf, sizeText } from "../../src/report/counts.ts";
import type { Standing } from "../../src/report/types.ts";
import { DATED_ONLY } from "../../src/report/verdicts.ts";
import type { Outcome } from "../check/check.ts";
import type { FileRow, FileState } from "../verifier/file-rows.ts";
import { panel, searchBox, selectionView } from "./blocks.ts";
import { type Child, fill, h } from "./dom.ts";
import type { SelectFinding } from "./findings.ts";
import { GROUP_BYTES, type StripModel, strip } from "./strip.ts";
import { virtualList } from "./virtual-list.ts";

const STATES: Record<FileState, [label: string, tag: string, tone: StripModel["tone"]]> = {
  changed: ["Changed", "tag tag-error", "damaged"],
  missing: ["Missing", "tag tag-error", "open"],
  added: ["Added", "tag tag-error", "damaged"],
  faulty: ["Fault", "tag tag-error", "damaged"],
  damaged: ["Already damaged", "tag tag-error", "damaged"],
  unseen: ["Not seen", "tag tag-warning", "open"],
  unknown: ["Not confirmed", "hint", "open"],
  uncovered: ["Not covered", "tag tag-warning", "open"],
  warned: ["Warning", "tag tag-warning", "sound"],
  sound: ["Consistent only", "hint", "sound"],
  confirmed: ["Unchanged", "hint confirmed", "sound"],
};
/** Only a file whose every byte is covered is called unchanged. */
const CONFIRMED_LABELS: Partial<Record<Standing, string>> = {
  values: "Values only",
  signature: "Signature",
  consulted: "Consulted only",
};

const LEGEND =
  "Select a file to see what covers it. Each cell stands for a stretch of the file, and a tall red cell marks a change.";
const SEARCH_FROM = 9;

/** Every file with its chunk map, the troubled ones first. */
export function filesView(outcome: Outcome, select: SelectFinding): HTMLElement {
  const { session } = outcome;
  const isDated = isIntactAndDated(outcome.report);
  const chosen = selectionView();
  const list = virtualList<FileRow>({
    label: "Files",
    className: "files",
    read: (start, end) => session.call("fileRows", start, end),
    draw: (row) => fileRow(row, isDated, select),
    followsArrows: true,
    choose: (row) => {
      const cover = Promise.all([session.call("fileCover", row.path), import("./file-cover.ts")]).then(
        ([found, { fileCoverView }]) => fileCoverView(row, found, outcome, select),
      );
      chosen.show(cover);
    },
  });
  const count = h("span", { role: "status" });
  const legend = h("p", { class: "hint foot" }, LEGEND);
  const search = searchBox("Find a file", find);
  search.hidden = true;

  async function find(query: string): Promise<void> {
    const found = await session.call("findFiles", query).catch(() => 0);
    if (query === "") search.hidden = found < SEARCH_FROM;
    fill(count, `${countOf(found, "file")}${query && " found"}`);
    list.reset(found);
    chosen.show();
  }

  find("");
  return panel("Files", [count, search], list.element, chosen.element, legend);
}

function fileRow({ path, size, state, standing, damage }: FileRow, isDated: boolean, select: SelectFinding): Child {
  const [usual, tag, tone] = STATES[state];
  const label =
    (state === "confirmed" && standing && CONFIRMED_LABELS[standing]) ||
    (state === "sound" && isDated ? DATED_ONLY : usual);
  const map = strip({
    length: size ?? 0,
    unit: GROUP_BYTES,
    done: size ?? -1,
    tone: damage.length > 0 ? "sound" : tone,
    damage: damage.map(({ range, finding }) => ({ range, select: () => select(finding) })),
  });
  return fileLine(path, size, map, h("span", { class: tag }, label));
}

/** A file's row, in the list and while it is being read. A long path gives up its folders before its name. */
export function fileLine(path: string, size: number | undefined, map: Child, state: Child): Child {
  const nameAt = path.lastIndexOf("/") + 1;
  return [
    h(
      "span",
      { class: "path", title: path },
      h("span", { class: "folder" }, path.slice(0, nameAt)),
      h("span", {}, path.slice(nameAt) || "Unnamed file"),
    ),
    h("span", { class: "size" }, size !== undefined && sizeText(size)),
    map,
    h("span", { class: "state" }, state),
  ];
}
