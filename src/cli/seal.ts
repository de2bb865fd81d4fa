import { basename, resolve } from "node:path";
import { stampsWouldBeLost } from "../disk/earlier-bundle.ts";
import { liesIn } from "../disk/places.ts";
import { type Replacement, SealError, seal, sealReceipt, sign } from "../node.ts";
import { countOf } from "../report/counts.ts";
import { UsageError } from "../report/errors.ts";
import { visible } from "../report/visible.ts";
import { exhibitWarning, shortId } from "../report/wording.ts";
import { type Command, onlyArgument, parseFlags } from "./command.ts";
import { FILING_FLAGS, filingOf } from "./filing.ts";
import { collectSpentBuffers } from "./memory.ts";
import { checkReceiptPlace, refuseOverwriting, save } from "./outputs.ts";
import { canAsk, confirm } from "./prompts.ts";
import { KEY_FLAGS, readSigningKey } from "./signing-key.ts";
import { say, withProgress } from "./terminal.ts";

export const sealCommand: Command = {
  summary: "seal a folder, so that any later change to it shows",
  help: `Usage: cupel seal FOLDER --out BUNDLE.zip [--key NAME.key]
       cupel seal FOLDER --in-place [--key NAME.key]

  --out FILE              write the files and their seal as one ZIP
  --in-place              add the seal to the folder, as SEAL/
  --key FILE              sign the seal with this private key
  --passphrase-file FILE  read the key's passphrase from this file's first line, in place of asking
  --force                 replace whatever file --out names, without asking
  --receipt FILE          also write a printable receipt, with the id, the key and each file's digest
  --client TEXT           name the client on the receipt
  --reference TEXT        print this reference on every page of the receipt
  --notes TEXT            add notes to the receipt

The same files always give the same id. An interrupted run leaves the old files whole.`,

  async run(args, signal) {
    const flags = {
      out: { type: "string" },
      "in-place": { type: "boolean" },
      force: { type: "boolean" },
      receipt: { type: "string" },
      ...FILING_FLAGS,
      ...KEY_FLAGS,
    } as const;
    const { values, positionals } = parseFlags(args, flags);
    const folder = onlyArgument(positionals, "folder to seal");
    const { out, "in-place": inPlace = false, force, "passphrase-file": passphraseFile } = values;
    if ((out !== undefined) === inPlace) throw new UsageError("Give either --out BUNDLE.zip or --in-place.");
    if (passphraseFile !== undefined && values.key === undefined)
      throw new UsageError("--passphrase-file needs --key.");
    if (out !== undefined) await refuseOverwriting(out, [values.key, passphraseFile]);
    const { receipt } = values;
    const filing = filingOf(values, "--receipt", receipt !== undefined);
    if (receipt !== undefined) await checkReceiptPlace(receipt, { folder, out, secrets: [values.key, passphraseFile] });
    if (passphraseFile !== undefined && (await liesIn(passphraseFile, folder))) {
      throw new SealError("The passphrase file lies in the folder, and would be given away. Move it out first.");
    }
    const signing = values.key === undefined ? undefined : await readSigningKey(values.key, passphraseFile, signal);
    const { key, passphrase } = signing ?? {};
    let replaced: string | undefined;
    const onReplace = (replacement: Replacement): boolean | Promise<boolean> => {
      if (canAsk()) return confirm(`${out} is ${described(replacement)}. Replace it?`, signal);
      if (replacement.stamps) throw stampsWouldBeLost(`${out}`);
      replaced = described(replacement);
      return true;
    };
    collectSpentBuffers();
    const { id, files, skipped, exhibitFaults } = await withProgress((onProgress) =>
      seal(folder, { out, inPlace, key, passphrase, force, onReplace, signal, onProgress }),
    );
    if (replaced) process.stderr.write(`${visible(`Replaced ${out}, which was ${replaced}.`)}\n`);
    say(`Sealed ${countOf(files, "file")} in ${out ?? folder}, ${key ? "signed" : "unsigned"}.`, `id ${id}`);
    if (signing) say(`key ${signing.id}`);
    if (skipped.length > 0) say(`Left out ${countOf(skipped.length, "system file")}, such as ${skipped[0]}`);
    if (exhibitFaults) process.stderr.write(`${exhibitWarning(exhibitFaults).map(visible).join("\n")}\n`);
    if (receipt !== undefined) {
      const bundle = resolve(out ?? folder);
      const text = await withProgress((onProgress) =>
        sealReceipt(bundle, { id, skipped, exhibitFaults }, { ...filing, name: basename(bundle), signal, onProgress }),
      );
      await save(receipt, text);
      say(`Wrote the receipt to ${receipt}.`);
    }
    return 0;
  },
};

function described({ earlierId, id, dropped, stamps }: Replacement): string {
  if (stamps) return `a bundle with ${countOf(stamps, "stamp")}, whose time would be lost`;
  if (earlierId === undefined) return "a damaged bundle";
  if (earlierId !== id) return `a bundle with another id, ${earlierId}`;
  return `a bundle with the same id and ${countOf(dropped.length, "more file")}, such as ${dropped[0]}`;
}

export const signCommand: Command = {
  summary: "verify a sealed bundle, then add your signature to it",
  help: `Usage: cupel sign BUNDLE --key NAME.key

BUNDLE is a sealed ZIP or folder. Its seal is verified first, and it gains one file; its id, signatures and stamps stay as they are.

  --key FILE              the private key to sign with
  --passphrase-file FILE  read the key's passphrase from this file's first line, in place of asking`,

  async run(args, signal) {
    const { values, positionals } = parseFlags(args, KEY_FLAGS);
    const bundle = onlyArgument(positionals, "bundle to sign");
    if (values.key === undefined) throw new UsageError("Give the private key to sign with, as --key NAME.key.");
    const { key, passphrase } = await readSigningKey(values.key, values["passphrase-file"], signal);
    const { id, signer, added } = await withProgress((onProgress) =>
      sign(bundle, { key, passphrase, signal, onProgress }),
    );
    say(added ? `Signed ${bundle} as ${shortId(signer)}.` : `${bundle} has this key's signature already.`, `id ${id}`);
    return 0;
  },
};
