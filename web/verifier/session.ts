import { type generateKey, inspect, type ListedFile, seal, sealReceipt, VERSION, verify } from "../../src/browser.ts";
import type { HashAlgorithm } from "../../src/encoding/digest.ts";
import { decodeLeniently } from "../../src/input/text.ts";
import type { Unseen } from "../../src/input/unseen.ts";
import type { Paper, PaperAnchors } from "../../src/report/html.ts";
import type { Finding, Progress, Report, Step } from "../../src/report/types.ts";
import { expectedText, parseExpectedDigests } from "../../src/trust/expected.ts";
import { type IdentityOptions, parseIdentities } from "../../src/trust/identities.ts";
import { parsePublicKeys } from "../../src/trust/keys.ts";
import { parseAnchors } from "../../src/verify/options.ts";
import { paperInputs } from "../../src/verify/paper-inputs.ts";
import type { Anchors, Inspection } from "../../src/verify/types.ts";
import { type Activity, trackActivity } from "./activity.ts";
import type { Excerpt } from "./excerpt.ts";
import type { FileRole, TrustKind } from "./file-roles.ts";
import { asOnPaper, type FileRow, fileRows } from "./file-rows.ts";
import type { FoundInputs } from "./input-digests.ts";
import { type HeldKey, heldKeyOf, signerOptions } from "./keys.ts";
import type { Ledger } from "./ledger.ts";
import type { RecordDetail, RecordRow } from "./record-text.ts";

export interface PickedFile {
  name: string;
  data: Blob;
}

export type HeldAnchors = Omit<Anchors, "trust" | keyof IdentityOptions> & { trust: readonly HeldKey[] };

export type Authorities = NonNullable<PaperAnchors["authorities"]>;

export interface Judgement {
  report: Report;
  /** The parts whose records can be browsed, each with the file that holds them as lines, if one does. */
  ledgers: { part: number; path?: string }[];
}

/** What a page can ask. `open` or `fetch` comes first, then `judge`, and then the questions about that judgement. */
export interface Calls {
  /** Compiles the kernel and runs the verifier once, so that the first real check starts warm. */
  warm(): Promise<void>;
  readKeys(input: string | Uint8Array): (HeldKey & { algorithm: string; expires?: boolean })[];
  readDigests(input: string | Uint8Array): string[];
  /** What a lone file is, by its content. `field` is what the reader seems to mean it as. */
  roleOf(file: PickedFile, field?: TrustKind): Promise<FileRole>;
  /** The ids of Sigstore's signers. */
  readSigners(options: IdentityOptions): string[];
  readTime(text: string): Date;
  /** The authorities in these roots, or the built-in ones if there are none. */
  readRoots(roots: (string | Uint8Array)[]): Promise<Authorities>;

  /** Adds to the files that `open` or `seal` will read. */
  receive(files: PickedFile[]): void;
  /** `unseen` is what the listing of those files may have left out. */
  open(unseen: Unseen[]): Promise<void>;
  /** Checks a download as it arrives, and returns the bytes that were checked. */
  fetch(url: string, name: string): Promise<Blob>;
  judge(anchors: HeldAnchors): Promise<Judgement>;
  /** The report under other anchors. The last judgement stays the one that later questions are about. */
  trial(anchors: HeldAnchors): Promise<Report>;

  /** The first few of the files that were given whose paths hold `query`, and how many of them there are. */
  findInputs(query: string, most: number): Promise<FoundInputs>;
  /** In hex. */
  digestOf(path: string, algorithm: HashAlgorithm): Promise<string>;
  /** Every file that was given, as `sha256sum` and its relatives list them. */
  checksumList(algorithm: HashAlgorithm): Promise<Blob>;

  /** Narrows the file list, and says how many files remain. */
  findFiles(query: string): number;
  fileRows(start: number, end: number): FileRow[];
  /** The way to a file from what the reader trusts, if there is one, and the indexes of the parts that speak of the file. */
  fileCover(path: string): { chain: Step[]; parts: number[] };
  /** Narrows a part's records. A search stops at its limit, or when a newer one begins. */
  findRecords(part: number, query: string): Promise<{ count: number; complete: boolean }>;
  recordRows(part: number, start: number, end: number): Promise<RecordRow[]>;
  record(part: number, index: number): Promise<RecordDetail>;
  /** The record or the bytes that a finding points at. */
  excerpt(finding: Finding): Promise<Excerpt | undefined>;
  /** `isJudged` says that the report is this session's, and so has files to list. */
  paper(paper: Omit<Paper, "inputs" | "version">, names: string[], isJudged: boolean): Promise<Blob>;
  csv(report: Report): Promise<Blob>;

  generateKey: typeof generateKey;
  seal(key?: string | Uint8Array, passphrase?: string): ReturnType<typeof seal>;
  receipt(...args: Parameters<typeof sealReceipt>): Promise<Blob>;
}

export interface Session {
  calls: Calls;
  close(): Promise<void>;
}

