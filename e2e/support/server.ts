import { readFile } from "node:fs/promises";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { extname, join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { fileURLToPath } from "node:url";

export const DIST: string = fileURLToPath(new URL("../../dist", import.meta.url));

/** Holds back each script, to show up a test that does not wait for code which loads on first use. */
const SCRIPT_DELAY_MS = Number(process.env.SCRIPT_DELAY_MS ?? 0);

export type Route = string | Uint8Array | ((request: IncomingMessage, response: ServerResponse) => void);

export interface SiteOptions {
  /** A folder to serve, for paths that have no route. */
  root?: string;
  /** By path. The object is read on each request, so a test can add to it. */
  routes?: Record<string, Route>;
  headers?: Record<string, string>;
}

export interface Site {
  /** `http://127.0.0.1:port`, with no last slash. */
  origin: string;
  requests: IncomingMessage[];
  close(): Promise<void>;
}

const TYPES: Record<string, string> = {
  "": "text/html",
  ".html": "text/html",
  ".js": "text/javascript",
  ".css": "text/css",
  ".json": "application/json",
  ".wasm": "application/wasm",
};

/** A static server on loopback. Each one has a port, and so an origin, of its own. */
export async function serveSite({ root, routes = {}, headers = {} }: SiteOptions): Promise<Site> {
  const requests: IncomingMessage[] = [];
  const server = createServer(async (request, response) => {
    requests.push(request);
    const { pathname } = new URL(request.url ?? "/", "http://127.0.0.1");
    const route = routes[pathname] ?? (root && (await fileAt(root, pathname)));
    if (SCRIPT_DELAY_MS > 0 && pathname.endsWith(".js")) await setTimeout(SCRIPT_DELAY_MS);
    response.setHeader("Content-Type", TYPES[extname(pathname)] ?? "application/octet-stream");
    for (const [name, value] of Object.entries(headers)) response.setHeader(name, value);
    if (typeof route === "function") return route(request, response);
    response.statusCode = route === undefined ? 404 : 200;
    response.end(route);
  });
  await new Promise<void>((listening) => server.listen(0, "127.0.0.1", listening));
  return {
    origin: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    requests,
    close: () =>
      new Promise((closed) => {
        server.close(() => closed());
        server.closeAllConnections();
      }),
  };
}

function fileAt(root: string, pathname: string): Promise<Uint8Array | undefined> {
  return readFile(join(root, pathname.endsWith("/") ? `${pathname}index.html` : pathname)).catch(() => undefined);
}
