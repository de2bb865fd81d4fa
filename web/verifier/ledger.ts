import type { RecordView } from "../../src/formats/format.ts";
import type { EvidenceFile } from "../../src/input/types.ts";
import { type Block, blocksOf, readBlock, recordsIn, type StoredRecord, textOf } from "./line-index.ts";

/** A part's records, read when they are asked for. */
export interface Ledger {
  readonly coverage: RecordView["coverage"];
  /** The file that holds the records as lines, if one does. */
  readonly file?: EvidenceFile;
  record(index: number): Promise<StoredRecord>;
  atLine(line: number): Promise<StoredRecord | undefined>;
  /** Keeps the records whose text holds `query`, in either letter case. An empty query keeps them all. */
  find(query: string): Promise<{ count: number; complete: boolean }>;
  /** Some of the records that `find` kept. */
  found(start: number, end: number): Promise<StoredRecord[]>;
}

/** Where the records lie. */
interface Store extends Pick<Ledger, "file" | "record" | "atLine"> {
  count(): Promise<number>;
  /** The indexes of the records that match, a batch at a time. */
  matches(pattern: RegExp): AsyncIterable<number[]>;
}

const MOST_MATCHES = 100_000;
const BLOCKS_CACHED = 32;

export function openLedger(view: RecordView, signal: AbortSignal): Ledger {
  const store = "lines" in view ? lineStore(view.lines) : indexedStore(view);
  let kept: number[] | undefined;
  let searches = 0;
  return {
    ...store,
    coverage: view.coverage,
    async find(query) {
      const search = ++searches;
      kept = undefined;
      if (query === "") return { count: await store.count(), complete: true };
      const matches: number[] = [];
      for await (const batch of store.matches(patternOf(query))) {
        signal.throwIfAborted();
        if (search !== searches) return { count: 0, complete: false };
        for (const index of batch) matches.push(index);
        if (matches.length > MOST_MATCHES) break;
      }
      if (search === searches) kept = matches.slice(0, MOST_MATCHES);
      return { count: Math.min(matches.length, MOST_MATCHES), complete: matches.length <= MOST_MATCHES };
    },
    async found(start, end) {
      const indexes = kept?.slice(start, end) ?? Array.from({ length: end - start }, (_, offset) => start + offset);
      const records: StoredRecord[] = [];
      for (const index of indexes) records.push(await store.record(index));
      return records;
    },
  };
}

/** Matches the query as typed, and as a JSON writer may have escaped it. */
function patternOf(query: string): RegExp {
  const escaped = JSON.stringify(query).slice(1, -1);
  const ascii = escaped.replace(/[^ -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
  const spellings = [...new Set([query, escaped, ascii])];
  return new RegExp(spellings.map((text) => text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&")).join("|"), "i");
}

function lineStore(file: EvidenceFile): Store {
  const blocks: Block[] = [];
  const unindexed = blocksOf(file);
  const cache = new Map<Block, StoredRecord[]>();
  let indexing: Promise<unknown> = Promise.resolve();

  /** The records of the first block that passes the test. The index grows only as far as that block. */
  async function recordsWhere(isReached: (block: Block) => boolean): Promise<StoredRecord[]> {
    const reached = indexing.then(async () => blocks.find(isReached) ?? extendIndex(isReached));
    indexing = reached;
    const block = await reached;
    if (!block) return [];
    const records = cache.get(block) ?? recordsIn(block, textOf(await readBlock(file, block)));
    if (cache.size >= BLOCKS_CACHED) cache.clear();
    cache.set(block, records);
    return records;
  }

  async function extendIndex(isReached: (block: Block) => boolean): Promise<Block | undefined> {
    for (let next = await unindexed.next(); !next.done; next = await unindexed.next()) {
      blocks.push(next.value.block);
      if (isReached(next.value.block)) return next.value.block;
    }
    return undefined;
  }

  return {
    file,
    async count() {
      await recordsWhere(() => false);
      return blocks.reduce((count, block) => count + block.records, 0);
    },
    async record(index) {
      const records = await recordsWhere((block) => index < block.firstRecord + block.records);
      const record = records[index - records[0]?.index];
      if (!record) throw new Error("The ledger has no such record.");
      return record;
    },
    async atLine(line) {
      const records = await recordsWhere((block) => line < block.firstLine + block.lines);
      return records.find((record) => record.line === line);
    },
    async *matches(pattern) {
      for await (const { block, bytes } of blocksOf(file)) {
        const text = textOf(bytes);
        const candidates = pattern.test(text) ? recordsIn(block, text) : [];
        yield candidates.filter((record) => pattern.test(record.text)).map((record) => record.index);
      }
    },
  };
}

function indexedStore(view: Extract<RecordView, { count: number }>): Store {
  return {
    count: async () => view.count,
    record: async (index) => ({ index, text: await view.record(index) }),
    atLine: async () => undefined,
    async *matches(pattern) {
      for (let index = 0; index < view.count; index++) if (pattern.test(await view.record(index))) yield [index];
    },
  };
}
