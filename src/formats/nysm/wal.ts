// SQLite's write-ahead log: https://www.sqlite.org/fileformat2.html, section 4.
import { equalBytes, viewOf } from "../../encoding/bytes.ts";
import { type Limits, limitExceeded } from "../../report/limits.ts";
import { damaged, pageSizeOf } from "./pages.ts";

const HEADER = 32;
const FRAME_HEADER = 24;
const FORMAT_VERSION = 3007000;

type Checksum = [number, number];

export function isWal(bytes: Uint8Array): boolean {
  return bytes.length >= 4 && viewOf(bytes).getUint32(0) >>> 1 === 0x377f0682 >>> 1;
}

/**
 * The database as SQLite would see it beside this log, always as a fresh copy. `isWhole` is false if the log holds more than
 * was applied: a transaction that is unfinished, damaged or cut short. Frames left from before a checkpoint do not count.
 */
export function applyWal(
  database: Uint8Array,
  wal: Uint8Array,
  limits: Limits,
): { image: Uint8Array; isWhole: boolean } {
  const pageSize = pageSizeOf(database);
  const { frames, pageCount, isWhole } = committedFrames(wal, pageSize);
  if (frames.length === 0) return { image: new Uint8Array(database), isWhole };

  const size = pageCount * pageSize;
  if (size > database.length + wal.length) throw damaged("its write-ahead log counts pages that neither file holds");
  if (size > limits.databaseBytes) throw limitExceeded(limits, "databaseBytes");
  const image = new Uint8Array(size);
  image.set(database.subarray(0, size));
  for (const frame of frames) {
    const page = viewOf(frame).getUint32(0);
    if (page <= pageCount) image.set(frame.subarray(FRAME_HEADER), (page - 1) * pageSize);
  }
  return { image, isWhole };
}

function committedFrames(
  wal: Uint8Array,
  pageSize: number,
): { frames: Uint8Array[]; pageCount: number; isWhole: boolean } {
  const none = { frames: [], pageCount: 0, isWhole: wal.length === 0 };
  if (wal.length < HEADER || !isWal(wal)) return none;
  const view = viewOf(wal);
  const littleEndian = (wal[3] & 1) === 0;
  const sum: Checksum = [0, 0];
  const add = (start: number, end: number): void => {
    for (let at = start; at < end; at += 8) {
      sum[0] = (sum[0] + view.getUint32(at, littleEndian) + sum[1]) >>> 0;
      sum[1] = (sum[1] + view.getUint32(at + 4, littleEndian) + sum[0]) >>> 0;
    }
  };
  const sumIsAt = (at: number): boolean => sum[0] === view.getUint32(at) && sum[1] === view.getUint32(at + 4);
  const isCurrent = (frame: number): boolean => equalBytes(wal.subarray(frame + 8, frame + 16), wal.subarray(16, 24));

  add(0, 24);
  if (!sumIsAt(24)) return none;
  if (view.getUint32(4) !== FORMAT_VERSION || view.getUint32(8) !== pageSize) {
    throw damaged("its write-ahead log has another version or page size, and so belongs to another database");
  }
  const frameSize = FRAME_HEADER + pageSize;
  const frames: Uint8Array[] = [];
  let [committed, pageCount] = [0, 0];
  for (let at = HEADER; at + frameSize <= wal.length; at += frameSize) {
    add(at, at + 8);
    add(at + FRAME_HEADER, at + frameSize);
    if (!isCurrent(at) || !sumIsAt(at + 16) || view.getUint32(at) === 0) break;
    frames.push(wal.subarray(at, at + frameSize));
    if (view.getUint32(at + 4) !== 0) [committed, pageCount] = [frames.length, view.getUint32(at + 4)];
  }
  let isWhole = (wal.length - HEADER) % frameSize === 0;
  for (let at = HEADER + committed * frameSize; at < wal.length; at += frameSize) isWhole &&= !isCurrent(at);
  return { frames: frames.slice(0, committed), pageCount, isWhole };
}
