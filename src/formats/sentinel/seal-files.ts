import { readJsonDocument, readText } from "../../content/document.ts";
import { fileNamed } from "../../content/pairing.ts";
import { type IdDigest, type IdHash, parseIdDigest } from "../../encoding/digest.ts";
import { isObject, type Json, type JsonObject, quoted } from "../../encoding/json.ts";
import type { EvidenceFile } from "../../input/types.ts";
import { isSystemFile } from "../../report/system-files.ts";
import type { PartDraft, VerifyContext } from "../format.ts";
import { pinFile, reportMissing } from "../pinning.ts";
import { type RootClaim, requireHash, schemaFault } from "./declarations.ts";
import { contentLines } from "./root-lines.ts";
import { ROLES, type Seal } from "./seal.ts";

const INTEGRITY_FORMAT = "vm-sentinel-integrity-v1";
const VERIFIER_FORMAT = "vm-sentinel-verifier-manifest-v1";

/** Checks the files around a seal's ledger, and returns what else they declare. */
export async function checkSealFiles(
  sealFile: EvidenceFile,
  seal: Seal,
  /** The ledger, if all of it is sound and it stops before the seal's last event. */
  cutShort: EvidenceFile | undefined,
  part: PartDraft,
  context: VerifyContext,
): Promise<{ history: RootClaim[]; canonicalizations: { version: string; path: string }[] }> {
  const [, roots, integrity, verifier] = ROLES.map((role) => requiredFile(sealFile, seal.names[role], part, context));
  for (const help of [integrity, verifier]) if (help) part.claims.consult(help);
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
  if (integrity)
    await checkIntegrity(await read(integrity), { integrity, sealFile, cutShort }, seal.algorithm, part, context);
  if (verifier && (await read(verifier)).format !== VERIFIER_FORMAT) warnOfLayout(verifier, "verifier manifest", part);
  return { history: roots ? await readHistory(roots, seal.algorithm, part) : [], canonicalizations };
}

function requiredFile(
  sealFile: EvidenceFile,
  name: string,
  part: PartDraft,
  context: VerifyContext,
): EvidenceFile | undefined {
  const file = fileNamed(sealFile, name, context.files);
  if (file) return file;
  const message = `The seal bundle lists the file ${quoted(name)}, which is missing.`;
  reportMissing({ statement: sealFile, name }, { message, upstreamCode: "E_MISSING_REQUIRED_FILE" }, part, context);
  return undefined;
}

/** The root does not cover this list, so an anchor reaches the files in it only if one reaches the list's own bytes. */
async function checkIntegrity(
  { format, files }: JsonObject,
  { integrity, sealFile, cutShort }: { integrity: EvidenceFile; sealFile: EvidenceFile; cutShort?: EvidenceFile },
  algorithm: IdHash,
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
    const digest = parseIdDigest(
      requireHash(text, `digest of ${quoted(path as string)}`, algorithm, integrity.path),
    ) as IdDigest;
    const file = requiredFile(sealFile, path as string, part, context);
    if (!file) continue;
    listed.add(file);
    const code = "E_MANIFEST_HASH_MISMATCH";
    const declared = {
      digest,
      size: typeof size === "number" ? size : undefined,
      isSoundSoFar: file === cutShort,
      upstreamCode: code,
      sizeUpstreamCode: code,
    };
    await pinFile(file, declared, { kind: "lists", from: integrity }, part, context);
  }
  if (!isKnown) return;
  for (const file of context.files.under(sealFile.folder, sealFile)) {
    if (listed.has(file) || isSystemFile(file.path.slice(sealFile.folder.length))) continue;
    const message = "The file lies in the seal bundle, but its list of digests leaves it out.";
    part.findings.add("file-unlisted", { message, path: file.path, upstreamCode: "W_FILE_NOT_IN_MANIFEST" });
  }
}

const ONLY_FIELDS = /^(?:\w+=[\w:.+-]*(?:[\s,;]+|$))+$/;

async function readHistory(file: EvidenceFile, algorithm: IdHash, part: PartDraft): Promise<RootClaim[]> {
  const { path } = file;
  const claims: RootClaim[] = [];
  let isKnown = true;
  for (const [line, text] of contentLines(await readText(file, part.findings))) {
    const seq = /(?:^|[\s,;])seq=(\d{1,20})(?=$|[\s,;])/.exec(text)?.[1];
    const root = /(?:^|[\s,;])root=([^\s,;]+)/.exec(text)?.[1];
    const isClaim = seq !== undefined && namesAlgorithm(root);
    isKnown &&= isClaim && ONLY_FIELDS.test(text);
    if (isClaim)
      claims.push({
        seq: Number(seq),
        root: requireHash(root, "root", algorithm, path, line),
        source: "The root history",
        path,
        line,
      });
  }
  if (!isKnown) warnOfLayout(file, "root history", part);
  part.claims.consult(file);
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
