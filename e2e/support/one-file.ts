import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { expect } from "vitest";
import { sha256 } from "./evidence.ts";
import { DIST } from "./server.ts";

/** A server's answer must be the built cupel.html, byte for byte, as a download. */
export async function expectOneFilePage(response: Response, dist = DIST): Promise<void> {
  expect(Object.fromEntries(response.headers)).toMatchObject({
    "content-type": expect.stringMatching(/^text\/html/),
    "content-disposition": 'attachment; filename="cupel.html"',
    "x-content-type-options": "nosniff",
  });
  expect(sha256(new Uint8Array(await response.arrayBuffer()))).toBe(sha256(await readFile(join(dist, "cupel.html"))));
}
