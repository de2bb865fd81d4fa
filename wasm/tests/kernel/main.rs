//! The kernel against other implementations. The fuzzers in ../../fuzz run the same oracles.

mod ed25519;
mod hash;
mod inflate_oracle;
mod json_oracle;
mod mutations;

/// The same numbers for the same seed.
struct Noise(blake3::OutputReader);

impl Noise {
    fn new(seed: &str) -> Self {
        Self(blake3::Hasher::new().update(seed.as_bytes()).finalize_xof())
    }

    fn array<const N: usize>(&mut self) -> [u8; N] {
        let mut bytes = [0; N];
        self.0.fill(&mut bytes);
        bytes
    }

    fn bytes(&mut self, length: usize) -> Vec<u8> {
        let mut bytes = vec![0; length];
        self.0.fill(&mut bytes);
        bytes
    }

    fn below(&mut self, limit: usize) -> usize {
        u32::from_le_bytes(self.array()) as usize % limit
    }
}
