import { execFileSync } from "node:child_process";
import { cpSync, existsSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "vite";
import { beforeAll, expect, it, onTestFinished } from "vitest";
import { blocksOf, commandsIn, follow, NOT_RUN, PAGES, terminalIn } from "./support/manual.ts";
import { eventually, expectVerdict, pick, useRig } from "./support/page.ts";
import { serveSite } from "./support/server.ts";

const ROOT = join(import.meta.dirname, "..");
const BUNDLE = join(ROOT, "docs/examples/seal/bundle.zip");
const rig = useRig();
let clone: string;
let home: string;

// What a clone would hold, uncommitted work included. It borrows the packages, and has nothing built.
beforeAll(async () => {
  clone = await rig.scratch.folder("clone", {});
  home = await rig.scratch.folder("home", { ".npmrc": "" });
  const listed = execFileSync("git", ["ls-files", "-z", "--cached", "--others", "--exclude-standard"], { cwd: ROOT });
  for (const name of listed.toString().split("\0")) {
    if (name && existsSync(join(ROOT, name))) cpSync(join(ROOT, name), join(clone, name));
  }
  symlinkSync(join(ROOT, "node_modules"), join(clone, "node_modules"));
});

const RUNNERS = {
  "docs/auditors-guide.md": { text: openLink },
  "docs/cli.md": { text: compareOutput },
  "docs/endpoint.md": { js: mountInWorker },
  "docs/formats/sentinel.md": { json: compareFrontier },
  "docs/widget.md": { html: openWidget, ts: listenToWidget, css: themeWidget },
};

// The README comes first: it builds the clone, and makes the files that the library's page reads.
it.each(PAGES)("%s does what it says", (page) => follow(page, terminalIn(clone, home), RUNNERS[page]));

it("excuses no command that the manual has lost", () => {
  const blocks = PAGES.flatMap(blocksOf).filter(({ language }) => language === "sh");
  const commands = blocks.flatMap(({ code }) => commandsIn(code)).map(({ command }) => command);
  expect(Object.keys(NOT_RUN).filter((start) => !commands.some((command) => command.startsWith(start)))).toEqual([]);
});

async function openLink(link) {
  const page = await rig.open(link.trim().replace("http://127.0.0.1:5173", ""));
  await pick(page, BUNDLE);
  await expectVerdict(page, "verified");
  expect(await page.getByText("From the link, not from you").count()).toBe(2);
}

function compareOutput(start, terminal) {
  expect(terminal.lastOutput().slice(0, start.length)).toBe(start);
}

async function mountInWorker(code, terminal) {
  writeFileSync(terminal.path("site.js"), code);
  const origin = await terminal.serve(
    "npx wrangler dev site.js --compatibility-date 2026-04-01 --ip 127.0.0.1 --port 0 --inspector-port 0",
  );
  const answer = await fetch(`${origin}/evidence/v1/verify`, { method: "POST", body: readFileSync(BUNDLE) });
  expect(await answer.json()).toMatchObject({ verdict: "intact" });
  expect(await (await fetch(origin)).text()).toBe("The rest of the site");
}

function compareFrontier(code, terminal) {
  expect(readFileSync(terminal.path("january.json"), "utf8")).toBe(code);
}

async function openWidget(html, _terminal, root = join(clone, "dist")) {
  const site = await serveSite({ root, routes: { "/": html, "/bundle.zip": readFileSync(BUNDLE) } });
  onTestFinished(site.close);
  const page = await rig.open(site.origin);
  if (html.includes('start="click"')) await page.getByRole("button", { name: "Download and check" }).click();
  await expectVerdict(page, "verified");
  return page;
}

const widgetHtml = () => blocksOf("docs/widget.md").find(({ language }) => language === "html").code;

async function listenToWidget(code, terminal) {
  const root = await rig.scratch.folder("clone/app", {
    "main.ts": code,
    "index.html": widgetHtml().replace('src="widget.js" defer', 'src="main.ts" type="module"'),
  });
  await terminal.run("npx tsc --ignoreConfig --noEmit --strict --module preserve --target es2023 app/main.ts");
  await build({ root, configFile: false, logLevel: "error" });
  const page = await openWidget(readFileSync(join(root, "dist/index.html"), "utf8"), terminal, join(root, "dist"));
  const logged = async () => (await page.consoleMessages()).map((message) => message.text());
  await eventually(logged).toContainEqual(expect.stringMatching(/^sha256:[0-9a-f]{64}$/));
}

async function themeWidget(css) {
  const page = await openWidget(`<style>${css}</style>${widgetHtml()}`);
  const styleOf = (part, property) =>
    page.locator(`[part=${part}]`).evaluate((element, name) => getComputedStyle(element)[name], property);
  expect(await styleOf("badge", "borderTopWidth")).toBe("2px");
  expect(await styleOf("badge", "borderRadius")).toBe("0px");
  expect(await styleOf("badge", "fontFamily")).toBe("Georgia, serif");
  await eventually(() => styleOf("mark", "backgroundColor")).toBe("rgb(12, 90, 102)");
}
