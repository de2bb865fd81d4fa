import type { Standing } from "../../src/report/types.ts";
import { partLabel } from "../../src/report/verdicts.ts";
import { chainSteps, kindOf, locationOf, partTitle } from "../../src/report/wording.ts";
import type { Outcome } from "../check/check.ts";
import type { FileRow, FileState } from "../verifier/file-rows.ts";
import type { Calls } from "../verifier/session.ts";
import { facts } from "./blocks.ts";
import { button, type Child, h } from "./dom.ts";
import type { SelectFinding } from "./findings.ts";
import { namesIn } from "./verdict.ts";

const MEANINGS: Record<Standing, string> = {
  bytes: "This chain covers every byte of the file.",
  values: "This chain covers the values in the file. It does not cover how they are written, such as spaces and order.",
  signature: "This file is a signature on verified evidence.",
  consulted: "This file agrees with verified evidence. It proves nothing by itself.",
  packaging: "This file is an archive. Each file in it has its own result.",
  unanchored: "No key or digest that you trust confirms this file.",
  unchecked: "No check covers this file.",
};
/** These say more than the standing does. */
const FAULT_MEANINGS: Partial<Record<FileState, string>> = {
  changed: "This file is not what the evidence says that it should be. Do not rely on it.",
  added: "This file is not one of those that the evidence lists. Do not rely on it.",
  faulty: "This file has a fault. Do not rely on it.",
  damaged: "This file was already damaged when the seal or digest around it was made. Do not rely on it.",
};
const MOST_SHOWN = 5;

/** What is known of one file: its findings, and the chain that leads to it from what the reader trusts. */
export function fileCoverView(
  { path, state, standing }: FileRow,
  { chain, parts }: ReturnType<Calls["fileCover"]>,
  { report, terms }: Outcome,
  select: SelectFinding,
): Child {
  const [source, ...steps] = chainSteps(chain, namesIn(terms));
  const links = steps.map((step, index) => h("li", {}, index > 0 ? `which ${step}` : step));
  const own = [...report.findings.entries()].filter(([, finding]) => finding.path === path);
  const findings = own.slice(0, MOST_SHOWN).map(([index, finding]) => {
    const { label, tone } = kindOf(finding);
    const where = locationOf({ ...finding, path: undefined });
    const text = [where && h("strong", {}, `${where}: `), finding.message, " "];
    const show = button("Show the finding", () => select(index), { class: "link" });
    return h("div", {}, h("span", { class: `tag tag-${tone}` }, label), " ", text, show);
  });
  const checkers = parts.slice(0, MOST_SHOWN).map((index) => {
    const part = report.parts[index];
    return h("div", {}, `${part.path && `${part.path}: `}${partTitle(part)}. ${partLabel(part)}.`);
  });
  const meaning = standing ? MEANINGS[standing] : "The evidence names this file, but it is not here.";
  const caveat = state === "unknown" && source ? " But the evidence around it did not pass." : "";
  return h(
    "section",
    { class: "file-cover", "aria-label": "The selected file" },
    h("h3", {}, path),
    facts(
      ["Findings", findings.length > 0 && findings],
      ["Chain", source && h("ol", { class: "chain" }, h("li", {}, source), links)],
      ["Checked by", !source && checkers.length > 0 && checkers],
      ["Meaning", FAULT_MEANINGS[state] ?? meaning + caveat],
    ),
  );
}
