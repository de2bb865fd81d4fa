// No state of the page is a dead end. Each test walks through many states on one page load.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { expect, it } from "vitest";
import { generateKey } from "../src/node.ts";
import { signer } from "../test/support/signers.ts";
import { attested, authority, DIGEST, stamped, TRUSTED_ROOT } from "./support/certified.ts";
import { sealed, sha256 } from "./support/evidence.ts";
import {
  accessibilityViolations,
  addAnchor,
  drop,
  eventually,
  expectText,
  expectVerdict,
  openRules,
  pick,
  saved,
  useRig,
} from "./support/page.ts";
import { DIST } from "./support/server.ts";

const rig = useRig();
const key = await generateKey();
const { id, zip } = await sealed({ "a.txt": "a" }, key.privateKey);
const NARROW_AND_DARK = { colorScheme: "dark", viewport: { width: 360, height: 740 }, hasTouch: true };
const hex = (content, hash = "sha256") => createHash(hash).update(content).digest("hex");

let drops = 0;
const written = (files) => {
  drops++;
  return Promise.all(Object.entries(files).map(([name, data]) => rig.scratch.file(`${drops}/${name}`, data)));
};

async function visit(url, options) {
  const page = await rig.open(url, options);
  return {
    page,
    give: async (files) => drop(page.locator(".masthead"), ...(await written(files))),
    trust: async (files) => drop(page.locator("#anchors-title"), ...(await written(files))),
    add: async (files) => page.getByLabel("Add files").setInputFiles(await written(files)),
    press: (name) => page.getByRole("button", { name, exact: true }).press("Enter"),
    says: (text) => expectText(page.locator("#arrival"), text),
    warns: (text) => expectText(page.locator("[data-verdict] .left-over").last(), text),
    is: (verdict) => expectVerdict(page, verdict),
    focus: () => page.evaluate(() => document.activeElement.id),
    async audit(_state) {
      expect(await accessibilityViolations(page)).toEqual([]);
      expect(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth)).toBe(true);
    },
  };
}

it("joins what belongs together, replaces the rest, keeps clashing names, and starts over", async () => {
  const { page, give, trust, add, press, says, is, focus, audit } = await visit();
  const [ana, ben] = [signer("minisign"), signer("minisign", 2)];
  const [byAna, byBen] = [ana, ben].map((one) => ({ "a.txt.minisig": one.sign("Pump 4", "a.txt") }));
  await give({ "a.txt": "Pump 4" });
  await is("unchecked");
  await give(byAna);
  await says("Added “a.txt.minisig” to “a.txt”.");
  await press("Add the signer's key");
  expect(await focus()).toBe("key-box");
  await audit("joined");

  // A key that comes with evidence is one more file, however it comes.
  await add({ "ana.pub": ana.pub, "notes.txt": "notes" });
  await says("“ana.pub” holds a key. It came with the evidence, so it is not trusted.");
  await is("unchecked");
  await add({ ben: ben.pub });
  await says("“ben” holds a key, which is not trusted.");
  expect(await page.locator(".anchor").count()).toBe(0);
  await audit("key-as-evidence");
  await press("Trust this key");
  await trust({ ana: ana.pub });
  await is("verified");

  await give(byAna);
  await says("“a.txt.minisig” was here already, with the same content.");
  await openRules(page);
  await page.getByLabel("trusted signers must have signed").fill("2");
  await page.keyboard.press("Tab");
  await is("untrusted");
  await give(byBen);
  await says("Both are kept, and the new one is called “a.txt.minisig (2)”.");
  await is("verified");
  await audit("clash");

  await page.getByLabel("Remember on this device").first().check();
  await page.getByLabel("Expected digest", { exact: true }).fill("half typed");
  await press("Start over");
  await says(/cleared\. What is remembered/);
  await eventually(() => page.locator(".anchor").count()).toBe(1);
  expect(await page.locator("#result").textContent()).toBe("");
  expect(await page.getByLabel("trusted signers must have signed").inputValue()).toBe("1");
  expect(await page.getByLabel("Expected digest", { exact: true }).inputValue()).toBe("");
  await audit("started-over");
  await page.getByRole("button", { name: /^Remove key/ }).click();

  // Either may come first.
  await page.getByLabel("Authority file…").setInputFiles(await written({ root: TRUSTED_ROOT, time: authority.roots }));
  const list = { "a.iso": "a", SUMS: `${hex("a")}  a.iso\n` };
  for (const [[file, content], [statement, stated]] of [attested, stamped, list].map(Object.entries)) {
    await give({ "bundle.zip": zip });
    await expectText(page.locator("#subject"), "bundle.zip");
    await give({ [statement]: stated });
    await says(`Added “${statement}” to “bundle.zip”.`);
    await press("Check it alone");
    await page.getByRole("button", { name: "Add the missing files" }).waitFor();
    await give({ [file]: content });
    await says(`Added “${file}” to “${statement}”.`);
    await is("intact");
  }
  await give({ "bundle.zip": zip });
  await says("This replaced “SUMS” and 1 more");
  await is("intact");
  await audit("replaced");
  await press("Check them together");
  await expectText(page.locator("#subject"), "3 files");

  const folder = (name, content) => rig.scratch.folder(`${name}/case`, { "a.txt": content });
  await page.locator("#folder").setInputFiles(await folder("first", "one"));
  await expectText(page.locator(".digests"), hex("one"));
  await page.locator("#folder").setInputFiles(await folder("second", "two"));
  await press("Check them together");
  await expectText(page.locator(".digests"), new RegExp(`case \\(2\\)/a.txt.*${hex("two")}case/a.txt.*${hex("one")}`));
});

