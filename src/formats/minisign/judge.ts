// Which supplied key made a minisign or signify signature, and whether it holds.
import { concatBytes, fromHex, toHex } from "../../encoding/bytes.ts";
import type { EvidenceFile } from "../../input/types.ts";
import type { Engine } from "../../kernel/types.ts";
import { Halt } from "../../report/errors.ts";
import { verifyEd25519OverFile, verifySignature } from "../../trust/signature.ts";
import type { PublicKey } from "../../trust/types.ts";
import { type DigestJudge, type Judge, type Judgement, misfitOf } from "../detached.ts";
import type { VerifyContext } from "../format.ts";
import { doubtOfMeaning } from "../other-meanings.ts";
import type { Signature } from "./signature-file.ts";

const [SPACE, TAB] = [0x20, 0x09];

/** A Halt if no supplied key can be the signer's. */
export function judgeOf(signature: Signature, { trust, engine }: VerifyContext): Judge | Halt {
  const keys = keysFor(signature, trust);
  if (keys.length === 0) return keyNeeded(signature);
  return async (file) => [
    await judge(signature, keys, signature.isPrehashed ? await file.digest("blake2b") : file, engine),
  ];
}

export function digestJudgeOf(signature: Signature, { trust, engine }: VerifyContext): DigestJudge | undefined {
  if (!signature.isPrehashed) return undefined;
  return async (subject) => {
    const judgement =
      misfitOf(subject, "blake2b") ?? (await judge(signature, keysFor(signature, trust), subject.bytes, engine));
    // Digits that name no hash are more often a SHA-512.
    const unnamed = judgement.status === "bad" && !subject.algorithm;
    const message = 'The signature does not verify over this digest. If it is a BLAKE2b, write "blake2b:" before it.';
    return [unnamed ? { status: "open", fault: new Halt("nothing-to-verify", message) } : judgement];
  };
}

function keysFor(signature: Signature, trust: readonly PublicKey[]): PublicKey[] {
  const named = trust.filter(({ keyNumber }) => keyNumber === signature.keyNumber);
  // A key in another spelling has no number. One that is limited to some SSH namespaces is not meant for this.
  const unnumbered = trust.filter(
    (key) => key.algorithm === "Ed25519" && key.keyNumber === undefined && key.namespaces === undefined,
  );
  return named.length > 0 ? named : unnumbered;
}

/** `payload` is the file's digest if the signature is prehashed. */
async function judge(
  signature: Signature,
  keys: readonly PublicKey[],
  payload: EvidenceFile | Uint8Array,
  engine: Engine,
): Promise<Judgement> {
  const { bytes, comment } = signature;
  const isPrehashed = payload instanceof Uint8Array;
  const overFile = isPrehashed
    ? await verifyEach(keys, payload, bytes, engine)
    : await verifyEd25519OverFile(engine, keys, payload, bytes);
  const overComment = comment ? await verifyComment(keys, bytes, comment, engine) : overFile;
  const signer = keys.find((_, index) => overFile[index] && overComment[index]);
  if (signer) {
    const fault = isPrehashed ? undefined : await doubtOfMeaning(payload, signer);
    return fault ? { status: "open", fault } : { status: "good", signer };
  }
  if (overFile.includes(true)) return bad("The trusted comment, or the signature on it, has been changed.");
  if (overComment.includes(true) || keys[0].keyNumber !== undefined) {
    return bad("The signature does not verify under its key. The signed content or the signature has been changed.");
  }
  const doubt =
    " It verifies under none of the other keys, so if one of them is the signer's, something has been changed.";
  return { status: "open", fault: keyNeeded(signature, doubt) };
}

/** Spaces at the end of the line may be the signer's, or may have come with copying it. */
async function verifyComment(
  keys: readonly PublicKey[],
  first: Uint8Array,
  { text, signature }: NonNullable<Signature["comment"]>,
  engine: Engine,
): Promise<boolean[]> {
  const trimmed = text.subarray(0, text.findLastIndex((byte) => byte !== SPACE && byte !== TAB) + 1);
  const exact = await verifyEach(keys, concatBytes([first, text]), signature, engine);
  const isSettled = exact.includes(true) || trimmed.length === text.length;
  return isSettled ? exact : verifyEach(keys, concatBytes([first, trimmed]), signature, engine);
}

function verifyEach(
  keys: readonly PublicKey[],
  message: Uint8Array,
  signature: Uint8Array,
  engine: Engine,
): Promise<boolean[]> {
  return Promise.all(keys.map((key) => verifySignature(engine, key, message, signature)));
}

function bad(message: string): Judgement {
  return { status: "bad", fault: new Halt("signature-invalid", message) };
}

/** minisign shows a key's number with its bytes reversed. */
function keyNeeded({ keyNumber }: Signature, doubt = ""): Halt {
  const shown = toHex((fromHex(keyNumber) as Uint8Array).reverse()).toUpperCase();
  return new Halt(
    "key-needed",
    `The signature cannot be checked until the public key with the id ${shown} is supplied.${doubt}`,
  );
}
