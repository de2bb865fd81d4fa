import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { afterAll, describe, expect, it, onTestFinished } from "vitest";
import { generateKey, verify } from "../src/node.ts";
import { zip as zipOf } from "../test/support/archives.ts";
import { flipped } from "../test/support/bytes.ts";
import { attested, DIGEST, PERSON, signedByPerson, stamped, TRUSTED_ROOT } from "./support/certified.ts";
import { nysmLog } from "./support/documents.ts";
import { damagedExhibit, flipBit, patterned, sealed, sha256 } from "./support/evidence.ts";
import { sealedFolder } from "./support/folders.ts";
import { accessibilityViolations, drop, eventually, expectText, expectVerdict, saved, useRig } from "./support/page.ts";
import { DIST, serveSite } from "./support/server.ts";
import { membersOf } from "./worker/support.ts";

const rig = useRig();
const key = await generateKey();
const video = patterned(3_000_000);
const { id, zip } = await sealed({ "video.mp4": video }, key.privateKey);
const bundles = { "/good.zip": zip, "/flipped.zip": flipBit(Buffer.from(zip), video, 100) };

/** The widget's own origin. It sends no CORS header. */
const cdn = await serveSite({ root: DIST, routes: bundles });
afterAll(cdn.close);

const CLASSIC = `<script src="${cdn.origin}/widget.js"></script>`;
const MAIN = `<html lang="en"><main><h1>Downloads</h1>`;
const GOOD = `<cupel-verify src="good.zip" trust="${key.id}"></cupel-verify>`;

async function host(body, { script = CLASSIC, routes = {}, headers = {} } = {}) {
  const html = `<!doctype html><meta charset="utf-8"><title>Host</title>${script}${body}`;
  const site = await serveSite({ routes: { "/": html, ...bundles, ...routes }, headers });
  const page = await rig.open("about:blank");
  onTestFinished(site.close);
  await page.addInitScript(() => {
    window.results = [];
    addEventListener("cupel-result", (event) => results.push(event.detail));
  });
  await page.goto(site.origin);
  return { page, site, widget: page.locator("cupel-verify").first() };
}

/** Sends half of a bundle and then waits, so that a test decides how the download ends. */
function halfSent() {
  const { promise, resolve } = withResolvers();
  const route = (_, response) => {
    response.setHeader("Content-Length", zip.length);
    response.write(zip.subarray(0, zip.length / 2), () => resolve(response));
  };
  return { routes: { "/good.zip": route }, response: promise };
}

function withResolvers() {
  const pending = {};
  pending.promise = new Promise((resolve) => Object.assign(pending, { resolve }));
  return pending;
}

describe("from another origin", () => {
  it("a classic script verifies, fires cupel-result, and saves the bytes that it checked", async () => {
    let downloads = 0;
    const routes = { "/good.zip": (_, response) => response.end(downloads++ === 0 ? zip : "swapped") };
    const { page, widget } = await host(GOOD, { routes });
    await expectVerdict(widget, "verified");
    const report = await verify({ name: "good.zip", data: zip }, { trust: key.id });
    expect(await page.evaluate(() => results)).toEqual([report]);
    expect(await widget.evaluate((element) => element.report)).toEqual(report);

    await widget.getByRole("button", { name: "Verified" }).click();
    const file = await saved(widget.getByRole("button", { name: "Save the verified file" }));
    expect([file.name, file.bytes.equals(zip), downloads]).toEqual(["good.zip", true, 1]);
    expect(await page.locator("[data-verdict]").count()).toBe(1);
  });

  it("a module script verifies, and opens into the damage", async () => {
    const modules = await serveSite({ root: DIST, headers: { "Access-Control-Allow-Origin": "*" } });
    onTestFinished(modules.close);
    const script = `<script type="module" src="${modules.origin}/widget.js"></script>`;
    const { widget } = await host(`<cupel-verify src="flipped.zip" expect="${id}"></cupel-verify>`, { script });
    await expectVerdict(widget, "failed");
    await widget.getByRole("button", { name: "Failed" }).click();
    await expectText(widget.getByRole("region", { name: "Findings" }), "video.mp4, bytes 0 to 16,383");
  });
});

