import { asHalt } from "../report/errors.ts";
import { createKernel, type FillableKernel } from "./kernel.ts";
import { bulkOf, type Reply, type Request, runTask, type TaskHost } from "./tasks.ts";

/** A worker's side of the pool: returns the handler for its messages. */
export function serve(
  post: (reply: Reply, transfer: ArrayBuffer[]) => void,
  host: Pick<TaskHost, "files" | "nativeHasher" | "wholeHasher"> = {},
): (request: Request) => Promise<void> {
  let kernel: FillableKernel;
  return async (request) => {
    try {
      if ("module" in request) {
        kernel = await createKernel(request.module);
        post({ ready: true }, []);
      } else {
        const onRead = (read: number): void => post({ id: request.id, read }, []);
        const result = await runTask(request.task, { ...host, kernel, onRead });
        const answer = ("count" in result ? result.status : "crcs" in result ? result.values : result)
          .buffer as ArrayBuffer;
        const spent = bulkOf(request.task);
        post({ id: request.id, result, spent }, spent ? [answer, spent] : [answer]);
      }
    } catch (error) {
      const { code, message } = asHalt(error);
      post("module" in request ? { ready: false } : { id: request.id, halt: { code, message } }, []);
    }
  };
}
