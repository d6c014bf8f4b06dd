//! The further operations that the byte coder's kernels need.

use super::Shuffle;

/// A vector on which the kernels of [`blocks`](crate::simd::blocks) run. A *word* is a lane of 2 bytes.
pub(in crate::simd) trait ByteVector: Shuffle {
    /// A vector of one block.
    type Block: ByteVector;

    /// Whether a shuffle takes an index from 16 to 127 modulo 16. If not, such an index gives 0.
    const SHUFFLES_WRAP: bool;

    /// Whether [`multiply_add_bytes`](Self::multiply_add_bytes) takes a factor of 128 or more as 256 less.
    const HAS_SIGNED_FACTORS: bool = false;

    /// The greater of each two unsigned bytes.
    fn max_bytes(self, other: Self) -> Self;
    fn add_bytes_saturating(self, other: Self) -> Self;

    /// Negates the bytes whose `signs` are negative. A byte whose sign is 0 must be 0.
    fn negate_by_sign(self, signs: Self) -> Self;

    /// The bytes of `negative` where those of `self` are negative, and else those of `other`.
    fn blend_by_sign(self, negative: Self, other: Self) -> Self;

    /// In each block, the signed words of `self` and then of `other`, as the nearest unsigned bytes.
    fn narrow_in_blocks(self, other: Self) -> Self;

    /// As [`narrow_in_blocks`](Self::narrow_in_blocks), to signed bytes.
    fn narrow_signed_in_blocks(self, other: Self) -> Self;

    /// The high words of the products of unsigned words.
    fn multiply_high(self, other: Self) -> Self;

    /// The top bit of each lane of 4 bytes.
    fn top_bits_of_lanes(self) -> u64;

    /// Makes each word its low byte, and above the low `bits` of that its high byte. Both have that many bits, up to 4.
    #[inline(always)]
    fn join_pairs(self, bits: u32) -> Self {
        self.or(self.shift_right::<2>(8 - bits)).and(Self::splat::<2>(0xFF))
    }

    /// The same vector. Its instruction stays in its place among others that are pinned, where the optimiser would
    /// otherwise run out of registers.
    #[inline(always)]
    fn pinned(self) -> Self {
        self
    }

    /// Deals lanes of 4 or 8 bytes out to the blocks in turn.
    #[inline(always)]
    fn deal<const W: usize>(self) -> Self {
        const { assert!(Self::BYTES == super::BLOCK) };
        self
    }

    /// The low and the high bytes of `self·factor + term`, for each unsigned byte.
    #[inline(always)]
    fn multiply_add_bytes(self, factor: Self, term: Self) -> [Self; 2] {
        let low = Self::splat::<2>(0xFF);
        let odd_bytes = |bytes: Self| bytes.shift_right::<2>(8);
        let even = self.and(low).multiply::<2>(factor.and(low)).add::<2>(term.and(low));
        let odd = odd_bytes(self).multiply::<2>(odd_bytes(factor)).add::<2>(odd_bytes(term));
        [even.and(low).or(odd.shift_left::<2>(8)), odd_bytes(even).or(odd.and_not(low))]
    }
}
