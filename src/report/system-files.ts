/** What systems, desktops, office programs and file servers put into a folder unasked. Each pattern is a whole name. */
const SYSTEM_FILES = [
  /\.DS_Store|\._.*|Icon[\r\uf00d]|\.localized|\.VolumeIcon\.icns|\.apdisk|\.metadata_never_index/,
  /\.com\.apple\.timemachine\.(donotpresent|supported)/,
  /desktop\.ini|(eh)?thumbs(_vista)?\.db([:\uf03a]encryptable)?|(.*[:\uf03a._])?Zone\.Identifier([:\uf03a]\$DATA)?/,
  /~\$.*|\.~lock\..*#|\.directory|\.dropbox(\.attr)?/,
];
const SYSTEM_FOLDERS = [
  /__MACOSX|\.Spotlight-V100|\.fseventsd|\.Trashes|\.TemporaryItems|\.DocumentRevisions-V100|\.AppleDouble/,
  /System Volume Information|\$RECYCLE\.BIN|RECYCLER|\.Trash-\d+|lost\+found|@eaDir|#recycle|\.@__thumb/,
];
const anyOf = (patterns: RegExp[]): string => patterns.map(({ source }) => source.replaceAll(".*", "[^/]*")).join("|");
const SYSTEM_FILE = new RegExp(`(^|/)((${anyOf(SYSTEM_FILES)})$|(${anyOf(SYSTEM_FOLDERS)})(/|$))`, "i");

/**
 * Whether finding this file where none was expected is only a warning. Give the path from the folder that the evidence
 * covers, since whoever packs it chooses the names above that.
 */
export function isSystemFile(path: string): boolean {
  return SYSTEM_FILE.test(path);
}
