import { countOf } from "./counts.ts";
import type { ListedFile } from "./file-list.ts";
import { type Filing, moment, notesSection, printable } from "./html-document.ts";
import { digestCell, MOST_FILES } from "./html-files.ts";
import { type Content, code, fact, html, list } from "./html-markup.ts";
import type { Finding, Signer } from "./types.ts";
import { exhibitWarning } from "./wording.ts";

export interface Receipt extends Filing {
  /** The bundle's file or folder. */
  name: string;
  id: string;
  signers: readonly Signer[];
  /** The sealed files. */
  files: readonly ListedFile[];
  /** The bundle as one file, unless it is a folder. */
  archive?: ListedFile;
  skipped: readonly string[];
  exhibitFaults?: readonly Finding[];
  /** What the listing of the folder may have left out, in words. */
  unseen?: string;
  time: Date;
  version: string;
}

/** The record of one sealing, as a printable HTML document. */
export function receiptHtml(receipt: Receipt): string {
  const { name, id, signers, files, archive, skipped, time, version } = receipt;
  const bytes = files.reduce((sum, { size = 0 }) => sum + size, 0);
  const facts = fact("Sealed", html`${moment(time)}, by the sealing device's clock, with Cupel ${version}`);
  const keys = signers.map(({ key, algorithm }) => fact("Signed with the key", html`${code(key)} (${algorithm})`));
  const changes = "This digest changes if a signature or a timestamp is added. The bundle id does not.";
  return printable(
    { ...receipt, kind: "Sealing receipt", subject: name, facts },
    html`<section class="verdict" data-tone="sealed">
<h2>${signers.length > 0 ? "Sealed and signed" : "Sealed, with no signature"}</h2>
<p class="sentence">The bundle holds ${countOf(files.length, "file")}, with ${countOf(bytes, "byte")} in all. A check will show any later change.</p>
${cautions(receipt)}
</section>
<section><h2>The bundle</h2>
<dl class="facts">
${fact("Bundle id", code(id))}
${signers.length > 0 ? keys : fact("Signed with the key", "None. Only the bundle id can confirm this bundle.")}
${fact("SHA-256 of the ZIP", archive?.sha256 && html`${code(archive.sha256)}<br>${changes}`)}
${fact("Left out", skipped.length > 0 && `${countOf(skipped.length, "system file")}, such as ${skipped[0]}`)}
</dl></section>
${notesSection(receipt)}
${howToCheck(receipt)}
<section><h2>Sealed files</h2>
${files.length > MOST_FILES && html`<p><strong>This receipt lists the first ${MOST_FILES} of ${countOf(files.length, "file")}.</strong> The file list (CSV) has them all: check the bundle, and select “Save file list” or add <code>--csv FILE</code> to the command.</p>`}
<table class="files">
<thead><tr><th>File</th><th class="size">Bytes</th><th>SHA-256</th></tr></thead>
<tbody>${files.slice(0, MOST_FILES).map((file) => html`<tr><td>${file.path}</td><td class="size">${file.size}</td>${digestCell(file)}</tr>\n`)}</tbody>
</table>
<p class="aside">This receipt is not itself tamper-evident, and its time is not proved. A seal does not show that the files are true, or what was done to them before.</p>
</section>`,
  );
}

function cautions({ exhibitFaults, unseen }: Receipt): Content {
  const [warning, ...faults] = exhibitFaults ? exhibitWarning(exhibitFaults) : [];
  return [
    !!warning && html`<p><strong>${warning}</strong></p>${list(faults)}`,
    !!unseen &&
      html`<p><strong>The bundle holds only what the browser listed.</strong> The page could not see ${unseen}. If the folder had any, they were left out.</p>`,
  ];
}

/** The command has no name in it, since each shell would need that quoted in its own way. */
function howToCheck({ id, signers }: Receipt): Content {
  const byKey =
    "The key can be given in place of the id. It confirms who sealed a bundle, and the id confirms which one.";
  return html`<section><h2>How a recipient checks it</h2>
<ol class="steps">
<li>Get this receipt, or the bundle id, by a different route from the bundle. Whoever could replace the bundle could also replace a receipt that came with it.</li>
<li>Open Cupel's page, drop the bundle on it, and paste the bundle id under “Expected digest”. Or run this, with the bundle's name for BUNDLE:<br><code>cupel verify BUNDLE --expect ${id}</code></li>
<li>Rely on the bundle only if the verdict is “Verified”. ${signers.length > 0 && byKey}</li>
</ol></section>`;
}
