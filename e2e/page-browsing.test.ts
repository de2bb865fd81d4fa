import { describe, expect, it } from "vitest";
import { tarGz, zip } from "../test/support/archives.ts";
import { scratch } from "../test/support/disk.ts";
import { item, kristalExchange, kristalKey, signed } from "../test/support/kristal.ts";
import { sealed as sealedFiles } from "../test/support/seal.ts";
import { sentinelFiles } from "../test/support/sentinel.ts";
import { assayFiles, flipBit, patterned, sealed, sentinelLedger } from "./support/evidence.ts";
import { addAnchor, drop, eventually, expectText, expectVerdict, pick, saved, useRig } from "./support/page.ts";

const rig = useRig();
const elementCount = (page) => page.evaluate(() => document.querySelectorAll("*").length);

async function openRecords(page) {
  const records = page.getByRole("region", { name: "Records" });
  await records.locator("summary").click();
  return { records, list: records.getByRole("listbox"), search: records.getByRole("searchbox") };
}

describe("the record browser", () => {
  it("pages through and searches a million records with a few hundred elements", async () => {
    const page = await rig.open();
    await pick(page, await rig.scratch.file("million/receipts.jsonl", sentinelLedger(1_000_000)));
    await page.locator("[data-verdict=intact]").waitFor();
    const { records, list, search } = await openRecords(page);
    await expectText(records.getByRole("status"), "1,000,000 records");

    await list.press("End");
    await expectText(records.locator("figure"), /^Record 1,000,000, line 1,000,000.*seq999999/);
    await list.press("PageUp");
    await expectText(records.locator("figure"), /^Record 999,992,/);
    await list.evaluate((element) => element.scrollTo(0, (element.scrollHeight - element.clientHeight) / 2));
    await expectText(list.getByRole("option").first(), /^499,99\d/);
    expect(await elementCount(page)).toBeLessThan(500);

    await search.fill('"SEQ":765432');
    await expectText(records.getByRole("status"), "1 record found");
    await list.getByRole("option", { name: /^765,433/ }).click();
    await expectText(records.locator("figure"), /^Record 765,433,/);
  });

  it("marks the fields that no digest covers, and shows numbers as they are written", async () => {
    const files = assayFiles([{ amount: 1e21, to: "Zoë" }, { amount: 2 }]);
    const page = await rig.open();
    await pick(page, await rig.scratch.file("assay.tar.gz", tarGz(files)));
    const { records, list, search } = await openRecords(page);
    await search.fill("ZOË");
    await expectText(records.getByRole("status"), "1 record found");
    await list.getByRole("option").click();
    const field = (name) => records.locator(".fields > div", { has: page.getByText(name, { exact: true }) });
    await expectText(field("time"), "Not covered by the hash");
    expect(await field("data").textContent()).toBe('data{"amount":1e+21,"to":"Zoë"}');
  });

  it("finds the right line in a UTF-16 ledger with blank lines and CRLF", async () => {
    const text = (await sentinelLedger(3000).text()).replaceAll("\n", "\r\n\r\n");
    const page = await rig.open();
    await pick(page, await rig.scratch.file("wide/receipts.jsonl", Buffer.from(`\ufeff${text}`, "utf16le")));
    const { records, list } = await openRecords(page);
    await list.press("End");
    await expectText(records.locator("figure"), /^Record 3,000, line 5,999.*seq2999/);
  });
});

