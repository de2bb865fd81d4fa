import type { Severity } from "./types.ts";

/** What a finding does to the verdict. A `warning` fails under `strict`; a `note` never changes anything. */
export type Effect = "failed" | "unchecked" | "untrusted" | "warning" | "note";

/** Every finding code, with its effect and meaning. Codes are stable: add to this table, and never rename a row. */
export const FINDING_CODES = {
  // Content
  "chunk-mismatch": ["failed", "A range of bytes in a file does not match the file's hash tree."],
  "digest-mismatch": ["failed", "A file or an attachment does not match its recorded digest."],
  "size-mismatch": ["failed", "A file is longer or shorter than its recorded size."],
  "file-missing": ["failed", "A file that the evidence lists or needs is missing."],
  "file-added": ["failed", "A file is present that the evidence does not allow."],
  "file-unseen": [
    "unchecked",
    "A listed file was not found, but the browser may have hidden it when it listed the folder.",
  ],
  "listing-incomplete": ["note", "The browser may have left out links or hidden files when it listed the folder."],
  "pairing-uncertain": [
    "unchecked",
    "A file may be a changed copy of a file that the evidence covers, or it may be unrelated.",
  ],
  "file-absent": ["unchecked", "A file that a checksum list or a bag names was not supplied."],
  "line-unreadable": ["unchecked", "A line of a checksum list looks like an entry, but cannot be read."],
  "name-differs": ["warning", "A file's name differs from the name in its checksum list or signature."],
  "absence-ignored": [
    "warning",
    "Some files that the evidence names were not supplied. The verdict applies only to the others.",
  ],
  "hash-weak": [
    "warning",
    "A file is confirmed only through MD5 or SHA-1. Its maker could have made a different file with the same digest.",
  ],
  "file-renamed": ["note", "A missing file and an added file have the same content."],
  "text-converted": ["note", "A changed file would match if its line endings or byte-order mark were restored."],
  "tree-unusable": ["warning", "A hash tree is missing or damaged, so it cannot be used to locate damage."],
  "file-unlisted": ["warning", "A file is inside a bundle, but the bundle does not list it."],
  // Records
  "record-mismatch": ["failed", "A record's content does not match its digest or id."],
  "id-mismatch": ["failed", "A document's content does not match the id or digest that it declares."],
  "chain-broken": ["failed", "A record does not point to the record before it."],
  "sequence-broken": ["failed", "Records are missing, repeated or out of order."],
  "count-mismatch": ["failed", "The number or range of the records differs from the one that is declared."],
  "root-mismatch": [
    "failed",
    "The root or commitment that is computed from the records differs from the declared one.",
  ],
  "reference-broken": [
    "failed",
    "A record refers to something that is missing, or two declarations contradict each other.",
  ],
  "syntax-invalid": ["failed", "JSON, CBOR or another encoding is malformed or truncated."],
  "key-repeated": ["failed", "An object or a map repeats a key, so two programs could see different content in it."],
  "schema-invalid": ["failed", "A required field is missing, or a field has a value that the format forbids."],
  "schema-departure": ["warning", "The evidence breaks a rule of its format, but no digest is affected."],
  "digits-lost": ["warning", "A number has more digits than the digest covers."],
  "content-uncovered": ["warning", "Some content is not covered by any digest or signature."],
  "value-unconfirmed": [
    "warning",
    "A secondary id or digest does not match, but the format does not say exactly how to compute it.",
  ],
  "reference-unresolved": ["warning", "A record refers to something that was left out of this export."],
  "upstream-refuses": ["warning", "The evidence passes, but its producer's own tool would refuse it in this form."],
  "encoding-unusual": ["warning", "A signed envelope is not encoded in the way that its signer would have written it."],
  "root-partial": ["warning", "The root covers only some of the records, or cannot be recomputed from them."],
  "companion-absent": ["warning", "A file that would complete the check was not supplied."],
  "reading-chosen": ["note", "The format allows more than one interpretation. This note says which one matched."],
  "check-skipped": ["note", "Something was not checked, and the verdict does not depend on it. This note names it."],
  "text-decoded": ["note", "A file has a byte-order mark or is in UTF-16, and was decoded before it was checked."],
  // Signatures and anchors
  "signature-invalid": ["failed", "A signature is malformed or does not verify."],
  "signature-misbound": ["failed", "A signature names different content or a different signer."],
  "signature-expired": ["failed", "A required signature has expired, or is not valid yet."],
  "signature-ignored": ["warning", "A signature could not be confirmed, but the verdict does not depend on it."],
  "key-expired": ["note", "A key has expired since the date in its signature."],
  "key-weak": ["warning", "A signature was made with an RSA key of fewer than 2,048 bits."],
  "binding-weak": ["note", "The signatures inside an OpenPGP certificate use SHA-1 or RIPEMD-160, which are weak."],
  "comment-signed": ["note", "A minisign signature has a signed comment, which verified. This note quotes it."],
  "namespace-unusual": ["warning", "An SSH signature was made for a purpose other than signing a file."],
  "key-needed": ["unchecked", "A signature cannot be checked until you supply its public key."],
  "signer-untrusted": [
    "untrusted",
    "The evidence is not signed by a signer that you trust, or too few of those signers signed it.",
  ],
  "expect-unmet": [
    "untrusted",
    "An expected digest matches nothing, or no expected digest confirms a piece of evidence.",
  ],
  "statement-spare": ["note", "Nothing that you trust covers a list or a signature, but it contradicts nothing."],
  // Times and authorities
  "time-unmet": [
    "untrusted",
    "No trusted timestamp shows that the evidence, or its signature, existed by the required time.",
  ],
  "subject-unread": ["note", "A digest was given in place of a file, so the file itself was not read."],
  "subject-unmet": [
    "unchecked",
    "A digest was given in place of a file, but no signature or timestamp is for that digest.",
  ],
  "certificate-invalid": ["failed", "A certificate is malformed, or is not valid for this use or at this time."],
  "authority-unknown": ["note", "A time comes from an authority that is not trusted, so the time is only a claim."],
  // Sigstore
  "name-signed": ["note", "A file was signed under a different name. This note gives that name."],
  "root-needed": [
    "unchecked",
    "A certificate or a log entry comes from an authority that is not among the trusted roots.",
  ],
  "proof-missing": [
    "unchecked",
    "A Sigstore bundle lacks a signed time or a log entry that is needed to confirm its signer.",
  ],
  // Evidence inside evidence
  "exhibit-incomplete": [
    "warning",
    "An exhibit's bytes are covered, but the exhibit is incomplete or truncated, so it cannot be verified.",
  ],
  "evidence-left-alone": [
    "note",
    "Some covered files are checksum lists, bags or signatures, and were not examined as evidence.",
  ],
  "exhibit-damaged": [
    "note",
    "An exhibit matches the seal or digest that covers it, but was damaged before that seal or digest was made.",
  ],
  // Packaging
  "archive-damaged": ["failed", "An archive contradicts its own structure or checksum."],
  "archive-ambiguous": ["failed", "Two tools could unpack different content from the same archive."],
  "name-unsafe": [
    "failed",
    "A file's path is absolute, leads outside its folder, is repeated, or collides with another path.",
  ],
  "link-refused": ["failed", "A file that the evidence covers has been replaced by a link or a device."],
  "archive-truncated": ["unchecked", "An archive ends too early. An incomplete download is a common cause."],
  "name-varies": ["warning", "Some tools unpack a file under a different name from the one that was checked."],
  "trailing-data": ["warning", "There is extra data after the end of an archive."],
  "system-litter": ["warning", "System files, such as .DS_Store, are present. No check covers them."],
  "files-unchecked": ["warning", "Some files are not covered by any piece of evidence."],
  "archive-unopened": ["note", "A covered archive or document could not be searched for further evidence."],
  // No answer
  "nothing-to-verify": ["unchecked", "The input is empty, or holds no records."],
  "format-unknown": ["unchecked", "The input is not evidence in a known format."],
  "feature-unsupported": ["unchecked", "The evidence uses a version, algorithm or container that Cupel does not read."],
  "id-unconfirmed": ["unchecked", "An id cannot be recomputed from what was supplied."],
  "option-unusable": [
    "unchecked",
    "The page or the widget cannot use a signer, an authority, a required time, or a digest that was given in place of a file.",
  ],
  "limit-exceeded": ["unchecked", "The input exceeds one of Cupel's limits."],
  "read-error": ["unchecked", "The input could not be read to its end."],
  "internal-error": ["unchecked", "A worker thread or the kernel stopped unexpectedly."],
} as const satisfies Record<string, readonly [Effect, string]>;

export type FindingCode = keyof typeof FINDING_CODES;

export function effectOf(code: FindingCode): Effect {
  return FINDING_CODES[code][0];
}

export function severityOf(code: FindingCode): Severity {
  const effect = effectOf(code);
  return effect === "warning" || effect === "note" ? effect : "error";
}