export function openSession(onActivity: (activity: Activity) => void, threads?: number): Session {
  const stop = new AbortController();
  const track = trackActivity(onActivity);
  const onProgress = (progress: Progress): void => track({ ...progress, total: progress.total ?? downloadSize });
  const reading = { threads, signal: stop.signal, onProgress };
  const received: PickedFile[] = [];
  const ledgers = new Map<number, Ledger>();
  let downloadSize: number | undefined;
  let inspection: Inspection | undefined;
  let judging: Promise<unknown> = Promise.resolve();
  let lastReport: Report | undefined;
  let files: FileRow[] = [];
  let foundFiles: FileRow[] = [];

  async function open(input: Parameters<typeof inspect>[0], unseen?: Unseen[]): Promise<void> {
    await inspection?.close();
    inspection = await inspect(input, { ...reading, unseen });
    if (stop.signal.aborted) await inspection.close();
  }

  function inspected(): Inspection {
    if (!inspection) throw new Error("The verifier was restarted, so the files have to be chosen again.");
    return inspection;
  }

  /** So that the files and records on show are those of the last judgement. */
  function inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    const done = judging.then(work);
    judging = done.catch(() => {});
    return done;
  }

  async function judge(anchors: HeldAnchors): Promise<Judgement> {
    const opened = inspected();
    const report = await opened.judge({ ...anchors, ...signerOptions(anchors.trust) });
    lastReport = report;
    ledgers.clear();
    const browsable: Judgement["ledgers"] = [];
    for (const part of report.parts.keys()) {
      const view = opened.records(part);
      if (!view) continue;
      ledgers.set(part, (await import("./ledger.ts")).openLedger(view, stop.signal));
      browsable.push({ part, path: "lines" in view ? view.lines.path : undefined });
    }
    const failedLedgers = browsable.flatMap(
      ({ part, path }) => (report.parts[part].verdict === "failed" && path) || [],
    );
    files = await asOnPaper(fileRows(opened.files.all, report, failedLedgers, opened), report, opened);
    return { report, ledgers: browsable };
  }

  /** A button can be pressed while its result is being replaced, and one report must not get another's files. */
  async function fileList(report: Report): Promise<ListedFile[]> {
    await judging;
    if (inspection && JSON.stringify(report) === JSON.stringify(lastReport)) return inspection.fileList();
    throw new Error("The result has changed. Save the new one.");
  }

  function ledger(part: number): Ledger {
    const found = ledgers.get(part);
    if (!found) throw new Error("These records are no longer open.");
    return found;
  }

  const calls: Calls = {
    warm: async () => void (await verify(new Blob(["warm"]), { expect: `blake3:${"0".repeat(64)}`, threads: 1 })),
    readKeys: (input) => parsePublicKeys(input).map(heldKeyOf),
    readDigests: (input) =>
      parseExpectedDigests(typeof input === "string" ? input : decodeLeniently(input)).map(expectedText),
    roleOf: async (file, field) => (await import("./file-roles.ts")).roleOf(file, field),
    readSigners: parseIdentities,
    readTime: (text) => parseAnchors({ before: text.trim() }).before as Date,
    async readRoots(roots) {
      const { describeAuthorities, loadAuthorities } = await import("../../src/trust/pki/authorities.ts");
      return describeAuthorities(await loadAuthorities(roots));
    },

    receive: (some) => void received.push(...some),
    open: (unseen) => open(received, unseen),
    async fetch(url, name) {
      const body = await (await import("./download.ts")).download(url, stop.signal);
      downloadSize = body.size;
      await open({ name, data: body.stream });
      const bytes = await body.bytes();
      // One pass keeps only so much. The bytes are at hand now, so a limit on streams need not cost the answer.
      if (inspection?.files.all.some((file) => !file.isReadable)) {
        const { findings } = await inspection.judge();
        if (findings.some(({ code }) => code === "limit-exceeded")) await open({ name, data: bytes });
      }
      return bytes;
    },
    judge: (anchors) => inTurn(() => judge(anchors)),
    trial: (anchors) => inTurn(() => inspected().trial({ ...anchors, ...signerOptions(anchors.trust) })),

    findInputs: async (query, most) => (await import("./input-digests.ts")).findInputs(inspected(), query, most),
    digestOf: async (path, hash) => (await import("./input-digests.ts")).digestOf(inspected(), path, hash),
    checksumList: async (hash) => (await import("./input-digests.ts")).checksumList(inspected(), hash),

    findFiles(query) {
      const wanted = query.normalize("NFC").toLowerCase();
      foundFiles = files.filter((file) => file.path.toLowerCase().includes(wanted));
      return foundFiles.length;
    },
    fileRows: (start, end) => foundFiles.slice(start, end),
    fileCover(path) {
      const file = inspection?.files.get(path);
      if (!inspection || !file) return { chain: [], parts: [] };
      return { chain: inspection.standingOf(file)?.chain ?? [], parts: inspection.partsOver(file) };
    },
    findRecords: (part, query) => ledger(part).find(query),
    async recordRows(part, start, end) {
      const { recordRow } = await import("./record-text.ts");
      const records = ledger(part);
      return (await records.found(start, end)).map((record) => recordRow(record, records.coverage));
    },
    async record(part, index) {
      const { recordDetail } = await import("./record-text.ts");
      return recordDetail(await ledger(part).record(index), ledger(part).coverage);
    },
    async excerpt(finding) {
      const { excerptOf } = await import("./excerpt.ts");
      return excerptOf(finding, inspection?.files.get(finding.path ?? ""), ledgers.get(finding.part ?? -1));
    },
    async paper(paper, names, isJudged) {
      const listed = isJudged ? await fileList(paper.report) : [];
      const { workingPaper } = await import("../../src/report/html.ts");
      const inputs = paperInputs(listed, names);
      return new Blob([workingPaper({ ...paper, inputs, files: listed, version: VERSION })], { type: "text/html" });
    },
    async csv(report) {
      const listed = await fileList(report);
      return new Blob([(await import("../../src/report/csv.ts")).fileListCsv(listed)], { type: "text/csv" });
    },

    generateKey: async (...options) => (await import("../../src/trust/private-keys.ts")).generateKey(...options),
    seal: (key, passphrase) => seal(received, { key, passphrase, signal: stop.signal, onProgress }),
    receipt: async (bundle, sealed, options) =>
      new Blob([await sealReceipt(bundle, sealed, { ...options, signal: stop.signal })], { type: "text/html" }),
  };

  return {
    calls,
    async close() {
      stop.abort();
      await inspection?.close();
    },
  };
}
