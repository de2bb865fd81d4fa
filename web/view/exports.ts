import { reportJson } from "../../src/report/json.ts";
import type { Outcome } from "../check/check.ts";
import { button, type Child, fill, h, save } from "./dom.ts";
import type { Draft } from "./filing.ts";
import { icon } from "./icons.ts";

/** The buttons that save a result. `names` are the inputs, for a paper on ones that could not be read. */
export function exportButtons(outcome: Outcome, title: string, names: string[], draft?: Draft): Child {
  const { report, terms, time, session, judged } = outcome;
  const stem = title.replace(/\.(zip|tar|tar\.gz|tgz)$/i, "").slice(0, 80);
  const problem = h("p", { class: "problem", role: "alert" });
  const paper = (): Promise<Blob> => session.call("paper", { ...draft, report, anchors: terms, time }, names, judged);

  function saveReport(): void {
    save(`${stem}.report.json`, new Blob([reportJson(report)], { type: "application/json" }));
  }

  return [
    saveButton("working paper", `${stem}.working-paper.html`, paper, problem),
    judged && saveButton("file list (CSV)", `${stem}.files.csv`, () => session.call("csv", report), problem),
    button("Save JSON report", saveReport),
    problem,
  ];
}

/** Saves a document that takes time to make, or says in `problem` why it could not be made. */
export function saveButton(what: string, name: string, make: () => Promise<Blob>, problem: HTMLElement): HTMLElement {
  const label = h("span", {}, `Save ${what}`);
  let isPreparing = false;
  return button([icon("save"), label], async () => {
    if (isPreparing) return;
    isPreparing = true;
    fill(label, "Computing digests…");
    fill(problem);
    try {
      save(name, await make());
    } catch (error) {
      fill(problem, `The ${what} could not be made. ${(error as Error).message}`);
    }
    fill(label, `Save ${what}`);
    isPreparing = false;
  });
}
