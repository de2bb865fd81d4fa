import { existsSync, readdirSync, readFileSync, readlinkSync, statSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { readTree } from "../../src/content/tree.ts";
import { entriesWithPaths } from "../../src/disk/paths.ts";
import { sealFolder } from "../../src/disk/seal-folder.ts";
import { BLOCK_GROUPS, GroupCollector, valuesFrom } from "../../src/input/group-values.ts";
import { keptBytes } from "../../src/input/origin.ts";
import { seal, verify } from "../../src/node.ts";
import { startEngine } from "../../src/runtime/node.ts";
import { nodeAside } from "../../src/runtime/node-aside.ts";
import { treePieces } from "../../src/seal/tree-writer.ts";
import { verifyOn } from "../../src/verify/inspect.ts";
import { streamOf } from "../support/archives.ts";
import { flipped, noise } from "../support/bytes.ts";
import { scratch } from "../support/disk.ts";
import { freshKernel, hex, splitAt } from "../support/kernel.ts";
import { named } from "../support/seal.ts";

/** Gives the temporary folder. */
function useTemporary(path = scratch()) {
  vi.stubEnv("TMPDIR", path);
  onTestFinished(() => void vi.unstubAllEnvs());
  return path;
}

function asideWithoutMemory() {
  const aside = nodeAside(0);
  onTestFinished(() => aside.close());
  return aside;
}

const startWith = (aside) => async (options) => ({ ...(await startEngine(options)), aside });

/** This process's descriptors of files in a folder. */
function openIn(folder) {
  const links = readdirSync("/proc/self/fd").map((name) => `/proc/self/fd/${name}`);
  return links.filter((link) => existsSync(link) && readlinkSync(link).startsWith(`${folder}/`));
}

it.runIf(process.platform === "linux")(
  "has a private file with no name, from its allowance until it is closed",
  async () => {
    const folder = useTemporary();
    const engine = await startEngine({ threads: 1 });
    expect([engine.aside.put(new Uint8Array(2 ** 23)).length, openIn(folder)]).toEqual([2 ** 23, []]);
    const pieces = [noise(100, 1), noise(5000, 2)];
    const kept = pieces.map((piece) => engine.aside.put(piece));
    expect(kept.map((readBack) => readBack())).toEqual(pieces);
    expect([readdirSync(folder), openIn(folder).map((link) => statSync(link).mode & 0o777)]).toEqual([[], [0o600]]);
    await engine.close();
    expect([engine.aside.put(pieces[0]), openIn(folder)]).toEqual([undefined, []]);
    expect(kept[0]).toThrow(/could not be read back/);
  },
);

it("gives the root, the leaves and the tree of any number of blocks, with none of them in memory", async () => {
  const kernel = await freshKernel();
  const counts = [1, 2, 3, 4, 5].flatMap((blocks) => [-1, 0, 1].map((more) => blocks * BLOCK_GROUPS + more));
  for (const count of [2, 3, ...counts]) {
    const leaves = noise(32 * count, count);
    const aside = asideWithoutMemory();
    const collector = new GroupCollector({ kernel, aside });
    for (const piece of splitAt(leaves, [32, 32 * 4000, 32 * 9000])) collector.add(piece);
    const { root, groupValues } = collector.finish();
    expect(groupValues.filter((block) => typeof block !== "function")).toEqual([]);
    expect(hex(root)).toBe(hex(kernel.rootHash(leaves)));
    expect(hex(valuesFrom(groupValues, 4090, 5000))).toBe(hex(leaves.subarray(32 * 4090, 32 * 9090)));
    const tree = Buffer.concat((await treePieces(groupValues, { kernel, aside, pause() {} })).map(keptBytes));
    const runs = [];
    for await (const run of readTree(streamOf(tree), count, root, kernel)) runs.push(run);
    expect([tree.length, runs.some(({ proven }) => proven.includes(0))]).toEqual([64 * (count - 1), false]);
    expect(Buffer.concat(runs.map(({ values }) => values)).equals(leaves)).toBe(true);
  }
});

describe("a damaged bundle in a stream", () => {
  // The long file's tree passes in several pieces, and the short ones' come whole.
  const short = Object.fromEntries(Array.from({ length: 12 }, (_, index) => [`short-${index}`, noise(2 ** 20, index)]));
  const content = { ...short, the_long: Buffer.alloc(70 * 2 ** 20 + 3, noise(100_003)) };
  let made: Promise<Buffer> | undefined;
  const honest = () =>
    (made ??= seal(named(content)).then(async ({ bundle }) => Buffer.from(await bundle.arrayBuffer())));
  const damaged = async () => flipped(await honest(), 2 ** 20, 20 * 2 ** 20, 80 * 2 ** 20);
  const piped = async (aside, heldBytes) => {
    const platform = { startEngine: startWith(aside), entriesOf: entriesWithPaths };
    return verifyOn(platform, streamOf(await damaged(), 9000), { limits: { heldBytes } });
  };
  const rangesIn = ({ findings }) => findings.filter(({ code }) => code === "chunk-mismatch").map(({ range }) => range);

  it("gets the report that a file gets, though its trees do not fit in memory", async () => {
    const report = await verify(await damaged());
    expect(rangesIn(report)).toHaveLength(3);
    expect(await piped(asideWithoutMemory(), 368_000)).toEqual(report);
  });

  it("says why damage is not located when there is no temporary folder either", async () => {
    useTemporary(join(scratch(), "absent"));
    const report = await piped(asideWithoutMemory(), 368_000);
    expect([report.verdict, rangesIn(report).length < 3]).toEqual(["failed", true]);
    const messages = report.findings.filter(({ code }) => code === "tree-unusable").map(({ message }) => message);
    expect(messages).toEqual([expect.stringContaining("too large to keep from a stream")]);
  });

  it("was sealed to the same bytes from leaves that were put aside", async () => {
    const out = join(scratch(), "out.zip");
    await sealFolder(startWith(asideWithoutMemory()), scratch(content), { out });
    expect(readFileSync(out).equals(await honest())).toBe(true);
  });
});
