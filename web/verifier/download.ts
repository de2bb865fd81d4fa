export interface Download {
  /** The body, to be read once as it arrives. */
  stream: ReadableStream<Uint8Array>;
  /** As the server declared it. It serves only to draw progress: the browser itself reports a body that falls short. */
  size?: number;
  /** Every byte that `stream` gave, and any that its reader left. Rejects if the download did not finish. */
  bytes(): Promise<Blob>;
}

/** A browser can move a Blob to disk, so chunks are folded into one as they mount up. */
const FOLD_BYTES = 8 * 2 ** 20;

/** Starts a download that keeps a copy of what it hands on. Each failure rejects with its cause, as a sentence. */
export async function download(url: string, signal: AbortSignal): Promise<Download> {
  const { body, headers } = await answerTo(url, signal);
  const reader = body?.getReader();
  const folded: Blob[] = [];
  let chunks: Uint8Array<ArrayBuffer>[] = [];
  let unfolded = 0;

  async function read(): Promise<Uint8Array | undefined> {
    const next = await reader?.read().catch(() => {
      throw new Error("The download was cut short before the whole file had arrived.");
    });
    if (!next?.value) return undefined;
    chunks.push(next.value);
    unfolded += next.value.length;
    if (unfolded >= FOLD_BYTES) {
      folded.push(new Blob(chunks));
      chunks = [];
      unfolded = 0;
    }
    return next.value;
  }

  const stream = new ReadableStream<Uint8Array>({
    async pull(controller) {
      const chunk = await read();
      if (chunk) controller.enqueue(chunk);
      else controller.close();
    },
  });
  return {
    stream,
    size: Number(headers.get("Content-Length")) || undefined,
    async bytes() {
      while (await read());
      return new Blob([...folded, ...chunks], { type: "application/octet-stream" });
    },
  };
}

async function answerTo(url: string, signal: AbortSignal): Promise<Response> {
  const response = await fetch(url, { signal }).catch(() => {
    throw new Error(unreachable(url));
  });
  if (response.status === 200) return response;
  await response.body?.cancel();
  const meaning = { 401: "sign-in needed", 403: "forbidden", 404: "not found", 410: "gone" }[response.status];
  throw new Error(
    `The file could not be downloaded: the server answered ${response.status}${meaning ? ` (${meaning})` : ""}.`,
  );
}

/** A browser does not tell a script why a request failed, so this names every cause that fits. */
function unreachable(url: string): string {
  const cors =
    new URL(url).origin === self.origin ? "" : " it may not allow this site by CORS (Access-Control-Allow-Origin),";
  return `The file could not be downloaded. Its server may be out of reach,${cors} or this page's connect-src policy may forbid it.`;
}
