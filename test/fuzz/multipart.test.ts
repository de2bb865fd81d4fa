import fc from "fast-check";
import { expect, it } from "vitest";
import { Cursor } from "../../src/input/cursor.ts";
import { UsageError } from "../../src/report/errors.ts";
import { boundaryOf, formParts } from "../../worker/http/multipart.ts";
import { fuzz } from "../support/fuzz.ts";

const BOUNDARY = "--b0undary";
const DELIMITER = `\r\n--${BOUNDARY}`;

async function* split(bytes, sizes) {
  for (let at = 0, turn = 0; at < bytes.length; turn++) {
    const size = sizes[turn % sizes.length];
    yield new Uint8Array(bytes.subarray(at, at + size));
    at += size;
  }
}

/** The parts, or the message with which the body was refused. */
async function parse(body, sizes = [body.length], boundary = BOUNDARY) {
  const parts = [];
  try {
    for await (const { field, filename, content } of formParts(new Cursor(split(body, sizes)), boundary)) {
      let text = "";
      for await (const chunk of content) text += Buffer.from(chunk).toString("latin1");
      parts.push({ field, filename, text });
    }
    return parts;
  } catch (error) {
    if (error instanceof UsageError) return error.message;
    throw error;
  }
}

const nearMisses = fc.nat(DELIMITER.length - 1).map((length) => DELIMITER.slice(0, length));
const scraps = fc.oneof(nearMisses, fc.constantFrom("\r", "\n", "--", "\r\n\r\n", "\xff\0"), fc.string());
const texts = fc
  .array(scraps)
  .map((pieces) => pieces.join(""))
  .filter((text) => !text.includes(DELIMITER));
const names = fc.array(fc.constantFrom(...'aé/ ;="\n.😀'), { minLength: 1 }).map((letters) => letters.join(""));
const forms = fc.array(fc.record({ field: fc.constantFrom("file", "f"), filename: names, text: texts }), {
  maxLength: 4,
});
const chunkings = fc.array(fc.integer({ min: 1, max: 90 }), { minLength: 1, maxLength: 5 });

/** As the runtime's own encoder writes it, with our boundary in place of its random one. */
async function encode(parts) {
  const form = new FormData();
  for (const { field, filename, text } of parts) form.append(field, new Blob([Buffer.from(text, "latin1")]), filename);
  const response = new Response(form);
  const body = Buffer.from(await response.arrayBuffer()).toString("latin1");
  return Buffer.from(body.replaceAll(boundaryOf(response.headers.get("content-type")), BOUNDARY), "latin1");
}

it("reads what FormData writes however it is split, refuses every cut, and reads any edit one way", () => {
  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(8), fc.oneof(scraps, fc.constant(DELIMITER))), { maxLength: 3 });
  return fuzz(
    fc.asyncProperty(forms, chunkings, fc.nat(), edits, async (parts, sizes, cut, changes) => {
      const body = await encode(parts);
      expect(await parse(body, sizes)).toEqual(parts);
      expect(await parse(body.subarray(0, cut % body.lastIndexOf("-")), sizes)).toMatch(/cannot be read/);

      let text = body.toString("latin1");
      for (const [place, removed, added] of changes) {
        const at = place % (text.length + 1);
        text = text.slice(0, at) + added + text.slice(at + removed);
      }
      const edited = Buffer.from(text, "latin1");
      expect(await parse(edited, sizes)).toEqual(await parse(edited));
      try {
        boundaryOf(`multipart/form-data${text.slice(cut % 200, 200)}`);
      } catch (error) {
        expect(error).toBeInstanceOf(UsageError);
      }
    }),
  );
});

const bodyWith = (headers, end = "--\r\n") => Buffer.from(`--${BOUNDARY}\r\n${headers}\r\n\r\nx${DELIMITER}${end}`);
const NAMED = "Content-Disposition: form-data; name=file";

it.each([
  ["Go", String.raw`filename="a \"b\".txt"`, 'a "b".txt'],
  [".NET", `filename="=?utf-8?B?w6k=?="; filename*=utf-8''%C3%A9`, "é"],
  ["curl", 'filename="100%25 %22sure%22"', '100%25 "sure"'],
])("reads a file's name as %s writes it", async (_, attributes, filename) => {
  expect(await parse(bodyWith(`${NAMED}; ${attributes}`))).toEqual([{ field: "file", filename, text: "x" }]);
});

it.each([
  ["two names", bodyWith(`${NAMED}; filename=a; filename=b`), /repeats/],
  ["two dispositions", bodyWith(`${NAMED}\r\n${NAMED}`), /has two/],
  ["base64", bodyWith(`${NAMED}\r\nContent-Transfer-Encoding: base64`), /transfer encoding/],
  ["endless headers", bodyWith(`${NAMED}\r\nX: ${"y".repeat(9000)}`), /too long/],
  ["a preamble", Buffer.concat([Buffer.from("a file\r\n"), bodyWith(NAMED)]), /does not start/],
  ["a part after its end", Buffer.concat([bodyWith(NAMED), bodyWith(NAMED)]), /data follows/],
  ["a longer boundary within", bodyWith(NAMED, `x\r\n${NAMED}\r\n\r\n${DELIMITER}--`), /within a part/],
])("refuses a form with %s", async (_, body, message) => {
  expect(await parse(body)).toMatch(message);
});
