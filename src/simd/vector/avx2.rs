//! Vectors of 32 bytes. Most shuffles stay inside a block, so those that cross take a second instruction.

use super::{BLOCK, ByteVector, Shuffle, Vector, compress_blocks, expand_blocks, padded, table};
use crate::simd::avx2::{opaque, pinned};
use crate::simd::lane_shuffles::Shuffles;
use bytemuck::cast;
use core::arch::x86_64::*;

/// The indexes of lanes of 4 bytes that compress or expand the `chosen` lanes of 4 or 8. A lane that gets none has a
/// negative one.
#[inline(always)]
fn permutation<const W: usize, const COMPRESS: bool>(chosen: u64) -> __m256i {
    let indexes = match W {
        4 => const { &Shuffles::<256, 8>::new(COMPRESS) }.of(chosen),
        _ => const { &Shuffles::<16, 8>::new(COMPRESS) }.of(chosen),
    };
    Vector::widen::<1, 4>(indexes)
}

/// Defines shifts of each lane by its own count. The intrinsics for such shifts can compile to four instructions.
macro_rules! variable_shifts {
    ($($name:ident: $template:literal,)*) => {$(
        #[inline]
        #[target_feature(enable = "avx2")]
        fn $name(lanes: __m256i, bits: __m256i) -> __m256i {
            let shifted;
            // SAFETY: the instruction touches only these registers, and is part of AVX2.
            unsafe {
                core::arch::asm!(
                    $template, lateout(ymm_reg) shifted, in(ymm_reg) lanes, in(ymm_reg) bits,
                    options(pure, nomem, nostack, preserves_flags),
                )
            };
            shifted
        }
    )*};
}
variable_shifts! {
    shift_left_32: "vpsllvd {}, {}, {}",
    shift_left_64: "vpsllvq {}, {}, {}",
    shift_right_32: "vpsrlvd {}, {}, {}",
}

impl Vector for __m256i {
    const PERMUTED: usize = BLOCK;

