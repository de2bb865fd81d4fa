import { fileNamed, groupBy } from "../content/pairing.ts";
import { outwardsFrom } from "../input/containment.ts";
import { isOutboardName } from "../input/names.ts";
import type { EvidenceFile } from "../input/types.ts";
import { limitExceeded } from "../report/limits.ts";
import { isSystemFile } from "../report/system-files.ts";
import type { VerifyContext } from "./format.ts";

/** The files that may be a detached signature's payload, the likeliest first. */
export interface Candidates {
  /** `report.pdf` for `report.pdf.cose`. The name settles it. */
  named?: EvidenceFile;
  /** `report.pdf` for `report.pdf.alice.cose`, where "alice" may be a signer or may be part of another file's name. */
  labelled?: EvidenceFile;
  /** Throws a Halt if there are too many to try. */
  others(): EvidenceFile[];
  /** The one file besides messages that the input holds, unless that is evidence itself. */
  only?: EvidenceFile;
  /** `linux.tar.xz` for `linux.tar.sign`, which is made before compressing. */
  packed?: EvidenceFile;
  /** The files that a reader could take for the named one: in another folder or letter case, or as a browser renamed them. */
  lookalikes(): EvidenceFile[];
}

/** These endings make one file out of another, so what stands before them is a different file's name. */
export const DERIVED = /\.(gz|xz|bz2|zst|br|lz4?|zip|map|bak|orig|sig|asc|sha\d*|md5|json|txt|xml|enc|gpg)$/i;
const COMPRESSED = [".gz", ".xz", ".bz2", ".zst", ".lz"];
const SIGNATURE_NAME = /(^|\.)(sig|sign|signature|asc|gpg|pgp|minisig|cose|cbor)\d*$/i;

export function payloadFinder(
  messages: readonly EvidenceFile[],
  { files, limits, isEvidence }: VerifyContext,
): (message: EvidenceFile) => Candidates {
  const around = new Set(messages.flatMap((message) => [...outwardsFrom(message)]));
  const isMessage = new Set(messages);
  const all = files.all.filter((file) => !file.isLitter && !file.isLink && !isOutboardName(file.name));
  const rest = all.filter((file) => !around.has(file));
  const plain = rest.filter((file) => !isEvidence(file));
  const likely = rest.filter((file) => !isSystemFile(file.path));
  const ranked = [...plain, ...rest.filter(isEvidence), ...all.filter((file) => around.has(file))];
  let byLikeness: Map<unknown, EvidenceFile[]> | undefined;
  return (message) => {
    const own = new Set(outwardsFrom(message));
    const beside = (name: string): EvidenceFile | undefined => {
      const file = fileNamed(message, name, files);
      return file && !own.has(file) ? file : undefined;
    };
    const stem = withoutExtension(message.name);
    const [first, second] = [beside(stem), beside(withoutExtension(stem))];
    // Two messages may be called "sig" and "sig.cose" without one signing the other. A script that starts like one is no such.
    const named = first && !(isMessage.has(first) && SIGNATURE_NAME.test(stem)) ? first : undefined;
    const isOtherFile = named && (DERIVED.test(stem) || !second?.name.includes("."));
    return {
      named,
      labelled: second === first || isOtherFile || (second && isMessage.has(second)) ? undefined : second,
      only: likely.length === 1 && !isEvidence(likely[0]) ? likely[0] : undefined,
      packed: COMPRESSED.map((ending) => beside(stem + ending)).find(Boolean),
      lookalikes() {
        byLikeness ??= groupBy(rest, ({ name }) => likeness(name));
        return byLikeness.get(likeness(stem)) ?? [];
      },
      others() {
        const nearFirst = (file: EvidenceFile): number => (file.folder === message.folder ? 0 : 1);
        if (ranked.length <= limits.signatures)
          return ranked.filter((file) => !own.has(file)).sort((a, b) => nearFirst(a) - nearFirst(b));
        if (plain.length > limits.signatures && !first) throw limitExceeded(limits, "signatures");
        return [...(first ? [first] : []), ...(plain.length > limits.signatures ? [] : plain)];
      },
    };
  };
}

/** Equal for names that a reader could take for one another. */
export function likeness(name: string): string {
  return name.toLowerCase().replace(/ ?\(\d+\)(?=\.|$)|\.txt$/g, "");
}

function withoutExtension(name: string): string {
  return name.replace(/\.[^.]*$/, "");
}
