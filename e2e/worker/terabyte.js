// Gives the built Worker a made-up bundle of any size. Every group of its one file is said to have the same chaining value,
// so that all the parents at one height are alike and the tree can be written as it is read. Hashing steps are answered
// without reading; everything else is real.
import worker, { VerificationJob as Job } from "./index.js";

const ZEROS = new Uint8Array(2 ** 17);
const BLOCK_HEIGHT = 11;
const bytesOf = (base64) => Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));

function treeReader(parents) {
  let block = [];
  for (let height = 1; height <= BLOCK_HEIGHT; height++) block = [...parents[height], ...block, ...block];
  block = Uint8Array.from(block);
  return function from(offset, height = parents.length - 1) {
    if (height === BLOCK_HEIGHT) return block.subarray(offset);
    if (offset < 64) return parents[height].subarray(offset);
    return from((offset - 64) % (64 * (2 ** (height - 1) - 1)), height - 1);
  };
}

function bucketOf({ pieces, parents }, onGet) {
  const readers = { tree: treeReader(parents.map(bytesOf)), content: () => ZEROS };
  const pin = { etag: "1", version: "1", size: pieces.at(-1).end };
  function chunkAt(at, stop) {
    const { start, end, kind, base64 } = pieces.find((piece) => at < piece.end);
    const bytes = kind ? readers[kind](at - start) : bytesOf(base64).subarray(at - start);
    return bytes.subarray(0, Math.min(end, stop) - at);
  }
  return {
    head: async () => pin,
    put: async () => {},
    delete: async () => {},
    async get(_, { range } = {}) {
      if (!range) return null;
      onGet();
      let at = range.offset;
      const stop = at + range.length;
      async function pull(controller) {
        if (at >= stop) return controller.close();
        const chunk = chunkAt(at, stop);
        at += chunk.length;
        controller.enqueue(chunk);
      }
      return { ...pin, body: new ReadableStream({ pull }) };
    },
  };
}

const seen = { gets: 0, steps: 0, judgingMs: 0 };
let bucket;
function madeUp(env) {
  bucket ??= bucketOf(env.BUNDLE, () => seen.gets++);
  return { ...env, CUPEL_BUCKET: bucket };
}

export class VerificationJob extends Job {
  constructor(context, env) {
    super(context, madeUp(env));
  }

  run(event, step) {
    const { spanValues, changedSpanValues, changedStep } = this.env.BUNDLE;
    return super.run(event, {
      async do(name, ...rest) {
        seen.steps++;
        if (name.startsWith("hash")) return { result: name === changedStep ? changedSpanValues : spanValues };
        const start = Date.now();
        const result = await step.do(name, ...rest);
        seen.judgingMs = Math.max(seen.judgingMs, Date.now() - start);
        return result;
      },
    });
  }
}

export default {
  fetch(request, env, context) {
    const probe = { "/probe/seen": seen, "/probe/wasm": 0 }[new URL(request.url).pathname];
    return probe === undefined ? worker.fetch(request, madeUp(env), context) : Response.json(probe);
  },
};
