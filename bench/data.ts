// The evidence that the benchmarks read. It is made once, and kept in .cache/bench.
import { createCipheriv, hash } from "node:crypto";
import {
  createReadStream,
  createWriteStream,
  existsSync,
  linkSync,
  mkdirSync,
  readdirSync,
  writeFileSync,
} from "node:fs";
import { mkdir, readFile, rename, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { createGzip } from "node:zlib";
import { seal } from "cupel";
import { tar, tarHeader } from "../test/support/archives.ts";
import { eventLines, manifestFor } from "../test/support/assay.ts";
import { largeBackup } from "../test/support/cairn.ts";
import { largeSegmentedBackup } from "../test/support/cairn-segments.ts";
import { sealKey } from "../test/support/seal.ts";
import { ledgerLines } from "../test/support/sentinel.ts";

const CACHE = join(import.meta.dirname, "../.cache/bench");
const KEY = sealKey(1);

export const TRUST: string = KEY.pem;

async function cached(name: string, make: (path: string) => Promise<unknown>): Promise<string> {
  const path = join(CACHE, name);
  if (existsSync(path)) return path;
  console.error(`Making ${name}…`);
  await mkdir(CACHE, { recursive: true });
  await rm(`${path}.part`, { recursive: true, force: true });
  await make(`${path}.part`);
  await rename(`${path}.part`, path);
  return path;
}

/** Incompressible bytes, the same on every run. */
function* noise(size: number, step: number): Iterable<Buffer> {
  const cipher = createCipheriv("aes-128-ctr", Buffer.alloc(16), Buffer.alloc(16));
  for (let at = 0; at < size; at += step) yield cipher.update(Buffer.alloc(Math.min(step, size - at)));
}

function* batched(lines: Iterable<string>): Iterable<string> {
  let batch = "";
  for (const line of lines) {
    batch += line;
    if (batch.length < 2 ** 20) continue;
    yield batch;
    batch = "";
  }
  yield batch;
}

/** A folder that holds one file, `data.bin`. */
export function plainFolder(size: number): Promise<string> {
  return cached(`plain-${size}`, async (path) => {
    await mkdir(path);
    await pipeline(noise(size, 2 ** 22), createWriteStream(join(path, "data.bin")));
  });
}

export function sealedFile(size: number): Promise<string> {
  return cached(`sealed-${size}.zip`, async (out) => seal(await plainFolder(size), { out, key: KEY.privatePem }));
}

export function sealedFiles(count: number, size: number): Promise<string> {
  return cached(`sealed-${count}x${size}.zip`, async (out) => {
    const files = [...noise(count * size, size)].map((data, index) => ({
      name: `box-${index % 100}/page-${index}.bin`,
      data,
    }));
    await writeFile(out, (await seal(files, { key: KEY.privatePem })).bundle.stream());
  });
}

/** A folder of small files, a thousand to a subfolder, with their SHA256SUMS. */
export function listedFiles(count: number): Promise<string> {
  return cached(`listed-${count}`, async (path) => {
    function* lines(): Iterable<string> {
      for (let index = 0; index < count; index++) {
        const box = `box-${Math.floor(index / 1000)}`;
        if (index % 1000 === 0) mkdirSync(join(path, box));
        writeFileSync(join(path, box, `page-${index}.txt`), `page ${index}`);
        yield `${hash("sha256", `page ${index}`)}  ${box}/page-${index}.txt\n`;
      }
    }
    await mkdir(path);
    await pipeline(batched(lines()), createWriteStream(join(path, "SHA256SUMS")));
  });
}

/** The files of `listedFiles`, sealed in place. */
export function sealedFolder(count: number): Promise<string> {
  return cached(`sealed-folder-${count}`, async (path) => {
    const listed = await listedFiles(count);
    for (const box of readdirSync(listed).filter((name) => name.startsWith("box-"))) {
      mkdirSync(join(path, box), { recursive: true });
      for (const name of readdirSync(join(listed, box))) linkSync(join(listed, box, name), join(path, box, name));
    }
    await seal(path, { inPlace: true, key: KEY.privatePem });
  });
}

/** Files of one size in one folder, with their SHA256SUMS. */
export function listedNoise(count: number, size: number): Promise<string> {
  return cached(`listed-${count}x${size}`, async (path) => {
    const lines: string[] = [];
    await mkdir(path);
    for (const bytes of noise(count * size, size)) {
      const name = `part-${lines.length}.bin`;
      writeFileSync(join(path, name), bytes);
      lines.push(`${hash("sha256", bytes)}  ${name}\n`);
    }
    await writeFile(join(path, "SHA256SUMS"), lines.join(""));
  });
}

/** The ledger, of 600-byte events with unsorted keys, and its root file. */
export async function sentinelLedger(count: number): Promise<string[]> {
  const folder = await cached(`sentinel-${count}`, async (path) => {
    const summary = { rootFile: "" };
    await mkdir(path);
    await pipeline(
      batched(ledgerLines({ count, padding: 34 }, summary)),
      createWriteStream(join(path, "receipts.jsonl")),
    );
    await writeFile(join(path, "ROOT.current.txt"), summary.rootFile);
  });
  return [join(folder, "receipts.jsonl"), join(folder, "ROOT.current.txt")];
}

export function assayBundle(count: number): Promise<string> {
  return cached(`assay-${count}.tar.gz`, async (path) => {
    const summary = { bytes: 0 };
    const events = `${path}.events`;
    await pipeline(batched(eventLines({ count, padding: 60 }, summary)), createWriteStream(events));
    async function* archive(): AsyncIterable<Buffer> {
      yield tar({ "manifest.json": JSON.stringify(manifestFor(summary)) }).subarray(0, -1024);
      yield tarHeader({ name: "events.ndjson", size: summary.bytes });
      yield* createReadStream(events);
      yield Buffer.alloc(((512 - (summary.bytes % 512)) % 512) + 1024);
    }
    await pipeline(archive(), createGzip(), createWriteStream(path));
    await rm(events);
  });
}

/** The events of the backup of that size. */
export function cairnSyncReply(count: number): Promise<string> {
  return cached(`cairn-reply-${count}.json`, async (path) => {
    const backup = await readFile((await cairnBackup(count)).path);
    const frameEnd = (at: number): number => at + 4 + backup.readUInt32BE(at);
    function* pieces(): Iterable<string> {
      let before = '{"events":[';
      // The marker's frame follows the first line and the marker's kind.
      for (let at = frameEnd("CAIRNB2\n".length + 1); at < backup.length; at = frameEnd(at)) {
        yield `${before}"${backup.toString("hex", at + 4, frameEnd(at))}"`;
        before = ",";
      }
      const nulls = JSON.stringify(Array(count).fill(null));
      yield `],"attestations":${nulls},"attester_keys":${nulls}}`;
    }
    await pipeline(batched(pieces()), createWriteStream(path));
  });
}

/** With `perSegment`, the same events as a CAIRNB3 backup. */
export async function cairnBackup(count: number, perSegment?: number): Promise<{ path: string; trust: string[] }> {
  const folder = await cached(perSegment ? `cairn-${count}-by-${perSegment}` : `cairn-${count}`, async (path) => {
    const { bytes, trust } = perSegment ? largeSegmentedBackup(count, perSegment, 4) : largeBackup(count, 4);
    await mkdir(path);
    await writeFile(join(path, "backup.medium"), bytes);
    await writeFile(join(path, "keys.txt"), trust.join("\n"));
  });
  return { path: join(folder, "backup.medium"), trust: (await readFile(join(folder, "keys.txt"), "utf8")).split("\n") };
}
