import { rm } from "node:fs/promises";
import { writeFile } from "../disk/atomic.ts";
import { diskFailure } from "../disk/failure.ts";
import { utf8 } from "../encoding/bytes.ts";
import { UsageError } from "../report/errors.ts";
import { generateKey } from "../trust/private-keys.ts";
import { type Command, EXIT_STATUS, parseFlags } from "./command.ts";
import { complain, say } from "./terminal.ts";

export const keygenCommand: Command = {
  summary: "make a signing key",
  help: `Usage: cupel keygen --out NAME [--alg ed25519|ml-dsa-65]

Writes the private key to NAME.key, readable by you alone, and the public key to NAME.pub. It never overwrites a file.

  --out NAME  where to write, without the ending
  --alg ALG   ed25519 (the default), or ml-dsa-65, which is post-quantum`,

  async run(args) {
    const { values, positionals } = parseFlags(args, { out: { type: "string" }, alg: { type: "string" } });
    if (!values.out || positionals.length > 0)
      throw new UsageError("Give the key's name with --out, and nothing else.");
    const key = await generateKey(values.alg?.toLowerCase() as Parameters<typeof generateKey>[0]);
    const files = [
      { path: `${values.out}.key`, text: key.privateKey, mode: 0o600 },
      { path: `${values.out}.pub`, text: key.publicKey, mode: 0o644 },
    ];
    for (const [index, { path, text, mode }] of files.entries()) {
      try {
        await writeFile(path, [utf8(text)], { mode });
      } catch (error) {
        for (const written of files.slice(0, index)) await rm(written.path);
        complain(`"${path}" cannot be written: ${diskFailure(error)}. No key was made.`);
        return EXIT_STATUS.refused;
      }
    }
    say(
      `Private key  ${files[0].path}  (keep it to yourself)`,
      `Public key   ${files[1].path}  (give it to those who verify)`,
    );
    return 0;
  },
};
