import {
  appendFileSync,
  chmodSync,
  linkSync,
  readdirSync,
  rmSync,
  truncateSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { inspect, verify } from "../../src/node.ts";
import { tar } from "../support/archives.ts";
import { flipped, noise } from "../support/bytes.ts";
import { backup, event, signer } from "../support/cairn.ts";
import { scratch } from "../support/disk.ts";
import { listOf } from "../support/lists.ts";
import { jsonText, nysmTrace } from "../support/nysm.ts";
import { sha256 } from "../support/seal.ts";
import { sentinelFiles } from "../support/sentinel.ts";

const image = noise(300_000);
const forged = flipped(image, 299_999);

/** Its files are dated long ago, since a file system's clock may not tick between two writes. */
function settled(files) {
  const folder = scratch(files);
  for (const name of readdirSync(folder)) utimesSync(join(folder, name), 1e9, 1e9);
  return folder;
}

/** The report when `change` comes between the first reading and the later ones. */
async function judgedAfter(input, change, anchors = {}) {
  const inspection = await inspect(input, { threads: 1 });
  onTestFinished(() => inspection.close());
  change();
  return inspection.judge(anchors);
}

const stoppedAt = (path) => ({
  verdict: "unchecked",
  findings: expect.arrayContaining([expect.objectContaining({ code: "read-error", path })]),
});

describe("a file on disk that changes between two readings gives no answer", () => {
  it("when a list is hashed as the genuine one, and then read as a forgery", async () => {
    const SHA256SUMS = listOf({ image });
    const folder = settled({ SHA256SUMS, image: forged });
    const swap = () => writeFileSync(join(folder, "SHA256SUMS"), listOf({ image: forged }));
    expect(await judgedAfter(folder, swap, { expect: sha256(SHA256SUMS) })).toMatchObject(stoppedAt("SHA256SUMS"));
  });

  it("when a ledger is scanned as a forgery, and then hashed as the listed one", async () => {
    const name = "receipts.jsonl";
    const [listed, scanned] = ["ops", "eve"].map(
      (actor) => sentinelFiles({ count: 700, edit: (event) => ({ ...event, actor }) })[name],
    );
    const folder = settled({ [name]: scanned, SHA256SUMS: listOf({ [name]: listed }) });
    expect(await judgedAfter(folder, () => writeFileSync(join(folder, name), listed))).toMatchObject(stoppedAt(name));
  });

  it("when an archive's members are read from one version and hashed from another", async () => {
    const archiveOf = (data) => tar({ SHA256SUMS: listOf({ image }), image: data });
    const path = join(settled({ "a.tar": archiveOf(forged) }), "a.tar");
    expect(await judgedAfter(path, () => writeFileSync(path, archiveOf(image)))).toMatchObject(stoppedAt("a.tar"));
  });

  it("when an archive is replaced by a longer one, and neither would pass", async () => {
    const SHA256SUMS = listOf({ image });
    const anchors = { expect: sha256(SHA256SUMS) };
    const path = join(settled({ "a.tar": tar({ SHA256SUMS, image: forged }) }), "a.tar");
    const swap = () => writeFileSync(path, tar({ SHA256SUMS, image, "./image": forged }));
    expect((await verify(path, anchors)).verdict).toBe("failed");
    expect(await judgedAfter(path, swap, anchors)).toMatchObject(stoppedAt("a.tar"));
    expect((await verify(path, anchors)).verdict).toBe("failed");
  });

  it.each([
    ["alone", "event", (data) => data],
    ["in an archive", "a.tar", (data) => tar({ event: data })],
  ])("when a signed event, %s, is replaced by a longer one, and neither would pass", async (_, name, packed) => {
    const [genuine, anchors] = [event(signer(1)), { trust: signer(1).hex }];
    const path = join(settled({ [name]: packed(flipped(genuine, genuine.length - 1)) }), name);
    const swap = () => writeFileSync(path, packed(Buffer.concat([genuine, noise(20_000)])));
    expect((await verify(path, anchors)).verdict).toBe("failed");
    expect(await judgedAfter(path, swap, anchors)).toMatchObject(stoppedAt(name));
    expect((await verify(path, anchors)).verdict).toBe("failed");
  });

  it("when an honest document is saved again at greater length, and both would pass", async () => {
    const path = join(settled({ "nysm.json": jsonText(nysmTrace()) }), "nysm.json");
    expect((await verify(path)).verdict).toBe("intact");
    const save = () => writeFileSync(path, jsonText(nysmTrace(), 2));
    expect(await judgedAfter(path, save)).toMatchObject(stoppedAt("nysm.json"));
    expect((await verify(path)).verdict).toBe("intact");
  });

  it.each([
    ["grows", (path) => appendFileSync(path, "more")],
    [
      "grows and keeps its date",
      (path) => {
        appendFileSync(path, "more");
        utimesSync(path, 1e9, 1e9);
      },
    ],
    ["shrinks", (path) => truncateSync(path, 1000)],
    ["vanishes", (path) => rmSync(path)],
  ])("when it %s, alone or under a list, and the report names it", async (_, harm) => {
    const alone = join(settled({ image }), "image");
    expect(await judgedAfter(alone, () => harm(alone), { expect: sha256(image) })).toMatchObject(stoppedAt("image"));
    const folder = settled({ image, SHA256SUMS: listOf({ image }) });
    expect(await judgedAfter(folder, () => harm(join(folder, "image")))).toMatchObject(stoppedAt("image"));
  });
});

it("names the file of a folder that cannot be read the first time", async () => {
  const files = Object.fromEntries(Array.from({ length: 200 }, (_, at) => [`${1000 + at}.txt`, "text"]));
  const folder = settled(files);
  const onProgress = () => rmSync(join(folder, "1199.txt"), { force: true });
  expect(await verify(folder, { onProgress })).toMatchObject(stoppedAt("1199.txt"));
});

it("gives no answer on a ledger that is replaced in the middle of its only reading", async () => {
  const name = "receipts.jsonl";
  const files = sentinelFiles({ count: 80, padding: 50_000 });
  const genuine = Buffer.from(files[name]);
  const [badEnd, badStart] = [genuine.length - 25_000, 25_000].map((at) => flipped(genuine, at));
  const folder = settled({ ...files, [name]: badEnd });
  const onProgress = ({ done }) => done < 2 ** 21 && writeFileSync(join(folder, name), badStart);
  expect((await verify(folder)).verdict).toBe("failed");
  expect(await verify(folder, { onProgress, threads: 1 })).toMatchObject(stoppedAt(name));
  expect((await verify(folder)).verdict).toBe("failed");
});

it("takes no notice of what a backup tool does to a file without writing to it", async () => {
  const path = join(settled({ image }), "image");
  const backUp = () => {
    linkSync(path, `${path}.snapshot`);
    chmodSync(path, 0o400);
    utimesSync(path, 2e9, 1e9);
  };
  expect((await judgedAfter(path, backUp, { expect: sha256(image) })).verdict).toBe("verified");
});

it("judges a ledger that is still being written as far as it went", async () => {
  const files = sentinelFiles({ count: 700 });
  const folder = settled(files);
  const before = await verify(folder);
  const inspection = await inspect(folder);
  onTestFinished(() => inspection.close());
  const ledger = inspection.inputs.find(({ name }) => name.endsWith(".jsonl"));
  appendFileSync(join(folder, ledger.name), '{"seq":');
  await ledger.read(0, 100);
  expect([before.verdict, await inspection.judge()]).toEqual(["intact", before]);
});

it("judges a ledger in an archive that is being added to", async () => {
  const path = join(settled({ "a.tar": tar({ ledger: backup([event(signer(1))]), image }) }), "a.tar");
  const report = await judgedAfter(path, () => appendFileSync(path, new Uint8Array(512)), { trust: signer(1).hex });
  expect(report).toMatchObject({ verdict: "verified", uncheckedFiles: ["image"] });
});

it("takes no notice of a change to a file that nothing covers", async () => {
  const folder = settled({ download: noise(300_000, 1), image });
  const change = () => writeFileSync(join(folder, "download"), noise(300_000, 2));
  expect(await judgedAfter(folder, change, { expect: sha256(image) })).toMatchObject({
    verdict: "verified",
    uncheckedFiles: ["download"],
  });
});
