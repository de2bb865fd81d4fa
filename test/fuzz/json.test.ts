import canonicalize from "canonicalize";
import fc from "fast-check";
import { afterAll, expect, it } from "vitest";
import { canonicalJson, parseJson } from "../../src/encoding/json.ts";
import { outliner } from "../../src/encoding/json-outline.ts";
import { RecordFlag } from "../../src/kernel/types.ts";
import { Halt } from "../../src/report/errors.ts";
import { startEngine } from "../../src/runtime/node.ts";
import { fuzz } from "../support/fuzz.ts";

const engine = await startEngine({ threads: 1 });
afterAll(() => engine.close());

const maxDepth = 4;
const token = fc.constantFrom(
  ...'{}[]:,"\\ \t\r-+.eE019au\0é😀',
  "null",
  "true",
  '"a":1,',
  "\\ud83d",
  "\\ude00",
  "1e999",
  '"__proto__":',
);
const number = fc.stringMatching(/^-?(0|[1-9]\d{0,22})(\.\d{1,22})?([eE][+-]?[0-3]?\d{1,2})?$/);
const texts = fc
  .tuple(
    fc.oneof(fc.json({ maxDepth, stringUnit: "binary" }), number),
    fc.array(fc.tuple(fc.nat(), fc.nat(2), token), { maxLength: 2 }),
  )
  .map(([text, edits]) => {
    const characters = [...`{"a":${text}}`];
    for (const [at, removed, added] of edits) characters.splice(at % characters.length, removed, added);
    return characters.join("");
  });

function attempt(text) {
  try {
    return parseJson(text, { maxDepth });
  } catch (error) {
    if (!(error instanceof Halt)) throw error;
  }
}

it("parseJson agrees with JSON.parse and with the kernel, and the outline sees what it sees", () =>
  fuzz(
    fc.property(texts, (text) => {
      const [parsed, bytes] = [attempt(text), new TextEncoder().encode(text)];
      const canonical = engine.kernel.canonicalJson(bytes, maxDepth);
      const outline = outliner(["a"])(text);
      expect(parsed !== undefined).toBe(canonical instanceof Uint8Array);
      if (!parsed) return;
      expect(JSON.stringify(parsed.value)).toBe(JSON.stringify(JSON.parse(text)));
      expect(canonicalJson(parsed.value)).toBe(new TextDecoder().decode(canonical));
      expect(canonicalJson(parsed.value)).toBe(canonicalize(parsed.value));
      if (!text.startsWith("{")) return;
      expect(outline.has("a")).toBe(Object.hasOwn(parsed.value, "a"));
      const { flags } = engine.kernel.digestRecords(bytes, {
        algorithm: "sha256",
        digests: [{ drop: [] }],
        fields: [],
        maxDepth,
      });
      expect(parsed.lostDigits).toBe((flags[0] & RecordFlag.LostDigits) !== 0);
    }),
    3000,
  ));
