import { fileNamed, type Pair, pair } from "../../content/pairing.ts";
import { equalBytes, toHex, utf8 } from "../../encoding/bytes.ts";
import { type Json, type JsonObject, quoted } from "../../encoding/json.ts";
import { escapeOf } from "../../input/names.ts";
import { decodeText } from "../../input/text.ts";
import type { EvidenceFile } from "../../input/types.ts";
import { Halt } from "../../report/errors.ts";
import { keepHalt } from "../../trust/halts.ts";
import type { PartDraft, VerifyContext } from "../format.ts";
import { checkDeclaration, checkGuess } from "../pinning.ts";
import type { Document } from "./exchange.ts";
import { elementsOf, memberAt, parseHashObject } from "./identity.ts";
import { type Dataset, parseNQuads, type Quad } from "./nquads.ts";
import { canonicalNQuads } from "./rdfc.ts";

type Declarer = "exchange" | "sidecar";

/** A declared `rdf_hash`, with the object that holds it and its parameters. */
interface RdfHash {
  hash: Json;
  params: Json | undefined;
}

interface Measure {
  digest: Uint8Array;
  quads: number;
  blankNodes: number;
}

/** The N-Quads files of one verification. Each is canonicalized at most once. */
export interface RdfExports {
  readonly files: readonly EvidenceFile[];
  /**
   * The declared hashes, in hex, that account for a file, so that it is not taken for the changed export of another claim.
   * Anyone can add a sidecar, so its hashes excuse nothing from an Exchange's claim.
   */
  readonly accountedFor: Record<Declarer, ReadonlySet<string>>;
  readonly measures: Map<EvidenceFile, Promise<Measure | Halt>>;
}

/** One for each projection is usual. Each may cost a canonicalization. */
const MOST_CLAIMS = 16;

export function rdfHashesOf(document: JsonObject): RdfHash[] {
  const profiles = elementsOf(document.profiles).filter((profile) => memberAt(profile, "enabled") !== false);
  const holders = [memberAt(document, "exports.rdf"), ...profiles.map((profile) => memberAt(profile, "params"))];
  return holders.flatMap((params) => [memberAt(params, "rdf_hash") ?? []].flat().map((hash) => ({ hash, params })));
}

/** Checks each `rdf_hash` that `document` declares. Only an Exchange's own are under its id. */
export async function checkRdfExports(
  document: Document,
  declaredBy: Declarer,
  exports: RdfExports,
  part: PartDraft,
  context: VerifyContext,
): Promise<void> {
  const { path } = document.file;
  const claims = rdfHashesOf(document.content);
  if (claims.length > MOST_CLAIMS) {
    throw new Halt("feature-unsupported", `The document declares more than ${MOST_CLAIMS} RDF digests.`, { path });
  }
  for (const claim of claims) {
    const files = await checkRdfHash(claim, document.file, declaredBy, exports, part, context);
    for (const file of files) {
      if (declaredBy === "exchange") {
        part.claims.values.push(file);
        addOnce(part.covered, "the statements of the RDF export");
        addOnce(part.notCovered, "the RDF export's comments, line order and blank node labels");
        continue;
      }
      part.claims.consult(file);
      const message =
        "Only the sidecar manifest gives this export's rdf_hash, and no id or signature covers the sidecar.";
      part.findings.add("content-uncovered", { message, path: file.path });
      addOnce(part.notCovered, "an RDF export that was replaced together with its rdf_hash in the sidecar manifest");
    }
  }
}

/** Gives the exports that match. */
async function checkRdfHash(
  claim: RdfHash,
  declarer: EvidenceFile,
  declaredBy: Declarer,
  exports: RdfExports,
  part: PartDraft,
  context: VerifyContext,
): Promise<EvidenceFile[]> {
  const expected = parseHashObject(claim.hash);
  if (!expected) throw new Halt("schema-invalid", "An rdf_hash is not a SHA-256 digest.", { path: declarer.path });
  const named = namedExport(claim.hash, declarer, context);
  const pairs = named
    ? [{ subject: named, by: "name" as const }]
    : await likelyExports(expected, declarer, declaredBy, exports, context);
  const matching: EvidenceFile[] = [];
  for (const { subject: file, by } of pairs) {
    const compare = (trial: PartDraft): Promise<void> =>
      compareExport(file, { ...claim, expected }, declarer, exports, trial, context);
    if (by !== "elimination") part.claims.consult(file);
    const matches =
      by === "elimination"
        ? await checkGuess({ file, role: "subject" }, part, context, compare)
        : await checkDeclaration({ file, by }, part, context, compare);
    if (matches) matching.push(file);
  }
  if (pairs.length === 0) {
    const message = "An rdf_hash is declared, but no N-Quads export came with it, so it was not checked.";
    part.findings.add("companion-absent", { message, path: declarer.path });
  }
  if (matching.length === 0) addOnce(part.notCovered, "an RDF export that was declared but not supplied");
  return matching;
}

