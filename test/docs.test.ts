import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, it } from "vitest";
import schema from "../docs/report.schema.json";
import { EXIT_STATUS } from "../src/cli/command.ts";
import { FINDING_CODES } from "../src/report/codes.ts";
import { FILE_STATUSES } from "../src/report/file-list.ts";
import { LIMITS } from "../src/report/limits.ts";
import { bao } from "./support/bao.ts";
import { filesIn } from "./support/disk.ts";
import { sealed, sealId } from "./support/seal.ts";
import { publicSurface } from "./support/surface.ts";

const ROOT = join(import.meta.dirname, "..");
const read = (path) => readFileSync(join(ROOT, path), "utf8");
const pages = [...readdirSync(ROOT), ...Object.keys(filesIn(join(ROOT, "docs"))).map((name) => `docs/${name}`)].filter(
  (name) => name.endsWith(".md"),
);

it("lists every finding code under its effect, and every limit with its default", () => {
  const sections = read("docs/finding-codes.md").split("\n## ");
  for (const [code, [effect, meaning]] of Object.entries(FINDING_CODES)) {
    const section = sections.find((text) => text.includes(`| \`${code}\` | ${meaning} |`));
    expect(section?.split("\n")[0].toLowerCase(), code).toContain(effect);
  }
  for (const [name, [value, counts]] of Object.entries(LIMITS)) {
    expect(read("docs/threat-model.md")).toContain(`| \`${name}\` | ${value.toLocaleString("en-US")} | ${counts} |`);
  }
});

it("names every export, option and flag", async () => {
  const manual = read("docs/library.md") + read("docs/cli.md");
  const names = (await publicSurface())
    .filter((line) => /^(export|option|flag) /.test(line))
    .map((line) => line.split(" ").at(-1));
  expect(names.filter((name) => !manual.includes(name))).toEqual([]);
});

it("gives each verdict's exit code", () => {
  for (const verdict of schema.definitions.verdict.enum)
    expect(read("docs/verdicts.md")).toContain(`| \`${verdict}\` | ${EXIT_STATUS[verdict]} |`);
});

it("explains every status of a file", () => {
  for (const [status, [label]] of Object.entries(FILE_STATUSES))
    expect(read("docs/working-paper.md")).toContain(`| ${label} | \`${status}\` |`);
});

it("links to every page from the README", () => {
  expect(pages.filter((page) => page !== "README.md" && !read("README.md").includes(`](${page})`))).toEqual([]);
});

it("has the right worked example of a seal", () => {
  const bundle = sealed({ "a.txt": "hi" });
  const example = /```text\n(a2 64[^`]*)```/.exec(read("docs/seal.md"))[1];
  expect(example.replace(/[{"].*|\s/g, "")).toBe(bundle["SEAL/manifest.cbor"].toString("hex"));
  expect(example).toContain(bao(Buffer.from("hi")).digest.slice(7));
  expect(read("docs/seal.md")).toContain(sealId(bundle));
});

it.each(pages)("%s links only to pages and headings that exist", (page) => {
  const slugsOf = (text) =>
    [...text.matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const broken = [...read(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)].filter(([, file, heading]) => {
    const target = file ? join(dirname(page), file) : page;
    return !existsSync(join(ROOT, target)) || (heading && !slugsOf(read(target)).includes(heading));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});
