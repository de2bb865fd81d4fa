import { DIGEST_PROBLEMS, FILE_STATUSES, type ListedFile } from "./file-list.ts";
import { visible } from "./visible.ts";

const COLUMNS = ["File", "Status", "Bytes", "SHA-256", "BLAKE3", "Item", "Confirmed by", "Note"];
/** Without it, Excel reads the file in the system's code page. */
const BYTE_ORDER_MARK = "\ufeff";
/** Where the comma is the decimal mark, a spreadsheet starts a new cell at a semicolon, even between quotes. */
const STARTS_FORMULA = /;(?=[\s"]*[-=+@－＝＋＠])/g;

/**
 * The file list as RFC 4180 has it, with one line for each file. Quotes do not keep a spreadsheet from reading a cell as a
 * formula, a number or a date, so every name starts with `./` and every digest with the name of its hash function.
 */
export function fileListCsv(files: readonly ListedFile[]): string {
  const rows = files.map(({ path, status, size, sha256, blake3, item, chain, problem }) => [
    `./${path}`,
    FILE_STATUSES[status][0],
    `${size ?? ""}`,
    sha256 ? `sha256:${sha256}` : "",
    blake3 ? `blake3:${blake3}` : "",
    item === undefined ? "" : `./${item}`,
    chain.map(({ kind, name }) => `${kind} ${name.length > 200 && kind === "key" ? cutKey(name) : name}`).join(" > "),
    [status !== "covered" && FILE_STATUSES[status][1], problem && DIGEST_PROBLEMS[problem]].filter(Boolean).join(" "),
  ]);
  return BYTE_ORDER_MARK + [COLUMNS, ...rows].map((row) => `${row.map(cell).join(",")}\r\n`).join("");
}

/** A post-quantum key has thousands of characters. The working paper gives it whole. */
function cutKey(id: string): string {
  return `${id.slice(0, 40)}…${id.slice(-40)}`;
}

/** The mark that opens a code is written as a code too, so that replacing each code gives the exact text back. */
function cell(text: string): string {
  const coded = visible(text.replaceAll("⟨", "⟨U+27E8⟩")).replace(STARTS_FORMULA, "⟨U+003B⟩");
  return /^\d*$/.test(coded) ? coded : `"${coded.replaceAll('"', '""')}"`;
}
