// The words that every view uses for formats, chains and findings. Results may quote paths: pass them through `visible` to show them.
import { partsOfAnchor } from "./anchor-ids.ts";
import { effectOf } from "./codes.ts";
import { countOf, countsFiles, groupDigits } from "./counts.ts";
import { repositoryName } from "./signers.ts";
import type { Finding, FindingDetail, FormatName, Part, Signer, Step } from "./types.ts";
import { visible } from "./visible.ts";

/** The reader's own name for a key, given its `did:key`. */
export type KeyNames = (id: string) => string | undefined;

const FORMAT_NAMES: Readonly<Record<FormatName, string>> = {
  seal: "Sealed bundle",
  blob: "Single file",
  assay: "Assay evidence bundle",
  "assay-adr007": "Assay evidence (ADR-007)",
  sentinel: "Sentinel ledger",
  cairn: "Cairn evidence",
  cose: "COSE signature",
  nysm: "NYSM trace",
  kristal: "Kristal artifact",
  checksums: "Checksum list",
  bagit: "BagIt bag",
  minisign: "minisign signature",
  signify: "signify signature",
  sshsig: "SSH signature",
  openpgp: "OpenPGP signature",
  timestamp: "Timestamp",
  sigstore: "Sigstore signature",
  dsse: "DSSE envelope",
};

/** What a reader is told that a finding is. Only evidence that contradicts itself has a fault. */
export interface FindingKind {
  label: string;
  /** For counting. */
  noun: string;
  tone: "error" | "warning" | "note";
}

/** The gravest first. */
const FINDING_KINDS = {
  failed: { label: "Fault", noun: "fault", tone: "error" },
  untrusted: { label: "Not trusted", noun: "unmet requirement", tone: "warning" },
  key: { label: "Key needed", noun: "missing key", tone: "note" },
  unchecked: { label: "Not checked", noun: "unfinished check", tone: "note" },
  warning: { label: "Warning", noun: "warning", tone: "warning" },
  note: { label: "Note", noun: "note", tone: "note" },
} as const satisfies Record<string, FindingKind>;

export function kindOf({ code }: Pick<Finding, "code">): FindingKind {
  return FINDING_KINDS[code === "key-needed" ? "key" : effectOf(code)];
}

const STEP_VERBS: Readonly<Record<Step["kind"], string>> = {
  key: "",
  digest: "",
  signs: "signs",
  names: "matches",
  lists: "lists",
  attaches: "has the attachment",
  stamps: "stamps",
  declares: "gives the root of",
  holds: "holds",
  confirms: "confirms",
};

/** "The key acme signs SHA256SUMS, which lists image.iso and 2 more files." Empty for a part with no chain. */
export function chainSentence({ format, chain = [], records = 0 }: Part, nameOf: KeyNames = () => undefined): string {
  const [source, ...steps] = chainSteps(chain, nameOf);
  if (steps.length === 0) return "";
  const others = countsFiles(format) && records > 1 ? ` and ${countOf(records - 1, "more file")}` : "";
  return `${source} ${steps.join(", which ")}${others}.`;
}

/** "The key acme", "signs SHA256SUMS", "lists image.iso". */
export function chainSteps([anchor, ...steps]: readonly Step[], nameOf: KeyNames): string[] {
  if (!anchor) return [];
  const certified = partsOfAnchor(anchor.name)?.name;
  const signer = certified
    ? `The signer ${repositoryName(certified)}`
    : `The key ${nameOf(anchor.name) ?? shortId(anchor.name)}`;
  // A signed message has the path of the file around it.
  const distinct = steps.filter(({ name }, index) => name !== steps[index - 1]?.name);
  return [
    anchor.kind === "key" ? signer : "The expected digest",
    ...distinct.map(({ kind, name }) => `${STEP_VERBS[kind]} ${name}`),
  ];
}

/** The heading over a part's `stated` fields. */
export function statedHeading({ path, isCovered }: NonNullable<Part["stated"]>): string {
  return `Stated in ${path}${isCovered ? "" : ", which nothing that you trust covers"}`;
}

