import fc from "fast-check";
import { expect, it } from "vitest";
import { parseTime } from "../../src/encoding/time.ts";

it.each([
  ["2024-02-29t12:00:00z", "2024-02-29T12:00:00.000Z"],
  ["2026-01-01T00:30:00.123999+01:00", "2025-12-31T23:30:00.123Z"],
  ["2026-01-01T00:00:00.5-00:45", "2026-01-01T00:45:00.500Z"],
  ["2016-12-31T23:59:60Z", "2017-01-01T00:00:00.000Z"],
  ["0001-01-01T00:00:00Z", "0001-01-01T00:00:00.000Z"],
])("reads %s", (text, instant) => expect(new Date(parseTime(text)).toISOString()).toBe(instant));

it.each([
  ...["2026-01-01", "2026-01-01T00:00:00", "2026-01-01 00:00:00Z", "2026-01-01T00:00Z", "2026-01-01T00:00:00.Z"],
  ...["2026-02-29T00:00:00Z", "2026-13-01T00:00:00Z", "2026-00-01T00:00:00Z", "2026-01-00T00:00:00Z"],
  ...["2026-01-01T24:00:00Z", "2026-01-01T00:60:00Z", "2026-01-01T00:00:61Z", "2026-01-01T00:00:00+24:00"],
  ...["2026-01-01T00:00:00+0100", "2026-01-01T00:00:00Z\n", "Jan 1 2026"],
])("refuses %j", (text) => expect(parseTime(text)).toBeUndefined());

it("reads back what toISOString writes", () => {
  const dates = fc.date({
    min: new Date("0000-01-01T00:00:00Z"),
    max: new Date("9999-12-31T00:00:00Z"),
    noInvalidDate: true,
  });
  fc.assert(
    fc.property(dates, (date) => parseTime(date.toISOString()) === date.getTime()),
    { seed: 1 },
  );
});