describe("what a forger has put in is not shown as sound", () => {
  const rebuilt = sentinelFiles({ edit: (event) => ({ ...event, actor: "forger" }) });
  const fileRow = (page, name) => page.getByRole("listbox", { name: "Files" }).getByRole("option", { name });

  it.each([
    ["a ledger rebuilt inside a seal", (files) => files, /receipts\.jsonl.*Changed/],
    ["an archive rebuilt inside a seal", (files) => ({ "a.tar.gz": tarGz(files) }), /receipts\.jsonl.*Not confirmed/],
  ])("%s", async (_, packed, row) => {
    const page = await rig.open();
    await pick(
      page,
      await rig.scratch.file("b.zip", zip({ ...sealedFiles(packed(sentinelFiles())), ...packed(rebuilt) })),
    );
    await expectVerdict(page, "failed");
    const { records } = await openRecords(page);
    await expectText(records.locator("summary"), /Not confirmed$/);
    await expectText(records, "a record with no mark may have been changed too");
    await expectText(fileRow(page, "receipts.jsonl"), row);
  });

  it("a ledger rebuilt under its old root", async () => {
    const page = await rig.open();
    const files = { ...sentinelFiles(), "receipts.jsonl": rebuilt["receipts.jsonl"] };
    await pick(page, await rig.scratch.file("b.zip", zip(files)));
    await expectVerdict(page, "failed");
    await expectText(fileRow(page, "receipts.jsonl"), /Not confirmed$/);
  });

  it("a member that the id leaves out, deep in a signed record", async () => {
    const items = [item("Q1"), item("Q2")];
    const exchange = signed(kristalExchange({}, items));
    items[1].statements[0].attestations = ["approved by the board"];
    const page = await rig.open();
    await addAnchor(page, "Public key", JSON.stringify(kristalKey().jwk));
    await pick(page, await rig.scratch.file("exchange.json", JSON.stringify(exchange)));
    await expectVerdict(page, "verified");
    const { records, list } = await openRecords(page);
    await expectText(records.locator("summary"), /Warning$/);
    await expectText(records, /no digest covers.*statements\.0\.attestations/);
    await expectText(list.getByRole("option").first(), /^1Q1/);
    await list.getByRole("option", { name: "Warning" }).click();
    await expectText(records.locator("figure"), /^Record 2, which holds content that no digest covers.*the board/);
  });

  it("but an untouched ledger beside a changed file is", async () => {
    const files = { ...sealedFiles({ ...sentinelFiles(), "note.txt": "one" }), "note.txt": "two" };
    const page = await rig.open();
    await pick(page, await rig.scratch.file("b.zip", zip(files)));
    await expectVerdict(page, "failed");
    await expectText(page.getByRole("region", { name: "Records" }).locator("summary"), /Consistent only$/);
    await expectText(fileRow(page, "receipts.jsonl"), /Consistent only$/);
  });
});

describe("the file list", () => {
  it("puts the one changed file of 20,000 first, and finds any other", async () => {
    const files = Object.fromEntries(Array.from({ length: 19_999 }, (_, index) => [`mail/${index}.txt`, `${index}`]));
    const last = patterned(40_000);
    const bundle = flipBit((await sealed({ ...files, "z/last.bin": last })).zip, last, 20_000);
    const page = await rig.open();
    await pick(page, await rig.scratch.file("many.zip", bundle));
    await page.locator("[data-verdict=failed]").waitFor();
    const list = page.getByRole("listbox", { name: "Files" });
    await expectText(list.getByRole("option").first(), /z\/last\.bin.*Changed/);
    await list.press("End");
    await expectText(list.getByRole("option").last(), /mail\/9999\.txt.*Consistent only/);
    expect(await elementCount(page)).toBeLessThan(500);

    await page.getByRole("searchbox", { name: "Find a file" }).fill("/12345.");
    await eventually(() => list.getByRole("option").allTextContents()).toEqual([
      "mail/12345.txt5 bytesConsistent only",
    ]);
  });

  it("lists a thousand faults ten at a time", async () => {
    const text = (await sentinelLedger(3000).text()).replaceAll('"seq"', '"x":1,"seq"');
    const page = await rig.open();
    await pick(page, await rig.scratch.file("wrong/receipts.jsonl", text));
    await expectVerdict(page, "failed");
    const findings = page.getByRole("region", { name: "Findings" });
    expect(await findings.locator("details").count()).toBe(10);
    await findings.getByRole("button", { name: /Show more/ }).click();
    expect(await findings.locator("details").count()).toBe(20);
    await expectText(findings, /Not listed, but counted in the verdict: [\d,]+ more findings/);
  });
});

