//! A model of the AVX-512 instructions that the kernels use, lane by lane, from their definitions.
//! `.ci/avx512` puts it in the place of `src/simd/avx512/instructions.rs`.
//!
//! Each function hides the intrinsic of its name. Loads and stores touch just the bytes that the
//! instruction would, so guard pages work as they do on hardware.

use bytemuck::{Pod, cast, cast_slice, cast_slice_mut};
pub(in crate::simd) use core::arch::x86_64::*;
use core::convert::identity;

pub(in crate::simd) fn are_present() -> bool {
    true
}

/// Lane `i` of `vector`, with `i` taken modulo the number of lanes.
#[inline(always)]
fn lane<T: Pod, V: Pod>(vector: &V, i: usize) -> T {
    let lanes: &[T] = cast_slice(core::slice::from_ref(vector));
    lanes[i % lanes.len()]
}

/// The vector whose lane `i` is `value(i)`.
#[inline(always)]
fn build<T: Pod, V: Pod>(mut value: impl FnMut(usize) -> T) -> V {
    let mut vector = [V::zeroed()];
    cast_slice_mut(&mut vector).iter_mut().enumerate().for_each(|(i, own)| *own = value(i));
    vector[0]
}

#[inline(always)]
fn has(mask: impl Into<u64>, i: usize) -> bool {
    mask.into() >> i & 1 == 1
}

/// The lanes of `set` where the mask has a bit, and else those of `clear`.
#[inline(always)]
fn blend<T: Pod, V: Pod>(mask: impl Into<u64> + Copy, clear: V, set: V) -> V {
    build::<T, V>(|i| lane(if has(mask, i) { &set } else { &clear }, i))
}

fn compress<T: Pod, V: Pod>(rest: V, mask: impl Into<u64> + Copy, from: V) -> V {
    let mut chosen = (0..size_of::<V>() / size_of::<T>()).filter(|&i| has(mask, i));
    build::<T, V>(|i| chosen.next().map_or(lane(&rest, i), |at| lane(&from, at)))
}

fn expand<T: Pod, V: Pod>(rest: V, mask: impl Into<u64> + Copy, from: V) -> V {
    let before = |i: usize| (mask.into() & ((1 << i) - 1)).count_ones() as usize;
    build::<T, V>(|i| if has(mask, i) { lane(&from, before(i)) } else { lane(&rest, i) })
}

/// Interleaves the lower (0) or upper (1) half of each 16 bytes.
fn unpack<T: Pod>(half: usize, a: __m512i, b: __m512i) -> __m512i {
    let count = 16 / size_of::<T>();
    build::<T, _>(|i| lane(&[a, b][i % 2], i - i % count + half * count / 2 + i % count / 2))
}

/// The nearest float that is no farther from zero than `exact`.
fn toward_zero(mode: i32, exact: f64) -> f32 {
    assert_eq!(mode, _MM_FROUND_TO_ZERO | _MM_FROUND_NO_EXC);
    let nearest = exact as f32;
    f32::from_bits(nearest.to_bits() - u32::from(f64::from(nearest).abs() > exact.abs()))
}

/// Instructions in which a lane of the result depends on the same lane of each argument.
macro_rules! by_lane {
    ($($name:ident$(<$constant:ident: $kind:ty>)?($($argument:ident: $vector:ty as $lane:ty),*) -> $result:ty = $value:expr;)*) => {$(
        pub(in crate::simd) fn $name$(<const $constant: $kind>)?($($argument: $vector),*) -> $result {
            build(|i| {
                $(let $argument: $lane = lane(&$argument, i);)*
                $value
            })
        }
    )*};
}

/// Comparisons, which give a bit for each lane.
macro_rules! comparisons {
    ($($name:ident($a:ident, $b:ident: $vector:ty as $lane:ty) -> $mask:ty = $value:expr;)*) => {$(
        pub(in crate::simd) fn $name($a: $vector, $b: $vector) -> $mask {
            (0..<$mask>::BITS as usize).fold(0, |mask, i| {
                let $a: $lane = lane(&$a, i);
                let $b: $lane = lane(&$b, i);
                mask | <$mask>::from($value) << i
            })
        }
    )*};
}

/// Any other instruction.
macro_rules! whole {
    ($($name:ident$(<$constant:ident: $kind:ty>)?($($argument:ident: $type:ty),*) -> $result:ty = $value:expr;)*) => {$(
        pub(in crate::simd) fn $name$(<const $constant: $kind>)?($($argument: $type),*) -> $result {
            $value
        }
    )*};
}

