import { equalBytes, toHex } from "../../encoding/bytes.ts";
import { digestText } from "../../encoding/digest.ts";
import { isObject, type Json, type JsonObject, quoted } from "../../encoding/json.ts";
import type { EvidenceFile } from "../../input/types.ts";
import { Halt } from "../../report/errors.ts";
import type { PartDraft, VerifyContext } from "../format.ts";
import {
  elementsOf,
  exchangePreimage,
  memberAt,
  OVERLAYS,
  parseHashObject,
  parseId,
  statementPreimage,
} from "./identity.ts";
import { checkProfile, requireMembers } from "./profile.ts";
import { type Artifact, checkSignatures } from "./signatures.ts";

export interface Document {
  file: EvidenceFile;
  content: JsonObject;
}

/** An entity id is written once and hashed for each of its statements, so a longer one is left unconfirmed. */
const LONGEST_ENTITY_ID = 2048;

/** Gives what a signature must name, unless the id does not hold. */
export async function checkExchange(
  { file, content }: Document,
  part: PartDraft,
  context: VerifyContext,
): Promise<Artifact | undefined> {
  const items = elementsOf(memberAt(content, "exchange.items"));
  part.records = items.length;
  part.browse = {
    coverage: { except: OVERLAYS },
    count: items.length,
    record: async (index) => JSON.stringify(items[index]),
  };
  part.covered.push("every value in the Exchange: its items, statements, evidence index and build details");
  part.notCovered.push(
    'any member named "signatures" or "attestations", at any depth',
    "the sources that the Exchange cites",
  );

  const profile = checkProfile(content, part.findings, file.path);
  const digest = checkId(content, part, context);
  await checkStatementIds(items, part, context);
  if (!digest) return undefined;
  part.id = digestText("sha256", digest);
  const artifact = { kind: "exchange", digest, profile } as const;
  await checkSignatures(content.signatures, file.path, artifact, part, context);
  return artifact;
}

/** The sidecar is hashed by nothing, so all that can be asked is that it agrees with its Exchange. */
export async function checkSidecar(
  { file: { path }, content }: Document,
  exchange: JsonObject,
  artifact: Artifact,
  part: PartDraft,
  context: VerifyContext,
): Promise<void> {
  const { findings } = part;
  checkProfile(content, findings, path);
  requireMembers(content, ["schema_version", "kristal_id", "content_hash", "build", "inputs"], findings, path);
  const hashes = [artifact.digest, parseHashObject(exchange.content_hash)];
  const agreements = {
    kristal_id: isSame(parseId(content.kristal_id), artifact.digest),
    content_hash: hashes.some((hash) => isSame(parseHashObject(content.content_hash), hash)),
  };
  for (const [name, agrees] of Object.entries(agreements)) {
    if (agrees || content[name] === undefined) continue;
    const message = `The sidecar manifest's ${name} is not the Exchange's.`;
    findings.add("reference-broken", { message, path, expected: part.id });
  }
  await checkSignatures(content.signatures, path, artifact, part, context);
}

export function isSame(a: Uint8Array | undefined, b: Uint8Array | undefined): boolean {
  return a !== undefined && b !== undefined && equalBytes(a, b);
}

function checkId(exchange: JsonObject, part: PartDraft, context: VerifyContext): Uint8Array | undefined {
  const { findings } = part;
  const { kernel } = context.engine;
  const declared = parseId(exchange.kristal_id);
  if (!declared) {
    const message = 'The kristal_id is missing, or is neither "sha256:" with 64 lower-case hex digits nor an ni: URI.';
    throw new Halt("schema-invalid", message);
  }
  const preimage = exchangePreimage(exchange, "left out", (path) => warnOfOverlay(path, part));
  const digest = kernel.hash("sha256", preimage);
  const hasContentHash = exchange.content_hash !== undefined;
  if (equalBytes(digest, declared)) {
    if (hasContentHash) checkContentHash(exchange.content_hash, digest, part);
    return digest;
  }
  if (hasContentHash && equalBytes(kernel.hash("sha256", exchangePreimage(exchange, "kept")), declared)) {
    const message =
      "The kristal_id matches with content_hash left in, as the draft is written. That field is plain data here.";
    findings.add("reading-chosen", { message });
    return declared;
  }
  findings.add("id-mismatch", {
    message: "The Exchange's content does not give its kristal_id.",
    expected: digestText("sha256", declared),
    actual: digestText("sha256", digest),
  });
  return undefined;
}

function checkContentHash(hash: Json, digest: Uint8Array, { findings }: PartDraft): void {
  const message = "The kristal_id matches with content_hash left out, as the draft's later revision has it.";
  findings.add("reading-chosen", { message });
  const declared = parseHashObject(hash);
  if (!declared) {
    findings.add("schema-invalid", { message: "The content_hash is not a SHA-256 digest with its algorithm." });
  } else if (!equalBytes(declared, digest)) {
    const values = { expected: toHex(declared), actual: toHex(digest) };
    findings.add("id-mismatch", { message: "The Exchange's content does not give its content_hash.", ...values });
  } else if (Object.keys(hash as JsonObject).some((name) => !["alg", "algo", "value"].includes(name))) {
    findings.add("content-uncovered", { message: "The content_hash has extra members, which no digest covers." });
  }
}

function warnOfOverlay(path: readonly (string | number)[], { findings }: PartDraft): void {
  if (path.length === 1 && path[0] === "signatures") return;
  findings.add("content-uncovered", () => {
    const place = path.map((step) => String(step).slice(0, 80)).join(".");
    const isInItem = path[0] === "exchange" && path[1] === "items" && typeof path[2] === "number";
    return {
      message: `The id leaves out the member ${quoted(place)} because of its name, so its content is not covered.`,
      ...(isInItem ? { record: path[2] as number } : {}),
    };
  });
}

/** The draft leaves the hashed object's shape open, so a miss is a warning. In an edited Exchange it shows where to look. */
async function checkStatementIds(items: readonly Json[], part: PartDraft, context: VerifyContext): Promise<void> {
  const { engine } = context;
  for (const [record, item] of items.entries()) {
    const subject = memberAt(item, "entity_id");
    const isUsable = typeof subject === "string" && subject.length <= LONGEST_ENTITY_ID;
    for (const [index, statement] of elementsOf(memberAt(item, "statements")).entries()) {
      if (!isObject(statement)) continue;
      const id = statement.statement_id;
      if (typeof id !== "string" || !id.startsWith("sha256:")) continue;
      const actual =
        isUsable && digestText("sha256", engine.kernel.hash("sha256", statementPreimage(subject, statement)));
      if (actual === id) continue;
      part.findings.add("value-unconfirmed", () => ({
        message: `Statement ${index + 1} of item ${record + 1} does not give its statement_id, as Cupel reads the rule.`,
        record,
        expected: id.slice(0, 80),
        ...(actual ? { actual } : {}),
      }));
    }
    if (record % 256 === 255) await engine.pause();
  }
}
