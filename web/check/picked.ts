import type { PickedFile } from "../verifier/session.ts";

/** The files of an `<input>`, which is emptied so that the same file can be chosen again. */
export function filesPicked(input: HTMLInputElement): PickedFile[] {
  const files = Array.from(input.files ?? [], (data) => ({ name: pathOf(data), data }));
  input.value = "";
  return files;
}

/** Chromium writes a backslash in a file's name as a slash in its path, which would put the file in another folder. */
function pathOf({ name, webkitRelativePath: path }: File): string {
  return path && name.includes("\\") ? path.slice(0, -name.length) + name : path || name;
}

export function holdsFiles(event: DragEvent): event is DragEvent & { dataTransfer: DataTransfer } {
  return event.dataTransfer?.types.includes("Files") ?? false;
}

/** The folder that holds every file, if one does. */
export function commonFolder(files: readonly PickedFile[]): string | undefined {
  const folder = files[0]?.name.split("/")[0];
  return files.length > 0 && files.every((file) => file.name.startsWith(`${folder}/`)) ? folder : undefined;
}

/** What to call a set of files. */
export function titleOf(files: readonly PickedFile[]): string {
  if (files.length === 0) return "An empty folder";
  const [first, ...others] = topNames(files);
  return others.length === 0 ? first : `${first} and ${others.length} more`;
}

/** The names of the files and folders that the reader chose, without what is in the folders. */
export function topNames(files: readonly PickedFile[]): string[] {
  return [...new Set(files.map(({ name }) => name.split("/", 1)[0]))];
}
