import { createHash } from "node:crypto";
import { tmpdir } from "node:os";
import { join } from "node:path";

const checkout = createHash("sha256")
  .update(import.meta.url)
  .digest("hex")
  .slice(0, 12);
const root = join(tmpdir(), `cupel-installs-${checkout}`);

/** Outside the checkout, so that nothing can resolve to its packages. */
export const INSTALLS = { root, tarball: join(root, "tarball"), git: join(root, "git") };
