import { randomBytes } from "node:crypto";
import { closeSync, openSync, readSync, unlinkSync, writeSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Aside } from "../kernel/types.ts";
import { Halt } from "../report/errors.ts";

/** The trees and leaves of a gibibyte or so, so that most runs write nothing. */
const IN_MEMORY = 2 ** 23;

/**
 * Keeps bytes in memory up to `allowance`, and after that in a temporary file. The file loses its name before anything is
 * written to it, so the system removes it however the process ends. If it cannot be made or written, no more is taken.
 */
export function nodeAside(allowance: number = IN_MEMORY): Aside {
  let descriptor: number | undefined;
  let [held, written] = [0, 0];
  let takesMore = true;

  function readBack(at: number, length: number): Uint8Array {
    const bytes = new Uint8Array(length);
    try {
      if (descriptor !== undefined && readSync(descriptor, bytes, 0, length, at) === length) return bytes;
    } catch {
      // The system's own text would add nothing to what follows.
    }
    throw new Halt("read-error", "A hash tree could not be read back from its temporary file.");
  }

  function append(bytes: Uint8Array): boolean {
    try {
      descriptor ??= openUnnamed();
      return writeSync(descriptor, bytes, 0, bytes.length, written) === bytes.length;
    } catch {
      return false;
    }
  }

  return {
    put(bytes) {
      const [at, length] = [written, bytes.length];
      if (held + length <= allowance) {
        held += length;
        return new Uint8Array(bytes);
      }
      takesMore &&= append(bytes);
      if (!takesMore) return undefined;
      written += length;
      return readBack.bind(undefined, at, length);
    },
    close() {
      const open = descriptor;
      [descriptor, takesMore] = [undefined, false];
      if (open !== undefined) closeSync(open);
    },
  };
}

function openUnnamed(): number {
  const path = join(tmpdir(), `._cupel-${randomBytes(6).toString("hex")}.tmp`);
  const descriptor = openSync(path, "wx+", 0o600);
  try {
    unlinkSync(path);
  } catch (error) {
    closeSync(descriptor);
    throw error;
  }
  return descriptor;
}
