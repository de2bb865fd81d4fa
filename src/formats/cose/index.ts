import { digestText } from "../../encoding/digest.ts";
import { quoted } from "../../encoding/json.ts";
import type { EvidenceFile, Head } from "../../input/types.ts";
import { effectOf } from "../../report/codes.ts";
import { Halt } from "../../report/errors.ts";
import { limitExceeded } from "../../report/limits.ts";
import { type CoseMessage, decodeCose, headerOf, Label } from "../../trust/cose.ts";
import { messageStart, readMessage } from "../../trust/cose-file.ts";
import { keepHalt, orHalt } from "../../trust/halts.ts";
import type { Format, Found, PartDraft, VerifyContext } from "../format.ts";
import { messageView } from "./browse.ts";
import { payloadFinder } from "./payloads.ts";
import { coseShape } from "./shape.ts";
import { type Judgement, judgeSignature, obstacleTo } from "./signatures.ts";

/** A message, with what became of each signature. */
interface Examined {
  digest: Uint8Array;
  message: CoseMessage;
  judgements: Judgement[];
  payloadFile?: EvidenceFile;
}

type PayloadFinder = ReturnType<typeof payloadFinder>;

/** Any COSE_Sign1 or COSE_Sign (RFC 9052). */
export const cose: Format = { recognise, verify };

function recognise(head: Head): "document" | undefined {
  const start = messageStart(head);
  return start && coseShape(start) ? "document" : undefined;
}

async function verify(found: readonly Found[], context: VerifyContext): Promise<void> {
  if (found.length === 0) return;
  const files = found.map(({ file }) => file);
  const payloadsOf = payloadFinder(files, context);
  for (const file of files) {
    const examined = await examine(file, payloadsOf, context).catch(keepHalt);
    if (!examined) continue;
    if (examined instanceof Halt && effectOf(examined.code) === "unchecked") {
      context.decline(file, examined.code, examined.message);
      continue;
    }
    await context.check("cose", file.path, [file], async (part) => {
      if (examined instanceof Halt) throw new Halt(examined.code, examined.message, { path: file.path });
      reportSignatures(part, examined, file);
      describe(part, examined, file, context);
    });
  }
}

/** Undefined for a file that proves not to be COSE. Throws a Halt if no signature has an answer. */
async function examine(
  file: EvidenceFile,
  payloadsOf: PayloadFinder,
  context: VerifyContext,
): Promise<Examined | undefined> {
  const bytes = await readMessage(file);
  const message = orHalt(() => decodeCose(bytes, context.limits));
  const namesAlgorithm = !(message instanceof Halt) && message.signatures.some((one) => headerOf(one, Label.Algorithm));
  if (!namesAlgorithm && coseShape(bytes) !== "certain") return undefined;
  if (message instanceof Halt) throw message;
  const obstacles = message.signatures.map(obstacleTo);
  if (!obstacles.includes(undefined)) throw obstacles[0];

  const { judgements, payloadFile } = message.payload
    ? { judgements: await judgeAll(message, message.payload, context), payloadFile: undefined }
    : await judgeDetached(message, payloadsOf(file), context);
  const faults = judgements.flatMap((judgement) => (judgement.status === "good" ? [] : [judgement]));
  if (faults.length === judgements.length) {
    if (faults.every(({ status }) => status === "open")) throw faults[0].fault;
    // Under a seal, the caller's keys are meant for the seal, and say nothing of who signed a file in it.
    if (context.isSealed(file) && faults.every(({ status }) => status !== "bad")) {
      throw new Halt("key-needed", "The key that made this signature was not supplied, so it cannot be checked.");
    }
  }
  return { digest: context.engine.kernel.hash("sha256", bytes), message, judgements, payloadFile };
}

async function judgeAll(
  { signatures }: CoseMessage,
  payload: Uint8Array,
  context: VerifyContext,
): Promise<Judgement[]> {
  const { engine, externalAad, trust } = context;
  const judgements: Judgement[] = [];
  for (const signature of signatures) {
    judgements.push(await judgeSignature(engine, signature, { payload, externalAad }, trust));
    await engine.pause();
  }
  return judgements;
}

/** The payload is the file over which a signature verifies. If none does, only a file that must be the payload fails. */
async function judgeDetached(
  message: CoseMessage,
  { files, isNamed }: ReturnType<PayloadFinder>,
  context: VerifyContext,
): Promise<Pick<Examined, "judgements" | "payloadFile">> {
  if (files.length > context.limits.signatures) throw limitExceeded(context.limits, "signatures");
  for (const payloadFile of files) {
    const isSole = isNamed || (files.length === 1 && !context.isSealed(payloadFile));
    const payload = await payloadFile.bytes().catch(keepHalt);
    if (payload instanceof Halt && isSole) throw payload;
    if (payload instanceof Halt) continue;
    const judgements = await judgeAll(message, payload, context);
    if (isSole || judgements.some(({ status }) => status === "good")) return { judgements, payloadFile };
  }
  const sought = files.length === 0 ? "no file was supplied with it" : "it verifies over none of the files supplied";
  throw new Halt(
    "nothing-to-verify",
    `The signature's payload is detached, and ${sought}. Supply the signer's key and the one file that was signed.`,
  );
}

/** Beside a good signature, one that may be a stranger's is no fault of the message. */
function reportSignatures(part: PartDraft, { message, judgements, payloadFile }: Examined, file: EvidenceFile): void {
  const signers = new Map(judgements.flatMap((one) => (one.status === "good" ? [[one.signer.id, one.signer]] : [])));
  part.signers.push(...signers.values());
  part.vouchers.push([...signers.values()]);
  for (const [record, judgement] of judgements.entries()) {
    if (judgement.status === "good") continue;
    const code = judgement.status === "bad" || signers.size === 0 ? judgement.fault.code : "signature-ignored";
    const over = payloadFile && judgement.status !== "open" ? ` It was checked over ${quoted(payloadFile.name)}.` : "";
    const place = message.structure === "COSE_Sign" ? { path: file.path, record } : { path: file.path };
    part.findings.add(code, { message: judgement.fault.message + over, ...place });
  }
}

function describe(part: PartDraft, examined: Examined, file: EvidenceFile, context: VerifyContext): void {
  const { digest, message, judgements, payloadFile } = examined;
  // The digest of a message without its payload would stand for only some of the part.
  if (payloadFile) part.files.push(payloadFile);
  else part.id = digestText("sha256", digest);
  part.records = 1;
  part.browse = messageView(file, context.limits);
  part.covered.push(payloadFile ? `the detached payload, ${payloadFile.path}` : "the payload", "the protected headers");
  if (context.externalAad.length > 0) part.covered.push("the external data that you supplied");
  part.notCovered.push("unprotected headers, tags, and how the message is encoded");
  if (message.structure === "COSE_Sign")
    part.notCovered.push("whether further signatures were removed, and their order");
  if (judgements.some(({ status }) => status !== "good"))
    part.notCovered.push("any signature that could not be confirmed");
  part.notCovered.push("what the payload and headers claim, such as an expiry time or a certificate chain");

  const layers = [message, ...message.signatures];
  if (layers.some((layer) => [...layer.unprotectedHeaders.keys()].some((label) => layer.protectedHeaders.has(label)))) {
    const text =
      "A header is both protected and unprotected. Only the protected value is signed, and only it was used.";
    part.findings.add("encoding-unusual", { message: text, path: file.path });
  }
}