type V = __m512i;
type Half = __m256i;

by_lane! {
    average(a: V as u16, b: V as u16) -> V = (u32::from(a) + u32::from(b)).div_ceil(2) as u16;
    _mm512_add_epi8(a: V as u8, b: V as u8) -> V = a.wrapping_add(b);
    _mm512_add_epi16(a: V as u16, b: V as u16) -> V = a.wrapping_add(b);
    _mm512_sub_epi8(a: V as u8, b: V as u8) -> V = a.wrapping_sub(b);
    _mm512_sub_epi16(a: V as u16, b: V as u16) -> V = a.wrapping_sub(b);
    _mm512_add_epi32(a: V as u32, b: V as u32) -> V = a.wrapping_add(b);
    _mm512_sub_epi32(a: V as u32, b: V as u32) -> V = a.wrapping_sub(b);
    _mm512_sllv_epi32(a: V as u32, b: V as u32) -> V = if b < 32 { a << b } else { 0 };
    _mm512_add_epi64(a: V as u64, b: V as u64) -> V = a.wrapping_add(b);
    _mm512_sub_epi64(a: V as u64, b: V as u64) -> V = a.wrapping_sub(b);
    _mm512_sllv_epi64(a: V as u64, b: V as u64) -> V = if b < 64 { a << b } else { 0 };
    _mm512_srlv_epi32(a: V as u32, b: V as u32) -> V = a.unbounded_shr(b);
    _mm512_xor_si512(a: V as u64, b: V as u64) -> V = a ^ b;
    _mm512_min_epu8(a: V as u8, b: V as u8) -> V = a.min(b);
    _mm512_mullo_epi32(a: V as u32, b: V as u32) -> V = a.wrapping_mul(b);
    _mm512_mul_epu32(a: V as [u32; 2], b: V as [u32; 2]) -> V = u64::from(a[0]) * u64::from(b[0]);
    _mm512_bslli_epi128<N: i32>(a: V as u128) -> V = a << (8 * N);
    _mm512_cvtepi8_epi16(a: Half as i8) -> V = i16::from(a);
    _mm512_cvtepi8_epi32(a: __m128i as i8) -> V = i32::from(a);
    _mm512_cvtepi8_epi64(a: __m128i as i8) -> V = i64::from(a);
    _mm512_cvtepi16_epi32(a: Half as i16) -> V = i32::from(a);
    _mm512_cvtepi16_epi64(a: __m128i as i16) -> V = i64::from(a);
    _mm512_cvtepi32_epi64(a: Half as i32) -> V = i64::from(a);
    _mm512_cvtps_pd(a: __m256 as f32) -> __m512d = f64::from(a);
    _mm512_add_ps(a: __m512 as f32, b: __m512 as f32) -> __m512 = a + b;
    _mm512_add_pd(a: __m512d as f64, b: __m512d as f64) -> __m512d = a + b;
    _mm512_mul_pd(a: __m512d as f64, b: __m512d as f64) -> __m512d = a * b;
    _mm512_fmadd_ps(a: __m512 as f32, b: __m512 as f32, c: __m512 as f32) -> __m512 = a.mul_add(b, c);
    _mm512_fmadd_pd(a: __m512d as f64, b: __m512d as f64, c: __m512d as f64) -> __m512d = a.mul_add(b, c);
    _mm512_and_si512(a: V as u64, b: V as u64) -> V = a & b;
    _mm512_or_si512(a: V as u64, b: V as u64) -> V = a | b;
    _mm512_min_epu16(a: V as u16, b: V as u16) -> V = a.min(b);
    _mm512_mullo_epi16(a: V as u16, b: V as u16) -> V = a.wrapping_mul(b);
    _mm512_mulhi_epu16(a: V as u16, b: V as u16) -> V = ((u32::from(a) * u32::from(b)) >> 16) as u16;
    _mm512_madd_epi16(a: V as [i16; 2], b: V as [i16; 2]) -> V =
        (i32::from(a[0]) * i32::from(b[0])).wrapping_add(i32::from(a[1]) * i32::from(b[1]));
    _mm512_maddubs_epi16(a: V as [u8; 2], b: V as [i8; 2]) -> V =
        (i16::from(a[0]) * i16::from(b[0])).saturating_add(i16::from(a[1]) * i16::from(b[1]));
    _mm512_multishift_epi64_epi8(shifts: V as [u8; 8], a: V as u64) -> V =
        shifts.map(|shift| a.rotate_right(shift.into()) as u8);
    _mm512_popcnt_epi8(a: V as u8) -> V = a.count_ones() as u8;
    _mm512_slli_epi16<N: u32>(a: V as u16) -> V = a << N;
    _mm512_srli_epi16<N: u32>(a: V as u16) -> V = a >> N;
    _mm512_srai_epi16<N: u32>(a: V as i16) -> V = a >> N;
    _mm512_shrdi_epi16<N: i32>(a: V as u16, b: V as u16) -> V = ((u32::from(b) << 16 | u32::from(a)) >> N) as u16;
    _mm512_ternarylogic_epi32<TABLE: i32>(a: V as u64, b: V as u64, c: V as u64) -> V = {
        let term = |row: i32, bit: i32, value: u64| if row & bit == 0 { !value } else { value };
        let rows = (0..8).filter(|row| TABLE >> row & 1 == 1);
        rows.fold(0, |sum, row| sum | term(row, 4, a) & term(row, 2, b) & term(row, 1, c))
    };
    _mm512_castsi512_si256(a: V as u8) -> Half = a;
    _mm512_cvtepi16_epi8(a: V as u16) -> Half = a as u8;
    _mm512_cvtepi32_epi16(a: V as u32) -> Half = a as u16;
    _mm512_cvtepu8_epi16(a: Half as u8) -> V = u16::from(a);
    _mm512_cvtepu8_epi32(a: __m128i as u8) -> V = u32::from(a);
    _mm512_cvtepu16_epi32(a: Half as u16) -> V = u32::from(a);
    _mm512_cvtepi32_ps(a: V as i32) -> __m512 = a as f32;
    _mm512_cvt_roundepi32_ps<MODE: i32>(a: V as i32) -> __m512 = toward_zero(MODE, a.into());
    _mm512_cvttps_epi32(a: __m512 as f32) -> V = if a.abs() < 2_147_483_648.0 { a as i32 } else { i32::MIN };
    _mm512_mul_ps(a: __m512 as f32, b: __m512 as f32) -> __m512 = a * b;
    _mm512_div_ps(a: __m512 as f32, b: __m512 as f32) -> __m512 = a / b;
    _mm512_div_round_ps<MODE: i32>(a: __m512 as f32, b: __m512 as f32) -> __m512 =
        toward_zero(MODE, f64::from(a) / f64::from(b));
}

