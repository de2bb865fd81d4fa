//! BLAKE3's tree, built a level at a time. Pairing from the left and moving an odd last value up gives the specified shape.

use super::blake3_lanes::{self as lanes, CHUNK, Chunk, LANES, ROOT};
use super::{Digest, by_block_count};

pub fn hash(bytes: &[u8]) -> Digest {
    if bytes.len() > CHUNK {
        return root_hash(leaf_values(bytes, 0, CHUNK));
    }
    let mut value = [[0; 32]];
    lanes::chunk_values(&[Chunk { bytes, counter: 0, root: ROOT }], &mut value);
    value[0]
}

/// Hashes many messages, sharing the lanes between their chunks.
pub fn hash_each(messages: &[&[u8]], digests: &mut [Digest]) {
    let mut chunks = Vec::with_capacity(messages.len());
    for &message in messages {
        if message.len() <= CHUNK {
            chunks.push(Chunk { bytes: message, counter: 0, root: ROOT });
        } else {
            chunks.extend(message.chunks(CHUNK).zip(0..).map(|(bytes, counter)| Chunk { bytes, counter, root: 0 }));
        }
    }
    let mut values = vec![[0; 32]; chunks.len()];
    let (mut group, mut results) = ([Chunk::default(); LANES], [[0; 32]; LANES]);
    for indexes in by_block_count(chunks.len(), |index| chunks[index].leading_blocks()).chunks(LANES) {
        group.iter_mut().zip(indexes).for_each(|(chunk, &index)| *chunk = chunks[index]);
        lanes::chunk_values(&group[..indexes.len()], &mut results);
        results.iter().zip(indexes).for_each(|(result, &index)| values[index] = *result);
    }

    // Each longer message comes down to its root's two children, and those roots share the lanes too.
    let (mut owners, mut children) = (Vec::new(), Vec::new());
    let mut rest = &values[..];
    for (index, message) in messages.iter().enumerate() {
        let own = rest.split_off(..message.len().div_ceil(CHUNK).max(1)).expect("a value for each chunk");
        if let [value] = own {
            digests[index] = *value;
        } else {
            owners.push(index);
            children.extend(root_children(own.to_vec()));
        }
    }
    join_pairs(&mut children, ROOT);
    owners.into_iter().zip(children).for_each(|(index, root)| digests[index] = root);
}

/// The chaining value of each leaf of `bytes`, whose first chunk has the index `first_chunk` in its file.
pub fn leaf_values(bytes: &[u8], first_chunk: u64, leaf_size: usize) -> Vec<Digest> {
    let mut values = vec![[0; 32]; bytes.len().div_ceil(CHUNK)];
    let mut chunks = bytes.chunks(CHUNK).zip(first_chunk..).map(|(bytes, counter)| Chunk { bytes, counter, root: 0 });
    let mut group = [Chunk::default(); LANES];
    for results in values.chunks_mut(LANES) {
        group.iter_mut().zip(&mut chunks).for_each(|(place, chunk)| *place = chunk);
        lanes::chunk_values(&group[..results.len()], results);
    }
    for _ in 0..(leaf_size / CHUNK).ilog2() {
        next_level(&mut values);
    }
    values
}

pub fn next_level(values: &mut Vec<Digest>) {
    join_pairs(values, 0);
}

/// `level` has two values or more.
pub fn root_hash(level: Vec<Digest>) -> Digest {
    let mut children = root_children(level);
    join_pairs(&mut children, ROOT);
    children[0]
}

fn root_children(mut level: Vec<Digest>) -> Vec<Digest> {
    assert!(level.len() >= 2);
    while level.len() > 2 {
        next_level(&mut level);
    }
    level
}

fn join_pairs(values: &mut Vec<Digest>, root: u32) {
    let (count, pairs) = (values.len(), values.len() / 2);
    let mut parents = [[0; 32]; LANES];
    for first in (0..pairs).step_by(LANES) {
        let end = pairs.min(first + LANES);
        lanes::parent_values(&values.as_flattened().as_chunks().0[first..end], root, &mut parents);
        values[first..end].iter_mut().zip(&parents).for_each(|(value, parent)| *value = *parent);
    }
    if count % 2 == 1 {
        values[pairs] = values[count - 1];
    }
    values.truncate(count.div_ceil(2));
}

/// A stream's leaves are large enough to fill the lanes at most levels.
const STREAM_LEAF: usize = 32 * CHUNK;

/// The hash of bytes that arrive in pieces.
#[derive(Default)]
pub struct Stream {
    /// The roots of the complete subtrees so far, largest first: one for each bit that is set in `leaves`.
    subtrees: Vec<Digest>,
    leaves: u64,
    /// The last leaf, whole or not. It joins the subtrees only when more follows, so none of them is ever the root.
    last: Vec<u8>,
}

impl Stream {
    pub fn update(&mut self, mut bytes: &[u8]) {
        while !bytes.is_empty() {
            if self.last.len() == STREAM_LEAF {
                let mut value = self.last_value();
                for _ in 0..self.leaves.trailing_ones() {
                    value = self.join_last_subtree(value, 0);
                }
                self.subtrees.push(value);
                self.leaves += 1;
                self.last.clear();
            }
            let (taken, rest) = bytes.split_at(bytes.len().min(STREAM_LEAF - self.last.len()));
            self.last.extend_from_slice(taken);
            bytes = rest;
        }
    }

    pub fn finish(mut self) -> Digest {
        if self.subtrees.is_empty() {
            return hash(&self.last);
        }
        let mut value = self.last_value();
        while self.subtrees.len() > 1 {
            value = self.join_last_subtree(value, 0);
        }
        self.join_last_subtree(value, ROOT)
    }

    fn last_value(&self) -> Digest {
        leaf_values(&self.last, self.leaves * (STREAM_LEAF / CHUNK) as u64, STREAM_LEAF)[0]
    }

    fn join_last_subtree(&mut self, right: Digest, root: u32) -> Digest {
        let mut pair = vec![self.subtrees.pop().expect("a subtree to the left"), right];
        join_pairs(&mut pair, root);
        pair[0]
    }
}
