//! Vectors of 16 bytes on a CPU with AVX2. They are the blocks of its own vectors, and they stand in for
//! WebAssembly's under the fuzzers. So each operation that the portable vector has is left to the portable vector.

use super::{BLOCK, ByteVector, Portable, Shuffle, Vector, compress_blocks, expand_blocks};
use bytemuck::cast;
use core::arch::x86_64::*;

/// Defines operations that the portable vector does.
macro_rules! portably {
    ($($name:ident $(<$($constant:ident),*>)? ($($other:ident)? $(; $plain:ident: $type:ty)?) -> $result:ty;)*) => {$(
        #[inline(always)]
        fn $name $(<$(const $constant: usize),*>)? (self $(, $other: Self)? $(, $plain: $type)?) -> $result {
            cast(<Portable as Vector>::$name $(::<$($constant),*>)? (cast(self) $(, cast($other))? $(, $plain)?))
        }
    )*};
}

impl Vector for __m128i {
    const PERMUTED: usize = BLOCK;

    portably! {
        and(other) -> Self;
        or(other) -> Self;
        xor(other) -> Self;
        add<W>(other) -> Self;
        sub<W>(other) -> Self;
        multiply_short<W>(other) -> Self;
        multiply_halves(other) -> Self;
        shift_words_left<W>(; bits: u32) -> Self;
        shift_words_right<W>(; bits: u32) -> Self;
        equal<W>(other) -> Self;
        greater<W>(other) -> Self;
        min_bytes(other) -> Self;
        top_bits() -> u64;
        interleave<W>(other) -> [Self; 2];
        deinterleave<W>(other) -> [Self; 2];
        swap_bytes<W>() -> Self;
        add_floats<W>(other) -> Self;
        multiply_floats<W>(other) -> Self;
        i32_to_f32() -> Self;
    }

    intrinsics! {
        fn permute(self, indexes: Self) -> Self { self.shuffle(indexes) }
        fn splat<const W: usize>(value: u64) -> Self { cast(<Portable as Vector>::splat::<W>(value)) }
        fn widen<const FROM: usize, const W: usize>(bytes: &[u8]) -> Self { cast(Portable::widen::<FROM, W>(bytes)) }
        fn is_zero(self) -> bool { _mm_testz_si128(self, self) == 1 }
        fn running_sum<const W: usize, const SPAN: usize>(self, carry: &mut [Self; 2]) -> Self {
            cast(cast::<_, Portable>(self).running_sum::<W, SPAN>(bytemuck::cast_mut(carry)))
        }
        fn fused_multiply_add<const W: usize>(self, _factor: Self, _term: Self) -> Option<Self> { None }
        fn f32_to_f64(bytes: &[u8]) -> Self { cast(Portable::f32_to_f64(bytes)) }
    }
}

impl Shuffle for __m128i {
    intrinsics! {
        fn shuffle(self, indexes: Self) -> Self { _mm_shuffle_epi8(self, indexes) }
        fn pattern(indexes: &'static [u8; BLOCK]) -> Self { cast(*indexes) }
        fn interleave_in_blocks<const W: usize>(self, other: Self) -> [Self; 2] { self.interleave::<W>(other) }
        fn compress<const W: usize>(self, chosen: u64, out: &mut [u8]) { compress_blocks::<Self, W>(self, chosen, out) }
        fn expand<const W: usize>(self, chosen: u64, packed: &[u8]) -> Self { expand_blocks::<Self, W>(self, chosen, packed) }
        fn shift_each_left<const W: usize>(self, bits: Self) -> Self {
            for_lanes!(W, [4: _mm_sllv_epi32, 8: _mm_sllv_epi64](self, bits))
        }
        fn shift_each_right(self, bits: Self) -> Self { _mm_srlv_epi32(self, bits) }
        fn from_blocks(mut block: impl FnMut(usize) -> [u8; BLOCK]) -> Self { cast(block(0)) }
    }
}

impl ByteVector for __m128i {
    type Block = Self;
    const SHUFFLES_WRAP: bool = true;

    intrinsics! {
        fn max_bytes(self, other: Self) -> Self { _mm_max_epu8(self, other) }
        fn add_bytes_saturating(self, other: Self) -> Self { _mm_adds_epu8(self, other) }
        fn negate_by_sign(self, signs: Self) -> Self { _mm_sign_epi8(self, signs) }
        fn blend_by_sign(self, negative: Self, other: Self) -> Self { _mm_blendv_epi8(other, negative, self) }
        fn narrow_in_blocks(self, other: Self) -> Self { _mm_packus_epi16(self, other) }
        fn narrow_signed_in_blocks(self, other: Self) -> Self { _mm_packs_epi16(self, other) }
        fn multiply_high(self, other: Self) -> Self { _mm_mulhi_epu16(self, other) }
        fn top_bits_of_lanes(self) -> u64 { _mm_movemask_ps(cast(self)) as u64 }
    }
}
