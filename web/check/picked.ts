import type { PickedFile } from "../verifier/session.ts";

/** Opening a dropped file holds the main thread for about a millisecond, and a browser may list thousands at a time. */
const OPENED_AT_ONCE = 32;

/** The files of an `<input>`, which is emptied so that the same file can be chosen again. */
export function filesPicked(input: HTMLInputElement): PickedFile[] {
  const files = Array.from(input.files ?? [], (data) => ({ name: data.webkitRelativePath || data.name, data }));
  input.value = "";
  return files;
}

/** Every file of a drop, through its folders. Call it during the event, after which a browser withdraws the items. */
export async function filesDropped({ items }: DataTransfer): Promise<PickedFile[]> {
  const dropped = [...items].flatMap((item) => {
    const entry = item.webkitGetAsEntry();
    return (entry?.isDirectory ? entry : item.getAsFile()) ?? [];
  });
  const found = dropped.map((one) => (one instanceof File ? [{ name: one.name, data: one }] : filesUnder(one)));
  return (await Promise.all(found)).flat();
}

async function filesUnder(entry: FileSystemEntry): Promise<PickedFile[]> {
  const name = entry.fullPath.slice(1);
  const asked = <Answer>(ask: (resolve: (answer: Answer) => void, reject: () => void) => void): Promise<Answer> =>
    new Promise((resolve, reject) => ask(resolve, () => reject(new Error(`The browser could not read ${name}.`))));
  if (entry.isFile)
    return [{ name, data: await asked<File>((...then) => (entry as FileSystemFileEntry).file(...then)) }];

  // A folder is listed in batches, and an empty one marks the end.
  const reader = (entry as FileSystemDirectoryEntry).createReader();
  const files: PickedFile[][] = [];
  for (;;) {
    const batch = await asked<FileSystemEntry[]>((...then) => reader.readEntries(...then));
    if (batch.length === 0) return files.flat();
    for (let at = 0; at < batch.length; at += OPENED_AT_ONCE) {
      const some = batch.slice(at, at + OPENED_AT_ONCE);
      files.push(...(await Promise.all(some.filter(({ isFile }) => isFile).map(filesUnder))));
      for (const folder of some.filter(({ isFile }) => !isFile)) files.push(await filesUnder(folder));
    }
  }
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
  return commonFolder(files) ?? (files.length === 1 ? files[0].name : `${files[0].name} and ${files.length - 1} more`);
}