it("names whatever is left over, and never drops it unseen", async () => {
  const { page, give, press, warns, is, audit } = await visit("/", NARROW_AND_DARK);
  const expectNoOffer = async () => expect(await page.locator(".left-over").count()).toBe(0);
  await addAnchor(page, "Expected digest", sha256("the contract"));
  await give({ "contract.txt": "the contract" });
  await is("verified");
  await give({ "bundle.zip": zip });
  await warns(/the expected digest sha256:.*left over from the check of contract.txt/);
  await is("untrusted");
  await expectText(page.locator("#announcer"), "left over from the check of contract.txt");
  await audit("left-over-digest");
  await press("Check without the expected digest");
  await is("intact");
  await addAnchor(page, "Public key", key.id);
  await is("verified");
  await warns("Checked without the expected digest");
  expect(await page.getByText("Not used in this check").filter({ visible: true }).count()).toBe(1);
  await audit("set-aside");

  // It was set aside for that bundle alone.
  await give({ "contract.txt": "a forged contract" });
  await is("failed");
  await page.getByLabel("Name of this key").fill("acme");
  await page.getByLabel("Remember on this device").check();
  await page.reload();
  await addAnchor(page, "Expected digest", sha256("the contract"));
  await pick(page, await written({ "contract.txt": "a forged contract" }));
  await is("failed");
  await expectNoOffer();
  await give({ "contract.txt": "the contract" });
  await warns(
    "The expected digest matches. What stands in the way is the key “acme”, remembered from an earlier visit",
  );
  await is("untrusted");
  await audit("digest-matches");
  await press("Check without the key");
  await is("verified");
  await warns("Checked without the key “acme”");
  const paper = await saved(page.getByRole("button", { name: "Save working paper" }));
  expect(`${paper.bytes}`).toContain(`This result says nothing about: the key “acme” ${key.id}.`);
  await press("Use it again");
  await is("untrusted");

  // Leaving a key out must not be a way round a signature that fails under it.
  await press("Start over");
  const ana = signer("signify");
  await addAnchor(page, "Public key", ana.pub);
  await give({ "bundle.zip": zip });
  await is("verified");
  await give({ "a.txt": "changed", "a.txt.sig": ana.sign("Pump 4", "a.txt") });
  await is("failed");
  await expectNoOffer();

  await page.getByLabel("Remember on this device").first().uncheck();
  await press("Start over");
  await openRules(page);
  await page.getByText("If you do not have the file").press("Enter");
  await page.getByLabel("Sigstore signer", { exact: true }).fill("acme/anvil");
  await page.getByLabel("Must have existed by").fill("2025-03-05");
  await page.getByLabel("Digest in place of the file").fill(DIGEST);
  await page.getByLabel("Authority file…").setInputFiles(await written({ root: TRUSTED_ROOT }));
  await give(Object.fromEntries(Object.entries(attested).slice(1)));
  await is("verified");
  await give({ "bundle.zip": zip });
  await warns(/is the signer acme\/anvil, the required time 2025-03-05 00:00:00 UTC and the stand-in digest \S+, left/);
  await press("Check without them");
  await is("intact");
  await warns("Checked without the signer acme/anvil");
});