async function compareExport(
  file: EvidenceFile,
  { hash, params, expected }: RdfHash & { expected: Uint8Array },
  declarer: EvidenceFile,
  exports: RdfExports,
  part: PartDraft,
  context: VerifyContext,
): Promise<void> {
  const algorithm = memberAt(params, "rdfc.algorithm") ?? "RDFC-1.0";
  if (algorithm !== "RDFC-1.0") {
    const message = `An rdf_hash uses ${quoted(JSON.stringify(algorithm).replaceAll('"', ""))}, and Cupel reads RDFC-1.0.`;
    throw new Halt("feature-unsupported", message, { path: declarer.path });
  }
  const measure = await measureOnce(file, exports, context);
  if (measure instanceof Halt) throw measure;
  checkDeclaredLimits(measure, params, file);
  if (equalBytes(measure.digest, expected)) return;
  const graphs = elementsOf(memberAt(params, "coverage.graphs") ?? memberAt(hash, "coverage.graphs"));
  if (graphs.length > 0 && (await coveredGraphsMatch(file, new Set(graphs), expected, context))) {
    const message = "The export has statements outside the graphs that its rdf_hash covers.";
    part.findings.add("content-uncovered", { message, path: file.path });
    addOnce(part.notCovered, "statements of the RDF export outside the graphs that its rdf_hash names");
  } else {
    part.findings.add("digest-mismatch", {
      message: "The RDF export's statements do not give the declared rdf_hash.",
      path: file.path,
      expected: toHex(expected),
      actual: toHex(measure.digest),
      upstreamCode: "RDFC_HASH_MISMATCH",
    });
  }
}

/** `artifact_ref` may be a file name or only a logical name. */
function namedExport(hash: Json, declarer: EvidenceFile, context: VerifyContext): EvidenceFile | undefined {
  const reference = memberAt(hash, "artifact_ref");
  if (typeof reference !== "string") return undefined;
  const fault = escapeOf(reference);
  if (fault) throw new Halt("name-unsafe", `The artifact_ref ${quoted(reference)} ${fault}.`, { path: declarer.path });
  const file = fileNamed(declarer, reference, context.files);
  if (file && /\.(ttl|trig|jsonld|rdf|n3)$/i.test(file.name)) {
    throw new Halt("feature-unsupported", "Cupel reads an RDF export only as N-Quads or N-Triples.", {
      path: file.path,
    });
  }
  return file;
}

/** The exports that match, or else the first that no declared hash accounts for. */
async function likelyExports(
  expected: Uint8Array,
  declarer: EvidenceFile,
  declaredBy: Declarer,
  exports: RdfExports,
  context: VerifyContext,
): Promise<Pair<EvidenceFile>[]> {
  const digests = new Map<EvidenceFile, string | undefined>();
  for (const file of exports.files.filter(({ path }) => path.startsWith(declarer.folder))) {
    const measure = await measureOnce(file, exports, context);
    digests.set(file, measure instanceof Halt ? undefined : toHex(measure.digest));
  }
  const files = [...digests.keys()];
  const stray = files.find((file) => !exports.accountedFor[declaredBy].has(digests.get(file) ?? ""));
  const [pairs] = pair([expected], files, [
    { by: "digest", statement: toHex, subject: (file) => digests.get(file) },
    { by: "elimination", statement: () => stray, subject: (file) => file },
  ]).values();
  return pairs;
}

/** The declared time and memory limits are left aside, since they would give different answers on different machines. */
function checkDeclaredLimits({ quads, blankNodes }: Measure, params: Json | undefined, { path }: EvidenceFile): void {
  for (const [name, count] of Object.entries({ max_triples: quads, max_blank_nodes: blankNodes })) {
    const limit = memberAt(params, `limits.${name}`);
    if (typeof limit !== "number" || count <= limit) continue;
    const message = `The RDF export is past the limit "${name}" that was declared for it: ${count} against ${limit}.`;
    throw new Halt("limit-exceeded", message, { path, upstreamCode: "RDFC_LIMIT_EXCEEDED" });
  }
}

function measureOnce(file: EvidenceFile, { measures }: RdfExports, context: VerifyContext): Promise<Measure | Halt> {
  const measure = measures.get(file) ?? measureExport(file, context);
  measures.set(file, measure);
  return measure;
}

async function measureExport(file: EvidenceFile, context: VerifyContext): Promise<Measure | Halt> {
  try {
    const { quads, blankNodes } = await readDataset(file, context);
    return { digest: await digestOf(quads, context), quads: quads.length, blankNodes };
  } catch (error) {
    const { code, message, detail } = keepHalt(error);
    return new Halt(code, message, { path: file.path, ...detail });
  }
}

async function coveredGraphsMatch(
  file: EvidenceFile,
  graphs: ReadonlySet<Json>,
  expected: Uint8Array,
  context: VerifyContext,
): Promise<boolean> {
  const covered = (await readDataset(file, context)).quads.filter(({ graph }) =>
    graph.termType === "DefaultGraph"
      ? graphs.has("default")
      : graph.termType === "NamedNode" && graphs.has(graph.value),
  );
  return covered.length > 0 && equalBytes(await digestOf(covered, context), expected);
}

async function readDataset(file: EvidenceFile, context: VerifyContext): Promise<Dataset> {
  return parseNQuads(decodeText(await file.bytes()), context.limits);
}

async function digestOf(quads: readonly Quad[], { engine, limits }: VerifyContext): Promise<Uint8Array> {
  const hash = (bytes: Uint8Array): Uint8Array => engine.kernel.hash("sha256", bytes);
  return hash(utf8(await canonicalNQuads(quads, { hash, limits, pause: () => engine.pause() })));
}

function addOnce(phrases: string[], phrase: string): void {
  if (!phrases.includes(phrase)) phrases.push(phrase);
}