it("with no src is a drop zone, and loads at most 10 kB gzipped until it is used", async () => {
  cdn.requests.length = 0;
  const { page, widget } = await host(`<cupel-verify trust="${key.id}"></cupel-verify>`);
  await page.waitForLoadState("networkidle");
  expect(cdn.requests.map(({ url }) => url)).toEqual(["/widget.js"]);
  expect(gzipSync(readFileSync(`${DIST}/widget.js`)).length).toBeLessThanOrEqual(10_000);
  expect(await page.locator("[data-verdict]").count()).toBe(0);

  await widget.locator("input[type=file]").setInputFiles(await rig.scratch.file("good.zip", zip));
  await expectVerdict(widget, "verified");
  await drop(widget.locator(".dropzone"), await rig.scratch.file("flipped.zip", bundles["/flipped.zip"]));
  await expectVerdict(widget, "failed");
  await widget.locator("[part=badge]").click();
  await expectText(widget.locator(".next"), "Ask whoever gave it to you");
});

it("several on a page each get their own answer from one worker", async () => {
  const others = `<cupel-verify src="flipped.zip"></cupel-verify><cupel-verify src="good.zip"></cupel-verify>`;
  const { page } = await host(GOOD + others);
  const verdicts = () => page.locator("cupel-verify").evaluateAll((all) => all.map((one) => one.report?.verdict));
  await eventually(verdicts).toEqual(["verified", "failed", "intact"]);
  await eventually(() => page.workers().length).toBe(1);
});

it("judges again when an anchor changes, and downloads again only for a new src", async () => {
  const { site, widget } = await host(`<cupel-verify src="good.zip"></cupel-verify>`);
  const set = (properties) => widget.evaluate((element, values) => void Object.assign(element, values), properties);
  await expectVerdict(widget, "intact");
  await set({ trust: (await generateKey()).publicKey });
  await expectVerdict(widget, "untrusted");
  await set({ trust: "not a key" });
  await expectVerdict(widget, "unchecked");
  await set({ trust: key.publicKey, expect: `${id}, ${id.toUpperCase()}` });
  await expectVerdict(widget, "verified");
  await set({ threshold: "2" });
  await expectVerdict(widget, "untrusted");
  await set({ src: "flipped.zip" });
  await expectVerdict(widget, "failed");
  expect(site.requests.map(({ url }) => url).filter((url) => url.endsWith(".zip"))).toEqual([
    "/good.zip",
    "/flipped.zip",
  ]);
});

it.each(["trust", "expect", "threshold"])("gives no pass while %s is present but empty", async (name) => {
  const anchor = name === "trust" ? `expect="${id}"` : `trust="${key.id}"`;
  const { widget } = await host(`<cupel-verify src="good.zip" ${anchor} ${name}=" "></cupel-verify>`);
  expect(await widget.locator("[data-verdict]").getAttribute("data-verdict")).toBe("unchecked");
  await widget.evaluate((element, property) => Reflect.set(element, property, undefined), name);
  await expectVerdict(widget, "verified");
});

it("leaves no verdict for a screen reader once src is removed", async () => {
  const { widget } = await host(GOOD);
  await expectText(widget.getByRole("status"), "Verified");
  await widget.evaluate((element) => element.removeAttribute("src"));
  expect(await widget.getByRole("status").textContent()).toBe("");
});

it("loads SQLite and ML-DSA only for evidence that needs them", async () => {
  const quantum = await generateKey("ml-dsa-65");
  const routes = {
    "/pq.zip": (await sealed({ "a.txt": "a" }, quantum.privateKey)).zip,
    "/log.db": Object.values(nysmLog())[0],
  };
  cdn.requests.length = 0;
  const { widget } = await host(GOOD, { routes });
  await expectVerdict(widget, "verified");
  expect(cdn.requests.map(({ url }) => url)).toEqual(["/widget.js", "/widget/worker.js"]);

  const both = `<cupel-verify src="pq.zip" trust="${quantum.id}"></cupel-verify><cupel-verify src="log.db"></cupel-verify>`;
  const { page } = await host(both, { routes });
  await eventually(() => page.evaluate(() => results.map(({ verdict }) => verdict).sort())).toEqual([
    "intact",
    "verified",
  ]);
});

it("takes its look from custom properties and parts", async () => {
  const style =
    "<style>cupel-verify { --cupel-verified: rgb(1, 2, 3) } ::part(badge) { border-radius: 1px } button { display: none }</style>";
  const { widget } = await host(style + GOOD);
  await expectVerdict(widget, "verified");
  const computed = (part, property) =>
    widget.locator(`[part=${part}]`).evaluate((element, name) => getComputedStyle(element)[name], property);
  expect([await computed("mark", "backgroundColor"), await computed("badge", "borderRadius")]).toEqual([
    "rgb(1, 2, 3)",
    "1px",
  ]);
  expect(await widget.locator("[part=badge]").isVisible()).toBe(true);
});