it("checks another copy of a file against what came with it, or in place of the first", async () => {
  const { page, give, add, press, says, is, audit } = await visit();
  const headline = (text) => expectText(page.locator("[data-verdict] h2"), text);
  const ana = signer("minisign");
  const signed = (name, content) => ({ [name]: content, [`${name}.minisig`]: ana.sign(content, name) });
  const genuine = signed("a.txt", "Pump 4");
  await addAnchor(page, "Public key", ana.pub);
  await give(genuine);
  await is("verified");
  await add(signed("a.txt", "Pump 5"));
  await headline(/^(Verified: )?2 of 2 verified/);
  await says("the new files are kept together in the folder “added”");
  await add({ ...genuine, "a.txt": "forged" });
  await headline("2 of 3 verified, 1 failed");
  await says("the folder “added (2)”");

  await page.locator("#files").setInputFiles(await written(genuine));
  await is("verified");
  await give({ "a.txt": "forged" });
  await press("Check it in place of the earlier “a.txt”");
  await is("failed");
  await add({ "a.txt": "Pump 4" });
  await headline("1 failed, 1 not checked");
  await audit("namesake");
  await press("Check it in place of the earlier “a.txt”");
  await headline(/^Verified$/);
  await says("Left out the earlier “a.txt”.");

  // A list waits for its file in a folder too, and even when missing files are ignored.
  await add({ ...signed("SUMS", `${hex("b")}  b.iso\n${hex("c")}  c.iso\n`), "b.iso": "b", "a.txt": "other" });
  await press("Ignore missing files");
  await page.getByRole("button", { name: "Require every listed file" }).waitFor();
  await give({ "c.iso": "c" });
  await says("Added “c.iso”");

  // A key that is signed is evidence, and so is another copy of it.
  const { "new.pub": newKey, ...signature } = signed("new.pub", key.publicKey);
  await page.locator("#files").setInputFiles(await written(signature));
  await give({ "new.pub": newKey });
  await says("Added “new.pub” to “new.pub.minisig”.");
  await is("verified");
  await give({ "new.pub": (await generateKey()).publicKey });
  await press("Check it in place of the earlier “new.pub”");
  await is("failed");
  expect(await page.locator(".anchor").count()).toBe(1);
  await page.locator("#files").setInputFiles(await written({ "bundle.zip": zip }));
  await is("untrusted");
  await page.locator("#files").setInputFiles(await written({ "producer.pub": key.publicKey }));
  await press("Trust this key");
  await is("verified");
  await expectText(page.locator("#subject"), "bundle.zip");

  await press("Start over");
  await give({ "talk.key": "slides" });
  await press("Check it as evidence");
  await expectText(page.locator(".digests"), hex("slides"));
  await press("Start over");
  await addAnchor(page, "Expected digest", sha256(`Pay ${hex("Ana")}`));
  await give({ "order.txt": `Pay ${hex("Ana")}` });
  await is("verified");
  await give({ "order.txt": `Pay ${hex("Eve")}` });
  await is("failed");
});

it("offers no way round a requirement that the evidence really fails", async () => {
  const { page, give, press, warns, is, audit } = await visit("/", NARROW_AND_DARK);
  const offers = () => page.getByRole("button", { name: /^Check without/ }).count();
  const [second, third] = await Promise.all(["b", "c"].map((text) => sealed({ "a.txt": text }, key.privateKey)));
  await addAnchor(page, "Public key", key.id);
  await addAnchor(page, "Expected digest", id);
  await give({ "one.zip": zip });
  await is("verified");
  // As the guide says, each digest is added before its bundle.
  await addAnchor(page, "Expected digest", second.id);
  await is("untrusted");
  await give({ "two.zip": second.zip });
  await press("Check without the expected digest");
  await is("verified");
  await addAnchor(page, "Expected digest", sha256("the real third bundle"));
  await is("untrusted");
  await give({ "three.zip": third.zip });
  await warns(/You added the expected digest \S+ after the check of two.zip/);
  expect(await offers()).toBe(0);
  await audit("late-digest");

  await press("Start over");
  const ana = signer("minisign");
  await addAnchor(page, "Public key", ana.pub);
  await addAnchor(page, "Expected digest", sha256("Pump 4"));
  await give({ "a.txt": "Pump 4" });
  await press("Check without the key");
  await is("verified");
  await give({ "a.txt.minisig": ana.sign("Pump 5", "a.txt") });
  await is("failed");

  await press("Start over");
  await page.getByLabel("Authority file…").setInputFiles(await written({ root: TRUSTED_ROOT }));
  await give(attested);
  await is("intact");
  await give({ ...attested, [Object.keys(attested)[0]]: "forged" });
  await is("failed");
  expect(await offers()).toBe(0);
});

