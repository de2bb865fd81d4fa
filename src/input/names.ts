const LITTER = /(^|\/)(__MACOSX\/|\.DS_Store$|\._[^/]*$|Thumbs\.db$)/;
/**
 * A seal's stamp. The first release fails a seal for any file in SEAL/ that it does not know, unless it takes it for litter.
 * Of those names, a folder's is the one that tar, browsers and synchronised drives do not drop.
 */
export const STAMP_PATH = /(?:^|\/)SEAL\/stamps\/__MACOSX\/[0-9a-f]{32}\.stamp$/;
const ASCII = /^[ -~]*$/;

/** The few system files that `seal` leaves out, and that no format knows by name. Changing them would change seals' ids. */
export function isLitter(path: string): boolean {
  return LITTER.test(path) && LITTER.test(path.replace(STAMP_PATH, ""));
}

/** As 7-Zip, zip and split name the pieces of an archive: a.zip.001, a.z01, a.tar.gz.aa or a.zip.part1. */
export function isPieceName(name: string): boolean {
  return /\.(z\d\d+|(zip|tar|tgz|gz)\.(\d+|a[a-z]|part[-_.]?\w+))$/i.test(name);
}

/** macOS stores accents decomposed, so names are compared in NFC. */
export function composed(name: string): string {
  return ASCII.test(name) ? name : name.normalize("NFC");
}

/** Names with the same key would be one file on Windows or macOS, which ignore case, and trailing dots and spaces. */
export function collisionKey(path: string): string {
  const folded = ASCII.test(path)
    ? path.toLowerCase()
    : path.normalize("NFD").toUpperCase().toLowerCase().normalize("NFD");
  return /[. ](\/|$)/.test(folded) ? folded.split("/").map(withoutTrailingDots).join("/") : folded;
}

function withoutTrailingDots(component: string): string {
  let end = component.length;
  while (end > 1 && (component[end - 1] === "." || component[end - 1] === " ")) end--;
  return component.slice(0, end);
}

/** Why a stored name would not stay inside the folder into which it is unpacked, if it would not. */
export function escapeOf(stored: string): string | undefined {
  if (!/^\/|[\\:\0]|\.\./.test(stored)) return undefined;
  if (/^([/\\]|[A-Za-z]:[/\\])/.test(stored)) return "is an absolute path";
  if (/(^|[/\\])\.\.([/\\]|$)/.test(stored)) return 'climbs out of its folder with ".."';
  if (stored.includes("\0")) return "holds a zero byte, at which other tools cut it short";
  return undefined;
}

/** The path that a stored name unpacks to: in NFC, with no `./` and no empty component. */
export function cleanPath(stored: string): string {
  return withoutDots(composed(stored));
}

export function withoutDots(path: string): string {
  if (!/(^|\/)\.?(\/|$)/.test(path)) return path;
  return path
    .split("/")
    .filter((component) => component !== "" && component !== ".")
    .join("/");
}

/** A folder prefix (`""` or `a/b/`) as a report spells it: without the last slash. */
export function folderPath(folder: string): string {
  return folder.slice(0, -1);
}

/** Orders by UTF-16 code unit, the same in every locale. */
export function compareText(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

/** Whether it is named as a Bao hash tree is. */
export function isOutboardName(name: string): boolean {
  return name.endsWith(".obao") || name.endsWith(".obao4");
}
