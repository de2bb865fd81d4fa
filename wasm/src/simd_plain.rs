//! `simd.rs` without SIMD, for native tests and fuzzers.

use core::array::from_fn;
use core::ops::{Add, BitXor};

#[derive(Clone, Copy)]
pub struct Words([u32; 4]);

impl Words {
    pub fn new(words: [u32; 4]) -> Self {
        Self(words)
    }

    pub fn from_bytes(bytes: &[u8; 16]) -> Self {
        Self(from_fn(|lane| u32::from_le_bytes(bytes.as_chunks().0[lane])))
    }

    pub fn lane(&self, lane: usize) -> u32 {
        self.0[lane]
    }

    pub fn shift_right(self, bits: u32) -> Self {
        Self(self.0.map(|word| word >> bits))
    }

    pub fn rotate_right(self, bits: u32) -> Self {
        Self(self.0.map(|word| word.rotate_right(bits)))
    }

    pub fn swap_bytes(self) -> Self {
        Self(self.0.map(u32::swap_bytes))
    }

    pub fn choose(self, ones: Self, zeros: Self) -> Self {
        Self(from_fn(|lane| self.0[lane] & ones.0[lane] | !self.0[lane] & zeros.0[lane]))
    }

    pub fn transpose(rows: [Self; 4]) -> [Self; 4] {
        from_fn(|column| Self(rows.map(|row| row.0[column])))
    }
}

impl Add for Words {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self(from_fn(|lane| self.0[lane].wrapping_add(other.0[lane])))
    }
}

impl BitXor for Words {
    type Output = Self;
    fn bitxor(self, other: Self) -> Self {
        Self(from_fn(|lane| self.0[lane] ^ other.0[lane]))
    }
}

const HEX: &[u8; 16] = b"0123456789abcdef";

fn mask(bytes: &[u8; 16], test: impl Fn(u8) -> bool) -> u16 {
    bytes.iter().rev().fold(0, |bits, &byte| bits << 1 | u16::from(test(byte)))
}

pub fn line_feeds(bytes: &[u8; 16]) -> u16 {
    mask(bytes, |byte| byte == b'\n')
}

pub fn differences(a: &[u8; 16], b: &[u8; 16]) -> u16 {
    mask(&from_fn(|i| a[i] ^ b[i]), |bits| bits != 0)
}

pub fn string_stops(bytes: &[u8; 16]) -> u16 {
    mask(bytes, |byte| matches!(byte, b'"' | b'\\' | ..0x20 | 0x80..))
}

pub fn from_hex(digits: &[u8; 16]) -> Option<[u8; 8]> {
    let shift_in = |value: u64, digit: &u8| Some(value << 4 | HEX.iter().position(|hex| hex == digit)? as u64);
    digits.iter().try_fold(0, shift_in).map(u64::to_be_bytes)
}

pub fn to_hex(bytes: &[u8; 8]) -> [u8; 16] {
    from_fn(|i| HEX[(u64::from_be_bytes(*bytes) >> (60 - 4 * i) & 15) as usize])
}