it("lets no verdict stand, or be saved, while something that the reader gave is waiting", async () => {
  const { page, give, press, says, is } = await visit(`/#trust=${key.id}`);
  const downloads = [];
  page.on("download", (download) => downloads.push(download.suggestedFilename()));
  await give({ "bundle.zip": zip });
  await is("verified");
  await page.getByLabel("Expected digest", { exact: true }).fill(sha256("typed, and not added"));
  await press("Save JSON report");
  await is("untrusted");
  await page.getByRole("button", { name: /^Remove digest/ }).press("Enter");
  await is("verified");

  // The code that looks at a drop is slow to arrive.
  let release = () => {};
  const released = new Promise((resolve) => {
    release = resolve;
  });
  await page.context().route(/\.js$/, (route) => released.then(() => route.continue()));
  await give({ "other.pub": (await generateKey()).publicKey });
  await eventually(() => page.locator("[data-verdict]").count()).toBe(0);
  await press("Save JSON report");
  await press("Start over");
  await give({ "first.txt": "first" });
  await pick(page, await written({ "last.zip": zip }));
  release();
  await says("This replaced “first.txt”");
  await is("verified");
  expect(await page.locator(".anchor").count()).toBe(1);
  await saved(page.getByRole("button", { name: "Save JSON report" }));
  expect(downloads).toEqual(["last.report.json"]);

  // If that code never arrives, the last verdict still goes.
  await page.context().route(/arrival-rules/, (route) => route.fulfill({ status: 404 }));
  await page.reload();
  await give({ "bundle.zip": zip });
  await is("verified");
  await give({ "bundle.zip": "not a bundle" });
  await says(/checked alone.*did not load/);
  await is("unchecked");

  // What the link requires outlasts a new start, even if the reader had entered it too.
  await addAnchor(page, "Public key", key.id);
  await page.locator(".anchor.from-entered").waitFor();
  await press("Start over");
  await eventually(() => page.locator(".anchor.from-link").count()).toBe(1);
});

it("shows the digests of ordinary files, and goes on to compare or to seal them", async () => {
  const { page, give, press, is, focus, audit } = await visit();
  await give({ "contract.txt": "the contract" });
  await expectText(page.locator(".digests"), hex("the contract"));
  await audit("plain-file");
  await page.getByLabel("Hash function").selectOption("SHA-512");
  await expectText(page.locator(".digests"), hex("the contract", "sha512"));
  await press("Compare with a digest");
  expect(await focus()).toBe("digest-box");
  await page.keyboard.insertText(hex("the contract"));
  await page.keyboard.press("Enter");
  await is("verified");

  await press("Start over");
  const files = Object.fromEntries(Array.from({ length: 150 }, (_, at) => [`scans/page ${at}.txt`, `${at}`]));
  files["back\\slash.txt"] = "";
  const folder = await rig.scratch.folder("scans", files);
  await page.locator("#folder").setInputFiles(folder);
  await eventually(() => page.locator(".digests code").count()).toBe(10);
  await audit("plain-folder");
  await press("Show more (141 not shown)");
  await eventually(() => page.locator(".digests code").count()).toBe(20);
  await page.getByLabel("Find a file").fill("page 137");
  await expectText(page.locator(".digests"), new RegExp(`^scans/page 137.txt3 B(ytes)?${hex("137")}$`, "i"));
  const list = await saved(page.getByRole("button", { name: "Save as a checksum list" }));
  expect(list.name).toBe("SHA256SUMS");
  expect(`${execFileSync("sha256sum", ["--strict", "-c", list.path], { cwd: folder })}`.match(/: OK$/gm)).toHaveLength(
    151,
  );

  await press("Seal these files");
  await page.getByRole("button", { name: /^Seal th/ }).waitFor();
  await expectText(page.locator("#seal .dropzone"), "scans151 files");
});

