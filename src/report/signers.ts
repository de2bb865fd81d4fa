// The words for those who sign. Results quote the evidence: pass them through `visible` to show them.
import type { Identity, Part, Signer } from "./types.ts";

const ISSUER_NAMES: ReadonlyMap<string, string> = new Map([
  ["https://token.actions.githubusercontent.com", "GitHub Actions"],
  ["https://github.com/login/oauth", "GitHub"],
  ["https://accounts.google.com", "Google"],
  ["https://login.microsoftonline.com", "Microsoft"],
  ["https://gitlab.com", "GitLab"],
]);

/** "acme/tool" for a repository on GitHub, and any other address in full. */
export function repositoryName(address: string): string {
  return address.replace(/^https:\/\/github\.com\//, "");
}

/** The repository, or else the certified name. */
export function identityName({ repository, name }: Identity): string {
  return repository ? repositoryName(repository) : name;
}

/** "the repository acme/tool, in the workflow release.yml at commit 1a2b3c4d5e6f, through GitHub Actions". */
export function identityPhrase({ name, issuer, repository, workflow, commit }: Identity): string {
  const through = `through ${ISSUER_NAMES.get(issuer) ?? issuer}`;
  if (!repository) return `${name}, ${through}`;
  // A reusable workflow lies in another repository than the source.
  const where = name.startsWith(`${repository}/`) ? workflow : repositoryName(name);
  const how = [
    where && `in the workflow ${where.replace(/^\.github\/workflows\//, "")}`,
    commit && `at commit ${commit.slice(0, 12)}`,
  ];
  return [`the repository ${repositoryName(repository)}`, how.filter(Boolean).join(" "), through]
    .filter(Boolean)
    .join(", ");
}

/** An identity's fields in full, each under its label. */
export function identityFields({ name, issuer, repository, workflow, ref, commit }: Identity): [string, string][] {
  const fields = {
    Identity: name,
    Issuer: issuer,
    Repository: repository,
    Workflow: workflow,
    Ref: ref,
    Commit: commit,
  };
  return Object.entries(fields).filter((field): field is [string, string] => field[1] !== undefined);
}

/** How a signer stands to the reader's list. */
export function signerStanding({ trusted, late }: Signer): string {
  if (late) return "on the trusted list, but not shown to have signed in time";
  return `${trusted ? "" : "not "}on the trusted list`;
}

/** The parts whose signers vouch for the whole. Whoever signed only an exhibit does not. */
export function outermostSigned(parts: readonly Part[]): Part[] {
  const signed = parts.filter(({ signers }) => signers.length > 0);
  const outer = signed.filter(({ sealedBy, pinnedBy }) => sealedBy === undefined && pinnedBy === undefined);
  return outer.length > 0 ? outer : signed;
}
