// Installs what `npm start` needs, with --test what `npm test` needs, and with --all what `npm run test:all` needs too.
// It runs before any package is installed.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { findBrowser, findOnPath, findWebKit } from "./browsers.mjs";

const RUNTIMES = ".cache/runtimes";
const PYTHON_TOOLS = ".cache/python";
const STAMP = "node_modules/.cupel-installed";

/** The real tools with which `npm test` makes archives, keys and forms, and the Debian package of each. */
const TOOLS = {
  zip: "zip",
  unzip: "unzip",
  bsdtar: "libarchive-tools",
  "7z": "p7zip-full",
  zstd: "zstd",
  python3: "python3",
  git: "git",
  openssl: "openssl",
  "ssh-keygen": "openssh-client",
  minisign: "minisign",
  gpg: "gnupg",
  "gpg-agent": "gnupg",
  // On Debian the plain name belongs to an unrelated program.
  ...(process.platform === "darwin" ? { signify: "signify-osx" } : { "signify-openbsd": "signify-openbsd" }),
  curl: "curl",
  sha256sum: "coreutils",
  shasum: "perl",
  b3sum: "b3sum",
  hashdeep: "hashdeep",
};

/** The tools that only `npm run test:all` runs. */
const FURTHER_TOOLS = {
  jq: "jq",
  pdftotext: "poppler-utils",
};

/**
 * @param {string} command
 * @returns {boolean} Whether it succeeded.
 */
function run(command) {
  console.log(`> ${command}`);
  return spawnSync(command, { shell: true, stdio: "inherit" }).status === 0;
}

/**
 * @param {string} message
 * @returns {never}
 */
function fail(message) {
  console.error(message);
  process.exit(1);
}

/** @returns {void} */
function installPackages() {
  const lock = createHash("sha256").update(readFileSync("package-lock.json")).digest("hex");
  if (existsSync(STAMP) && readFileSync(STAMP, "utf8") === lock) return;
  // No dependency needs its install script, and the build comes next in any case.
  if (!run("npm install --no-save --include=dev --ignore-scripts")) fail("The packages could not be installed.");
  writeFileSync(STAMP, lock);
}

/**
 * @param {string[]} packages
 * @returns {boolean}
 */
function installFromSystem(packages) {
  if (findOnPath("brew"))
    return run(
      `brew install ${packages
        .join(" ")
        .replace("p7zip-full", "p7zip")
        .replace(/-esr|-tools|-client|-utils/g, "")}`,
    );
  if (!findOnPath("apt-get")) return false;
  const apt = `${process.getuid?.() === 0 ? "" : "sudo "}env DEBIAN_FRONTEND=noninteractive apt-get -qq`;
  run(`${apt} update`);
  return run(`${apt} install -y --no-install-recommends ${packages.join(" ")}`);
}

/**
 * @param {Record<string, string>} tools
 * @returns {void}
 */
function installTools(tools) {
  const missing = Object.entries(tools).flatMap(([tool, name]) => (findOnPath(tool) ? [] : name));
  if (missing.length > 0 && !installFromSystem(missing)) fail(`The tests need these tools: ${missing.join(", ")}.`);
}

/**
 * Debian has no package of bagit-python. It is one file, and goes in a folder of the project's own.
 *
 * @returns {void}
 */
function installBagIt() {
  if (existsSync(`${PYTHON_TOOLS}/bagit.py`)) return;
  if (!run("python3 -m pip --version")) installFromSystem(["python3-pip"]);
  if (!run(`python3 -m pip install --quiet --no-deps --target ${PYTHON_TOOLS} bagit==1.9.0`))
    fail("The tests need bagit-python, which pip could not install.");
}

/** @returns {void} */
function installChromium() {
  if (!findBrowser("chromium")) {
    const download = ["node_modules/playwright-core/cli.js", "install", "--no-shell", "chromium"];
    spawnSync(process.execPath, download, { stdio: "inherit", timeout: 240_000 });
  }
  if (!findBrowser("chromium")) installFromSystem(["chromium", "fonts-dejavu-core"]);
  if (!findBrowser("chromium")) fail("The tests need Chromium or Chrome. Install one, or name it in CUPEL_CHROMIUM.");
}

/** @returns {void} */
function installFirefox() {
  if (!findBrowser("firefox")) installFromSystem(["firefox-esr"]);
  if (findBrowser("firefox")) return;
  if (process.env.CI) fail("CI needs Firefox. Install it, or name it in CUPEL_FIREFOX.");
  console.warn("Firefox was not found, so its tests will be skipped.");
}

/**
 * The tests drive WebKitGTK, which exists only on Linux.
 *
 * @returns {void}
 */
function installWebKit() {
  const canInstall = process.platform === "linux" && findOnPath("apt-get");
  if (!findWebKit() && canInstall) installFromSystem(["webkit2gtk-driver", "xvfb", "xauth", "dbus-x11"]);
  if (findWebKit()) return;
  if (process.env.CI) fail("CI needs WebKitGTK. Install WebKitWebDriver, Xvfb, xauth and D-Bus.");
  console.warn("WebKitGTK was not found, so its tests will be skipped.");
}

/**
 * Deno and Bun are a quarter of a gigabyte that only one test needs, so they are not among the project's packages.
 *
 * @returns {void}
 */
function installRuntimes() {
  if (existsSync(`${RUNTIMES}/package-lock.json`)) return;
  mkdirSync(RUNTIMES, { recursive: true });
  const command = `npm install --prefix ${RUNTIMES} --ignore-scripts --no-audit --no-fund deno@2.9.6 bun@1.5.0`;
  if (!run(command)) fail("Deno and Bun could not be installed.");
}

const wantsAll = process.argv.includes("--all");
installPackages();
if (wantsAll || process.argv.includes("--test")) {
  installTools(TOOLS);
  installBagIt();
  installChromium();
}
if (wantsAll) {
  installTools(FURTHER_TOOLS);
  installFirefox();
  installWebKit();
  installRuntimes();
}
