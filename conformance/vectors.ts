import { existsSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { describe, it } from "vitest";

/** Outside test data is not part of the project. CUPEL_VECTORS names its folder. */
const FOLDER = resolve(process.env.CUPEL_VECTORS ?? join(import.meta.dirname, "../../shared/vectors"));

export const vectorPath = (path) => join(FOLDER, path);
export const vectorBytes = (path) => new Uint8Array(readFileSync(vectorPath(path)));
export const vectorJson = (path) => JSON.parse(readFileSync(vectorPath(path), "utf8"));

/** Runs `body` only where the vectors are present, and otherwise says that it was skipped. */
export function describeVectors(name, body) {
  if (existsSync(vectorPath("cases.json"))) return describe(name, body);
  console.warn(`Skipped the conformance tests of ${name}: there are no vectors in ${FOLDER}.`);
  return describe(name, () => it.skip("needs the vectors"));
}