describe("the start attribute", () => {
  const waiting = (start, name) => GOOD.replace("good.zip", `good.zip?${name}" start="${start}`);
  const downloads = (site) => site.requests.flatMap(({ url }) => url.split("?")[1] ?? []);
  const offer = (widget) => widget.getByRole("button", { name: "Download and check" });

  it("click fetches nothing until the visitor or a script asks, whatever else is done to the element", async () => {
    cdn.requests.length = 0;
    const { page, site, widget } = await host(`${MAIN}${waiting("click", "first")}</main>`);
    await widget.evaluate(async (element) => {
      Object.assign(element, { strict: true, src: "good.zip?second" });
      element.parentNode.prepend(element);
      const late = document.body.appendChild(document.createElement("cupel-verify"));
      Object.assign(late, { src: "good.zip?late", start: " Click " });
      await new Promise((resume) => setTimeout(resume, 500));
      late.remove();
      await Promise.resolve();
      late.check();
    });
    expect(await accessibilityViolations(page)).toEqual([]);
    expect([downloads(site), cdn.requests.map(({ url }) => url)]).toEqual([[], ["/widget.js"]]);
    expect(await widget.evaluate((element) => [element.report, results])).toEqual([undefined, []]);
    expect(await widget.locator("[data-verdict], [part=mark], [aria-expanded]").count()).toBe(0);

    await page.keyboard.press("Tab");
    await offer(widget).press("Enter");
    await expectVerdict(widget, "verified");
    await page.keyboard.press("Space");
    await widget.getByRole("button", { name: "Save the verified file" }).waitFor();
    await widget.evaluate((element) => Object.assign(element, { start: "visible" }, { start: "click" }).check());
    expect(await widget.evaluate(({ report }) => report.verdict)).toBe("verified");

    await widget.evaluate((element) => void Object.assign(element, { src: "flipped.zip?third" }));
    await offer(widget).waitFor();
    expect(await widget.evaluate(({ report }) => report)).toBeUndefined();
    expect(await widget.locator("[data-verdict], [part=details] *, [role=status]:not(:empty)").count()).toBe(0);
    await widget.evaluate((element) => element.check());
    await expectVerdict(widget, "failed");
    expect(downloads(site)).toEqual(["second", "third"]);
  });

  it("visible fetches only what has been seen, and an unknown value fetches nothing and says so", async () => {
    const starts = { typo: "lazy", empty: "", passed: "visible", removed: "visible", seen: "visible" };
    const body = Object.entries(starts).map(([name, start]) => `<p style="margin: 200vh 0">${waiting(start, name)}`);
    const { page, site } = await host(body.join(""));
    const [typo, empty, passed, removed, seen] = await page.locator("cupel-verify").all();
    for (const widget of [typo, empty])
      await expectText(widget.locator("[part=cause]"), "The start attribute must be one of: now, visible, click.");
    expect(await page.evaluate(() => results.map(({ findings }) => findings[0].code))).toEqual([
      "option-unusable",
      "option-unusable",
    ]);

    // The test's own clock would let a slow machine dwell on a badge.
    await page.clock.install();
    await page.clock.pauseAt(Date.now() + 60_000);
    const scrollTo = (widget) =>
      widget.evaluate((element) => {
        element.scrollIntoView();
        return new Promise((reported) => new IntersectionObserver(() => reported()).observe(element));
      });
    await scrollTo(passed);
    await scrollTo(removed);
    await removed.evaluate((element) => element.replaceWith(document.createElement("cupel-verify")));
    await scrollTo(seen);
    await page.clock.resume();
    await expectVerdict(seen, "verified");
    expect(downloads(site)).toEqual(["seen"]);

    await typo.evaluate((element) => void Object.assign(element, { start: "click" }));
    await offer(typo).waitFor();
    await passed.evaluate((element) => element.removeAttribute("start"));
    await expectVerdict(passed, "verified");
    expect(downloads(site)).toEqual(["seen", "passed"]);
  });
});

