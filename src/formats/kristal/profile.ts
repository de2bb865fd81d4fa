import { type Json, type JsonObject, quoted } from "../../encoding/json.ts";
import { Halt } from "../../report/errors.ts";
import type { Findings } from "../../report/findings.ts";
import { memberAt } from "./identity.ts";

export const PROFILE = "kristal.v3:jcs-rfc8785";
const OLDER_PROFILE = "jcs-rfc8785";
const VERSIONS = ["1", "1.0", "RFC8785"];

export interface Profile {
  name: string;
  version: string;
}

/** `@1` after the older name stands in for a version. */
export function profileOf(holder: Json | undefined): Partial<Profile> {
  const [name, version] = ["profile", "version"].map((field) => memberAt(holder, `canonicalization_${field}`));
  const written = typeof version === "string" || typeof version === "number" ? String(version) : undefined;
  if (name === `${OLDER_PROFILE}@1`) return { name: OLDER_PROFILE, version: version === undefined ? "1" : written };
  return { name: typeof name === "string" ? name : undefined, version: written };
}

/** Every profile that passes means RFC 8785. */
export function checkProfile(holder: Json | undefined, findings: Findings, path: string): Profile {
  const { name, version } = profileOf(holder);
  if (name === undefined || version === undefined) {
    const message =
      "The document does not record its canonicalization profile and version, so its id has no known rule.";
    throw new Halt("schema-invalid", message, { path });
  }
  const described = `the canonicalization profile ${quoted(name)}, version ${quoted(version)}`;
  if ((name !== PROFILE && name !== OLDER_PROFILE) || !VERSIONS.includes(version)) {
    throw new Halt("feature-unsupported", `The document uses ${described}, which Cupel does not read.`, { path });
  }
  if (name !== PROFILE || version !== "1") {
    findings.add("schema-departure", {
      message: `The document uses an older name or version for its profile: ${described}.`,
      path,
    });
  }
  return { name, version };
}

export function requireMembers(document: JsonObject, paths: readonly string[], findings: Findings, path: string): void {
  for (const member of paths) {
    if ((memberAt(document, member) ?? null) !== null) continue;
    findings.add("schema-invalid", { message: `The required field "${member}" is missing.`, path });
  }
}
