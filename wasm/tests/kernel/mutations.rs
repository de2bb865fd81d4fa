//! A quick, seeded run of the fuzzers' oracles.

use crate::{Noise, inflate_oracle, json_oracle};
use cupel_kernel::inflate::State;

const SEED: &[u8] = include_bytes!("../../fuzz/seed.jsonl");

/// Makes a few edits, each a flipped bit, a cut, or a run copied from elsewhere in the input.
fn mutated(original: &[u8], noise: &mut Noise) -> Vec<u8> {
    let mut bytes = original.to_vec();
    for _ in 0..=noise.below(3) {
        let (at, from, length) = (noise.below(bytes.len()), noise.below(original.len()), noise.below(12));
        match noise.below(3) {
            0 => bytes[at] ^= 1 << noise.below(8),
            1 => drop(bytes.drain(at + 1..bytes.len().min(at + 1 + length))),
            _ => drop(bytes.splice(at..at, original[from..].iter().copied().take(length))),
        }
    }
    bytes
}

#[test]
fn damaged_json() {
    let mut noise = Noise::new("json");
    for original in SEED.split_inclusive(|&byte| byte == b'\n').chain([SEED]) {
        json_oracle::check(original);
        (0..5000).for_each(|_| json_oracle::check(&mutated(original, &mut noise)));
    }
}

#[test]
fn damaged_deflate() {
    let mut noise = Noise::new("deflate");
    for level in [0, 1, 9] {
        let packed = miniz_oxide::deflate::compress_to_vec(SEED, level);
        for is_deflate64 in [false, true] {
            let expected = (State::End, SEED.to_vec(), Some(packed.len()));
            assert_eq!(inflate_oracle::inflate(is_deflate64, &packed, 5, 9), Some(expected));
        }
        (0..1000).for_each(|_| inflate_oracle::check(&mutated(&packed, &mut noise)));
    }
}
