// What a part says of an RFC 3161 timestamp that holds.
import { quoted } from "../encoding/json.ts";
import type { CheckedToken } from "../trust/pki/token.ts";
import type { PartDraft, VerifyContext } from "./format.ts";

const REVOCATION = "whether a timestamp authority's certificate has been revoked";

export function describeStamp(
  { stamp, signer, isWeak }: CheckedToken,
  path: string,
  { findings, covered, notCovered }: PartDraft,
  context: VerifyContext,
): void {
  if (!notCovered.includes(REVOCATION)) notCovered.push(REVOCATION);
  if (isWeak) {
    const message =
      "The stamped digest is MD5 or SHA-1, so whoever asked for the stamp could have made a different file with the same digest.";
    findings.add("hash-weak", { message, path });
  }
  if (!stamp.trusted) {
    const message = `The authority that calls itself ${quoted(stamp.authority)} is not among the roots, so its time is only a claim.`;
    findings.add("authority-unknown", { message, path });
    return;
  }
  covered.push(`the time, as signed by ${quoted(signer.name)}`);
  if (!context.hasPassed(signer.notAfter + 1000)) return;
  const day = new Date(signer.notAfter).toISOString().slice(0, 10);
  const message = `The authority's certificate was valid at the stamped time, and expired on ${day}. If its key has leaked since, a time could be backdated with it.`;
  findings.add("key-expired", { message, path });
}