describe("progress", () => {
  it("counts a dropped folder's files at each step, however few bytes they hold", async () => {
    const files = Object.fromEntries(Array.from({ length: 2000 }, (_, index) => [`${index}.txt`, "x"]));
    const page = await rig.open();
    await page.evaluate(() => {
      globalThis.shown = new Set();
      const note = () => globalThis.shown.add(document.querySelector(".progress .hint")?.textContent);
      new MutationObserver(note).observe(document.body, { childList: true, subtree: true });
    });
    await drop(page.locator("main"), scratch(files));
    await page.locator("[data-verdict]").waitFor();
    const shown = await page.evaluate(() => [...globalThis.shown].join("\n"));
    expect(shown).toMatch(/Found [\d,]+ files?$.*Opened 1,900 of 2,000 files$.*Examined [\d,]+ of 2,000 files/ms);
  });

  it("fills a map, shows damage as it is met, gives rate and time left, and can be cancelled", async () => {
    const ledger = sentinelLedger(400_000);
    const path = await rig.scratch.file("long/receipts.jsonl", new Blob(['{"seq":-1}\n', ledger]));
    const page = await rig.open();
    await pick(page, path);
    // One round trip, so that the check cannot end between seeing it and cancelling it.
    await page.waitForFunction(
      () => {
        const panel = document.querySelector(".progress");
        const isLive = /of [\d.]+ MB · [\d.]+ .B\/s · about .* left/.test(panel?.textContent ?? "");
        if (!isLive || !panel.querySelector(".cells-sound") || !panel.querySelector(".cell-damaged")) return false;
        panel.querySelector("button").click();
        return true;
      },
      undefined,
      { polling: 5 },
    );
    await expectText(page.locator("#result"), "cancelled, so there is no result");
    await eventually(() => page.workers().length).toBe(1);
    expect(await page.locator("[data-verdict]").count()).toBe(0);
    await page.getByRole("button", { name: "Check again" }).click();
    await page.locator("[data-verdict=failed]").waitFor();
  });
});

describe("text that looks like markup or hides its direction", () => {
  it("stays text in every view and in the working paper", async () => {
    const markup = "<img src=x onerror=alert(1)>";
    const name = `${markup}\u202etxt.exe`;
    const events = assayFiles([{ note: `${markup}\u202e` }]);
    const page = await rig.open();
    await page.locator("#files").setInputFiles([
      {
        name: `${markup}.zip`,
        mimeType: "application/zip",
        buffer: zip({ [name]: "loose", "run.tar.gz": tarGz(events) }),
      },
    ]);
    await addAnchor(page, "Public key", "did:key:z6MkiTBz1ymuepAQ4HEHYSF1H8quG5GLVVQR3djdX3mDooWp");
    await page.getByLabel("Name of this key").fill(`${markup}\u2066`);
    await page.keyboard.press("Tab");
    await expectVerdict(page, "untrusted");
    const { records, list } = await openRecords(page);
    await list.getByRole("option").click();
    await expectText(records.locator("figure"), `${markup}⟨U+202E⟩`);
    await expectText(page.getByRole("listbox", { name: "Files" }), `${markup}⟨U+202E⟩txt.exe`);
    expect(await page.locator("img").count()).toBe(0);
    expect(await page.locator("body").textContent()).not.toMatch(/[\u202e\u2066]/);
    expect(await page.getByLabel("Name of this key").inputValue()).toBe(`${markup}⟨U+2066⟩`);

    const paper = await saved(page.getByRole("button", { name: "Save working paper" }));
    const reader = await rig.open("about:blank");
    await reader.setContent(paper.bytes.toString());
    expect(await reader.locator("img").count()).toBe(0);
    const text = await reader.locator("body").textContent();
    expect(text).toContain(`${markup}⟨U+202E⟩txt.exe`);
    expect(text).toContain(`${markup}⟨U+2066⟩`);
    expect(text).not.toMatch(/[\u202e\u2066]/);
  });
});
