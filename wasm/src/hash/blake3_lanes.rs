//! BLAKE3's compression function on four independent inputs (the BLAKE3 specification, sections 2.2 to 2.5).

use super::{BLOCK, Digest, IV, block_words, lane_digests, splat};
use crate::simd::Words;
use core::array::from_fn;

pub const CHUNK: usize = 1024;
pub const ROOT: u32 = 8;
const CHUNK_START: u32 = 1;
const CHUNK_END: u32 = 2;
const PARENT: u32 = 4;

#[derive(Clone, Copy)]
pub struct Chunk<'a> {
    /// At most `CHUNK` bytes.
    pub bytes: &'a [u8],
    /// Its index in its message.
    pub counter: u64,
    /// `ROOT` if it is the whole message, and otherwise 0.
    pub root: u32,
}

impl Chunk<'_> {
    /// How many blocks precede its last one. An empty chunk has one block.
    pub fn leading_blocks(&self) -> usize {
        self.bytes.len().saturating_sub(1) / BLOCK
    }
}

/// The chaining values of four chunks of any lengths.
pub fn chunk_values(chunks: [Chunk; 4]) -> [Digest; 4] {
    let leading = chunks.map(|chunk| chunk.leading_blocks());
    let shared = leading[0].min(leading[1]).min(leading[2].min(leading[3]));
    let longest = leading[0].max(leading[1]).max(leading[2].max(leading[3]));
    let mut state = IV.map(splat);
    let mut parameters = [
        Words::new(chunks.map(|chunk| chunk.counter as u32)),
        Words::new(chunks.map(|chunk| (chunk.counter >> 32) as u32)),
        splat(BLOCK as u32),
        splat(CHUNK_START),
    ];
    let [a, b, c, d] = chunks.map(|chunk| chunk.bytes.as_chunks().0);
    for i in 0..shared {
        compress(&mut state, [&a[i], &b[i], &c[i], &d[i]], &parameters);
        parameters[3] = splat(0);
    }

    // A lane that has ended runs on with the others, and its value is taken at its own last block.
    let mut values = [[0; 32]; 4];
    let mut padded = [[0; BLOCK]; 4];
    for i in shared..=longest {
        let (mut lengths, mut flags) = ([BLOCK as u32; 4], [if i == 0 { CHUNK_START } else { 0 }; 4]);
        for lane in (0..4).filter(|&lane| leading[lane] == i) {
            let rest = &chunks[lane].bytes[i * BLOCK..];
            if rest.len() < BLOCK {
                padded[lane][..rest.len()].copy_from_slice(rest);
            }
            lengths[lane] = rest.len() as u32;
            flags[lane] |= CHUNK_END | chunks[lane].root;
        }
        (parameters[2], parameters[3]) = (Words::new(lengths), Words::new(flags));
        compress(&mut state, from_fn(|lane| [a, b, c, d][lane].get(i).unwrap_or(&padded[lane])), &parameters);
        let digests = lane_digests(&state);
        (0..4).filter(|&lane| leading[lane] == i).for_each(|lane| values[lane] = digests[lane]);
    }
    values
}

/// The chaining values of four parents, each given as its children's two values. `roots` holds `ROOT` or 0 for each.
pub fn parent_values(children: [&[u8; BLOCK]; 4], roots: [u32; 4]) -> [Digest; 4] {
    let mut state = IV.map(splat);
    compress(&mut state, children, &[splat(0), splat(0), splat(BLOCK as u32), splat(PARENT) ^ Words::new(roots)]);
    lane_digests(&state)
}

/// `parameters` are the counter's low and high words, the block's length, and the flags.
#[inline(never)]
fn compress(state: &mut [Words; 8], blocks: [&[u8; BLOCK]; 4], parameters: &[Words; 4]) {
    let m = block_words(blocks);
    let mut v = [splat(0); 16];
    v[..8].copy_from_slice(state);
    v[8..12].copy_from_slice(&[splat(IV[0]), splat(IV[1]), splat(IV[2]), splat(IV[3])]);
    v[12..].copy_from_slice(parameters);
    let m = round(&mut v, m);
    let m = round(&mut v, m);
    let m = round(&mut v, m);
    let m = round(&mut v, m);
    let m = round(&mut v, m);
    let m = round(&mut v, m);
    round(&mut v, m);
    for i in 0..8 {
        state[i] = v[i] ^ v[i + 8];
    }
}

/// Mixes the columns and then the diagonals, and returns the message words permuted for the next round.
#[inline(always)]
fn round(v: &mut [Words; 16], m: [Words; 16]) -> [Words; 16] {
    mix(v, [0, 4, 8, 12], m[0], m[1]);
    mix(v, [1, 5, 9, 13], m[2], m[3]);
    mix(v, [2, 6, 10, 14], m[4], m[5]);
    mix(v, [3, 7, 11, 15], m[6], m[7]);
    mix(v, [0, 5, 10, 15], m[8], m[9]);
    mix(v, [1, 6, 11, 12], m[10], m[11]);
    mix(v, [2, 7, 8, 13], m[12], m[13]);
    mix(v, [3, 4, 9, 14], m[14], m[15]);
    [m[2], m[6], m[3], m[10], m[7], m[0], m[4], m[13], m[1], m[11], m[12], m[5], m[9], m[14], m[15], m[8]]
}

/// The specification's G.
#[inline(always)]
fn mix(v: &mut [Words; 16], [a, b, c, d]: [usize; 4], x: Words, y: Words) {
    v[a] = v[a] + x + v[b];
    v[d] = (v[d] ^ v[a]).rotate_right(16);
    v[c] = v[c] + v[d];
    v[b] = (v[b] ^ v[c]).rotate_right(12);
    v[a] = v[a] + y + v[b];
    v[d] = (v[d] ^ v[a]).rotate_right(8);
    v[c] = v[c] + v[d];
    v[b] = (v[b] ^ v[c]).rotate_right(7);
}