comparisons! {
    _mm256_cmplt_epu8_mask(a, b: Half as u8) -> u32 = a < b;
    _mm512_cmplt_epu8_mask(a, b: V as u8) -> u64 = a < b;
    _mm512_cmpeq_epi8_mask(a, b: V as u8) -> u64 = a == b;
    _mm512_cmpgt_epi8_mask(a, b: V as i8) -> u64 = a > b;
    _mm512_cmpeq_epi16_mask(a, b: V as i16) -> u32 = a == b;
    _mm512_cmpgt_epi16_mask(a, b: V as i16) -> u32 = a > b;
    _mm512_cmpeq_epi32_mask(a, b: V as i32) -> u16 = a == b;
    _mm512_cmpgt_epi32_mask(a, b: V as i32) -> u16 = a > b;
    _mm512_cmpeq_epi64_mask(a, b: V as i64) -> u8 = a == b;
    _mm512_cmpgt_epi64_mask(a, b: V as i64) -> u8 = a > b;
    _mm512_cmpge_epu8_mask(a, b: V as u8) -> u64 = a >= b;
    _mm512_test_epi8_mask(a, b: V as u8) -> u64 = a & b != 0;
    _mm512_testn_epi8_mask(a, b: V as u8) -> u64 = a & b == 0;
    _mm512_cmplt_epu16_mask(a, b: V as u16) -> u32 = a < b;
    _mm512_cmpge_epu16_mask(a, b: V as u16) -> u32 = a >= b;
    _mm512_cmpgt_epu16_mask(a, b: V as u16) -> u32 = a > b;
}

