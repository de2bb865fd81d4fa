import { concatBytes, equalBytes, fromHex, toHex } from "../encoding/bytes.ts";

// Keys are read synchronously and on the page's first load, where a curve library is too heavy. This arithmetic only
// tells spellings of public keys apart: no signature is judged by it.

/** SEC 2 section 2.4.2. */
const P256_PRIME = 2n ** 256n - 2n ** 224n + 2n ** 192n + 2n ** 96n - 1n;
const P256_B = 0x5ac635d8aa3a93e7b3ebbd55769886bc651d06b0cc53b0f63bce3c3e27d2604bn;
const ED25519_PRIME = 2n ** 255n - 19n;

/** The 33-byte form of a SEC 1 point in either form, if it lies on P-256. */
export function compressP256(point: Uint8Array): Uint8Array | undefined {
  if (point.length === 33) return expandP256(point) && point;
  if (point.length !== 65) return undefined;
  const compressed = Uint8Array.of(2 + (point[64] & 1), ...point.subarray(1, 33));
  const expanded = expandP256(compressed);
  return expanded && equalBytes(expanded, point) ? compressed : undefined;
}

/** The 65-byte form of a compressed point, if it lies on P-256. */
export function expandP256(point: Uint8Array): Uint8Array | undefined {
  const x = BigInt(`0x${toHex(point.subarray(1))}`);
  if ((point[0] !== 2 && point[0] !== 3) || x >= P256_PRIME) return undefined;
  const square = (x ** 3n - 3n * x + P256_B) % P256_PRIME;
  const root = power(square, (P256_PRIME + 1n) / 4n, P256_PRIME);
  if (root ** 2n % P256_PRIME !== square) return undefined;
  const y = Number(root & 1n) === (point[0] & 1) ? root : P256_PRIME - root;
  return concatBytes([Uint8Array.of(4), point.subarray(1), fromHex(y.toString(16).padStart(64, "0")) as Uint8Array]);
}

/** RFC 8032 section 5.1.3: x² = (y² - 1) / (d y² + 1) must be a square, where d = -121665 / 121666. */
export function isEd25519Point(bytes: Uint8Array): boolean {
  const y = BigInt.asUintN(255, BigInt(`0x${toHex(bytes.toReversed())}`));
  const product = (y * y - 1n) * (121666n - 121665n * y * y) * 121666n;
  const residue = ((product % ED25519_PRIME) + ED25519_PRIME) % ED25519_PRIME;
  return power(residue, (ED25519_PRIME - 1n) / 2n, ED25519_PRIME) <= 1n;
}

function power(base: bigint, exponent: bigint, modulus: bigint): bigint {
  let result = 1n;
  for (const bit of exponent.toString(2)) result = (result * result * (bit === "1" ? base : 1n)) % modulus;
  return result;
}
