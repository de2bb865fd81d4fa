//! The module's exports, which src/kernel/instance.ts calls. They take and return only numbers.
//!
//! The caller writes a call's bytes where `input` says. A call with results returns the address of a table that has an
//! address and a length for each; they last until the next call. A broken precondition is a trap.

// The lint counts `no_mangle` as unsafe, since names could clash. There is no unsafe block here.
#![allow(unsafe_code)]

use crate::ed25519::{self, Signed, Verifier};
use crate::hash::stream::{Hasher, hasher};
use crate::hash::{Algorithm, Digest, Span, tree};
use crate::inflate::Inflater;
use crate::json;
use crate::recipe::Recipe;
use crate::records::Digester;
use core::cell::RefCell;

const INFLATE_STEP: usize = 256 * 1024;

#[derive(Default)]
struct Kernel {
    input: Vec<u8>,
    output: Vec<u8>,
    inflated: Vec<u8>,
    digests: Vec<Digest>,
    reply: Reply,
    hashers: Slots<Box<dyn Hasher>>,
    inflaters: Slots<Inflater>,
    recipe: Option<Recipe>,
    digester: Digester,
    verifier: Verifier,
}

thread_local! {
    static KERNEL: RefCell<Kernel> = RefCell::default();
}

#[unsafe(no_mangle)]
extern "C" fn input(length: usize) -> *mut u8 {
    KERNEL.with_borrow_mut(|k| {
        if k.input.len() < length {
            // Freed first, so that its memory can be part of the larger buffer.
            k.input = Vec::new();
            k.input = vec![0; length.next_multiple_of(64 * 1024)];
        }
        k.input.as_mut_ptr()
    })
}

#[unsafe(no_mangle)]
extern "C" fn hash(algorithm: u32, length: usize) -> Table {
    KERNEL.with_borrow_mut(|k| k.reply_digests(vec![Algorithm::from_code(algorithm).hash(&k.input[..length])]))
}

/// The input is `count` spans, and then the bytes that they refer to.
#[unsafe(no_mangle)]
extern "C" fn hash_spans(algorithm: u32, count: usize) -> Table {
    KERNEL.with_borrow_mut(|k| {
        let (spans, bytes) = k.input.split_at(8 * count);
        let spans: Vec<Span> = spans.as_chunks::<8>().0.iter().map(|span| [word(span, 0), word(span, 1)]).collect();
        let mut digests = vec![[0; 32]; count];
        Algorithm::from_code(algorithm).hash_spans(bytes, &spans, &mut digests);
        k.reply_digests(digests)
    })
}

#[unsafe(no_mangle)]
extern "C" fn hash_hex_pairs(algorithm: u32, length: usize) -> Table {
    KERNEL.with_borrow_mut(|k| {
        let mut digests = vec![[0; 32]; length / 64];
        Algorithm::from_code(algorithm).hash_hex_pairs(&k.input[..length], &mut digests);
        k.reply_digests(digests)
    })
}

#[unsafe(no_mangle)]
extern "C" fn hasher_new(algorithm: u32) -> usize {
    KERNEL.with_borrow_mut(|k| k.hashers.add(hasher(algorithm)))
}

#[unsafe(no_mangle)]
extern "C" fn hasher_update(slot: usize, length: usize) {
    KERNEL.with_borrow_mut(|k| k.hashers.get(slot).update(&k.input[..length]));
}

#[unsafe(no_mangle)]
extern "C" fn hasher_finish(slot: usize) -> Table {
    KERNEL.with_borrow_mut(|k| {
        k.output = k.hashers.take(slot).finish();
        k.reply.send([0, 0], &[part(&k.output)])
    })
}

/// The index of the first chunk comes as a double, which holds it exactly.
#[unsafe(no_mangle)]
extern "C" fn leaf_values(length: usize, first_chunk: f64, leaf_size: usize) -> Table {
    KERNEL.with_borrow_mut(|k| k.reply_digests(tree::leaf_values(&k.input[..length], first_chunk as u64, leaf_size)))
}

#[unsafe(no_mangle)]
extern "C" fn parent_values(length: usize) -> Table {
    KERNEL.with_borrow_mut(|k| {
        let mut values = k.input[..length].as_chunks().0.to_vec();
        tree::next_level(&mut values);
        k.reply_digests(values)
    })
}

#[unsafe(no_mangle)]
extern "C" fn root_hash(length: usize) -> Table {
    KERNEL.with_borrow_mut(|k| k.reply_digests(vec![tree::root_hash(k.input[..length].as_chunks().0.to_vec())]))
}

/// The input is `count` message ends, as many keys and signatures, and then the messages.
#[unsafe(no_mangle)]
extern "C" fn verify_ed25519(count: usize) -> Table {
    KERNEL.with_borrow_mut(|k| {
        let (ends, rest) = k.input.split_at(4 * count);
        let (keys, rest) = rest.split_at(32 * count);
        let (signatures, messages) = rest.split_at(64 * count);
        let signed = |i: usize| Signed {
            key: &keys.as_chunks().0[i],
            signature: &signatures.as_chunks().0[i],
            message: &messages[if i == 0 { 0 } else { word(ends, i - 1) as usize }..word(ends, i) as usize],
        };
        let batch: Vec<Signed> = (0..count).map(signed).collect();
        k.output = k.verifier.verify(&batch).into_iter().map(u8::from).collect();
        k.reply.send([0, 0], &[part(&k.output)])
    })
}

