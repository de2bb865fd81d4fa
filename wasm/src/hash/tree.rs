//! BLAKE3's tree, built a level at a time. Pairing from the left and moving an odd last value up gives the specified shape.

use super::blake3_lanes::{self as lanes, CHUNK, Chunk, ROOT};
use super::{Digest, lane_groups};
use core::array::from_fn;

pub fn hash(bytes: &[u8]) -> Digest {
    if bytes.len() <= CHUNK {
        return lanes::chunk_values([Chunk { bytes, counter: 0, root: ROOT }; 4])[0];
    }
    root_hash(leaf_values(bytes, 0, CHUNK))
}

/// Hashes many messages, sharing the lanes between their chunks.
pub fn hash_each(messages: &[&[u8]], digests: &mut [Digest]) {
    let chunk_count = |message: &[u8]| message.len().div_ceil(CHUNK).max(1);
    let mut chunks = Vec::with_capacity(messages.len());
    for &message in messages {
        if message.len() <= CHUNK {
            chunks.push(Chunk { bytes: message, counter: 0, root: ROOT });
        } else {
            chunks.extend(message.chunks(CHUNK).zip(0..).map(|(bytes, counter)| Chunk { bytes, counter, root: 0 }));
        }
    }
    let mut values = vec![[0; 32]; chunks.len()];
    for group in lane_groups(chunks.len(), |index| chunks[index].leading_blocks()) {
        let results = lanes::chunk_values(group.map(|index| chunks[index]));
        (0..4).for_each(|lane| values[group[lane]] = results[lane]);
    }

    // Each longer message comes down to its root's two children, and those roots share the lanes too.
    let (mut owners, mut children) = (Vec::new(), Vec::new());
    let mut rest = &values[..];
    for (index, message) in messages.iter().enumerate() {
        let own = rest.split_off(..chunk_count(message)).expect("a value for each chunk");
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
    let count = bytes.len().div_ceil(CHUNK);
    let chunk = |index: usize| Chunk {
        bytes: &bytes[index * CHUNK..bytes.len().min(index * CHUNK + CHUNK)],
        counter: first_chunk + index as u64,
        root: 0,
    };
    let mut values = Vec::with_capacity(count.next_multiple_of(4));
    for first in (0..count).step_by(4) {
        values.extend(lanes::chunk_values(from_fn(|lane| chunk((first + lane).min(count - 1)))));
    }
    values.truncate(count);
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
    for first in (0..pairs).step_by(4) {
        let blocks = values.as_flattened().as_chunks().0;
        let parents = lanes::parent_values(from_fn(|lane| &blocks[(first + lane).min(pairs - 1)]), [root; 4]);
        values[first..pairs].iter_mut().zip(parents).for_each(|(value, parent)| *value = parent);
    }
    if count % 2 == 1 {
        values[pairs] = values[count - 1];
    }
    values.truncate(count.div_ceil(2));
}
