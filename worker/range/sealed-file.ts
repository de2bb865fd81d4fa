import { assess } from "../../src/claims/assess.ts";
import { ClaimSet } from "../../src/claims/claim-set.ts";
import { type ClaimedPart, Claims } from "../../src/claims/claims.ts";
import { leafCount, PARENT_SIZE } from "../../src/content/tree.ts";
import { digestText } from "../../src/encoding/digest.ts";
import { MANIFEST_PATH, SEAL_FOLDER, SIGNATURE_PATH, treePath } from "../../src/formats/seal/layout.ts";
import { decodeManifest, type SealedFile } from "../../src/formats/seal/manifest.ts";
import { pathFaults } from "../../src/formats/seal/paths.ts";
import { checkSignatures } from "../../src/formats/seal/signatures.ts";
import type { ZipHeader } from "../../src/input/archives/zip-header.ts";
import { GROUP_SIZE } from "../../src/input/group-hasher.ts";
import { composed, isLitter } from "../../src/input/names.ts";
import type { Engine } from "../../src/kernel/types.ts";
import { Halt } from "../../src/report/errors.ts";
import { Findings, published } from "../../src/report/findings.ts";
import { limitExceeded } from "../../src/report/limits.ts";
import type { Finding, Verdict } from "../../src/report/types.ts";
import { worstVerdict } from "../../src/report/worst.ts";
import { verdictOf } from "../../src/trust/verdict.ts";
import type { ParsedAnchors } from "../../src/verify/options.ts";
import { Problem } from "../http/problem.ts";
import { OBJECT_LIMITS as limits } from "../limits.ts";
import type { PinnedObject } from "../pinned-object.ts";
import { locate, readDirectory } from "./directory.ts";

/** A file whose size and digest are tied to the caller's anchors, and where its unverified content and tree lie. */
export interface AnchoredFile extends SealedFile {
  sealId: string;
  start: number;
  /** Undefined for a file of one group. */
  treeStart?: number;
}

interface Bundle {
  object: PinnedObject;
  /** By their paths within the sealed folder. */
  entries: Map<string, ZipHeader>;
}

/** Verifies a bundle's manifest, and nothing else of it, and looks a path up there. Throws a Halt or a Problem. */
export async function openSealedFile(
  object: PinnedObject,
  path: string,
  anchors: ParsedAnchors,
  engine: Engine,
): Promise<AnchoredFile> {
  const bundle = { object, entries: sealedFolder(await readDirectory(object, engine.kernel)) };
  const { sealId, listed } = await anchoredManifest(bundle, anchors, engine);
  const file = listed.find((candidate) => candidate.path === composed(path));
  if (!file) throw new Problem(404, "The seal lists no file with this path.");

  const entry = bundle.entries.get(file.path);
  if (!entry) throw new Halt("file-missing", "This sealed file is missing.", { path: file.path });
  if (entry.size !== file.size) {
    throw new Halt("size-mismatch", `The file has ${entry.size} bytes, not ${file.size}.`, { path: file.path });
  }
  const { start } = await locate(object, entry);
  // A copy, so that the manifest is not kept for as long as the download lasts.
  const digest = new Uint8Array(file.digest);
  return { ...file, digest, sealId, start, treeStart: await findTree(bundle, file) };
}

/** The 422 for evidence that cannot be served. */
export function refusal(verdict: Verdict, findings: readonly Finding[]): Problem {
  const cause = findings.find(({ severity }) => severity === "error") ?? findings[0];
  return new Problem(
    422,
    `Nothing is served, since the verdict is "${verdict}". ${cause.message}`,
    {},
    { verdict, findings: findings.map((finding) => published(finding)) },
  );
}

/** The outermost seal, which a wrapper folder may hold. */
function sealedFolder(entries: Map<string, ZipHeader>): Bundle["entries"] {
  const manifests = [...entries.keys()].filter((path) => `/${path}`.endsWith(`/${MANIFEST_PATH}`));
  const prefix = manifests.sort((a, b) => a.length - b.length)[0]?.slice(0, -MANIFEST_PATH.length);
  if (prefix === undefined) throw new Halt("format-unknown", "The object is not a sealed bundle.");
  const within = [...entries].filter(([path]) => path.startsWith(prefix));
  return new Map(within.map(([path, entry]) => [path.slice(prefix.length), entry]));
}

async function anchoredManifest(
  bundle: Bundle,
  anchors: ParsedAnchors,
  engine: Engine,
): Promise<{ sealId: string; listed: SealedFile[] }> {
  const findings = new Findings(limits.findings);
  const manifest = await readDocument(bundle, MANIFEST_PATH);
  const id = digestText("sha256", engine.kernel.hash("sha256", manifest));
  const signatures = [...bundle.entries.keys()]
    .filter((path) => path.lastIndexOf(SEAL_FOLDER) === 0 && SIGNATURE_PATH.test(path) && !isLitter(path))
    .map((path) => ({ path, bytes: () => readDocument(bundle, path) }));
  const signers = [...(await checkSignatures(signatures, manifest, findings, { engine, limits })).keys()];
  const listed = [...decodeManifest(manifest, limits)];
  const paths = listed.map(({ path }) => path);
  for (const message of pathFaults(paths, limits)) findings.add("name-unsafe", { message });

  // With no files in it, the part can be tied only by its signers and its id.
  const claims = new ClaimSet();
  const part: ClaimedPart = { format: "seal", path: "", id, findings, signers, claims: new Claims([]), packaging: [] };
  part.claims.vouches.push({ signers });
  claims.add(part);
  const general = new Findings(limits.findings);
  const [assessed] = assess(claims, new Map(), anchors, general).parts;
  const verdict = worstVerdict([assessed.verdict, verdictOf(general.effects, "tied", anchors.strict)]);
  if (verdict !== "verified") throw refusal(verdict, [...assessed.findings.listed, ...general.listed]);
  return { sealId: id, listed };
}

async function readDocument({ object, entries }: Bundle, path: string): Promise<Uint8Array> {
  const entry = entries.get(path) as ZipHeader;
  if (entry.size > limits.documentBytes) throw limitExceeded(limits, "documentBytes", { path });
  const { start, size } = await locate(object, entry);
  return object.read(start, start + size);
}

async function findTree({ object, entries }: Bundle, { path, size, digest }: SealedFile): Promise<number | undefined> {
  if (size <= GROUP_SIZE) return undefined;
  const tree = entries.get(treePath(digest));
  if (tree?.size !== (leafCount(size, GROUP_SIZE) - 1) * PARENT_SIZE) {
    const message = "This file's hash tree is missing or cut short, so no part of the file can be verified by itself.";
    throw new Halt("id-unconfirmed", message, { path });
  }
  return (await locate(object, tree)).start;
}
