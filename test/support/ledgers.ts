// What the Assay and Sentinel tests have in common. It shares nothing with the verifier.

/** RFC 8785, for values that JSON.stringify already spells canonically. */
export function jcs(value) {
  if (Array.isArray(value)) return `[${value.map(jcs)}]`;
  if (value === null || typeof value !== "object") return JSON.stringify(value);
  const names = Object.keys(value).filter((name) => value[name] !== undefined);
  return `{${names.sort().map((name) => `${JSON.stringify(name)}:${jcs(value[name])}`)}}`;
}

export const linesOf = (records) =>
  records.map((record) => `${typeof record === "string" ? record : JSON.stringify(record)}\n`).join("");

/** `{ name: text or bytes }` as input for `verify`. A file set to undefined is left out. */
export const named = (files, folder = "") =>
  Object.entries(files)
    .filter(([, data]) => data !== undefined)
    .map(([name, data]) => ({ name: folder + name, data: new Uint8Array(Buffer.from(data)) }));

export const codesOf = (report, severity = "error") =>
  report.findings.filter((finding) => finding.severity === severity).map(({ code }) => code);

export const firstError = (report) => report.findings.find(({ severity }) => severity === "error");

const utf16 = (text) => Buffer.from(text, "utf16le");

/** The ways in which editors save a text again without changing a value in it. */
export const RESAVED = {
  "with a byte-order mark": (text) => `\ufeff${text}`,
  "as UTF-16LE": (text) => utf16(`\ufeff${text}`),
  "as UTF-16BE": (text) => utf16(`\ufeff${text}`).swap16(),
  "as UTF-16 with no mark": (text) => utf16(text),
  "with CRLF": (text) => text.replaceAll("\n", "\r\n"),
  "with blank lines": (text) => `\n${text.replaceAll("\n", "\n \t\n")}`,
  "with no final newline": (text) => text.trimEnd(),
};

export const prettyPrinted = (text) =>
  linesOf(
    text
      .trim()
      .split("\n")
      .map((line) => JSON.stringify(JSON.parse(line), null, 2)),
  );

/** Each edit of a list of records that must never pass, given two different positions in it. */
export const REARRANGEMENTS = {
  drop: (records, i) => records.toSpliced(i, 1),
  repeat: (records, i) => records.toSpliced(i, 0, records[i]),
  swap: (records, i, j) => records.with(i, records[j]).with(j, records[i]),
  truncate: (records, i) => records.slice(0, i),
};

/** Every copy of `data` with one bit of one byte flipped, then every copy cut short. */
export function* damaged(data) {
  const bytes = Buffer.from(data);
  for (let at = 0; at < bytes.length; at++) {
    const flipped = Buffer.from(bytes);
    flipped[at] ^= 1 << (at % 8);
    yield { how: `bit ${at % 8} of byte ${at} flipped`, at, data: flipped };
  }
  for (let at = 0; at < bytes.length; at++) yield { how: `cut at ${at}`, at, data: bytes.subarray(0, at) };
}
