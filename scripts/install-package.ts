// Installs Cupel as its users do, from a tarball and from a git URL, into two scratch projects for `npm run test:package`.
import { execSync } from "node:child_process";
import { existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { pathToFileURL } from "node:url";
import { INSTALLS } from "../e2e/package/installs.ts";

const folders = (process.env.PATH ?? "").split(delimiter);
// A folder that holds Node as well as Rust has to stay.
const withoutRust = folders.filter((folder) => !existsSync(join(folder, "cargo")) || existsSync(join(folder, "node")));
const env = { ...process.env, PATH: withoutRust.join(delimiter), CARGO: "absent", RUSTC: "absent" };

rmSync(INSTALLS.root, { recursive: true, force: true });
mkdirSync(INSTALLS.root);
const packed = execSync(`npm pack --silent --pack-destination "${INSTALLS.root}"`, { env, encoding: "utf8" });
const sources = {
  [INSTALLS.tarball]: join(INSTALLS.root, packed.trim().split("\n").at(-1) ?? ""),
  [INSTALLS.git]: `git+${pathToFileURL(process.cwd())}`,
};
for (const [cwd, source] of Object.entries(sources)) {
  mkdirSync(cwd);
  writeFileSync(join(cwd, "package.json"), '{ "private": true, "type": "module" }\n');
  execSync(`npm install --prefer-offline --no-audit --no-fund "${source}"`, { cwd, env, stdio: "inherit" });
}
