// Puts files under "What you trust".
import type { Verifier } from "../verifier/client.ts";
import type { FileRole, TrustKind } from "../verifier/file-roles.ts";
import type { PickedFile } from "../verifier/session.ts";
import { isTypedRefusal } from "./anchor-list.ts";
import type { AnchorStore } from "./anchors.ts";

export type KnownFile = PickedFile & FileRole;

/** Never rejects. A file that cannot be looked at has no role, and whatever reads it next says why. */
export async function withRoles(verifier: Verifier, files: PickedFile[], field?: TrustKind): Promise<KnownFile[]> {
  const session = verifier();
  const known: KnownFile[] = [];
  for (const file of files) {
    const role = await session.call("roleOf", file, field).catch(() => ({}));
    known.push({ ...file, ...role });
  }
  session.close();
  return known;
}

/** Each file goes in as what it is, whichever field it was given to. One that is neither kind is refused in that field. */
export function trustFiles(store: AnchorStore, files: KnownFile[], field: TrustKind = "key"): void {
  store.remove((entry) => files.some(({ kind = field }) => isTypedRefusal(entry, kind)));
  for (const { name, data, kind = field, problem, isAmbiguous } of files) {
    const source = { name: kind === "key" ? stemOf(name) : name, ambiguous: isAmbiguous ? data : undefined };
    if (problem) store.refuse({ kind, origin: "entered", message: `${name}: ${problem}` });
    else store.add(kind, "entered", [data], source);
  }
}

export function addRoots(store: AnchorStore, files: PickedFile[]): void {
  store.remove((entry) => isTypedRefusal(entry, "roots"));
  for (const { name, data } of files.slice(0, 100)) store.add("roots", "entered", [data], { name: stemOf(name) });
}

function stemOf(name: string): string {
  return name.replace(/(.)\.\w+$/, "$1");
}
