import { asHalt } from "../report/errors.ts";
import { createKernel, type FillableKernel } from "./kernel.ts";
import type { FileAccess } from "./ranges.ts";
import { bulkOf, type Reply, type Request, runTask } from "./tasks.ts";

/** A worker's side of the pool: returns the handler for its messages. */
export function serve(
  post: (reply: Reply, transfer: ArrayBuffer[]) => void,
  files?: FileAccess,
): (request: Request) => Promise<void> {
  let kernel: FillableKernel;
  return async (request) => {
    try {
      if ("module" in request) {
        kernel = await createKernel(request.module);
        post({ ready: true }, []);
      } else {
        const result = await runTask(request.task, kernel, files);
        const answer = ("count" in result ? result.status : result).buffer as ArrayBuffer;
        const spent = bulkOf(request.task);
        post({ id: request.id, result, spent }, spent ? [answer, spent] : [answer]);
      }
    } catch (error) {
      const { code, message } = asHalt(error);
      post("module" in request ? { ready: false } : { id: request.id, halt: { code, message } }, []);
    }
  };
}
