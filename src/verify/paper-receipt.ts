import { UNSEEN, type Unseen, unseenText } from "../input/unseen.ts";
import { UsageError } from "../report/errors.ts";
import type { Filing } from "../report/html-document.ts";
import { receiptHtml } from "../report/html-receipt.ts";
import type { Finding, Report } from "../report/types.ts";
import { VERSION } from "../version.ts";
import { inspectOn, type Platform } from "./inspect.ts";
import { checkFiling, requireText } from "./paper-details.ts";
import type { ReadOptions } from "./types.ts";

export interface ReceiptOptions extends Filing, Pick<ReadOptions, "signal" | "onProgress"> {
  /** What the receipt calls the bundle. The default is its file's name. */
  name?: string;
  /** When it was sealed. The default is now. */
  time?: Date;
  /** What a browser's listing of the sealed folder may have left out. */
  unseen?: readonly Unseen[];
}

/**
 * Checks the finished bundle, so that the digests are those of what it holds, and sealing itself need not compute them. Gives
 * the report instead if the bundle does not match the seal's id.
 */
export async function receiptOn<Input>(
  platform: Platform<Input>,
  bundle: Input,
  seal: { id: string; skipped?: readonly string[]; exhibitFaults?: readonly Finding[] },
  options: ReceiptOptions,
): Promise<string | Report> {
  const filing = checkFiling(options, ["name", "time", "unseen", "signal", "onProgress"]);
  const { time = new Date(), unseen = [], signal, onProgress } = options;
  requireText("name", options.name);
  if (!(time instanceof Date) || Number.isNaN(time.getTime())) throw new UsageError("The option time must be a Date.");
  if (!Array.isArray(unseen) || !unseen.every((kind) => Object.hasOwn(UNSEEN, kind)))
    throw new UsageError(`The option unseen must be a list of these: ${Object.keys(UNSEEN).join(", ")}.`);
  if (typeof seal?.id !== "string") throw new UsageError("A receipt needs what `seal` returned, with the bundle's id.");
  const { id, skipped = [], exhibitFaults } = seal;
  const inspection = await inspectOn(platform, bundle, { signal, onProgress });
  try {
    const report = await inspection.judge({ expect: id, inside: "none" });
    const part = report.parts.find((one) => one.format === "seal" && one.id === id);
    if (report.verdict !== "verified" || !part) return report;
    const listed = await inspection.fileList();
    const prefix = part.path && `${part.path}/`;
    const files = listed
      .filter(({ chain }) => chain.at(-1)?.kind === "lists")
      .map((file) => ({ ...file, path: file.path.slice(prefix.length) }));
    if (files.length !== part.records || files.some(({ problem }) => problem)) return report;
    const archive = listed.find(({ given, status }) => given && status === "archive");
    const name = options.name ?? (archive && archive.path !== "input" ? archive.path : "Sealed bundle");
    return receiptHtml({
      ...{ ...filing, name, id, signers: part.signers, files, archive, skipped, exhibitFaults, time },
      unseen: unseen.length > 0 ? unseenText(unseen) : undefined,
      version: VERSION,
    });
  } finally {
    await inspection.close();
  }
}