/// The input is a signature, a hash and a key.
#[unsafe(no_mangle)]
extern "C" fn verify_ed25519_hashed() -> u32 {
    KERNEL.with_borrow(|k| {
        let (long, short) = (k.input.as_chunks::<64>().0, k.input.as_chunks::<32>().0);
        u32::from(ed25519::verify_hashed(&short[4], &long[0], &long[1]))
    })
}

#[unsafe(no_mangle)]
extern "C" fn set_recipe(length: usize) {
    KERNEL.with_borrow_mut(|k| k.recipe = Some(Recipe::decode(&k.input[..length])));
}

/// Reads `input[start..end]`, which lies at `base` in its block. Its numbers are the bytes consumed and the rows made.
#[unsafe(no_mangle)]
extern "C" fn digest_records(start: usize, end: usize, base: u32, max_rows: usize) -> Table {
    KERNEL.with_borrow_mut(|k| {
        let consumed = k.digester.digest(&k.input[start..end], base, max_rows, k.recipe.as_ref().expect("a recipe"));
        let c = &k.digester.columns;
        let columns = [
            part(&c.lines),
            part(&c.fault_at),
            part(&c.digests),
            part(&c.spans),
            part(&c.field_digests),
            part(&c.status),
            part(&c.flags),
            part(&c.kinds),
        ];
        k.reply.send([consumed, c.lines.len()], &columns)
    })
}

/// Its numbers are the status and the offset of the fault.
#[unsafe(no_mangle)]
extern "C" fn canonical_json(length: usize, max_depth: usize) -> Table {
    KERNEL.with_borrow_mut(|k| {
        k.output = Vec::new();
        match json::canonical(&k.input[..length], max_depth) {
            Ok(text) => {
                k.output = text;
                k.reply.send([0, 0], &[part(&k.output)])
            }
            Err(fault) => k.reply.send([fault.status as usize, fault.at], &[]),
        }
    })
}

#[unsafe(no_mangle)]
extern "C" fn inflater_new(is_deflate64: u32) -> usize {
    KERNEL.with_borrow_mut(|k| k.inflaters.add(Inflater::new(is_deflate64 == 1)))
}

/// Adds to the first `kept` bytes of the last call's output. Its numbers are the bytes consumed and the state.
#[unsafe(no_mangle)]
extern "C" fn inflater_push(slot: usize, length: usize, kept: usize) -> Table {
    KERNEL.with_borrow_mut(|k| {
        k.inflated.resize(INFLATE_STEP, 0);
        let step = k.inflaters.get(slot).push(&k.input[..length], &mut k.inflated[kept..]);
        k.reply.send([step.consumed, step.state as usize], &[part(&k.inflated[..kept + step.written])])
    })
}

#[unsafe(no_mangle)]
extern "C" fn inflater_free(slot: usize) {
    KERNEL.with_borrow_mut(|k| drop(k.inflaters.take(slot)));
}

#[unsafe(no_mangle)]
extern "C" fn crc32(previous: u32, length: usize) -> u32 {
    KERNEL.with_borrow(|k| crate::crc::crc32(previous, &k.input[..length]))
}

impl Kernel {
    fn reply_digests(&mut self, digests: Vec<Digest>) -> Table {
        self.digests = digests;
        self.reply.send([0, 0], &[part(&self.digests)])
    }
}

type Table = *const Reply;

#[derive(Default)]
#[repr(C)]
struct Reply {
    numbers: [usize; 2],
    /// The address and the length in bytes of each array.
    parts: [[usize; 2]; 8],
}

impl Reply {
    fn send(&mut self, numbers: [usize; 2], parts: &[[usize; 2]]) -> Table {
        self.numbers = numbers;
        self.parts[..parts.len()].copy_from_slice(parts);
        self
    }
}

fn part<T>(items: &[T]) -> [usize; 2] {
    [items.as_ptr().expose_provenance(), size_of_val(items)]
}

fn word(bytes: &[u8], index: usize) -> u32 {
    u32::from_le_bytes(bytes.as_chunks().0[index])
}

/// Streams that outlast a call, by number.
struct Slots<T> {
    items: Vec<Option<T>>,
    free: Vec<usize>,
}

impl<T> Default for Slots<T> {
    fn default() -> Self {
        Self { items: Vec::new(), free: Vec::new() }
    }
}

impl<T> Slots<T> {
    fn add(&mut self, item: T) -> usize {
        let slot = self.free.pop().unwrap_or_else(|| {
            self.items.push(None);
            self.items.len() - 1
        });
        self.items[slot] = Some(item);
        slot
    }

    fn get(&mut self, slot: usize) -> &mut T {
        self.items[slot].as_mut().expect("an open stream")
    }

    fn take(&mut self, slot: usize) -> T {
        self.free.push(slot);
        self.items[slot].take().expect("an open stream")
    }
}
