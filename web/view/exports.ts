import { reportJson } from "../../src/report/json.ts";
import type { Outcome } from "../check/check.ts";
import { button, type Child, fill, h, save } from "./dom.ts";
import { icon } from "./icons.ts";

/** The buttons that save the working paper and the report. `names` are the inputs, for a paper on ones that could not be read. */
export function exportButtons({ report, terms, time, session }: Outcome, title: string, names: string[]): Child {
  const stem = title.replace(/\.(zip|tar|tar\.gz|tgz)$/i, "").slice(0, 80);
  const label = h("span", {}, "Save working paper");
  const problem = h("p", { class: "problem", role: "alert" });
  let isPreparing = false;

  async function savePaper(): Promise<void> {
    if (isPreparing) return;
    isPreparing = true;
    fill(label, "Computing digests…");
    fill(problem);
    try {
      save(`${stem}.working-paper.html`, await session.call("paper", report, terms, time, names));
    } catch (error) {
      fill(problem, `The working paper could not be made. ${(error as Error).message}`);
    }
    fill(label, "Save working paper");
    isPreparing = false;
  }

  function saveReport(): void {
    save(`${stem}.report.json`, new Blob([reportJson(report)], { type: "application/json" }));
  }

  return [button([icon("save"), label], savePaper), button("Save JSON report", saveReport), problem];
}
