//! Vectors of 64 bytes.

use super::{BLOCK, Shuffle, Vector, padded, table};
use crate::simd::avx512::instructions::*;
use bytemuck::cast;

/// All ones in the lanes of `$width` bytes for which one of four comparisons holds.
macro_rules! compared {
    ($width:expr, [$one:ident, $two:ident, $four:ident, $eight:ident] $arguments:tt) => {{
        let ones = Self::splat::<8>(u64::MAX);
        match $width {
            1 => _mm512_maskz_mov_epi8($one $arguments, ones),
            2 => _mm512_maskz_mov_epi16($two $arguments, ones),
            4 => _mm512_maskz_mov_epi32($four $arguments, ones),
            _ => _mm512_maskz_mov_epi64($eight $arguments, ones),
        }
    }};
}

impl Vector for __m512i {
    const PERMUTED: usize = 64;

    intrinsics! {
        fn permute(self, indexes: Self) -> Self {
            _mm512_maskz_permutexvar_epi8(opaque_mask(!indexes.top_bits()), indexes, self)
        }
        fn splat<const W: usize>(value: u64) -> Self {
            for_lanes!(W, [1: _mm512_set1_epi8, 2: _mm512_set1_epi16, 4: _mm512_set1_epi32, 8: _mm512_set1_epi64](value as _))
        }
        fn widen<const FROM: usize, const W: usize>(bytes: &[u8]) -> Self {
            let half = _mm512_castsi512_si256(padded(&bytes[..64 / W * FROM]));
            let quarter = _mm256_castsi256_si128(half);
            match (FROM, W) {
                (1, 2) => _mm512_cvtepi8_epi16(half),
                (1, 4) => _mm512_cvtepi8_epi32(quarter),
                (1, _) => _mm512_cvtepi8_epi64(quarter),
                (2, 4) => _mm512_cvtepi16_epi32(half),
                (2, _) => _mm512_cvtepi16_epi64(quarter),
                _ => _mm512_cvtepi32_epi64(half),
            }
        }
        fn and(self, other: Self) -> Self { _mm512_and_si512(self, other) }
        fn or(self, other: Self) -> Self { _mm512_or_si512(self, other) }
        fn xor(self, other: Self) -> Self { _mm512_xor_si512(self, other) }
        fn add<const W: usize>(self, other: Self) -> Self {
            for_lanes!(W, [1: _mm512_add_epi8, 2: _mm512_add_epi16, 4: _mm512_add_epi32, 8: _mm512_add_epi64](self, other))
        }
        fn sub<const W: usize>(self, other: Self) -> Self {
            for_lanes!(W, [1: _mm512_sub_epi8, 2: _mm512_sub_epi16, 4: _mm512_sub_epi32, 8: _mm512_sub_epi64](self, other))
        }
        fn multiply_short<const W: usize>(self, other: Self) -> Self {
            for_lanes!(W, [2: _mm512_mullo_epi16, 4: _mm512_mullo_epi32](self, other))
        }
        fn multiply_halves(self, other: Self) -> Self { _mm512_mul_epu32(self, other) }
        fn shift_words_left<const W: usize>(self, bits: u32) -> Self {
            let bits = _mm_cvtsi32_si128(bits as i32);
            for_lanes!(W, [2: _mm512_sll_epi16, 4: _mm512_sll_epi32, 8: _mm512_sll_epi64](self, bits))
        }
        fn shift_words_right<const W: usize>(self, bits: u32) -> Self {
            let bits = _mm_cvtsi32_si128(bits as i32);
            for_lanes!(W, [2: _mm512_srl_epi16, 4: _mm512_srl_epi32, 8: _mm512_srl_epi64](self, bits))
        }
        fn equal<const W: usize>(self, other: Self) -> Self {
            compared!(W, [_mm512_cmpeq_epi8_mask, _mm512_cmpeq_epi16_mask, _mm512_cmpeq_epi32_mask, _mm512_cmpeq_epi64_mask](self, other))
        }
        fn greater<const W: usize>(self, other: Self) -> Self {
            compared!(W, [_mm512_cmpgt_epi8_mask, _mm512_cmpgt_epi16_mask, _mm512_cmpgt_epi32_mask, _mm512_cmpgt_epi64_mask](self, other))
        }
        fn min_bytes(self, other: Self) -> Self { _mm512_min_epu8(self, other) }
        fn top_bits(self) -> u64 { _mm512_movepi8_mask(self) }
        fn is_zero(self) -> bool { _mm512_test_epi8_mask(self, self) == 0 }
        fn interleave<const W: usize>(self, other: Self) -> [Self; 2] {
            let low = cast(table!(64, |i| i / W % 2 * 64 + i / (2 * W) * W + i % W));
            let high = cast(table!(64, |i| i / W % 2 * 64 + i / (2 * W) * W + i % W + 32));
            [_mm512_permutex2var_epi8(self, low, other), _mm512_permutex2var_epi8(self, high, other)]
        }
        fn deinterleave<const W: usize>(self, other: Self) -> [Self; 2] {
            let even = cast(table!(64, |i| i / W * 2 * W + i % W));
            let odd = cast(table!(64, |i| i / W * 2 * W + i % W + W));
            [_mm512_permutex2var_epi8(self, even, other), _mm512_permutex2var_epi8(self, odd, other)]
        }
        fn swap_bytes<const W: usize>(self) -> Self { self.shuffle(Self::pattern(&table!(BLOCK, |i| i ^ (W - 1)))) }
        fn running_sum<const W: usize, const SPAN: usize>(self, carry: &mut [Self; 2]) -> Self {
            // Shifts inside a block take one cycle, and those across blocks take several.
            let mut sums = self;
            if SPAN <= 1 { sums = sums.add::<W>(_mm512_bslli_epi128::<1>(sums)); }
            if SPAN <= 2 { sums = sums.add::<W>(_mm512_bslli_epi128::<2>(sums)); }
            if SPAN <= 4 { sums = sums.add::<W>(_mm512_bslli_epi128::<4>(sums)); }
            sums = sums.add::<W>(_mm512_bslli_epi128::<8>(sums));
            let block_before = opaque(cast(table!(64, |i| i / 32 * 32 + BLOCK - SPAN + i % SPAN)));
            let odd_blocks = opaque_mask(0xFFFF_0000_FFFF_0000);
            sums = sums.add::<W>(_mm512_maskz_permutexvar_epi8(odd_blocks, block_before, sums));
            let half_before = opaque(cast(table!(64, |i| 32 - SPAN + i % SPAN)));
            let upper_half = opaque_mask(u64::MAX << 32);
            sums = sums.add::<W>(_mm512_maskz_permutexvar_epi8(upper_half, half_before, sums));
            let before = carry[0];
            carry[0] = before.add::<W>(_mm512_permutexvar_epi8(cast(table!(64, |i| 64 - SPAN + i % SPAN)), sums));
            sums.add::<W>(before)
        }
        fn add_floats<const W: usize>(self, other: Self) -> Self {
            if W == 4 { cast(_mm512_add_ps(cast(self), cast(other))) } else { cast(_mm512_add_pd(cast(self), cast(other))) }
        }
        fn multiply_floats<const W: usize>(self, other: Self) -> Self {
            if W == 4 { cast(_mm512_mul_ps(cast(self), cast(other))) } else { cast(_mm512_mul_pd(cast(self), cast(other))) }
        }
        fn fused_multiply_add<const W: usize>(self, factor: Self, term: Self) -> Option<Self> {
            Some(match W {
                4 => cast(_mm512_fmadd_ps(cast(self), cast(factor), cast(term))),
                _ => cast(_mm512_fmadd_pd(cast(self), cast(factor), cast(term))),
            })
        }
        fn i32_to_f32(self) -> Self { cast(_mm512_cvtepi32_ps(self)) }
        fn f32_to_f64(bytes: &[u8]) -> Self { cast(_mm512_cvtps_pd(bytemuck::pod_read_unaligned(&bytes[..32]))) }
    }
}