/** "Sealed bundle, 3 files". */
export function partTitle({ format, records }: Part): string {
  if (records === undefined || format === "blob") return FORMAT_NAMES[format];
  return `${FORMAT_NAMES[format]}, ${countOf(records, countsFiles(format) ? "file" : "record")}`;
}

/** "notes.txt, lines 3 to 9, bytes 16,384 to 32,767", or `""`. Both ends of a range are included, and records count from 1. */
export function locationOf({ path, line, record, range, lines }: Omit<FindingDetail, "message">): string {
  const [first, last] = lines ?? [line, line];
  return [
    path,
    first !== undefined && spanText("line", first, last),
    first === undefined && record !== undefined && spanText("record", record + 1),
    range && spanText("byte", range[0], range[1] - 1),
  ]
    .filter(Boolean)
    .join(", ");
}

function spanText(unit: string, first: number, last: number = first): string {
  return last > first ? `${unit}s ${groupDigits(first)} to ${groupDigits(last)}` : `${unit} ${groupDigits(first)}`;
}

/** What to tell someone who has sealed exhibits that do not pass: a sentence, then a line for each of the first few faults. */
export function exhibitWarning(faults: readonly Finding[]): string[] {
  const effect = faults.some(({ severity }) => severity === "error")
    ? "The bundle will not verify, unless its reader chooses not to examine what is inside."
    : "The bundle will verify with a warning.";
  const lines = faults.slice(0, 5).map((fault) => [locationOf(fault), fault.message].filter(Boolean).join(": "));
  if (faults.length > lines.length) lines.push(`And ${countOf(faults.length - lines.length, "more fault")}.`);
  return [`Warning: evidence among these files does not pass, and was sealed as it is. ${effect}`, ...lines];
}

/** The gravest first, and otherwise in the report's order. */
export function bySeverity(findings: readonly Finding[]): Finding[] {
  return Object.values(FINDING_KINDS).flatMap((kind) => findings.filter((finding) => kindOf(finding) === kind));
}

/** "2 faults, 1 warning", or `""`. */
export function findingCounts(findings: readonly Finding[]): string {
  return Object.values(FINDING_KINDS)
    .map((kind) => [findings.filter((finding) => kindOf(finding) === kind).length, kind.noun] as const)
    .filter(([count]) => count > 0)
    .map(([count, noun]) => countOf(count, noun))
    .join(", ");
}

/** "a, b and c", or "a, b and 7 more". */
export function someOf(names: readonly string[], count: number = names.length): string {
  if (count === 1) return names[0];
  const last = count > 3 ? `${groupDigits(count - 2)} more` : names[count - 1];
  return `${names.slice(0, Math.min(2, count - 1)).join(", ")} and ${last}`;
}

export function sentenceOf(phrase: string): string {
  return phrase.charAt(0).toUpperCase() + phrase.slice(1) + (/[.?!]$/.test(phrase) ? "" : ".");
}

/** Enough of a key or digest to tell it from others in a sentence. It is too short to compare by. */
export function shortId(id: string): string {
  // A part of a fingerprint can be forged.
  if (id.length <= 34 || id.startsWith("openpgp4fpr:")) return id;
  // Keys of one kind all begin alike, RSA keys for some fifteen characters, so it is their ends that differ.
  return `${id.slice(0, 20)}…${id.slice(-12)}`;
}

/** "acme (did:key:z6MkhaXgBZDv…pbnnEGta2doK)". Two keys may have been given one name. */
export function keyLabel(id: string, nameOf: KeyNames): string {
  const name = nameOf(id);
  return name ? `${name} (${shortId(id)})` : shortId(id);
}

/** A signer's own name for itself, marked as a claim and safe to show. */
export function claimedNameOf({ claimedName }: Signer): string | undefined {
  return claimedName && `calls itself ${visible(JSON.stringify(claimedName))}`;
}

export function capped(lines: string[], most = 6): string[] {
  return lines.length <= most
    ? lines
    : [...lines.slice(0, most - 1), `And ${groupDigits(lines.length - most + 1)} more.`];
}