    intrinsics! {
        fn permute(self, indexes: Self) -> Self { _mm256_shuffle_epi8(self, indexes) }
        fn splat<const W: usize>(value: u64) -> Self {
            for_lanes!(W, [1: _mm256_set1_epi8, 2: _mm256_set1_epi16, 4: _mm256_set1_epi32, 8: _mm256_set1_epi64x](value as _))
        }
        fn widen<const FROM: usize, const W: usize>(bytes: &[u8]) -> Self {
            let narrow = _mm256_castsi256_si128(padded(&bytes[..32 / W * FROM]));
            match FROM {
                1 => for_lanes!(W, [2: _mm256_cvtepi8_epi16, 4: _mm256_cvtepi8_epi32, 8: _mm256_cvtepi8_epi64](narrow)),
                2 => for_lanes!(W, [4: _mm256_cvtepi16_epi32, 8: _mm256_cvtepi16_epi64](narrow)),
                _ => _mm256_cvtepi32_epi64(narrow),
            }
        }
        fn and(self, other: Self) -> Self { _mm256_and_si256(self, other) }
        fn or(self, other: Self) -> Self { _mm256_or_si256(self, other) }
        fn xor(self, other: Self) -> Self { _mm256_xor_si256(self, other) }
        fn add<const W: usize>(self, other: Self) -> Self {
            for_lanes!(W, [1: _mm256_add_epi8, 2: _mm256_add_epi16, 4: _mm256_add_epi32, 8: _mm256_add_epi64](self, other))
        }
        fn sub<const W: usize>(self, other: Self) -> Self {
            for_lanes!(W, [1: _mm256_sub_epi8, 2: _mm256_sub_epi16, 4: _mm256_sub_epi32, 8: _mm256_sub_epi64](self, other))
        }
        fn multiply_short<const W: usize>(self, other: Self) -> Self {
            for_lanes!(W, [2: _mm256_mullo_epi16, 4: _mm256_mullo_epi32](self, other))
        }
        fn multiply_halves(self, other: Self) -> Self { _mm256_mul_epu32(self, other) }
        fn shift_words_left<const W: usize>(self, bits: u32) -> Self {
            let bits = _mm_cvtsi32_si128(bits as i32);
            for_lanes!(W, [2: _mm256_sll_epi16, 4: _mm256_sll_epi32, 8: _mm256_sll_epi64](self, bits))
        }
        fn shift_words_right<const W: usize>(self, bits: u32) -> Self {
            let bits = _mm_cvtsi32_si128(bits as i32);
            for_lanes!(W, [2: _mm256_srl_epi16, 4: _mm256_srl_epi32, 8: _mm256_srl_epi64](self, bits))
        }
        fn equal<const W: usize>(self, other: Self) -> Self {
            for_lanes!(W, [1: _mm256_cmpeq_epi8, 2: _mm256_cmpeq_epi16, 4: _mm256_cmpeq_epi32, 8: _mm256_cmpeq_epi64](self, other))
        }
        fn greater<const W: usize>(self, other: Self) -> Self {
            for_lanes!(W, [1: _mm256_cmpgt_epi8, 2: _mm256_cmpgt_epi16, 4: _mm256_cmpgt_epi32, 8: _mm256_cmpgt_epi64](self, other))
        }
        fn min_bytes(self, other: Self) -> Self { _mm256_min_epu8(self, other) }
        fn top_bits(self) -> u64 { (_mm256_movemask_epi8(self) as u32).into() }
        fn is_zero(self) -> bool { _mm256_testz_si256(self, self) == 1 }
        fn interleave<const W: usize>(self, other: Self) -> [Self; 2] {
            if W == BLOCK {
                return self.deinterleave::<W>(other);
            }
            let [low, high] = self.interleave_in_blocks::<W>(other);
            [_mm256_permute2x128_si256::<0x20>(low, high), _mm256_permute2x128_si256::<0x31>(low, high)]
        }
        fn deinterleave<const W: usize>(self, other: Self) -> [Self; 2] {
            let first = _mm256_permute2x128_si256::<0x20>(self, other);
            let second = _mm256_permute2x128_si256::<0x31>(self, other);
            if W == BLOCK {
                return [first, second];
            }
            if W == 8 {
                return opaque(first).interleave_in_blocks::<W>(opaque(second));
            }
            if W == 4 {
                let (first, second) = (cast(opaque(first)), cast(opaque(second)));
                return cast([_mm256_shuffle_ps::<0x88>(first, second), _mm256_shuffle_ps::<0xDD>(first, second)]);
            }
            let evens_first = Self::pattern(&table!(BLOCK, |i| i % 8 / W * 2 * W + i % W + i / 8 * W));
            let (first, second) = (first.shuffle(evens_first), second.shuffle(evens_first));
            [_mm256_unpacklo_epi64(first, second), _mm256_unpackhi_epi64(first, second)]
        }
        fn swap_bytes<const W: usize>(self) -> Self { self.shuffle(Self::pattern(&table!(BLOCK, |i| i ^ (W - 1)))) }
        // The carry is what each block must add, but for the upper total of the last vector, which is the second part.
        // So one shuffle across blocks is enough.
        fn running_sum<const W: usize, const SPAN: usize>(self, carry: &mut [Self; 2]) -> Self {
            let mut sums = self;
            if SPAN <= 1 { sums = sums.add::<W>(_mm256_bslli_epi128::<1>(sums)); }
            if SPAN <= 2 { sums = sums.add::<W>(_mm256_bslli_epi128::<2>(sums)); }
            if SPAN <= 4 { sums = sums.add::<W>(_mm256_bslli_epi128::<4>(sums)); }
            sums = sums.add::<W>(_mm256_bslli_epi128::<8>(sums));
            let totals = sums.shuffle(Self::pattern(&table!(BLOCK, |i| BLOCK - SPAN + i % SPAN)));
            let before = carry[0].add::<W>(_mm256_permute2x128_si256::<0x21>(carry[1], totals));
            *carry = [before.add::<W>(totals), totals];
            sums.add::<W>(before)
        }
        fn add_floats<const W: usize>(self, other: Self) -> Self {
            if W == 4 { cast(_mm256_add_ps(cast(self), cast(other))) } else { cast(_mm256_add_pd(cast(self), cast(other))) }
        }
        fn multiply_floats<const W: usize>(self, other: Self) -> Self {
            if W == 4 { cast(_mm256_mul_ps(cast(self), cast(other))) } else { cast(_mm256_mul_pd(cast(self), cast(other))) }
        }
        fn fused_multiply_add<const W: usize>(self, factor: Self, term: Self) -> Option<Self> {
            Some(match W {
                4 => cast(_mm256_fmadd_ps(cast(self), cast(factor), cast(term))),
                _ => cast(_mm256_fmadd_pd(cast(self), cast(factor), cast(term))),
            })
        }
        fn i32_to_f32(self) -> Self { cast(_mm256_cvtepi32_ps(self)) }
        fn f32_to_f64(bytes: &[u8]) -> Self { cast(_mm256_cvtps_pd(bytemuck::pod_read_unaligned(&bytes[..BLOCK]))) }
    }
}

