import { once } from "node:events";
import { readFile } from "node:fs/promises";
import type { IncomingMessage, Server, ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { extname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { UsageError } from "../report/errors.ts";
import { type Command, parseFlags, wholeNumber } from "./command.ts";
import { say } from "./terminal.ts";

const LOOPBACK = "127.0.0.1";
const USUAL_PORT = 5173;
const NOT_BUILT = "The page is not built. If a build is running, wait for it to end, then reload.\n";
/** Has no `..`, backslash, colon or escape, so it cannot lead out of the site. */
const PLAIN_PATH = /^(\/[\w-]+(\.[\w-]+)*)+$/;
const TYPES: Record<string, string> = {
  ".html": "text/html; charset=utf-8",
  ".js": "text/javascript; charset=utf-8",
  ".css": "text/css; charset=utf-8",
  ".txt": "text/plain; charset=utf-8",
  ".json": "application/json",
  ".svg": "image/svg+xml",
  ".png": "image/png",
  ".wasm": "application/wasm",
  ".zip": "application/zip",
};

/** @param site The folder of the built page. */
export function serveCommand(site: URL): Command {
  return {
    summary: "serve the verifier's page on this machine",
    help: `Usage: cupel serve [--port N]

Serves the page on ${LOOPBACK} until interrupted. Evidence dropped on it stays in the browser.
The same page in one file, which works from a disk with no server, is at /cupel.html.

  --port N  the port to use (default: ${USUAL_PORT}, or a free one if that is taken)`,

    async run(args, signal) {
      const { values, positionals } = parseFlags(args, { port: { type: "string" } });
      const port = wholeNumber("--port", values.port ?? (process.env.PORT || undefined));
      if (positionals.length > 0 || (port ?? 0) > 0xffff)
        throw new UsageError("This takes only --port, from 0 to 65535.");
      const { createServer } = await import("node:http");
      const server = createServer((request, response) => {
        respond(request, response, fileURLToPath(site)).catch(() => response.destroy());
      });
      const isListening =
        (await listen(server, port ?? USUAL_PORT)) || (port === undefined && (await listen(server, 0)));
      if (!isListening) throw new UsageError(`Port ${port} is taken, or not open to you. Choose another with --port.`);
      say(`Cupel is at http://${LOOPBACK}:${(server.address() as AddressInfo).port}/`, "Press Ctrl+C to stop.");
      await once(signal, "abort");
      server.close().closeAllConnections();
      return 0;
    },
  };
}

function listen(server: Server, port: number): Promise<boolean> {
  return once(server.listen(port, LOOPBACK), "listening").then(
    () => true,
    () => false,
  );
}

async function respond({ method, url = "/" }: IncomingMessage, response: ServerResponse, site: string): Promise<void> {
  if (method !== "GET" && method !== "HEAD") return void response.writeHead(405, { allow: "GET, HEAD" }).end();
  const name = url.split("?")[0].replace(/\/$/, "/index.html");
  // Only this file is looked at, since a rebuild may be replacing and removing the others.
  const body = PLAIN_PATH.test(name) && (await readFile(join(site, name)).catch(() => undefined));
  if (!body) {
    const text = name === "/index.html" ? NOT_BUILT : "Not found\n";
    return void response.writeHead(404, { "content-type": "text/plain", "cache-control": "no-store" }).end(text);
  }
  response.writeHead(200, {
    "content-type": TYPES[extname(name)] ?? "application/octet-stream",
    "content-length": body.length,
    "cache-control": "no-cache",
    "x-content-type-options": "nosniff",
    // The widget is loaded from other origins, and the page must not be framed by them.
    "access-control-allow-origin": "*",
    "x-frame-options": "DENY",
    ...(name === "/cupel.html" && { "content-disposition": 'attachment; filename="cupel.html"' }),
  });
  response.end(body);
}
