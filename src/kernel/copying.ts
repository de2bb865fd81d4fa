import { Halt } from "../report/errors.ts";
import type { FillableKernel, Summed } from "./kernel.ts";
import { type FileAccess, withFile } from "./ranges.ts";
import type { Fill } from "./tree.ts";
import type { Copied, CopyJob, CopyOrder } from "./types.ts";

/** Reads each range once. The bytes that are hashed are, in the same memory, those that are summed and written. */
export function copyRanges({ jobs, leafSize, output }: CopyOrder, kernel: FillableKernel, files?: FileAccess): Copied {
  const leavesIn = ({ start, end }: CopyJob): number => Math.max(1, Math.ceil((end - start) / leafSize));
  const values = new Uint8Array(32 * jobs.reduce((sum, job) => sum + leavesIn(job), 0));
  const crcs = jobs.map(() => 0);
  let filled = 0;
  for (const [index, job] of jobs.entries()) {
    const copy = (read: Fill): Summed => {
      if (output === undefined) return hashJob(job, leafSize, kernel, read, false);
      const fill: Fill = (target, at) => {
        read(target, at);
        if (!files?.writing) throw new Halt("internal-error", "This runtime cannot write a file.");
        files.writing.write(output, target, job.to + at);
      };
      return hashJob(job, leafSize, kernel, fill, true);
    };
    try {
      const summed = withFile(files, job.path, job.start, copy);
      values.set(summed.values, filled);
      crcs[index] = summed.crc;
    } catch (error) {
      const { code, message, syscall } = Object(error);
      if (!(error instanceof Halt) && !syscall) throw error;
      return { values, crcs, fault: { index, code, message, syscall } };
    }
    filled += 32 * leavesIn(job);
  }
  return { values, crcs };
}

function hashJob(
  { start, end }: CopyJob,
  leafSize: number,
  kernel: FillableKernel,
  fill: Fill,
  wantsCrc: boolean,
): Summed {
  if (start === 0 && end <= leafSize) {
    const bytes = new Uint8Array(end);
    fill(bytes, 0);
    return { values: kernel.hash("blake3", bytes), crc: wantsCrc ? kernel.crc32(bytes) : 0 };
  }
  if (wantsCrc) return kernel.summedLeafValues(end - start, fill, start, leafSize);
  return { values: kernel.filledLeafValues(end - start, fill, start, leafSize), crc: 0 };
}