it("gives the site's name to a key only where that key signed, and gives advice that a visitor can follow", async () => {
  const other = await generateKey();
  const small = await sealed({ "a.txt": "a" }, key.privateKey);
  const members = membersOf(small.zip);
  const signature = Object.keys(members).find((name) => name.endsWith(".cose"));
  const routes = {
    "/ours.zip": small.zip,
    "/forged.zip": zipOf({ ...members, [signature]: flipped(members[signature], members[signature].length - 1) }),
    "/wrapped.zip": (await sealed({ "inner.zip": small.zip }, other.privateKey)).zip,
    "/both.zip": zipOf({ "1.zip": small.zip, "2.zip": (await sealed({ b: "b" }, other.privateKey)).zip }),
    "/mixed.zip": zipOf({ "1.zip": small.zip, "2.zip": zipOf({ b: "b" }) }),
  };
  const { page, widget } = await host(`${MAIN}${GOOD}</main>`, { routes });
  const [badge, details] = [widget.locator("[part=badge]"), widget.locator("[part=details]")];
  await badge.click();
  await expectVerdict(widget, "verified");
  async function show(properties, verdict, advice) {
    const result = (element, values) =>
      new Promise((shown) => {
        element.addEventListener("cupel-result", ({ detail }) => shown(detail.verdict));
        Object.assign(element, values);
      });
    expect(await widget.evaluate(result, properties)).toBe(verdict);
    await expectText(details.locator(".next > p").first(), advice);
    expect(await details.locator(".next > p").first().textContent()).not.toMatch(/working paper|check it again/);
    return (await widget.locator("[part=signer]").allTextContents()).join();
  }

  const markup = "<b>Acme</b>\u202e";
  const asText = "“<b>Acme</b>⟨U+202E⟩”";
  expect(await show({ signer: markup }, "verified", "save the file")).toBe(
    `Signed by the key that this site calls ${asText}.`,
  );
  await expectText(widget.locator("[part=answers]"), `${asText} (named by this site)`);
  expect(await accessibilityViolations(page)).toEqual([]);
  expect(await show({ src: "flipped.zip" }, "failed", "Tell this site's owner")).toBe("");
  for (const [src, verdict] of [
    ["forged.zip", "failed"],
    ["ours.zip", "untrusted"],
  ]) {
    const trust = verdict === "failed" ? key.id : other.id;
    expect(await show({ src, trust, signer: "Acme" }, verdict, "Do not rely on this file")).toBe("");
    expect(await details.textContent()).not.toContain("Acme");
  }

  const both = { trust: `${key.publicKey}\n${other.id}`, signer: `Bolt = ${other.id}\n  A = B Ltd = ${key.id}` };
  const calls = (names) => expect.stringContaining(`this site calls ${names}.`);
  expect(await show(both, "verified", "save the file")).toEqual(calls("“A = B Ltd”"));
  expect(await details.textContent()).not.toContain("Bolt");
  expect(await show({ src: "wrapped.zip" }, "verified", "save the file")).toEqual(calls("“Bolt”"));
  expect(await show({ src: "mixed.zip" }, "verified", "Rely only on")).toBe("");
  expect(await show({ src: "both.zip" }, "verified", "save the file")).toEqual(calls("“A = B Ltd” and “Bolt”"));
  expect(await show({ signer: `Bolt = ${other.id}` }, "verified", "save the file")).toEqual(
    calls("“Bolt”, and by 1 more that it trusts"),
  );

  for (const [properties, cause] of [
    [{ signer: "Acme" }, "NAME = KEY"],
    [{ signer: `A = ${key.id}\nB = ${key.id}` }, "one key twice"],
    [{ signer: "Acme = nonsense" }, "not a public key"],
    [{ signer: "" }, "signer attribute is empty"],
    [{ signer: `Bolt = ${other.id}`, trust: key.id }, "not in trust"],
    [{ signer: "Acme", trust: null }, "not in trust"],
  ]) {
    expect(await show(properties, "unchecked", "Only this site's owner")).toBe("");
    await expectText(widget.locator("[part=cause]"), new RegExp(`^For this site's owner: .*${cause}`));
  }
  await show({ signer: null, src: "ours.zip" }, "intact", "ask this site's owner");
  await show({ src: "absent.zip" }, "unchecked", "Reload the page");
});

