//! CRC-32, as ZIP and gzip use it. WebAssembly has no carry-less multiplication, so a long input is first shortened with XORs.
//!
//! The CRC's polynomial divides x^300 + x^155 + x^117 + x^89 + 1 (the method is Sam Russell's "Chorba", as in zlib-ng), and
//! so divides that polynomial's 128th power, which has the same terms in x^128. A 16-byte word can therefore be dropped if it
//! is XORed into four later words, and the CRC stays the same.

use crate::simd::Words;

/// How many words later those four lie.
const DISTANCES: [usize; 4] = [300 - 155, 300 - 117, 300 - 89, KEPT];
/// The last words have too few after them to be dropped.
const KEPT: usize = 300;
/// So many are dropped at a time, which all stay in the processor's nearest cache.
const RUN: usize = 1024;

pub fn crc32(previous: u32, bytes: &[u8]) -> u32 {
    let (words, rest) = bytes.as_chunks::<16>();
    if words.len() < 2 * KEPT {
        return zlib_rs::crc32::crc32(previous, bytes);
    }
    // The first value is inverted, so `u32::MAX` adds nothing to the one that `shortened` has already put in.
    zlib_rs::crc32::crc32(zlib_rs::crc32::crc32(u32::MAX, shortened(!previous, words).as_flattened()), rest)
}

/// The words that are left when `register` has been XORed into the first, and all that can be dropped have been.
fn shortened(register: u32, words: &[[u8; 16]]) -> [[u8; 16]; KEPT] {
    let zero = Words::new([0; 4]);
    // The last `KEPT` words that were dropped, and then those of the current run.
    let mut dropped = [zero; KEPT + RUN];
    dropped[0] = Words::new([register, 0, 0, 0]);
    let folded = |dropped: &[Words; KEPT + RUN], at: usize, word: &[u8; 16]| {
        let [a, b, c, d] = DISTANCES.map(|distance| dropped[KEPT + at - distance]);
        Words::from_bytes(word) ^ a ^ b ^ c ^ d
    };
    let (early, last) = words.split_at(words.len() - KEPT);
    for run in early.chunks(RUN) {
        for (at, word) in (0..RUN).zip(run) {
            dropped[KEPT + at] = folded(&dropped, at, word);
        }
        dropped.copy_within(run.len()..run.len() + KEPT, 0);
    }
    dropped[KEPT..].fill(zero);
    core::array::from_fn(|at| {
        let word = folded(&dropped, at, &last[at]);
        core::array::from_fn(|byte| word.lane(byte / 4).to_le_bytes()[byte % 4])
    })
}
