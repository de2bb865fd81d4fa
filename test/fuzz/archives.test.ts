// @module-tag exhaustive
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, it } from "vitest";
import { decodeManifest, encodeManifest } from "../../src/formats/seal/manifest.ts";
import { DEFAULT_LIMITS, verify } from "../../src/node.ts";
import { Halt } from "../../src/report/errors.ts";
import { streamOf, tar, tarGz, zip } from "../support/archives.ts";
import { noise } from "../support/bytes.ts";
import { sh } from "../support/cli.ts";
import { scratch } from "../support/disk.ts";
import { fuzz } from "../support/fuzz.ts";
import { codesOf, expectValidReport } from "../support/report.ts";
import { named, sealed, sealKey } from "../support/seal.ts";
import { verifiedOnlyIfWhole } from "../support/unpack.ts";

const key = sealKey(1);
const bundle = sealed({ "a.txt": "first", "b/é.txt": noise(200), [`${"c".repeat(110)}`]: "" }, [key]);

/** Overwrites, insertions, deletions and copies from elsewhere in the file, favouring the bytes that mean something. */
const edits = fc.array(
  fc.record({
    at: fc.nat(),
    drop: fc.constantFrom(0, 1, 1, 1, 2, 4, 30, 512),
    insert: fc.oneof(
      fc.array(fc.constantFrom(0, 1, 8, 0x2f, 0x30, 0x37, 0x80, 0xff), { maxLength: 4 }),
      fc.uint8Array({ maxLength: 4 }),
    ),
    copyFrom: fc.option(fc.nat()),
    keepLength: fc.boolean(),
  }),
  { minLength: 1, maxLength: 3 },
);

function mutated(original, steps) {
  return steps.reduce((bytes, { at, drop, insert, copyFrom, keepLength }) => {
    const start = at % (bytes.length + 1);
    const piece =
      copyFrom === null ? Buffer.from(insert) : bytes.subarray(copyFrom % (bytes.length + 1)).subarray(0, drop);
    return Buffer.concat([bytes.subarray(0, start), piece, bytes.subarray(start + (keepLength ? piece.length : drop))]);
  }, original);
}

/** Without this, few edits to a tar header would get past its checksum. */
function withChecksums(bytes) {
  for (let at = 0; at + 512 <= bytes.length; at += 512) {
    const header = bytes.subarray(at, at + 512);
    if (header.toString("latin1", 257, 262) !== "ustar") continue;
    const sum = header.fill(" ", 148, 156).reduce((total, byte) => total + byte, 0);
    header.write(`${sum.toString(8).padStart(6, "0")}\0`, 148);
  }
  return bytes;
}

it("a mangled archive never crashes, is verified only with the sealed files whole, and reads alike as a stream", async () => {
  const folder = scratch(bundle);
  const seeds = [
    ...["zip -qr - . | cat", "zip -qr0 - . | cat", "tar --format=pax -b1 -cf - ."].map((command) =>
      sh(folder, command),
    ),
    sh(folder, `zip -qr -fz '${folder}.zip' . && cat '${folder}.zip' && rm '${folder}.zip'`),
    zip(named(bundle).map((entry) => ({ ...entry, deflate: true }))),
    zip({ inner: tarGz(bundle) }),
    ...[zip, tar, tarGz].map((pack) => pack(bundle)),
  ];
  const cases = [fc.nat(seeds.length - 1), edits, fc.boolean(), fc.integer({ min: 20, max: 999 })];
  await fuzz(
    fc.asyncProperty(...cases, async (seed, steps, gzipped, step) => {
      const plain = withChecksums(mutated(seeds[seed], steps));
      const archive = gzipped ? gzipSync(plain) : plain;
      const report = await verifiedOnlyIfWhole(archive, { trust: key.pem }, bundle);
      expectValidReport(report);
      expect(codesOf(report)).not.toContain("internal-error");
      expect(codesOf(report)).not.toContain("read-error");
      expect(await verify(streamOf(archive, step), { trust: key.pem })).toEqual(report);
    }),
    600,
  );
});

it("an archive is not verified with a sealed file mangled before it was packed", async () => {
  const packs = fc.constantFrom(zip, tar, tarGz, (files) => zip({ inner: tarGz(files) }));
  await fuzz(
    fc.asyncProperty(packs, fc.constantFrom("a.txt", "b/é.txt"), edits, async (pack, name, steps) => {
      const data = mutated(bundle[name], steps);
      const { verdict } = await verify(pack({ ...bundle, [name]: data }), { trust: key.pem });
      expect(verdict).toBe(data.equals(bundle[name]) ? "verified" : "failed");
    }),
    100,
  );
});

it("a mangled manifest is refused, or is the one encoding of what it says", async () => {
  await fuzz(
    fc.property(edits, (steps) => {
      const bytes = mutated(bundle["SEAL/manifest.cbor"], steps);
      let files = [];
      try {
        files = [...decodeManifest(bytes, DEFAULT_LIMITS)];
      } catch (error) {
        return error instanceof Halt;
      }
      return bytes.equals(encodeManifest(files));
    }),
    3000,
  );
});
