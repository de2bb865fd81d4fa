import { createHash, hash } from "node:crypto";
import { readFile } from "node:fs/promises";
import { gunzipSync } from "node:zlib";
import { hash as blake3Wasm } from "blake3-wasm";
import { verify } from "cupel";
import { type Medians, race, type Work } from "./race.ts";

export function raceInNode(work: Work): Promise<Medians> {
  return race(work, verify, {
    read: (path) => readFile(path),
    gunzip: async (bytes) => gunzipSync(bytes, { chunkSize: 2 ** 20 }),
    sha256OfText: (text) => hash("sha256", text),
    sha256OfBytes: async (bytes) => createHash("sha256").update(bytes).digest("hex"),
    blake3Wasm,
  });
}
