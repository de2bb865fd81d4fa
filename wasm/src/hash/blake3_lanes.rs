//! BLAKE3's compression function on up to eight independent inputs (the BLAKE3 specification, sections 2.2 to 2.5).
//!
//! Eight lanes are two sets of four. One set alone leaves the processor waiting on each step's result.

use super::{BLOCK, Digest, IV, block_words, lane_digest, splat};
use crate::simd::Words;
use core::hint::black_box;

pub const LANES: usize = 8;
pub const CHUNK: usize = 1024;
pub const ROOT: u32 = 8;
const CHUNK_START: u32 = 1;
const CHUNK_END: u32 = 2;
const PARENT: u32 = 4;

#[derive(Clone, Copy, Default)]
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

/// The inputs of the next compression, by lane. A lane that is idle or has ended compresses whatever it holds.
struct Lanes<'a> {
    sets: [Set; 2],
    blocks: [&'a [u8; BLOCK]; LANES],
    counter_low: [u32; LANES],
    counter_high: [u32; LANES],
    lengths: [u32; LANES],
    flags: [u32; LANES],
}

impl Lanes<'_> {
    fn new(flags: u32) -> Self {
        Self {
            sets: [Set { v: core::array::from_fn(|i| splat(IV[i % 8])), m: [splat(0); 16] }; 2],
            blocks: [&[0; BLOCK]; LANES],
            counter_low: [0; LANES],
            counter_high: [0; LANES],
            lengths: [BLOCK as u32; LANES],
            flags: [flags; LANES],
        }
    }

    fn value(&self, lane: usize) -> Digest {
        lane_digest(self.sets[lane / 4].v.first_chunk().expect("eight words"), lane % 4)
    }
}

/// The chaining values of up to `LANES` chunks of any lengths.
pub fn chunk_values(chunks: &[Chunk], values: &mut [Digest]) {
    let mut padded = [[0; BLOCK]; LANES];
    let mut lanes = Lanes::new(CHUNK_START);
    let (mut shortest, mut longest) = (usize::MAX, 0);
    for (lane, chunk) in chunks.iter().enumerate() {
        let rest = chunk.bytes.as_chunks::<BLOCK>().1;
        if !rest.is_empty() {
            padded[lane][..rest.len()].copy_from_slice(rest);
        }
        (lanes.counter_low[lane], lanes.counter_high[lane]) = (chunk.counter as u32, (chunk.counter >> 32) as u32);
        (shortest, longest) = (shortest.min(chunk.leading_blocks()), longest.max(chunk.leading_blocks()));
    }
    for index in 0..=longest {
        for (lane, chunk) in chunks.iter().enumerate().take(LANES) {
            lanes.blocks[lane] = chunk.bytes.as_chunks().0.get(index).unwrap_or(&padded[lane]);
        }
        let ending = || chunks.iter().enumerate().filter(|(_, chunk)| chunk.leading_blocks() == index);
        if index >= shortest {
            for (lane, chunk) in ending() {
                lanes.lengths[lane] = (chunk.bytes.len() - index * BLOCK) as u32;
                lanes.flags[lane] |= CHUNK_END | chunk.root;
            }
        }
        compress(&mut lanes, chunks.len().div_ceil(4));
        lanes.flags = [0; LANES];
        if index >= shortest {
            ending().for_each(|(lane, _)| values[lane] = lanes.value(lane));
        }
    }
}

/// The chaining values of up to `LANES` parents, each given as its children's two values. `root` is `ROOT` or 0.
pub fn parent_values(children: &[[u8; BLOCK]], root: u32, values: &mut [Digest]) {
    let mut lanes = Lanes::new(PARENT | root);
    lanes.blocks.iter_mut().zip(children).for_each(|(block, pair)| *block = pair);
    compress(&mut lanes, children.len().div_ceil(4));
    values.iter_mut().take(children.len()).enumerate().for_each(|(lane, value)| *value = lanes.value(lane));
}

/// The order of the message words in each round: the specification's permutation, applied again and again.
static SCHEDULE: [[u8; 16]; 7] = [
    [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15],
    [2, 6, 3, 10, 7, 0, 4, 13, 1, 11, 12, 5, 9, 14, 15, 8],
    [3, 4, 10, 12, 13, 2, 7, 14, 6, 5, 9, 0, 11, 15, 8, 1],
    [10, 7, 12, 9, 14, 3, 13, 15, 4, 0, 11, 2, 5, 8, 1, 6],
    [12, 13, 9, 11, 15, 10, 14, 8, 7, 2, 5, 3, 0, 1, 6, 4],
    [9, 14, 11, 5, 8, 12, 15, 1, 13, 3, 0, 10, 2, 6, 4, 7],
    [11, 15, 5, 0, 1, 9, 8, 6, 14, 10, 2, 12, 3, 4, 7, 13],
];

/// Four lanes' working state, whose first half holds their chaining values between blocks, and their message words.
#[derive(Clone, Copy)]
struct Set {
    v: [Words; 16],
    m: [Words; 16],
}

#[inline(never)]
fn compress(lanes: &mut Lanes, set_count: usize) {
    let sets = &mut lanes.sets[..set_count];
    for (index, Set { v, m }) in sets.iter_mut().enumerate() {
        let words = |lanes: &[u32; LANES]| Words::new(lanes.as_chunks().0[index]);
        *m = block_words(lanes.blocks.as_chunks().0[index]);
        (v[8], v[9], v[10], v[11]) = (splat(IV[0]), splat(IV[1]), splat(IV[2]), splat(IV[3]));
        (v[12], v[13]) = (words(&lanes.counter_low), words(&lanes.counter_high));
        (v[14], v[15]) = (words(&lanes.lengths), words(&lanes.flags));
    }
    // The sets take turns, half a round each, so that the processor overlaps them. The loop's length is hidden from the
    // optimizer: once it is unrolled, V8 reorders the steps and spills more words than it mixes.
    for order in black_box(&SCHEDULE[..]) {
        for Set { v, m } in &mut *sets {
            let m = |i: usize| m[order[i] as usize % 16];
            mix(v, [0, 4, 8, 12], m(0), m(1));
            mix(v, [1, 5, 9, 13], m(2), m(3));
            mix(v, [2, 6, 10, 14], m(4), m(5));
            mix(v, [3, 7, 11, 15], m(6), m(7));
        }
        for Set { v, m } in &mut *sets {
            let m = |i: usize| m[order[i] as usize % 16];
            mix(v, [0, 5, 10, 15], m(8), m(9));
            mix(v, [1, 6, 11, 12], m(10), m(11));
            mix(v, [2, 7, 8, 13], m(12), m(13));
            mix(v, [3, 4, 9, 14], m(14), m(15));
        }
    }
    for Set { v, .. } in sets {
        for i in 0..8 {
            v[i] = v[i] ^ v[i + 8];
        }
    }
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
