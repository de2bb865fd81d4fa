// Hashes files on disk across the pool, and may copy them meanwhile. Each byte is read once.
import { leafCount, VALUE_SIZE } from "../content/tree.ts";
import { GROUP_SIZE } from "../input/group-hasher.ts";
import { GroupCollector } from "../input/group-values.ts";
import type { Copied, CopyJob } from "../kernel/types.ts";
import type { FindingCode } from "../report/codes.ts";
import { Halt } from "../report/errors.ts";
import { joinedCrc } from "./crc.ts";
import type { HashedFile, PlainFile, Sealing } from "./seal.ts";

/** One task is about this many bytes, of at most this many files. */
const [TASK_BYTES, TASK_FILES] = [2 ** 22, 128];

export interface StoredFile extends PlainFile {
  /** Its path on disk. */
  source: string;
}

export interface Copying {
  /** The descriptor of the open file to write to. */
  output: number;
  /** Where each file's content goes in it. */
  places: readonly number[];
  /** Told of each file once all of it has been written. */
  onCopied(file: HashedFile, place: number): void;
}

type Piece = CopyJob & { file: StoredFile };

/**
 * Without `copying`, the files' `crc` is not worked out. After a failure, other threads may still be writing: close the engine
 * before the output.
 */
export async function hashStored(
  files: readonly StoredFile[],
  { engine, onRead }: Sealing,
  copying?: Copying,
): Promise<HashedFile[]> {
  const hashed: HashedFile[] = [];
  let [groups, crc] = [new GroupCollector(engine), 0];

  function take(pieces: readonly Piece[], { values, crcs, fault }: Copied): void {
    if (fault) throw errorOf(fault, pieces[fault.index].file);
    let at = 0;
    for (const [index, { file, start, end, to }] of pieces.entries()) {
      const own = values.subarray(at, at + VALUE_SIZE * leafCount(end - start, GROUP_SIZE));
      at += own.length;
      crc = joinedCrc(crc, crcs[index], end - start);
      if (file.size > GROUP_SIZE) groups.add(own);
      if (end > start) onRead(file, end, end - start);
      if (end < file.size) continue;
      const { root = own, groupValues = [] } = file.size > GROUP_SIZE ? groups.finish() : {};
      const done = { path: file.path, size: file.size, chunks: file.chunks, digest: root, crc, groupValues };
      hashed.push(done);
      copying?.onCopied(done, to - start);
      [groups, crc] = [new GroupCollector(engine), 0];
    }
  }

  const underWay: { pieces: Piece[]; copied: Promise<Copied> }[] = [];
  for (const pieces of tasksOf(files, copying?.places)) {
    const jobs = pieces.map(({ file, ...job }) => job);
    const copied = engine.pool.copyRanges({ jobs, leafSize: GROUP_SIZE, output: copying?.output });
    // A failure is met when this task's turn comes, unless an earlier one has failed by then.
    copied.catch(() => {});
    underWay.push({ pieces, copied });
    for (const oldest of underWay.splice(0, underWay.length - 4 * engine.pool.width))
      take(oldest.pieces, await oldest.copied);
  }
  for (const { pieces, copied } of underWay) take(pieces, await copied);
  return hashed;
}

function* tasksOf(files: readonly StoredFile[], places?: readonly number[]): Iterable<Piece[]> {
  let pieces: Piece[] = [];
  let bytes = 0;
  for (const [index, file] of files.entries()) {
    for (let start = 0; start === 0 || start < file.size; start += TASK_BYTES) {
      const end = Math.min(file.size, start + TASK_BYTES);
      pieces.push({ file, path: file.source, start, end, to: (places?.[index] ?? 0) + start });
      bytes += end - start;
      if (bytes < TASK_BYTES && pieces.length < TASK_FILES) continue;
      yield pieces;
      [pieces, bytes] = [[], 0];
    }
  }
  if (pieces.length > 0) yield pieces;
}

function errorOf({ code, message, syscall }: NonNullable<Copied["fault"]>, { path }: StoredFile): Error {
  return syscall
    ? Object.assign(new Error(message), { code, syscall })
    : new Halt(code as FindingCode, message, { path });
}