whole! {
    opaque(a: V) -> V = identity(a);
    pinned(a: V) -> V = identity(a);
    opaque_mask(k: u64) -> u64 = identity(k);
    _mm512_setzero_si512() -> V = build(|_| 0u8);
    _mm512_set1_epi8(a: i8) -> V = build(|_| a);
    _mm512_set1_epi16(a: i16) -> V = build(|_| a);
    _mm512_set1_epi32(a: i32) -> V = build(|_| a);
    _mm512_set1_epi64(a: i64) -> V = build(|_| a);
    _mm512_inserti64x4<HALF: i32>(a: V, b: Half) -> V = build(|i| if i == HALF as usize { b } else { lane(&a, i) });
    _mm512_unpacklo_epi32(a: V, b: V) -> V = unpack::<u32>(0, a, b);
    _mm512_unpackhi_epi32(a: V, b: V) -> V = unpack::<u32>(1, a, b);
    _mm512_sll_epi16(a: V, count: __m128i) -> V = build(|i| lane::<u16, _>(&a, i) << lane::<u64, _>(&count, 0));
    _mm512_maskz_mov_epi16(k: u32, a: V) -> V = blend::<u16, _>(k, _mm512_setzero_si512(), a);
    _mm512_sll_epi32(a: V, count: __m128i) -> V = build(|i| lane::<u32, _>(&a, i) << lane::<u64, _>(&count, 0));
    _mm512_maskz_mov_epi32(k: u16, a: V) -> V = blend::<u32, _>(k, _mm512_setzero_si512(), a);
    _mm512_srl_epi32(a: V, count: __m128i) -> V = build(|i| lane::<u32, _>(&a, i) >> lane::<u64, _>(&count, 0));
    _mm512_mask_compress_epi32(rest: V, k: u16, a: V) -> V = compress::<u32, _>(rest, k, a);
    _mm512_mask_expand_epi32(rest: V, k: u16, a: V) -> V = expand::<u32, _>(rest, k, a);
    _mm512_sll_epi64(a: V, count: __m128i) -> V = build(|i| lane::<u64, _>(&a, i) << lane::<u64, _>(&count, 0));
    _mm512_maskz_mov_epi64(k: u8, a: V) -> V = blend::<u64, _>(k, _mm512_setzero_si512(), a);
    _mm512_srl_epi64(a: V, count: __m128i) -> V = build(|i| lane::<u64, _>(&a, i) >> lane::<u64, _>(&count, 0));
    _mm512_mask_compress_epi64(rest: V, k: u8, a: V) -> V = compress::<u64, _>(rest, k, a);
    _mm512_mask_expand_epi64(rest: V, k: u8, a: V) -> V = expand::<u64, _>(rest, k, a);
    _mm512_set1_ps(a: f32) -> __m512 = build(|_| a);
    _mm512_zextsi256_si512(a: Half) -> V = cast([a, cast([0u8; 32])]);
    _mm512_movepi8_mask(a: V) -> u64 = _mm512_test_epi8_mask(a, _mm512_set1_epi8(i8::MIN));
    _mm512_srl_epi16(a: V, count: __m128i) -> V = build(|i| lane::<u16, _>(&a, i) >> lane::<u64, _>(&count, 0));
    _mm512_packus_epi32(a: V, b: V) -> V =
        build(|i| lane::<i32, _>(&[a, b][i / 4 % 2], i / 8 * 4 + i % 4).clamp(0, 65_535) as u16);
    _mm512_unpacklo_epi8(a: V, b: V) -> V = unpack::<u8>(0, a, b);
    _mm512_unpackhi_epi8(a: V, b: V) -> V = unpack::<u8>(1, a, b);
    _mm512_unpacklo_epi16(a: V, b: V) -> V = unpack::<u16>(0, a, b);
    _mm512_unpackhi_epi16(a: V, b: V) -> V = unpack::<u16>(1, a, b);
    _mm512_unpacklo_epi64(a: V, b: V) -> V = unpack::<u64>(0, a, b);
    _mm512_unpackhi_epi64(a: V, b: V) -> V = unpack::<u64>(1, a, b);
    _mm512_shuffle_epi8(a: V, index: V) -> V = build(|i| match lane::<u8, _>(&index, i) {
        128.. => 0u8,
        own => lane(&a, i / 16 * 16 + usize::from(own % 16)),
    });
    _mm512_permutexvar_epi8(index: V, a: V) -> V = build::<u8, _>(|i| lane(&a, lane::<u8, _>(&index, i).into()));
    _mm512_permutexvar_epi64(index: V, a: V) -> V =
        build::<u64, _>(|i| lane(&a, lane::<u64, _>(&index, i) as usize));
    _mm512_permutex2var_epi8(a: V, index: V, b: V) -> V = {
        let both = [a, b];
        build::<u8, _>(|i| lane(&both, lane::<u8, _>(&index, i).into()))
    };
    _mm512_permutex2var_epi16(a: V, index: V, b: V) -> V = {
        let both = [a, b];
        build::<u16, _>(|i| lane(&both, lane::<u16, _>(&index, i).into()))
    };
    _mm512_mask_blend_epi8(k: u64, a: V, b: V) -> V = blend::<u8, _>(k, a, b);
    _mm512_mask_blend_epi32(k: u16, a: V, b: V) -> V = blend::<u32, _>(k, a, b);
    _mm512_mask_mov_epi8(rest: V, k: u64, a: V) -> V = blend::<u8, _>(k, rest, a);
    _mm512_mask_mov_epi16(rest: V, k: u32, a: V) -> V = blend::<u16, _>(k, rest, a);
    _mm512_maskz_mov_epi8(k: u64, a: V) -> V = blend::<u8, _>(k, _mm512_setzero_si512(), a);
    _mm512_mask_add_epi8(rest: V, k: u64, a: V, b: V) -> V = blend::<u8, _>(k, rest, _mm512_add_epi8(a, b));
    _mm512_mask_sub_epi8(rest: V, k: u64, a: V, b: V) -> V = blend::<u8, _>(k, rest, _mm512_sub_epi8(a, b));
    _mm512_mask_shuffle_epi8(rest: V, k: u64, a: V, b: V) -> V = blend::<u8, _>(k, rest, _mm512_shuffle_epi8(a, b));
    _mm512_mask_srli_epi16<N: u32>(rest: V, k: u32, a: V) -> V = blend::<u16, _>(k, rest, _mm512_srli_epi16::<N>(a));
    _mm512_maskz_srli_epi16<N: u32>(k: u32, a: V) -> V = _mm512_mask_srli_epi16::<N>(_mm512_setzero_si512(), k, a);
    _mm512_maskz_slli_epi16<N: u32>(k: u32, a: V) -> V =
        blend::<u16, _>(k, _mm512_setzero_si512(), _mm512_slli_epi16::<N>(a));
    _mm512_maskz_permutexvar_epi8(k: u64, index: V, a: V) -> V =
        _mm512_maskz_mov_epi8(k, _mm512_permutexvar_epi8(index, a));
    _mm512_mask2_permutex2var_epi8(a: V, index: V, k: u64, b: V) -> V =
        blend::<u8, _>(k, index, _mm512_permutex2var_epi8(a, index, b));
    _mm512_mask_testn_epi8_mask(k: u64, a: V, b: V) -> u64 = k & _mm512_testn_epi8_mask(a, b);
    _mm256_mask_compress_epi8(rest: Half, k: u32, a: Half) -> Half = compress::<u8, _>(rest, k, a);
    _mm512_mask_compress_epi8(rest: V, k: u64, a: V) -> V = compress::<u8, _>(rest, k, a);
    _mm512_mask_compress_epi16(rest: V, k: u32, a: V) -> V = compress::<u16, _>(rest, k, a);
    _mm256_mask_expand_epi8(rest: Half, k: u32, a: Half) -> Half = expand::<u8, _>(rest, k, a);
    _mm512_mask_expand_epi8(rest: V, k: u64, a: V) -> V = expand::<u8, _>(rest, k, a);
    _mm512_mask_expand_epi16(rest: V, k: u32, a: V) -> V = expand::<u16, _>(rest, k, a);
}

