//! The few SIMD operations that the kernel needs. Other targets get plain equivalents, so that tests and fuzzers run natively.

pub use target::*;

#[cfg(target_arch = "wasm32")]
mod target {
    use core::arch::wasm32::*;
    use core::ops::{Add, BitXor};

    /// Four 32-bit words, one for each lane. Addition wraps.
    #[derive(Clone, Copy)]
    pub struct Words(v128);

    #[inline(always)]
    fn load(bytes: &[u8; 16]) -> v128 {
        bytemuck::cast(*bytes)
    }

    /// V8 rebuilds a shuffle's mask at each use, but keeps a swizzle's in a register. LLVM would turn a constant swizzle
    /// back into a shuffle, so the indexes pass through an average with themselves, which only wasm-opt sees through.
    #[inline(always)]
    fn permute(bytes: v128, indexes: v128) -> v128 {
        u8x16_swizzle(bytes, u8x16_avgr(indexes, indexes))
    }

    impl Words {
        #[inline(always)]
        pub fn new([a, b, c, d]: [u32; 4]) -> Self {
            Self(u32x4(a, b, c, d))
        }

        #[inline(always)]
        pub fn from_bytes(bytes: &[u8; 16]) -> Self {
            Self(load(bytes))
        }

        #[inline(always)]
        pub fn lane(&self, lane: usize) -> u32 {
            bytemuck::cast_ref::<v128, [u32; 4]>(&self.0)[lane]
        }

        #[inline(always)]
        pub fn shift_right(self, bits: u32) -> Self {
            Self(u32x4_shr(self.0, bits))
        }

        #[inline(always)]
        pub fn rotate_right(self, bits: u32) -> Self {
            let v = self.0;
            Self(match bits {
                16 => permute(v, u8x16(2, 3, 0, 1, 6, 7, 4, 5, 10, 11, 8, 9, 14, 15, 12, 13)),
                8 => permute(v, u8x16(1, 2, 3, 0, 5, 6, 7, 4, 9, 10, 11, 8, 13, 14, 15, 12)),
                _ => v128_or(u32x4_shr(v, bits), u32x4_shl(v, 32 - bits)),
            })
        }

        #[inline(always)]
        pub fn swap_bytes(self) -> Self {
            Self(permute(self.0, u8x16(3, 2, 1, 0, 7, 6, 5, 4, 11, 10, 9, 8, 15, 14, 13, 12)))
        }

        /// The bits of `ones` where `self` has a one, and of `zeros` elsewhere.
        #[inline(always)]
        pub fn choose(self, ones: Self, zeros: Self) -> Self {
            Self(v128_bitselect(ones.0, zeros.0, self.0))
        }

        #[inline(always)]
        pub fn transpose([a, b, c, d]: [Self; 4]) -> [Self; 4] {
            let (ab_low, ab_high) = (i32x4_shuffle::<0, 4, 1, 5>(a.0, b.0), i32x4_shuffle::<2, 6, 3, 7>(a.0, b.0));
            let (cd_low, cd_high) = (i32x4_shuffle::<0, 4, 1, 5>(c.0, d.0), i32x4_shuffle::<2, 6, 3, 7>(c.0, d.0));
            [
                Self(i64x2_shuffle::<0, 2>(ab_low, cd_low)),
                Self(i64x2_shuffle::<1, 3>(ab_low, cd_low)),
                Self(i64x2_shuffle::<0, 2>(ab_high, cd_high)),
                Self(i64x2_shuffle::<1, 3>(ab_high, cd_high)),
            ]
        }
    }

    impl Add for Words {
        type Output = Self;
        #[inline(always)]
        fn add(self, other: Self) -> Self {
            Self(u32x4_add(self.0, other.0))
        }
    }

    impl BitXor for Words {
        type Output = Self;
        #[inline(always)]
        fn bitxor(self, other: Self) -> Self {
            Self(v128_xor(self.0, other.0))
        }
    }

    /// One bit for each line feed.
    #[inline(always)]
    pub fn line_feeds(bytes: &[u8; 16]) -> u16 {
        u8x16_bitmask(u8x16_eq(load(bytes), u8x16_splat(b'\n')))
    }

    /// One bit for each place at which the two differ.
    #[inline(always)]
    pub fn differences(a: &[u8; 16], b: &[u8; 16]) -> u16 {
        u8x16_bitmask(u8x16_ne(load(a), load(b)))
    }

    /// One bit for each quote, backslash, control character or byte beyond ASCII.
    #[inline(always)]
    pub fn string_stops(bytes: &[u8; 16]) -> u16 {
        let v = load(bytes);
        let marks = v128_or(u8x16_eq(v, u8x16_splat(b'"')), u8x16_eq(v, u8x16_splat(b'\\')));
        u8x16_bitmask(v128_or(marks, i8x16_lt(v, i8x16_splat(0x20))))
    }

    /// Decodes lower-case hex digits, and gives nothing if there is any other byte.
    #[inline(always)]
    pub fn from_hex(digits: &[u8; 16]) -> Option<[u8; 8]> {
        let digit = u8x16_sub(load(digits), u8x16_splat(b'0'));
        let letter = u8x16_sub(load(digits), u8x16_splat(b'a'));
        let valid = v128_or(u8x16_le(digit, u8x16_splat(9)), u8x16_le(letter, u8x16_splat(5)));
        let nibbles = u8x16_min(digit, u8x16_add(letter, u8x16_splat(10)));
        let pairs = u16x8_shr(v128_or(u16x8_shl(nibbles, 12), nibbles), 8);
        u8x16_all_true(valid).then(|| u64x2_extract_lane::<0>(u8x16_narrow_i16x8(pairs, pairs)).to_le_bytes())
    }

    #[inline(always)]
    pub fn to_hex(bytes: &[u8; 8]) -> [u8; 16] {
        let wide = u16x8_extend_low_u8x16(u64x2_splat(u64::from_le_bytes(*bytes)));
        let nibbles = v128_and(v128_or(u16x8_shr(wide, 4), u16x8_shl(wide, 8)), u8x16_splat(15));
        bytemuck::cast(u8x16_swizzle(load(b"0123456789abcdef"), nibbles))
    }
}

#[cfg(not(target_arch = "wasm32"))]
#[path = "simd_plain.rs"]
mod target;