describe("a download", () => {
  it("is checked as it arrives, and stops when the element is removed", async () => {
    const { routes, response } = halfSent();
    const { page, widget } = await host(GOOD, { routes });
    const open = await response;
    let sent = zip.length / 2;
    // Progress is posted a few times a second, so the download has to outlast one such interval.
    await eventually(() => {
      if (sent < zip.length - 300_000) open.write(zip.subarray(sent, sent + 300_000));
      sent += 300_000;
      return widget.locator("[part=mark]").textContent();
    }).toMatch(/Checking… [1-9]\d?%/);
    const closed = new Promise((resolve) => open.on("close", resolve));
    await widget.evaluate((element) => element.remove());
    await closed;
    expect(await page.evaluate(() => results)).toEqual([]);
  });

  it("that is cut short is unchecked", async () => {
    const { routes, response } = halfSent();
    const { widget } = await host(GOOD, { routes });
    (await response).socket.end();
    await expectVerdict(widget, "unchecked");
    await expectText(widget.locator("[data-verdict]"), "cut short");
  });

  it.each([
    ["missing", "absent.zip", "404 (not found)"],
    ["refused by CORS", `${cdn.origin}/good.zip`, "CORS"],
  ])("that is %s is unchecked, with the cause", async (_, src, cause) => {
    const { page, widget } = await host(`<cupel-verify src="${src}" trust="${key.id}"></cupel-verify>`);
    await expectVerdict(widget, "unchecked");
    await expectText(widget.locator("[data-verdict]"), cause);
    expect(await page.evaluate(() => results)).toMatchObject([
      { verdict: "unchecked", findings: [{ code: "read-error" }] },
    ]);
  });
});

describe("under the host's Content Security Policy", () => {
  const policy = (rules) => ({
    headers: { "Content-Security-Policy": `default-src 'none'; connect-src 'self'; ${rules}` },
  });

  it("needs no style rule and no eval, and passes its nonce on", async () => {
    const script = `<script nonce="abc" src="${cdn.origin}/widget.js"></script>`;
    const { page, widget } = await host(GOOD, {
      script,
      ...policy("script-src 'nonce-abc' 'wasm-unsafe-eval'; worker-src blob:"),
    });
    await expectVerdict(widget, "verified");
    await eventually(() => page.workers().length).toBe(1);
    await widget.getByRole("button", { name: "Verified" }).click();
    expect(await widget.locator(".answers").evaluate((element) => getComputedStyle(element).display)).toBe("grid");
  });

  it("runs inline where workers are forbidden, and lets other tasks run meanwhile", async () => {
    const { page, widget } = await host(
      `<cupel-verify trust="${key.id}"></cupel-verify>`,
      policy(`script-src ${cdn.origin} 'wasm-unsafe-eval'; worker-src 'none'`),
    );
    const large = await sealed({ "video.mp4": patterned(200_000_000) }, key.privateKey);
    await widget.evaluate(({ shadowRoot }) => {
      window.shown = new Set();
      setInterval(() => shown.add(shadowRoot.querySelector(".mark")?.textContent));
    });
    await widget.locator("input[type=file]").setInputFiles(await rig.scratch.file("large.zip", large.zip));
    await expectVerdict(widget, "verified");
    expect(page.workers()).toEqual([]);
    expect(await page.evaluate(() => [...shown].join())).toMatch(/Checking… \d+%/);
  });

  it.each(["blob:", "'none'"])(
    "names the directive to add where WebAssembly is forbidden, with worker-src %s",
    async (workers) => {
      const { widget } = await host(GOOD, policy(`script-src ${cdn.origin}; worker-src ${workers}`));
      await expectVerdict(widget, "unchecked");
      await expectText(widget.locator("[data-verdict]"), /'wasm-unsafe-eval'.*script-src/);
    },
  );
});

it("the inside attribute says whether an exhibit is examined, and a wrong value gives no answer", async () => {
  const { zip } = await sealed(damagedExhibit(), key.privateKey);
  const { widget } = await host(GOOD, { routes: { "/good.zip": zip } });
  await expectVerdict(widget, "failed");
  await expectText(widget.locator(".why"), "Unchanged since it was sealed. An exhibit inside was already damaged.");
  for (const [inside, verdict] of [
    ["none", "verified"],
    ["all", "failed"],
    ["", "unchecked"],
    [" None ", "verified"],
    ["nothing", "unchecked"],
    [null, "failed"],
  ]) {
    await widget.evaluate((element, inside) => void Object.assign(element, { inside }), inside);
    await expectVerdict(widget, verdict);
    if (verdict === "unchecked") await expectText(widget.locator(".why"), "none, evidence, all");
  }
});

