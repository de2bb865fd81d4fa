import fc from "fast-check";
import { expect, it } from "vitest";
import { parseJson } from "../../src/encoding/json.ts";
import { ListReader } from "../../src/formats/cairn/hex-lists.ts";
import { DEFAULT_LIMITS } from "../../src/report/limits.ts";

const [A, B] = ["ab".repeat(4), "cd".repeat(5)];
const RUN = Array(9).fill(`\n"${A}"`).join();
const splitsOf = (text) => [[...text], ...Array.from(text, (_, at) => [text.slice(0, at), text.slice(at)])];

function read(pieces, limits) {
  const reader = new ListReader({ ...DEFAULT_LIMITS, ...limits }, false);
  const entries = pieces.flatMap((piece) => reader.read(piece));
  return { entries, abridged: Buffer.from(reader.abridged()).toString() };
}

function parsed(text) {
  try {
    return parseJson(text, { maxDepth: 8 });
  } catch ({ code, detail }) {
    return { code, detail };
  }
}

const rest = JSON.stringify({ 'é"],\\': `[${A}`, deep: { list: [A] }, none: [] }).slice(0, -1);
const listed = `null, "\\u0063${B.slice(1)}", 0, "\\"],", ["${B}", {"a":1}],${RUN}, -1,0,1,2,3,4,5,6,7,"${B}" `;
const SAMPLE = `${rest},\n"\\u0065vents": [${listed}]}`;

it("gives each entry with its place, and keeps all but the middle of long runs, wherever the pieces end", () => {
  const { events, ...others } = JSON.parse(SAMPLE);
  const bytes = Buffer.from(SAMPLE);
  for (const pieces of splitsOf(SAMPLE)) {
    const { entries, abridged } = read(pieces);
    expect(entries.map(({ list, value }) => [list, value])).toEqual(events.map((value) => ["events", value]));
    expect(entries.map(({ range }) => JSON.parse(bytes.subarray(...range)))).toEqual(events);
    const kept = events.toSpliced(21, 2).toSpliced(11, 3);
    expect(JSON.parse(abridged)).toEqual({ ...others, events: kept });
  }
});

it.each([
  `{"events":[${RUN}\n"${B}"]}`,
  `{"events":[${RUN},\n"${B}`,
  `{"events":[${RUN},]}`,
  `{"events":[${RUN},01,${RUN}]}`,
  `{"events":[${RUN},x,0,1,2,3,4,5,6,7,8]}`,
  `{"events":[${RUN},\n"${A}\n${B}",${RUN}]}`,
  `{"events":[${RUN},\n"\\ud800",${RUN}]}`,
  `{"events":[${RUN}],\n"events":[]}`,
  `{"events":[${RUN}]}["${B}"]`,
])("keeps the fault that reading the whole text would report: %#", (text) => {
  expect(parsed(text).code).toBeDefined();
  for (const pieces of splitsOf(text)) expect(parsed(read(pieces).abridged)).toEqual(parsed(text));
});

it("agrees with reading the whole text, after any small edit", () => {
  const edits = fc.array(fc.tuple(fc.nat(SAMPLE.length), fc.nat(2), fc.constantFrom(...'"\\,:[]{}\n0x', "")), {
    maxLength: 3,
  });
  const property = fc.property(edits, fc.nat(SAMPLE.length), (changes, split) => {
    const text = changes.reduce((old, [at, cut, put]) => old.slice(0, at) + put + old.slice(at + cut), SAMPLE);
    const { entries, abridged } = read([text.slice(0, split), text.slice(split)]);
    const whole = parsed(text);
    if (whole.code) return void expect(parsed(abridged)).toEqual(whole);
    expect(parsed(abridged).code).toBeUndefined();
    const lists = Object.entries(whole.value).filter(([, list]) => Array.isArray(list));
    expect(entries.map(({ list, value }) => [list, value])).toEqual(
      lists.flatMap(([name, list]) => list.map((value) => [name, value])),
    );
  });
  fc.assert(property, { seed: 1, numRuns: 3000 });
});

it("holds what it keeps, and an entry that never ends, to documentBytes", () => {
  const limits = { documentBytes: 200 };
  expect(read([`{"events":[${RUN},${RUN},${RUN}]}`], limits).entries).toHaveLength(27);
  for (const pieces of [['{"events":["', "a".repeat(200)], [`{"a":"${"a".repeat(200)}","events":[]}`]])
    expect(() => read(pieces, limits)).toThrow('"documentBytes"');
});
