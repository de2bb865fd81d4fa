//! Cupel's kernel: hashing, signatures, canonical JSON and inflate, in batch-shaped calls. It knows no evidence format.

#![deny(unsafe_code)]

pub mod crc;
pub mod ed25519;
#[cfg(target_arch = "wasm32")]
mod exports;
pub mod hash;
pub mod inflate;
pub mod json;
pub mod recipe;
pub mod records;
mod simd;
