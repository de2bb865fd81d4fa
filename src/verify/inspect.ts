import { possibleHashes } from "../encoding/digest.ts";
import { FORMATS, sealedFileFinder } from "../formats/list.ts";
import { collect, totalSize } from "../input/collect.ts";
import { InputFileSet } from "../input/file-set.ts";
import { InputPass } from "../input/reading.ts";
import type { Entries } from "../input/sources.ts";
import type { Entry } from "../input/types.ts";
import type { Engine, StartEngine } from "../kernel/types.ts";
import { asHalt, type Halt, UsageError } from "../report/errors.ts";
import type { Limits } from "../report/limits.ts";
import type { Report } from "../report/types.ts";
import type { ReadInput } from "./examine.ts";
import { haltedReport, type Judged, judge } from "./judge.ts";
import {
  ANCHOR_OPTIONS,
  describeRoots,
  type ParsedAnchors,
  parseAnchors,
  parseReadOptions,
  READ_OPTIONS,
  refuseUnknownOptions,
} from "./options.ts";
import type { Checked } from "./paper.ts";
import type { Anchors, Inspection, ReadOptions, VerifyOptions } from "./types.ts";

/** What differs between runtimes: how the kernel starts, and what can be an input. */
export interface Platform<Input> {
  startEngine: StartEngine;
  entriesOf(input: Input, limits: Limits, signal?: AbortSignal): Entries | Promise<Entries>;
}

/** The outcome of the one pass over the input. */
type ReadOutcome = { engine?: Engine } & (ReadInput | { halt: Halt });

export async function verifyOn<Input>(
  platform: Platform<Input>,
  input: Input,
  options: VerifyOptions,
): Promise<Report> {
  refuseUnknownOptions(options, [...ANCHOR_OPTIONS, ...READ_OPTIONS]);
  const anchors = await checkedAnchors(options);
  const read = await readOnce(platform, input, options, anchors);
  try {
    return (await judgePass(read, anchors, options.signal)).report;
  } finally {
    await read.engine?.close();
  }
}

export async function inspectOn<Input>(
  platform: Platform<Input>,
  input: Input,
  options: ReadOptions,
): Promise<Inspection> {
  refuseUnknownOptions(options, READ_OPTIONS);
  let entries: Entries = [];
  const entriesOf: Platform<Input>["entriesOf"] = async (...args) => {
    entries = await platform.entriesOf(...args);
    return entries;
  };
  const read = await readOnce({ ...platform, entriesOf }, input, options);
  const { inputs, files } = "halt" in read ? { inputs: [], files: new InputFileSet([]) } : read.collection;
  let judged: Judged | undefined;
  let checked: Checked | undefined;
  /** The judgement is the one at the time of asking, whatever is judged meanwhile. */
  const papers = async (last = checked) => ({ last, code: await import("./paper.ts") });
  return {
    inputs,
    files,
    async judge(anchors = {}) {
      refuseUnknownOptions(anchors, ANCHOR_OPTIONS);
      judged = await judgePass(read, await checkedAnchors(anchors), options.signal);
      const { onProgress: _, ...quietly } = options;
      const again = { ...quietly, ...anchors, at: anchors.at ?? judged.report.at };
      checked = {
        ...{ judged, anchors, time: new Date(), read: "halt" in read ? undefined : read },
        entries: Array.isArray(entries) ? entries : [],
        checkAgain: (same: Entry[]) => verifyOn({ ...platform, entriesOf: () => same }, input, again),
      };
      return judged.report;
    },
    trial: async (anchors) => (await judgePass(read, await checkedAnchors(anchors), options.signal)).report,
    async digestInputs(algorithm) {
      const { digestAhead } = await import("../content/digest-ahead.ts");
      const wanted = inputs.map((file) => ({ file, algorithms: [algorithm] }));
      if (read.engine) await digestAhead(wanted, read.engine);
    },
    fileList: () => papers().then(({ code, last }) => code.fileListOf(last)),
    fileListCsv: () => papers().then(({ code, last }) => code.csvOf(last)),
    workingPaper: (details = {}) => papers().then(({ code, last }) => code.paperOf(last, details)),
    standings: () => files.all.flatMap((file) => judged?.assessment?.standings.of(file) ?? []),
    standingOf: (file) => judged?.assessment?.standings.of(file),
    confirmedPaths: () => papers().then(({ code, last }) => code.confirmedPathsOf(last)),
    differs: (file) => judged?.assessment?.standings.differs(file) ?? false,
    partsOver: (file) =>
      judged?.assessment?.standings.partsOver(file).map((part) => judged?.drafts.indexOf(part) ?? -1) ?? [],
    records: (part) => judged?.drafts[part]?.browse,
    async close() {
      checked = undefined;
      await read.engine?.close();
    },
  };
}

async function checkedAnchors(anchors: Anchors): Promise<ParsedAnchors> {
  const parsed = parseAnchors(anchors);
  await describeRoots(parsed.roots);
  return parsed;
}

async function readOnce<Input>(
  platform: Platform<Input>,
  input: Input,
  options: ReadOptions,
  /** Given where the input will be judged under these alone, so that work which they do not need can be spared. */
  anchors?: ParsedAnchors,
): Promise<ReadOutcome> {
  const { threads, signal, onProgress } = options;
  const limits = parseReadOptions(options);
  signal?.throwIfAborted();
  let engine: Engine | undefined;
  try {
    const entries = await platform.entriesOf(input, limits, signal);
    engine = await platform.startEngine({ threads, signal });
    const reading = new InputPass(engine, limits, totalSize(entries), onProgress);
    reading.wantHashes(anchors?.expect.flatMap(possibleHashes));
    const wantsLoneDigests = anchors === undefined || anchors.expect.length > 0;
    const leavesAlone = anchors?.inside === "none" ? sealedFileFinder(entries) : undefined;
    const collection = await collect(entries, { reading, formats: FORMATS, wantsLoneDigests, leavesAlone });
    return { engine, pass: reading, collection, unseen: options.unseen ?? [] };
  } catch (error) {
    await engine?.close();
    return { halt: haltOf(error, signal) };
  }
}

async function judgePass(read: ReadOutcome, anchors: ParsedAnchors, signal?: AbortSignal): Promise<Judged> {
  if ("halt" in read) return { report: haltedReport(read.halt), drafts: [] };
  try {
    const judged = await judge(FORMATS, read, anchors);
    if (judged.assessment && read.collection.inputs.some(({ origin }) => origin && "change" in origin))
      await (await import("./changes.ts")).refuseChanges(read, judged.assessment.standings);
    signal?.throwIfAborted();
    read.pass.finish();
    return judged;
  } catch (error) {
    return { report: haltedReport(haltOf(error, signal)), drafts: [] };
  }
}

/** Only cancelling and the caller's own mistakes reach the caller as errors. */
function haltOf(error: unknown, signal?: AbortSignal): Halt {
  signal?.throwIfAborted();
  if (error instanceof UsageError) throw error;
  return asHalt(error);
}
