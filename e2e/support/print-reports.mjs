// Runs under Node, Deno and Bun: verifies each case of a folder with the built library, and prints the reports.
import { readFileSync } from "node:fs";
import process from "node:process";
import { verify } from "../../dist/lib/node/index.js";

const [folder, threads] = process.argv.slice(2);
const reports = [];
for (const { name, anchors } of JSON.parse(readFileSync(`${folder}/cases.json`, "utf8"))) {
  reports.push(JSON.stringify(await verify(`${folder}/${name}`, { ...anchors, threads: Number(threads) })));
}
process.stdout.write(JSON.stringify(reports));
