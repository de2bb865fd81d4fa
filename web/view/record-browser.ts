import { countOf, groupDigits } from "../../src/report/counts.ts";
import type { RemoteSession } from "../verifier/client.ts";
import type { RecordRow } from "../verifier/record-text.ts";
import { searchBox, selectionView } from "./blocks.ts";
import { type Child, fill, h } from "./dom.ts";
import type { LedgerStanding } from "./ledger-standing.ts";
import { recordView } from "./record.ts";
import { virtualList } from "./virtual-list.ts";

const MARKS = {
  fault: { label: "Fault", tag: "tag tag-error", remark: "which has a fault" },
  gap: { label: "Warning", tag: "tag tag-warning", remark: "which holds content that no digest covers" },
};

/** A ledger's records, to read and to search. */
export function recordBrowser(session: RemoteSession, part: number, { marks, caveat }: LedgerStanding): Child {
  const markOf = ({ index, line }: RecordRow): (typeof MARKS)["fault"] | undefined => {
    const mark = marks.find((at) =>
      line !== undefined && at.line !== undefined ? at.line === line : at.record === index,
    );
    return mark && (mark.isFault ? MARKS.fault : MARKS.gap);
  };
  const chosen = selectionView();
  const status = h("span", { class: "hint", role: "status" });
  const list = virtualList<RecordRow>({
    label: "Records",
    className: "records",
    followsArrows: true,
    read: (start, end) => session.call("recordRows", part, start, end),
    draw: (row) => {
      const mark = markOf(row);
      return [
        h("span", { class: "number" }, groupDigits(row.index + 1)),
        mark && h("span", { class: mark.tag }, mark.label),
        h("span", { class: "gist" }, row.summary),
      ];
    },
    choose: (row) => {
      const remark = markOf(row)?.remark;
      const record = session.call("record", part, row.index).then((detail) => recordView(detail, remark));
      chosen.show(record);
    },
  });

  let searches = 0;
  async function find(query: string): Promise<void> {
    const search = ++searches;
    fill(status, query ? "Searching…" : "Reading…");
    try {
      const { count, complete } = await session.call("findRecords", part, query);
      if (search !== searches) return;
      fill(status, `${complete ? "" : "The first "}${countOf(count, "record")}${query && " found"}`);
      list.reset(count);
    } catch (error) {
      if (search === searches) fill(status, `The records cannot be read. ${(error as Error).message}`);
    }
  }

  find("");
  return [
    caveat && h("p", { class: "ledger-caveat" }, caveat),
    h("div", { class: "search" }, searchBox("Search the records", find), status),
    list.element,
    chosen.element,
  ];
}
