import { compareFile } from "../../content/compare.ts";
import { readJsonDocument, readText } from "../../content/document.ts";
import { type Digest, type HashAlgorithm, parseDigestText } from "../../encoding/digest.ts";
import { isObject, type Json, type JsonObject, quoted } from "../../encoding/json.ts";
import { cleanPath, escapeOf } from "../../input/names.ts";
import type { EvidenceFile } from "../../input/types.ts";
import { Halt } from "../../report/errors.ts";
import type { PartDraft, VerifyContext } from "../format.ts";
import { algorithmNamed, type Declaration, type RootClaim, requireHash, schemaFault } from "./claims.ts";
import { contentLines } from "./root-file.ts";

export const SEAL_FAMILY = "vm-sentinel-seal-";
const INTEGRITY_FORMAT = "vm-sentinel-integrity-v1";
const VERIFIER_FORMAT = "vm-sentinel-verifier-manifest-v1";
const SEAL_FORMAT = "vm-sentinel-seal-v1";
const ROLES = ["receipts", "roots", "integrity", "verifier_manifest"] as const;

/** What a seal bundle's own files say of its ledger. */
export interface Seal extends Declaration {
  since: number;
  startRoot: string;
  isSqlite: boolean;
  names: Record<(typeof ROLES)[number], string>;
}

/** A member's type; `?` marks one that may be absent. */
type Shape = { readonly [name: string]: "string" | "string?" | "seq" | "seq?" | Shape };

const SHAPE: Shape = {
  format: "string",
  sentinel_version: "string",
  schema_version: "string",
  hash_algo: "string",
  canonicalization_version: "string",
  seal_id: "string",
  created_at: "string",
  range: { since_seq: "seq", until_seq: "seq", since_ts: "string?", until_ts: "string?" },
  root: { start: "string", end: "string", seq: "seq?" },
  files: Object.fromEntries(ROLES.map((role) => [role, "string"])),
  instance_id: "string?",
  ledger_type: "string?",
  notes: "string?",
};
/** The schema's types for these are not known to us, and nothing rests on them. */
const UNTYPED = new Set(["sentinel_version", "schema_version", "notes", "since_ts", "until_ts", "created_at"]);

export function parseSeal(members: JsonObject, path: string): Seal {
  if (
    members.format !== SEAL_FORMAT &&
    /^vm-sentinel-seal-v\d+$/.test(typeof members.format === "string" ? members.format : "")
  ) {
    throw new Halt("feature-unsupported", `Cupel reads only Sentinel seals of the format ${SEAL_FORMAT}.`, { path });
  }
  checkShape(members, SHAPE, "", path);
  const { range, root, files } = members as Record<string, JsonObject>;
  if (members.format !== SEAL_FORMAT) throw schemaFault(`The seal's format is not ${SEAL_FORMAT}.`, path);
  if (![undefined, "jsonl", "sqlite"].includes(members.ledger_type as string)) {
    throw schemaFault('The seal\'s "ledger_type" must be "jsonl" or "sqlite".', path);
  }
  const algorithm = algorithmNamed(members.hash_algo, path);
  const end = requireHash(root.end, "seal's end root", algorithm, path);
  return {
    algorithm,
    canonicalization: members.canonicalization_version as string,
    claim: { seq: range.until_seq as number, root: end, source: "The seal", path },
    since: range.since_seq as number,
    startRoot: requireHash(root.start, "seal's start root", algorithm, path),
    isSqlite: members.ledger_type === "sqlite",
    names: files as Seal["names"],
  };
}

function checkShape(value: JsonObject, shape: Shape, prefix: string, path: string): void {
  const extra = Object.keys(value).find((name) => !Object.hasOwn(shape, name));
  if (extra !== undefined)
    throw schemaFault(`The seal has the field ${quoted(prefix + extra)}, which its format does not allow.`, path);
  for (const [name, type] of Object.entries(shape)) {
    const member = value[name];
    if (typeof type === "object" && isObject(member)) checkShape(member, type, `${prefix}${name}.`, path);
    else if (
      typeof type === "object" ||
      !(member === undefined ? type.endsWith("?") : UNTYPED.has(name) || hasType(member, type))
    ) {
      throw schemaFault(`The seal's field "${prefix}${name}" is missing, or has the wrong type of value.`, path);
    }
  }
}

function hasType(value: Json, type: string): boolean {
  return type.startsWith("string") ? typeof value === "string" : Number.isSafeInteger(value) && (value as number) >= 0;
}

/** The file that a seal bundle names, if it is there. A name never leads out of the bundle's folder. */
export function namedFile(sealFile: EvidenceFile, name: string, { files }: VerifyContext): EvidenceFile | undefined {
  return escapeOf(name) ? undefined : files.beside(sealFile, cleanPath(name));
}

