import type { Filing } from "../../src/report/html-document.ts";
import type { Finding } from "../../src/report/types.ts";
import type { Listing } from "../check/listing.ts";
import { commonFolder } from "../check/picked.ts";
import type { Activity } from "../verifier/activity.ts";
import { handOver, type RemoteSession, type Verifier } from "../verifier/client.ts";
import type { PickedFile } from "../verifier/session.ts";

export type Signing =
  | { with: "new"; algorithm: "ed25519" | "ml-dsa-65" }
  | { with: "supplied"; keyFile?: Blob; passphrase?: string }
  | { with: "none" };

export interface NewKey {
  privateKey: string;
  publicKey: string;
  id: string;
}

export interface Sealed {
  id: string;
  bundle: Blob;
  /** Operating-system litter, which is left out. */
  skipped: string[];
  /** The faults of evidence among the files, which was sealed as it is. */
  exhibitFaults?: Finding[];
  signed: boolean;
  time: Date;
  /** Only when the key was made for this seal. */
  newKey?: NewKey;
}

/** Past the size of any private key file. */
const KEY_FILE_BYTES = 2 ** 20;

export async function sealFiles(
  session: RemoteSession,
  files: PickedFile[],
  signing: Signing,
  onActivity: (activity: Activity) => void,
): Promise<Sealed> {
  if (signing.with === "supplied" && !signing.keyFile) throw new Error("Choose the private key file to sign with.");
  const newKey = signing.with === "new" ? await session.call("generateKey", signing.algorithm) : undefined;
  const { keyFile, passphrase } = signing.with === "supplied" ? signing : {};
  const key = keyFile ? new Uint8Array(await keyFile.slice(0, KEY_FILE_BYTES).arrayBuffer()) : newKey?.privateKey;
  await handOver(session, withinFolder(files), onActivity);
  return { ...(await session.call("seal", key, passphrase)), signed: key !== undefined, time: new Date(), newKey };
}

export function receiptOf(
  verifier: Verifier,
  { bundle, id, skipped, exhibitFaults, time }: Sealed,
  name: string,
  { unseen }: Listing,
  { client, reference, notes }: Filing,
): Promise<Blob> {
  const session = verifier();
  return session
    .call("receipt", bundle, { id, skipped, exhibitFaults }, { name, time, unseen, client, reference, notes })
    .finally(session.close);
}

/** A folder's own name is no part of its seal, so the id is the one that `cupel seal` gives. */
function withinFolder(files: PickedFile[]): PickedFile[] {
  const folder = commonFolder(files);
  return folder === undefined ? files : files.map(({ name, data }) => ({ name: name.slice(folder.length + 1), data }));
}