impl Shuffle for __m512i {
    intrinsics! {
        fn shuffle(self, indexes: Self) -> Self { _mm512_shuffle_epi8(self, indexes) }
        fn pattern(indexes: &'static [u8; BLOCK]) -> Self { opaque(Self::repeat(*indexes)) }
        fn interleave_in_blocks<const W: usize>(self, other: Self) -> [Self; 2] {
            let low = for_lanes!(W, [4: _mm512_unpacklo_epi32, 8: _mm512_unpacklo_epi64](self, other));
            [low, for_lanes!(W, [4: _mm512_unpackhi_epi32, 8: _mm512_unpackhi_epi64](self, other))]
        }
        // The forms of these two instructions that touch memory are slow on Zen 4, and the forms that clear lanes
        // wait for a register.
        fn compress<const W: usize>(self, chosen: u64, out: &mut [u8]) {
            for_lanes!(W, [2: _mm512_mask_compress_epi16, 4: _mm512_mask_compress_epi32, 8: _mm512_mask_compress_epi64](self, chosen as _, self))
                .store(out)
        }
        fn expand<const W: usize>(self, chosen: u64, packed: &[u8]) -> Self {
            let packed = opaque(Self::load(packed));
            for_lanes!(W, [2: _mm512_mask_expand_epi16, 4: _mm512_mask_expand_epi32, 8: _mm512_mask_expand_epi64](self, chosen as _, packed))
        }
        fn shift_each_left<const W: usize>(self, bits: Self) -> Self {
            for_lanes!(W, [4: _mm512_sllv_epi32, 8: _mm512_sllv_epi64](self, opaque(bits)))
        }
        fn shift_each_right(self, bits: Self) -> Self { _mm512_srlv_epi32(self, opaque(bits)) }
        fn from_blocks(mut block: impl FnMut(usize) -> [u8; BLOCK]) -> Self {
            let low = _mm256_setr_m128i(cast(block(0)), cast(block(1)));
            let high = _mm256_setr_m128i(cast(block(2)), cast(block(3)));
            _mm512_inserti64x4::<1>(_mm512_zextsi256_si512(low), high)
        }
    }
}
