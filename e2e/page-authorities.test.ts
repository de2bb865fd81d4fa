import { expect, it } from "vitest";
import { verify } from "../src/node.ts";
import { reportJson } from "../src/report/json.ts";
import { tar } from "../test/support/archives.ts";
import {
  attested,
  authority,
  DIGEST,
  inputOf,
  PERSON,
  signedByPerson,
  stamped,
  TRUSTED_ROOT,
  WORKFLOW,
} from "./support/certified.ts";
import { ONE_FILE_PAGE } from "./support/folders.ts";
import {
  accessibilityViolations,
  drop,
  expectText,
  expectVerdict,
  openRules,
  pick,
  saved,
  useRig,
} from "./support/page.ts";

const rig = useRig();
const PAGES = [
  ["the hosted page", "/", { viewport: { width: 1280, height: 900 } }],
  [
    "cupel.html from disk",
    ONE_FILE_PAGE,
    { viewport: { width: 340, height: 800 }, offline: true, colorScheme: "dark" },
  ],
];

const written = (files) => Promise.all(Object.entries(files).map(([name, data]) => rig.scratch.file(name, data)));
const verdictOn = (page) => page.locator("[data-verdict]");
const authoritiesOn = (page) => page.getByRole("group", { name: "Authorities" });

async function enter(page, label, text) {
  await page.getByLabel(label, { exact: true }).fill(text);
  await page.keyboard.press("Enter");
}

async function addRoots(page, name, data) {
  await page.getByLabel("Authority file…").setInputFiles(await rig.scratch.file(name, data));
}

async function audit(page) {
  expect(await accessibilityViolations(page)).toEqual([]);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(
    page.viewportSize().width,
  );
}

async function expectLibrarysReport(page, files, anchors) {
  const { bytes } = await saved(page.getByRole("button", { name: "Save JSON report" }));
  expect(`${bytes}`).toBe(reportJson(await verify(inputOf(files), { ...anchors, at: JSON.parse(bytes).at })));
}

/** Opens the page, and gathers every address that it asks for other than its own. */
async function openWatched(url, options) {
  const page = await rig.open(url, options);
  const foreign = [];
  page.context().on("request", (request) => {
    if (!/^(blob|data):/.test(request.url()) && !request.url().startsWith(`${rig.site.origin}/`))
      foreign.push(request.url());
  });
  return { page, foreign };
}

it.each(PAGES)("%s dates a file only under an authority that the reader chose", async (_, url, options) => {
  const { page, foreign } = await openWatched(url, options);
  await authoritiesOn(page).getByText("The built-in ones are in use").click();
  await expectText(authoritiesOn(page), /never vouches for content.*DigiCert.*fingerprint [0-9a-f]{64}/);

  // The root comes along with the evidence, and lands on the very section that takes roots.
  const withRoot = { ...stamped, "root.pem": authority.roots };
  await drop(authoritiesOn(page).getByRole("heading"), ...(await written(withRoot)));
  await expectText(verdictOn(page), "When did it exist?Not confirmed: 18 September 2024 is only a claim");
  await drop(authoritiesOn(page).getByRole("heading"), ...(await written({ "all.tar": tar(withRoot) })));
  await expectText(page.locator("#subject"), "all.tar");
  await expectText(verdictOn(page), "is only a claim");
  expect(await page.locator(".anchor").count()).toBe(0);
  await page.getByRole("table", { name: "Items" }).locator("button.opener").first().click();
  await expectText(page.getByRole("table", { name: "Items" }), "TimeNot confirmed Only claimed");
  await audit(page);

  // Dropped alone elsewhere, it is taken for a key, and refused as one.
  const [root] = await written({ "root.pem": authority.roots });
  await drop(page.locator("footer"), root);
  await expectText(page.locator("#key-problems"), "add it under Authorities");
  await page.getByRole("button", { name: "Discard it" }).click();

  await pick(page, await written(stamped));
  await addRoots(page, "notes.txt", "no certificate");
  await expectText(page.locator("#roots-problems"), "no certificate");
  await expectVerdict(page, "unchecked");
  await drop(authoritiesOn(page).getByRole("heading"), root);
  await expectText(verdictOn(page), "Existed by 18 September 2024, according to Example Time");
  await expectVerdict(page, "intact");
  await expectText(verdictOn(page), "Who vouches for it?No one");
  await expectText(authoritiesOn(page), "The built-in ones are not in use");

  await openRules(page);
  await enter(page, "Must have existed by", "last autumn");
  await expectText(page.locator("#before-problems"), "The time must be a date");
  await expectVerdict(page, "unchecked");
  await audit(page);
  await enter(page, "Must have existed by", "2024-09-19");
  await expectVerdict(page, "intact");
  await enter(page, "Must have existed by", "2024-09-18");
  await expectVerdict(page, "untrusted");
  await expectLibrarysReport(page, stamped, { roots: authority.roots, before: "2024-09-18" });
  const paper = await saved(page.getByRole("button", { name: "Save working paper" }));
  expect(`${paper.bytes}`).toMatch(
    /Required to exist by<\/dt><dd>2024-09-18 00:00:00 UTC.*Authorities.*Example Time Root/s,
  );
  expect(foreign).toEqual([]);
});