it("takes any file of keys or digests as one, and says what is wrong with any other", async () => {
  const { page, trust, says, is, audit } = await visit();
  const rawKey = ({ publicKey }) => Buffer.from(publicKey.split("\n")[1], "base64").subarray(-32);
  const raw = rawKey(key);
  const ssh = Buffer.concat([Buffer.from("\0\0\0\x0bssh-ed25519\0\0\0\x20"), raw]).toString("base64");
  const utf16 = (text) => Buffer.from(`\ufeff${text}\r\n`, "utf16le");
  const remove = async () => {
    await page.getByRole("button", { name: /^(Remove|Discard)/ }).press("Enter");
    await is("intact");
  };
  await trust({ "bundle.zip": zip });
  await says("“bundle.zip” is being checked as evidence. Nothing was added to “What you trust”.");
  for (const [name, content, kind] of [
    ["allowed_signers", `ana@example.org ssh-ed25519 ${ssh}\n`, "key"],
    ["producer.hex", raw.toString("hex"), "key"],
    ["producer", utf16(key.publicKey), "key"],
    ["bundle.zip.sha256", `\ufeff${hex(zip)}  bundle.zip\r\n`, "digest"],
    ["from the letter", utf16(id), "digest"],
  ]) {
    await trust({ [name]: content });
    await says(`“${name}” was added to “What you trust”, as a ${kind}.`);
    await is("verified");
    await remove();
  }
  await trust({ digits: raw.toString("hex") });
  await is("untrusted");
  await audit("ambiguous");
  await page.locator(".verdict").getByRole("button", { name: "Use it as a key" }).press("Enter");
  await is("verified");
  // A digest that does not match is not to be turned into an idle key beside one that signed.
  await trust({ other: rawKey(await generateKey()).toString("hex") });
  await is("untrusted");
  expect(await page.locator(".left-over").count()).toBe(0);
  await page.getByRole("button", { name: /^Remove digest/ }).press("Enter");
  await is("verified");
  await remove();

  const many = Array.from({ length: 2000 }, (_, at) => `${hex(`${at}`)}  ${at}.iso\n`).join("");
  await page.getByLabel("Digest file…").setInputFiles(await written({ list: `${id}\n${many}` }));
  await expectText(page.locator(".anchor"), "A list of 2,001 digests");
  await is("untrusted");
  await remove();
  for (const [name, content, reason] of [
    ["secret", key.privateKey, "secret: This is a private key"],
    ["list", Buffer.from(`${hex("a")}  résumé.txt\n`, "latin1"), "list: The file's name is not in UTF-8."],
    ["letter.txt", "Dear auditor,\n", "letter.txt: It holds no public key and no digest."],
  ]) {
    await trust({ [name]: content });
    await expectText(page.locator("#anchors"), reason);
    await is("unchecked");
    if (name === "letter.txt") await audit("refused");
    await remove();
  }
});

it("gives a copy of itself that works offline, with its help and its explanations", async () => {
  const { page: hosted } = await visit();
  await hosted.getByRole("button", { name: "Help" }).click();
  const copy = await saved(hosted.getByRole("dialog").getByRole("link", { name: "download cupel.html" }));
  expect(await hosted.locator("footer a").getAttribute("href")).toBe("./cupel.html");
  expect([copy.name, copy.bytes.equals(readFileSync(`${DIST}/cupel.html`))]).toEqual(["cupel.html", true]);

  const url = pathToFileURL(await rig.scratch.file(copy.name, copy.bytes)).href;
  const { page, give, press, focus, audit } = await visit(url, { ...NARROW_AND_DARK, offline: true });
  await press("Help");
  await expectText(page.getByRole("dialog"), /The five verdicts.*Not trusted.*A digest is/);
  expect(await page.getByRole("link").count()).toBe(0);
  await audit("help");
  await page.keyboard.press("Escape");
  expect(await focus()).toBe("help");

  await give({ "contract.txt": "the contract" });
  await expectText(page.locator(".digests"), hex("the contract"));
  await openRules(page);
  const openers = await page
    .locator("#anchors")
    .getByRole("button", { name: /^Explain/ })
    .all();
  for (const [at, opener] of openers.entries()) await (at % 2 ? opener.tap() : opener.press("Enter"));
  await expectText(
    page.locator("#anchors"),
    /A key has.*A digest is.*A signer is.*An authority is.*A seal lists.*The threshold is.*A strict check.*A timestamp is/,
  );
  await give({ "bundle.zip": zip });
  await expectVerdict(page, "intact");
  for (const opener of await page.locator("#result .explain").all()) await opener.tap();
  await expectText(page.locator("#result"), /unchanged\?A digest is.*for it\?A signer is.*foundA bundle is/);
  await audit("terms");
  await openers[0].tap();
  await eventually(() => page.locator("#anchors").getByText("A key has").count()).toBe(0);
});
