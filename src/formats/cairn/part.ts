import type { Vouch } from "../../claims/claims.ts";
import { UNPROVEN } from "../../report/excuses.ts";
import { limitExceeded } from "../../report/limits.ts";
import type { PublicKey } from "../../trust/types.ts";
import type { PartDraft, VerifyContext } from "../format.ts";
import { type BlobIndex, checkBlob } from "./blobs.ts";
import type { Carrier } from "./carriers.ts";
import { COVERAGE } from "./coverage.ts";
import { LONE_ATTESTATION, LONE_MARKER } from "./shape.ts";
import { checkTokens, type Token } from "./tokens.ts";

/** The other files of the input that events can refer to. */
interface Companions {
  /** Loose tokens, by the address that they attest. */
  tokens: ReadonlyMap<string, readonly Token[]>;
  blobs(): Promise<BlobIndex>;
}

/** Who stands behind a carrier's `events`, and how many of those there are. */
interface Backing {
  attesters: Map<string, PublicKey>;
  /** One for each distinct signer with its attesters. */
  vouches: Map<string, Vouch>;
  count: number;
}

export async function fillPart(
  part: PartDraft,
  carrier: Carrier,
  companions: Companions,
  context: VerifyContext,
): Promise<void> {
  describe(part, carrier);
  nameVouchers(part, carrier, checkAttestations(part, carrier, companions, context));
  await checkAttachments(part, carrier, companions, context);
  reportUnkept(part, carrier, context);
}

/** Where no other file was given, there was nothing to compare those events with. */
function reportUnkept(part: PartDraft, { file, unkept }: Carrier, { files, limits }: VerifyContext): void {
  if (!unkept) return;
  const events = `${unkept} further events refer to attachments or tokens`;
  part.notCovered.push(`the attachments and tokens of ${unkept} further events`);
  if (files.all.every((other) => other === file || other.members || other.isLitter)) {
    part.findings.add("companion-absent", { message: `${events} that were not supplied.`, path: file.path });
    return;
  }
  const message = `${events}, and were not compared with the other files. ${limitExceeded(limits, "heldBytes").message}`;
  part.findings.add("limit-exceeded", { message, path: file.path, ...UNPROVEN });
}

function describe(part: PartDraft, { file, form, findings, admission, id, records, browse, events }: Carrier): void {
  Object.assign(part, { id, records, browse });
  part.findings.include(findings, file.path);
  part.covered.push(...COVERAGE[form].covered);
  part.notCovered.push(...COVERAGE[form].notCovered);
  if (admission.hasUnusual) part.notCovered.push("unsigned headers, and how an envelope is encoded");
  if (form === "attestation") {
    part.findings.add("companion-absent", {
      message: "The event that this token attests was not supplied.",
      path: file.path,
    });
  }
  const role = form === "event" ? [...events][0]?.body.role : undefined;
  if (role === "marker" || role === "segment") {
    const detail = { message: role === "marker" ? LONE_MARKER : LONE_ATTESTATION, path: file.path };
    part.findings.add("companion-absent", detail);
    part.idCaveat = { kind: "hollow", code: "id-unconfirmed", detail };
  }
  // Anyone can strip a signed marker, so its absence is a warning, which `strict` refuses.
  if (records && (form === "backup-none" || form === "backup-unsigned")) {
    const message = "The backup has no signed marker, so nothing would show if events had been removed from it.";
    part.findings.add("content-uncovered", { message, path: file.path });
  }
}

function checkAttestations(part: PartDraft, carrier: Carrier, companions: Companions, context: VerifyContext): Backing {
  const backing: Backing = { attesters: new Map(), vouches: new Map(), count: 0 };
  let lacksToken = false;
  for (const event of carrier.events) {
    const loose = companions.tokens.get(event.address) ?? [];
    if (loose.length > context.limits.signatures) throw limitExceeded(context.limits, "signatures", event.place);
    for (const { file, signed, place } of loose) {
      if (file) part.claims.signatures.push(file);
      if (signed.isUnusual) part.findings.add("encoding-unusual", { message: UNUSUAL_TOKEN, ...place });
    }
    const { address, signer, body, place } = event;
    const placed = { address, signer, body, place: { path: carrier.file.path, ...place } };
    const seconders = checkTokens(placed, event.token ? [event.token, ...loose] : loose, part.findings);
    for (const key of seconders) backing.attesters.set(key.id, key);
    backing.vouches.set([signer, ...seconders].map(({ id }) => id).join(), { signers: [signer], seconders });
    backing.count++;
    lacksToken ||= body.responsible !== undefined && seconders.length === 0;
  }
  if (backing.attesters.size > 0) {
    part.covered.push("that each supplied token was signed for its event, by the key that it names");
    part.notCovered.push("whether an attester is a person, and any token of a key that you have not trusted");
  }
  if (lacksToken) part.notCovered.push("a contributor's responsibility for an event that has no good token");
  return backing;
}

const UNUSUAL_TOKEN =
  "The token has unsigned headers or an encoding that Cairn never writes. Its signed content is unchanged.";

/** Every event's own signer must be trusted. Its attesters then count towards a threshold, but never stand in for it. */
function nameVouchers(part: PartDraft, { admission, form, records }: Carrier, backing: Backing): void {
  const signers = new Map([...admission.signers, ...backing.attesters.values()].map((key) => [key.id, key]));
  for (const key of signers.values()) part.signers.push(key);

  const listsEveryEvent = backing.count === records && !form.startsWith("backup");
  if (listsEveryEvent) for (const vouch of backing.vouches.values()) part.claims.vouches.push(vouch);
  else for (const signer of admission.signers) part.claims.vouches.push({ signers: [signer], seconders: [] });
}

async function checkAttachments(
  part: PartDraft,
  carrier: Carrier,
  companions: Companions,
  context: VerifyContext,
): Promise<void> {
  const seen = new Set<string>();
  let [supplied, absent] = [0, 0];
  for (const { body, place } of carrier.events) {
    for (const rendition of body.renditions) {
      const name = JSON.stringify(rendition);
      if (seen.has(name)) continue;
      seen.add(name);
      const where = { path: carrier.file.path, ...place };
      if (await checkBlob(rendition, where, await companions.blobs(), part, context)) supplied++;
      else absent++;
    }
  }
  if (supplied > 0) part.covered.push(`the content of ${attachmentsText(supplied)} supplied`);
  if (absent > 0) part.notCovered.push(`the content of ${attachmentsText(absent)} not supplied`);
}

function attachmentsText(count: number): string {
  return count === 1 ? "1 attachment that was" : `${count} attachments that were`;
}