it("the ignore-missing attribute judges the listed files that are present, unless it says false", async () => {
  const list = ["one", "two"].map((name) => `${sha256(name).slice(-64)}  ${name}\n`).join("");
  const routes = { "/part.zip": zipOf({ SHA256SUMS: list, one: "one" }) };
  const { widget } = await host(`<cupel-verify src="/part.zip" ignore-missing></cupel-verify>`, { routes });
  await expectVerdict(widget, "intact");
  await widget.evaluate((element) => element.setAttribute("ignore-missing", "false"));
  await expectVerdict(widget, "unchecked");
  await widget.evaluate((element) => void Object.assign(element, { ignoreMissing: false }, { ignoreMissing: true }));
  await expectVerdict(widget, "intact");
});

it("the badge of a dropped folder says that it was seen only in part", async () => {
  const { widget } = await host(`<cupel-verify trust="${key.id}"></cupel-verify>`);
  await drop(widget.locator(".dropzone"), await sealedFolder(rig.scratch, { a: "a" }, key.privateKey, { link: "l" }));
  await expectVerdict(widget, "verified");
  await expectText(widget.locator(".badge"), "Folder seen in part");
});

it("takes signers, authorities, a time and a stand-in digest, and gives the library's report for each", async () => {
  const routes = {
    "/stamped.zip": zipOf(stamped),
    "/attested.zip": zipOf(attested),
    "/a.sigstore.json": signedByPerson["anvil.txt.sigstore.json"],
  };
  cdn.requests.length = 0;
  const { page, widget } = await host(`${MAIN}${GOOD}</main>`, { routes });
  const set = (properties) => widget.evaluate((element, values) => void Object.assign(element, values), properties);
  const expectReport = async (verdict, src, anchors) => {
    const { at: _, ...report } = await verify({ name: src, data: Buffer.from(routes[`/${src}`]) }, anchors);
    expect(report.verdict).toBe(verdict);
    await eventually(() =>
      widget.evaluate((element) => element.report && { ...element.report, at: undefined }),
    ).toEqual(report);
  };
  await expectVerdict(widget, "verified");
  expect(cdn.requests.map(({ url }) => url)).toEqual(["/widget.js", "/widget/worker.js"]);
  expect(readFileSync(`${DIST}/widget/worker.js`, "utf8")).not.toContain("The roots are empty");

  await set({ src: "stamped.zip", trust: null });
  await expectReport("intact", "stamped.zip", {});
  await widget.locator("[part=badge]").click();
  await expectText(
    widget.locator("[part=answers]"),
    "When did it exist?Not confirmed: 18 September 2024 is only a claim",
  );

  const anchors = { roots: TRUSTED_ROOT, repo: "acme/anvil" };
  await set({ src: "attested.zip", ...anchors, repo: "acme/hammer, acme/anvil", beforeTime: "2025-03-05" });
  await expectReport("verified", "attested.zip", { ...anchors, before: "2025-03-05" });
  await expectText(
    widget.locator("[part=details]"),
    /Existed by 4 March 2025.*This site chose the key, digest or signer, and the authorities/,
  );
  expect(await accessibilityViolations(page)).toEqual([]);
  // A framework assigns whatever name an element already has, and the DOM's own method must survive that.
  await set({ before: "2025-03-04" });
  await expectVerdict(widget, "untrusted");
  await widget.evaluate((element) => element.before("The anvil"));
  await expectText(page.locator("main"), "The anvil");

  const personal = { identity: PERSON.name, issuer: PERSON.issuer, subject: DIGEST, roots: TRUSTED_ROOT };
  await set({ src: "a.sigstore.json", ...personal, repo: null, beforeTime: null });
  await expectReport("verified", "a.sigstore.json", personal);
  await expectText(widget.locator("[part=badge]"), "File not read");
  await expectText(
    widget.locator("[part=verdict]"),
    /A signer that this site trusts.*only if that copy has the signed digest/,
  );

  const codes = () => widget.evaluate(({ report }) => report?.findings.map(({ code }) => code));
  for (const name of ["identity", "issuer", "repo", "roots", "beforeTime", "subject"]) {
    for (const value of name === "identity" || name === "issuer" ? [""] : ["", "nonsense"]) {
      await set({ [name]: value });
      await eventually(codes).toEqual(["option-unusable"]);
      await set({ [name]: personal[name] ?? null });
      await expectVerdict(widget, "verified");
    }
  }
});
