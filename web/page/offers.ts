import type { FindingCode } from "../../src/report/codes.ts";
import type { Report } from "../../src/report/types.ts";
import type { Outcome } from "../check/check.ts";
import { button, type Child } from "../view/dom.ts";

export interface Ways {
  /** Moves to the field that a selector names. */
  enter(field: string): void;
  addFiles(): void;
  seal(): void;
}

export const PLAIN_ADVICE =
  "If you were given a digest for this, compare it. If you were given a signature or a checksum list, add that file. To show later that nothing has changed since today, seal it.";

const NO_EVIDENCE: readonly FindingCode[] = ["format-unknown", "feature-unsupported"];

/** Whether the input is ordinary files, with no evidence among them and nothing wrong with them. */
export function isPlain({ parts, findings }: Report): boolean {
  return parts.length === 0 && findings.length > 0 && findings.every(({ code }) => NO_EVIDENCE.includes(code));
}

/** Buttons for whatever would take this result further. The first is the likeliest. */
export function offersOf({ report, terms }: Outcome, { enter, addFiles, seal }: Ways): Child {
  if (terms.unreadable.length > 0)
    return button("Correct what you entered", () => enter("#anchors .problem button"), { class: "button primary" });
  const has = (...codes: FindingCode[]): boolean => report.findings.some(({ code }) => codes.includes(code));
  const isCertified = report.parts.some(({ signers }) => signers.some(({ identity }) => identity));
  const isIntact = report.verdict === "intact";
  const lacksSigner = report.verdict === "untrusted" && has("signer-untrusted");
  const isSigned = report.parts.some(({ signers }) => signers.length > 0);
  const offers: [isWanted: boolean, label: string, take: () => void][] = [
    [isPlain(report), "Compare with a digest", () => enter("#digest-box")],
    [isPlain(report), "Seal these files", seal],
    [has("nothing-to-verify", "file-absent"), "Add the missing files", addFiles],
    [isCertified && (isIntact || lacksSigner), "Name the signer that you expect", () => enter("#signer-box")],
    [!isCertified && isIntact, "Add a key or digest", () => enter("#key-box")],
    [has("key-needed"), "Add the signer's key", () => enter("#key-box")],
    // The signer of untrusted evidence may be its forger, so this must not suggest adding that very key.
    [!has("key-needed") && lacksSigner && isSigned && !isCertified, "Add another key", () => enter("#key-box")],
    [has("root-needed"), "Add an authority", () => enter(".authorities input")],
  ];
  return offers
    .filter(([isWanted]) => isWanted)
    .map(([, label, take], index) =>
      button(label, take, { class: index === 0 && !lacksSigner ? "button primary" : "button" }),
    );
}
