import { execFileSync } from "node:child_process";
import { rm, symlink } from "node:fs/promises";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import type { Page } from "playwright-core";
import { type Files, type Scratch, sealed } from "./evidence.ts";
import { DIST } from "./server.ts";

export const ONE_FILE_PAGE: string = pathToFileURL(join(DIST, "cupel.html")).href;

export const CLAIMS_NOTHING_ADDED = /no file was added|nothing was added|This evidence is unchanged/i;

export interface Changes {
  add?: Files;
  remove?: string;
  /** The name of a symbolic link to add. */
  link?: string;
}

let made = 0;

/** A sealed bundle, unpacked and then changed. */
export async function sealedFolder(
  scratch: Scratch,
  files: Files,
  key: string,
  changes: Changes = {},
): Promise<string> {
  const name = `${++made}/case`;
  const zip = await scratch.file(`${name}.zip`, (await sealed(files, key)).zip);
  const folder = zip.replace(/\.zip$/, "");
  execFileSync("unzip", ["-q", zip, "-d", folder]);
  await scratch.folder(name, changes.add ?? {});
  if (changes.remove) await rm(join(folder, changes.remove));
  if (changes.link) await symlink(zip, join(folder, changes.link));
  return folder;
}

/** Leaves the listing to Chromium, as its dialog does. Playwright's own way first counts the files, and waits for them all. */
export async function chooseFolder(page: Page, selector: string, folder: string): Promise<void> {
  // The input may belong to a part of the page that loads on first use.
  await page.locator(selector).waitFor({ state: "attached" });
  const devtools = await page.context().newCDPSession(page);
  const { root } = await devtools.send("DOM.getDocument");
  const { nodeId } = await devtools.send("DOM.querySelector", { nodeId: root.nodeId, selector });
  await devtools.send("DOM.setFileInputFiles", { nodeId, files: [folder] });
  await devtools.detach();
}