#[expect(clippy::too_many_arguments, reason = "the intrinsic has them")]
pub(in crate::simd) fn _mm512_setr_epi64(
    a: i64,
    b: i64,
    c: i64,
    d: i64,
    e: i64,
    f: i64,
    g: i64,
    h: i64,
) -> V {
    cast([a, b, c, d, e, f, g, h])
}

pub(in crate::simd) unsafe fn _mm512_loadu_si512(from: *const V) -> V {
    // SAFETY: the caller has made the intrinsic's promise.
    unsafe { from.read_unaligned() }
}

pub(in crate::simd) unsafe fn _mm512_storeu_si512(to: *mut V, a: V) {
    // SAFETY: as above.
    unsafe { to.write_unaligned(a) }
}

pub(in crate::simd) unsafe fn _mm512_mask_storeu_epi8(to: *mut u8, k: u64, a: V) {
    // SAFETY: as above.
    (0..64).filter(|&i| has(k, i)).for_each(|i| unsafe { to.add(i).write(lane(&a, i)) });
}

pub(in crate::simd) unsafe fn _mm512_i32gather_epi32<const SCALE: i32>(index: V, from: *const u32) -> V {
    // SAFETY: as above.
    build(|i| unsafe {
        from.byte_offset(lane::<i32, _>(&index, i) as isize * SCALE as isize).read_unaligned()
    })
}
