// Finds the files that signed statements speak of: by digest, and by the name of the statement's own file.
import { digestAhead } from "../content/digest-ahead.ts";
import { fileNamed } from "../content/pairing.ts";
import { digestText } from "../encoding/digest.ts";
import { archivesAround, archivesHolding, isWithin } from "../input/containment.ts";
import type { EvidenceFile } from "../input/types.ts";
import { Halt } from "../report/errors.ts";
import { isSystemFile } from "../report/system-files.ts";
import { keepHalt } from "../trust/halts.ts";
import type { VerifyContext } from "./format.ts";
import type { Subject } from "./in-toto.ts";

/** What cosign, the Sigstore clients, SLSA's generators and PyPI's tools add to the name of the file that they sign. */
const ENDING =
  /(\.(sigstore|(cosign\.)?bundle|cosign|intoto|dsse|sig|att|provenance|((publish|slsa)\.)?attestations?))?(\.jsonl?)?$/i;

/** The files that are likeliest to be meant, whatever their content. */
export interface Likely {
  /** `app.zip` for `app.zip.sigstore.json`. */
  named?: EvidenceFile;
  /** `app.zip` for `app.zip.alice.sigstore.json`, where "alice" may be part of another file's name. */
  labelled?: EvidenceFile;
  /** The one file besides statements that the input holds, unless that is evidence itself. */
  only?: EvidenceFile;
}

export class Artifacts {
  /** Why some file could not be hashed, and so may be a subject unseen. */
  unhashed?: Halt;
  readonly #context: VerifyContext;
  readonly #statements: ReadonlySet<EvidenceFile>;
  /** The archives that hold a statement. They are its packaging. */
  readonly #around: ReadonlySet<EvidenceFile>;
  /** The files that lie beside the statements or their packaging. */
  readonly #outermost: EvidenceFile[];
  readonly #byDigest = new Map<string, EvidenceFile[]>();
  readonly #matched = new Map<EvidenceFile, string[]>();
  #plain?: EvidenceFile[];

  constructor(statements: readonly EvidenceFile[], context: VerifyContext) {
    this.#context = context;
    this.#statements = new Set(statements);
    this.#around = archivesHolding(statements);
    this.#outermost = context.files.all.filter(
      (file) => !file.isLitter && !this.#around.has(file) && (!file.archive || this.#around.has(file.archive.file)),
    );
  }

  likelyFor(statement: EvidenceFile): Likely {
    const { files, isEvidence } = this.#context;
    const beside = (name: string): EvidenceFile | undefined => {
      const file = name === "" ? undefined : fileNamed(statement, name, files);
      // A file that has been replaced by a bundle is still the one that was meant.
      return file && file !== statement && !(this.#statements.has(file) && stemOf(file) !== name) ? file : undefined;
    };
    const stem = stemOf(statement);
    const named = beside(stem);
    this.#plain ??= this.#outermost.filter((file) => !this.#statements.has(file) && !isSystemFile(file.path));
    const [first, second] = this.#plain;
    return {
      named,
      labelled: named ? undefined : beside(stem.replace(/\.[^.]*$/, "")),
      only: first && !second && !isEvidence(first) ? first : undefined,
    };
  }

  /** Hashes the files, from the outside in. What lies in an archive that is itself a subject is covered with it. */
  async seek(subjects: readonly Subject[]): Promise<void> {
    const wanted = new Set(subjects.map(keyOf));
    const algorithms = [...new Set(subjects.map(({ digests }) => digests[0].algorithm))];
    let level = algorithms.length > 0 ? [...this.#outermost, ...this.#packages()] : [];
    while (level.length > 0) {
      const files = level.filter((file) => !file.isLink && !file.isLitter);
      await digestAhead(
        files.map((file) => ({ file, algorithms })),
        this.#context.engine,
      );
      for (const file of files) {
        for (const algorithm of algorithms) {
          const bytes = file.digests[algorithm] ?? (await file.digest(algorithm).catch(keepHalt));
          if (!(bytes instanceof Halt)) this.#index(file, digestText(algorithm, bytes), wanted);
          else if (!this.#statements.has(file)) this.unhashed ??= bytes;
        }
      }
      level = files.flatMap((file) => (this.#matched.has(file) || this.#around.has(file) ? [] : (file.members ?? [])));
    }
  }

  /** An archive that holds one statement may be the subject of another, which lies outside it. */
  #packages(): EvidenceFile[] {
    const [first, ...others] = this.#statements;
    const isAroundAll = (archive: EvidenceFile): boolean => others.every((one) => isWithin(one, new Set([archive])));
    const common = first ? [...archivesAround(first)].filter(isAroundAll) : [];
    return [...this.#around].filter((archive) => !common.includes(archive));
  }

  /** The files that have a subject's content. */
  matching(subject: Subject): readonly EvidenceFile[] {
    return this.#byDigest.get(keyOf(subject)) ?? [];
  }

  /** Whether no statement has this file's digest, and it is no statement itself. */
  isUnsigned(file: EvidenceFile): boolean {
    return !this.#matched.has(file) && !this.#statements.has(file);
  }

  /** The keys of the subjects whose content a file has. */
  keysOf(file: EvidenceFile): readonly string[] {
    return this.#matched.get(file) ?? [];
  }

  /** Every file but the statements' packaging, and what lies in an archive that is a subject. */
  uncovered(): EvidenceFile[] {
    return this.#context.files.all.filter(
      (file) =>
        !file.isLitter && !this.#around.has(file) && !(file.archive && isWithin(file.archive.file, this.#matched)),
    );
  }

  #index(file: EvidenceFile, key: string, wanted: ReadonlySet<string>): void {
    if (!wanted.has(key)) return;
    this.#matched.set(file, [...this.keysOf(file), key]);
    const copies = this.#byDigest.get(key);
    if (copies) copies.push(file);
    else this.#byDigest.set(key, [file]);
  }
}

/** The name of the file that a statement's own file is named after. */
export function stemOf({ name }: EvidenceFile): string {
  return name.replace(ENDING, "");
}

export function keyOf({ digests: [{ algorithm, bytes }] }: Subject): string {
  return digestText(algorithm, bytes);
}

/** npm names a package by its URL, and `npm pack` writes `pkg:npm/%40acme/anvil@1.2.0` to `acme-anvil-1.2.0.tgz`. */
export function fileNameOf({ name = "" }: Subject): string {
  const npm = /^pkg:npm\/(?:(?:%40|@)([^/@]+)\/)?([^/@]+)@([^/@]+)$/.exec(name);
  if (npm) return `${npm.slice(1).filter(Boolean).join("-")}.tgz`;
  return name.normalize("NFC").replace(/^\.?\//, "");
}
