/** CRC-32's polynomial, with the constant term in the highest bit. */
const POLYNOMIAL = 0xedb88320;
const X_TO_THE_8 = 1 << 23;

/**
 * The CRC-32 of two runs of bytes end to end, from that of each. Appending a byte multiplies the first by x^8, and the
 * inversions at each end of a CRC cancel.
 */
export function joinedCrc(first: number, second: number, secondLength: number): number {
  let shifted = first;
  for (let [left, power] = [secondLength, X_TO_THE_8]; left > 0 && shifted !== 0; left = Math.floor(left / 2)) {
    if (left % 2 === 1) shifted = product(shifted, power);
    power = product(power, power);
  }
  return (shifted ^ second) >>> 0;
}

function product(a: number, b: number): number {
  let [sum, term] = [0, b];
  for (let bits = a; bits !== 0; bits <<= 1) {
    if (bits & (1 << 31)) sum ^= term;
    term = (term >>> 1) ^ (term & 1 ? POLYNOMIAL : 0);
  }
  return sum;
}
