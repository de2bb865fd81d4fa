import { h } from "./dom.ts";

/** Each term of art, and what follows it in a sentence that explains it. */
export const GLOSSARY = {
  attestation: ["An attestation", "is a signed statement about a file, such as which repository built it."],
  authority: [
    "An authority",
    "is a service that confirms a time or a signer's name. It says nothing about the content.",
  ],
  bag: ["A bag", "is a folder in the BagIt format, which archives and libraries use. It holds its own checksum lists."],
  bundle: ["A bundle", "is evidence packed as one folder or archive, together with what is needed to check it."],
  certificate: ["A certificate", "is an authority's signed statement that a key belongs to a name."],
  chain: [
    "A chain",
    "is the path from a key or digest that you trust to a file: the key signs a list, which covers the file.",
  ],
  "checksum list": ["A checksum list", "is a text file, such as SHA256SUMS, that gives the digest of each file."],
  digest: [
    "A digest",
    "is a long code that is computed from a file's content, like a fingerprint. Any change to the file gives another digest. It is also called a hash or a checksum.",
  ],
  exhibit: ["An exhibit", "is evidence inside a seal. It can have digests and signatures of its own."],
  fault: ["A fault", "is a finding that shows a change or a contradiction in the evidence."],
  finding: ["A finding", "is one thing that the check noticed, with the place where it is."],
  "hash function": [
    "A hash function",
    "is a method for computing digests, such as SHA-256. Two digests can be compared only if the same function made them.",
  ],
  id: ["An id", "is one digest that stands for a whole bundle or ledger. You can enter it as the expected digest."],
  issuer: ["The issuer", "is the service at which a Sigstore signer logged in, such as GitHub or Google."],
  item: ["An item", "is one of several things that were checked together, such as one bundle in a folder of bundles."],
  key: [
    "A key",
    "has two halves. Its owner signs with the private half, and keeps that secret. Anyone can use the public half to check who signed.",
  ],
  ledger: ["A ledger", "is a log whose records are bound together by digests, so that a change to one shows."],
  seal: ["A seal", "lists every file of a folder with its digest, and is usually signed. Any later change then shows."],
  signature: [
    "A signature",
    "is data that only the owner of a private key can make. It stops matching if the signed content changes.",
  ],
  signer: ["A signer", "is the person or system that signed the evidence."],
  Sigstore: [
    "Sigstore",
    "is a public service for signing software. Its signers are known by a repository or an e-mail address, so you need no key.",
  ],
  strict: ["A strict check", "gives Failed if there is any warning."],
  threshold: [
    "The threshold",
    "is how many different keys or signers, of those that you trust, must have signed. Usually one is enough.",
  ],
  timestamp: ["A timestamp", "is an authority's signed statement that a file already existed at a certain time."],
  warning: [
    "A warning",
    "is a finding that you should read but that leaves the verdict as it is, such as a file that no check covers.",
  ],
  "working paper": ["A working paper", "is a printable record of one check, for your files."],
} as const;

export type Term = keyof typeof GLOSSARY;

export function definition(term: Term): HTMLElement {
  const [subject, rest] = GLOSSARY[term];
  return h("p", {}, h("strong", {}, subject), ` ${rest}`);
}