impl Shuffle for __m256i {
    intrinsics! {
        fn shuffle(self, indexes: Self) -> Self { _mm256_shuffle_epi8(self, indexes) }
        fn pattern(indexes: &'static [u8; BLOCK]) -> Self { opaque(Self::repeat(*indexes)) }
        fn interleave_in_blocks<const W: usize>(self, other: Self) -> [Self; 2] {
            let low = for_lanes!(W, [1: _mm256_unpacklo_epi8, 2: _mm256_unpacklo_epi16, 4: _mm256_unpacklo_epi32, 8: _mm256_unpacklo_epi64](self, other));
            [low, for_lanes!(W, [1: _mm256_unpackhi_epi8, 2: _mm256_unpackhi_epi16, 4: _mm256_unpackhi_epi32, 8: _mm256_unpackhi_epi64](self, other))]
        }
        fn compress<const W: usize>(self, chosen: u64, out: &mut [u8]) {
            match W {
                2 => compress_blocks::<Self, W>(self, chosen, out),
                _ => _mm256_permutevar8x32_epi32(self, permutation::<W, true>(chosen)).store(out),
            }
        }
        fn expand<const W: usize>(self, chosen: u64, packed: &[u8]) -> Self {
            if W == 2 {
                return expand_blocks::<Self, W>(self, chosen, packed);
            }
            let indexes = permutation::<W, false>(chosen);
            _mm256_blendv_epi8(_mm256_permutevar8x32_epi32(Self::load(packed), indexes), self, indexes)
        }
        fn shift_each_left<const W: usize>(self, bits: Self) -> Self {
            for_lanes!(W, [4: shift_left_32, 8: shift_left_64](self, bits))
        }
        fn shift_each_right(self, bits: Self) -> Self { shift_right_32(self, bits) }
        fn from_blocks(mut block: impl FnMut(usize) -> [u8; BLOCK]) -> Self {
            _mm256_setr_m128i(cast(block(0)), cast(block(1)))
        }
    }
}

impl ByteVector for __m256i {
    type Block = __m128i;
    const SHUFFLES_WRAP: bool = true;
    const HAS_SIGNED_FACTORS: bool = true;

    intrinsics! {
        fn pinned(self) -> Self { pinned(self) }
        fn max_bytes(self, other: Self) -> Self { _mm256_max_epu8(self, other) }
        fn add_bytes_saturating(self, other: Self) -> Self { _mm256_adds_epu8(self, other) }
        fn negate_by_sign(self, signs: Self) -> Self { _mm256_sign_epi8(self, signs) }
        fn blend_by_sign(self, negative: Self, other: Self) -> Self { _mm256_blendv_epi8(other, negative, self) }
        fn narrow_in_blocks(self, other: Self) -> Self { _mm256_packus_epi16(self, other) }
        fn narrow_signed_in_blocks(self, other: Self) -> Self { _mm256_packs_epi16(self, other) }
        fn multiply_high(self, other: Self) -> Self { _mm256_mulhi_epu16(self, other) }
        fn top_bits_of_lanes(self) -> u64 { _mm256_movemask_ps(cast(self)) as u64 }
        fn join_pairs(self, bits: u32) -> Self { _mm256_maddubs_epi16(self, Self::splat::<2>(1 | 256 << bits)) }
        fn deal<const W: usize>(self) -> Self {
            match W {
                4 => _mm256_permutevar8x32_epi32(self, cast([0, 2, 4, 6, 1, 3, 5, 7])),
                _ => _mm256_permute4x64_epi64::<0xD8>(self),
            }
        }
        // It is one multiply-add of byte pairs: `self·factor + term·1`.
        fn multiply_add_bytes(self, factor: Self, term: Self) -> [Self; 2] {
            let pairs = self.interleave_in_blocks::<1>(term);
            let factors = factor.interleave_in_blocks::<1>(Self::splat::<1>(1));
            let low_bytes_first = Self::pattern(&table!(BLOCK, |i| i % 8 * 2 + i / 8));
            let first = _mm256_maddubs_epi16(pairs[0], factors[0]).shuffle(low_bytes_first);
            let second = _mm256_maddubs_epi16(pairs[1], factors[1]).shuffle(low_bytes_first);
            first.interleave_in_blocks::<8>(second)
        }
    }
}