it.each(PAGES)("%s verifies Sigstore's signers once they are named", async (_, url, options) => {
  const { page, foreign } = await openWatched(url, options);
  await pick(page, await written({ ...attested, "trusted_root.json": TRUSTED_ROOT }));
  await enter(page, "Sigstore signer", "acme/anvil");
  await page.getByRole("button", { name: "Remove signer acme/anvil" }).waitFor();
  await expectVerdict(page, "unchecked");
  await page.getByRole("button", { name: "Remove signer acme/anvil" }).click();

  await pick(page, await written(attested));
  await addRoots(page, "trusted_root.json", TRUSTED_ROOT);
  await expectVerdict(page, "intact");
  await expectText(verdictOn(page), "the repository acme/anvil, in the workflow release.yml at commit 8f3c1d0e5b7a");
  await page.getByRole("button", { name: "Name the signer that you expect" }).click();
  await page.keyboard.type("anvil\n");
  await expectText(page.locator("#signer-problems"), "OWNER/NAME");
  await expectVerdict(page, "unchecked");
  await audit(page);
  // The same name under another issuer is another signer, and both can be listed.
  await page.getByLabel("Issuer", { exact: true }).fill(PERSON.issuer);
  await enter(page, "Sigstore signer", "acme/anvil");
  await expectVerdict(page, "untrusted");
  await enter(page, "Sigstore signer", "acme/anvil");
  await expectVerdict(page, "verified");
  await expectLibrarysReport(page, attested, { roots: TRUSTED_ROOT, repo: "acme/anvil" });
  await page.getByRole("region", { name: "Evidence found" }).locator("summary").first().click();
  await expectText(page.getByRole("region", { name: "Evidence found" }), `Commit${WORKFLOW.commit}`);
  await audit(page);

  const [, signature] = await written(signedByPerson);
  await page.getByLabel("Kind of signer").selectOption("identity");
  await enter(page, "Sigstore signer", PERSON.name);
  await expectText(page.locator("#signer-problems"), "An identity needs its issuer");
  await page.getByText("If you do not have the file").click();
  // Neither of these is added by hand, and the check must not run without them.
  await page.getByLabel("Issuer", { exact: true }).fill(PERSON.issuer);
  await page.getByLabel("Digest in place of the file").fill(DIGEST);
  await pick(page, signature);
  await expectText(verdictOn(page), "Is it unchanged?No file was read");
  await expectVerdict(page, "verified");
  await audit(page);
  expect(foreign).toEqual([]);
});

it("takes signers and a time from a link, never authorities or a stand-in, and remembers only a signer", async () => {
  const page = await rig.open("/#repo=acme/anvil&before=2025-03-05");
  const follow = (parameters) => page.goto(`${rig.site.origin}/#${new URLSearchParams(parameters)}`);
  await addRoots(page, "trusted_root.json", TRUSTED_ROOT);
  await pick(page, await written(attested));
  await expectVerdict(page, "verified");
  await expectText(verdictOn(page), "A trusted signer came from the link");
  expect(await page.getByText("2025-03-05 00:00:00 UTC").isVisible()).toBe(true);
  await follow({ repo: "acme/anvil", before: "2025-03-04" });
  await expectVerdict(page, "untrusted");
  for (const [name, value] of Object.entries({ roots: TRUSTED_ROOT, subject: DIGEST })) {
    await follow({ repo: "acme/anvil", [name]: value });
    await expectText(page.locator(`#${name}-problems`), "A link may not");
    await expectVerdict(page, "unchecked");
  }
  await follow({ identity: WORKFLOW.name, issuer: WORKFLOW.issuer });
  await expectVerdict(page, "verified");

  await page.getByLabel("Remember on this device").check();
  expect(await page.evaluate(() => Object.keys(localStorage))).toEqual(["cupel.signers"]);
  await page.goto(`${rig.site.origin}/?anew`);
  await expectText(authoritiesOn(page), "The built-in ones are in use");
  await addRoots(page, "trusted_root.json", TRUSTED_ROOT);
  await pick(page, await written(attested));
  await expectVerdict(page, "verified");
  await page.getByRole("button", { name: /^Remove signer/ }).click();
  await expectVerdict(page, "intact");
  expect(await page.evaluate(() => localStorage.length)).toBe(0);
});

it("dates the sample under its own authority, which is gone before the reader's files are checked", async () => {
  const page = await rig.open();
  await page.getByRole("button", { name: "With a timestamp" }).click();
  await expectVerdict(page, "verified");
  await expectText(verdictOn(page), /When did it exist\?Existed by .*, according to Sample authority \(invented\)/);
  await pick(page, await written(stamped));
  await expectText(verdictOn(page), "is only a claim");
  await expectText(authoritiesOn(page), "The built-in ones are in use");
  expect(await page.locator(".anchor").count()).toBe(0);
});
