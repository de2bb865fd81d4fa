// Plain ZIP and tar writers that can also write what no honest tool would. They share nothing with the verifier.
import { crc32, deflateRawSync, gzipSync } from "node:zlib";

const bytes = (data) => Buffer.from(data ?? "");

/** `files` is `{ name: data }`, or a list of `{ name, data, ... }`. */
const entriesOf = (files) =>
  Array.isArray(files) ? files : Object.entries(files).map(([name, data]) => ({ name, data }));

export function tarHeader({ name, size = 0, type = "0", link = "", prefix = "", magic = "ustar\x0000" }) {
  const header = Buffer.alloc(512);
  bytes(name).copy(header, 0, 0, 100);
  header.write("0000644\0" + "0000000\0" + "0000000\0", 100);
  header.write(`${size.toString(8).padStart(11, "0")}\0${"0".repeat(11)}\0        ${type}`, 124);
  header.write(link, 157);
  header.write(magic, 257);
  header.write(prefix, 345);
  const sum = header.reduce((total, byte) => total + byte, 0);
  header.write(`${sum.toString(8).padStart(6, "0")}\0 `, 148);
  return header;
}

/** An entry may set `type` and `link`. */
export function tar(files) {
  const blocks = entriesOf(files).flatMap((entry) => {
    const data = bytes(entry.data);
    const longName = bytes(entry.name).length > 100 ? [{ name: "././@LongLink", type: "L", data: entry.name }] : [];
    const padding = Buffer.alloc((512 - (data.length % 512)) % 512);
    return [tar(longName).subarray(0, -1024), tarHeader({ size: data.length, ...entry }), data, padding];
  });
  return Buffer.concat([...blocks, Buffer.alloc(1024)]);
}

export const tarGz = (files) => gzipSync(tar(files));

/** Little-endian fields, each `[width, value]`. */
export function fields(...list) {
  return Buffer.concat(
    list.map(([width, value]) => {
      const field = Buffer.alloc(8);
      field.writeBigUInt64LE(BigInt(value));
      return field.subarray(0, width);
    }),
  );
}

/**
 * An entry may set `deflate`, `flags`, `mode`, `extra`, `unlisted` (left out of the central directory), and `central`:
 * values that only the central directory has.
 */
export function zip(files, { comment = "" } = {}) {
  const body = [];
  const directory = [];
  let offset = 0;
  for (const entry of entriesOf(files)) {
    const data = bytes(entry.data);
    const packed = entry.deflate ? deflateRawSync(data) : data;
    const local = { flags: 0, method: entry.deflate ? 8 : 0, crc: crc32(data), mode: 0o100644, offset, ...entry };
    const sizes = { packedSize: packed.length, size: data.length };
    body.push(fields([4, 0x04034b50]), common({ ...sizes, ...local }), bytes(local.name), bytes(local.extra), packed);
    offset += 30 + bytes(local.name).length + bytes(local.extra).length + packed.length;
    if (entry.unlisted) continue;
    const central = { ...sizes, ...local, ...entry.central };
    const tail = fields([2, 0], [2, 0], [2, 0], [4, central.mode * 65536], [4, central.offset]);
    const head = fields([4, 0x02014b50], [2, 0x0314]);
    directory.push(Buffer.concat([head, common(central), tail, bytes(central.name), bytes(central.extra)]));
  }
  const [count, size] = [directory.length, Buffer.concat(directory).length];
  const end = fields([4, 0x06054b50], [4, 0], [2, count], [2, count], [4, size], [4, offset]);
  return Buffer.concat([...body, ...directory, end, fields([2, bytes(comment).length]), bytes(comment)]);
}

function common({ flags, method, crc, packedSize, size, name, extra }) {
  const lengths = [bytes(name).length, bytes(extra).length].map((length) => [2, length]);
  return fields([2, 20], [2, flags], [2, method], [4, 0x210000], [4, crc], [4, packedSize], [4, size], ...lengths);
}

/** A stream that can be read once, in chunks of this size. */
export function streamOf(data, chunkSize = 65536) {
  let at = 0;
  return new ReadableStream({
    pull(controller) {
      if (at >= data.length) return controller.close();
      controller.enqueue(new Uint8Array(data.subarray(at, at + chunkSize)));
      at += chunkSize;
    },
  });
}
