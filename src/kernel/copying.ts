import { Halt } from "../report/errors.ts";
import type { FillableKernel } from "./kernel.ts";
import { type FileAccess, withFile } from "./ranges.ts";
import type { Fill } from "./tree.ts";
import type { Copied, CopyJob, CopyOrder } from "./types.ts";

/** Reads each range once. The bytes that are hashed are, in the same memory, those that are summed and written. */
export function copyRanges({ jobs, leafSize, output }: CopyOrder, kernel: FillableKernel, files?: FileAccess): Copied {
  const leavesIn = ({ start, end }: CopyJob): number => Math.max(1, Math.ceil((end - start) / leafSize));
  const values = new Uint8Array(32 * jobs.reduce((sum, job) => sum + leavesIn(job), 0));
  const crcs = jobs.map(() => 0);
  // The kernel's own CRC would overwrite bytes that wait in its memory to be hashed.
  const borrowsKernel = output !== undefined && !files?.writing?.crc32;
  let filled = 0;
  for (const [index, job] of jobs.entries()) {
    const hash = (read: Fill): Uint8Array => {
      const fill: Fill = (target, at) => {
        read(target, at);
        if (output === undefined) return;
        if (!files?.writing) throw new Halt("internal-error", "This runtime cannot write a file.");
        files.writing.write(output, target, job.to + at);
        crcs[index] = (files.writing.crc32 ?? kernel.crc32)(target, crcs[index]);
      };
      const length = job.end - job.start;
      const isWhole = job.start === 0 && length <= leafSize;
      if (!isWhole && !borrowsKernel) return kernel.filledLeafValues(length, fill, job.start, leafSize);
      const bytes = new Uint8Array(length);
      fill(bytes, 0);
      return isWhole ? kernel.hash("blake3", bytes) : kernel.leafValues(bytes, job.start, leafSize);
    };
    try {
      values.set(withFile(files, job.path, job.start, hash), filled);
    } catch (error) {
      const { code, message, syscall } = Object(error);
      if (!(error instanceof Halt) && !syscall) throw error;
      return { values, crcs, fault: { index, code, message, syscall } };
    }
    filled += 32 * leavesIn(job);
  }
  return { values, crcs };
}