/** Checks the files around a seal's ledger, and returns what else they declare. */
export async function checkSealFiles(
  sealFile: EvidenceFile,
  seal: Seal,
  part: PartDraft,
  context: VerifyContext,
): Promise<{ history: RootClaim[]; canonicalizations: { version: string; path: string }[] }> {
  const [, roots, integrity, verifier] = ROLES.map((role) => requiredFile(sealFile, seal.names[role], part, context));
  const canonicalizations: { version: string; path: string }[] = [];
  const read = async (file: EvidenceFile): Promise<JsonObject> => {
    const value = await readJsonDocument(file, part.findings, context.limits);
    const members = isObject(value) ? value : {};
    const { canonicalization_version: version, hash_algo: algorithm } = members;
    if (typeof version === "string") canonicalizations.push({ version, path: file.path });
    if (algorithm !== undefined && algorithm !== seal.algorithm) {
      throw schemaFault(
        "The file declares another hash algorithm than the seal, but a bundle may use only one.",
        file.path,
      );
    }
    return members;
  };
  if (integrity) await checkIntegrity(await read(integrity), integrity, sealFile, seal.algorithm, part, context);
  if (verifier && (await read(verifier)).format !== VERIFIER_FORMAT) warnOfLayout(verifier, "verifier manifest", part);
  return { history: roots ? await readHistory(roots, seal.algorithm, part) : [], canonicalizations };
}

function requiredFile(
  sealFile: EvidenceFile,
  name: string,
  part: PartDraft,
  context: VerifyContext,
): EvidenceFile | undefined {
  const file = namedFile(sealFile, name, context);
  if (file) part.aids.push(file);
  else {
    const message = `The seal bundle lists the file ${quoted(name)}, which is missing.`;
    part.findings.add("file-missing", {
      message,
      path: sealFile.folder + name.slice(0, 255),
      upstreamCode: "E_MISSING_REQUIRED_FILE",
    });
  }
  return file;
}

async function checkIntegrity(
  { format, files }: JsonObject,
  integrity: EvidenceFile,
  sealFile: EvidenceFile,
  algorithm: HashAlgorithm,
  part: PartDraft,
  context: VerifyContext,
): Promise<void> {
  const isEntry = (entry: Json): entry is JsonObject =>
    isObject(entry) && typeof entry.path === "string" && namesAlgorithm(entry.digest);
  const entries = format === INTEGRITY_FORMAT && Array.isArray(files) ? files.filter(isEntry) : [];
  const isKnown = format === INTEGRITY_FORMAT && Array.isArray(files) && entries.length === files.length;
  if (!isKnown) warnOfLayout(integrity, "list of file digests", part);
  const listed = new Set([integrity, sealFile]);
  for (const { path, digest: text, size_bytes: size } of entries) {
    const digest = parseDigestText(
      requireHash(text, `digest of ${quoted(path as string)}`, algorithm, integrity.path),
    ) as Digest;
    const file = requiredFile(sealFile, path as string, part, context);
    if (!file) continue;
    listed.add(file);
    const code = "E_MANIFEST_HASH_MISMATCH";
    const declared = {
      digest,
      size: typeof size === "number" ? size : undefined,
      upstreamCode: code,
      sizeUpstreamCode: code,
    };
    await compareFile(file, declared, part.findings, context);
  }
  if (!isKnown) return;
  for (const file of context.files.under(sealFile.folder, sealFile)) {
    if (listed.has(file) || file.isLitter) continue;
    const message = "The file lies in the seal bundle, but its list of digests leaves it out.";
    part.findings.add("file-unlisted", { message, path: file.path, upstreamCode: "W_FILE_NOT_IN_MANIFEST" });
  }
}

async function readHistory(file: EvidenceFile, algorithm: HashAlgorithm, part: PartDraft): Promise<RootClaim[]> {
  const { path } = file;
  const claims: RootClaim[] = [];
  let isKnown = true;
  for (const [line, text] of contentLines(await readText(file, part.findings))) {
    const seq = /(?:^|[\s,;])seq=(\d{1,20})(?=$|[\s,;])/.exec(text)?.[1];
    const root = /(?:^|[\s,;])root=([^\s,;]+)/.exec(text)?.[1];
    if (seq === undefined || !namesAlgorithm(root)) isKnown = false;
    else
      claims.push({
        seq: Number(seq),
        root: requireHash(root, "root", algorithm, path, line),
        source: "The root history",
        path,
        line,
      });
  }
  if (!isKnown) warnOfLayout(file, "root history", part);
  return claims;
}

/** A digest that is written any other way, as in bare hex, belongs to a layout that we do not know. */
function namesAlgorithm(digest: Json | undefined): boolean {
  return typeof digest === "string" && /^(blake3|sha256):/i.test(digest);
}

function warnOfLayout({ path }: EvidenceFile, role: string, part: PartDraft): void {
  const message = `The ${role} is not wholly in a layout that Cupel knows, and what it does not know was not checked.`;
  part.findings.add("content-uncovered", { message, path });
  part.notCovered.push(`what the ${role} holds in a layout that Cupel does not know`);
}
