//! Groups. Fields are spread by a multishift, and gathered by multiply-adds.

use super::instructions::*;
use super::look_up_256;
use crate::model::alphabet::Alphabet;
use crate::simd::groups::{CHUNK, ESCAPES, PackJob, UnpackJob, field_table};
use bytemuck::cast;
use core::array::from_fn;

/// Vectors in a chunk.
const VECTORS: usize = CHUNK / 64;

/// # Safety
/// As [`unpack`].
#[inline(never)]
#[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,avx512bitalg,bmi1,bmi2,popcnt")]
unsafe fn unpack_vectors<const HAS_MARKER: bool>(alphabet: &Alphabet, job: UnpackJob) -> *const u8 {
    let bits = alphabet.bits;
    // Each 8 lanes get the groups of their symbols, and then each lane the 8 bits from its field up.
    let owners = cast::<[u8; 64], _>(from_fn(|lane| (lane / 8 * bits + lane % 8) as u8));
    let shifts = cast::<[u8; 64], _>(from_fn(|lane| (lane % 8 * bits) as u8));
    // The entries repeat, so that the bits above a field do not matter.
    let entries = cast::<[u8; 64], _>(from_fn(|index| alphabet.entries[index & ((1 << bits) - 1) & 15]));
    let marker = _mm512_set1_epi8(alphabet.entries[0] as i8);
    let mut escaped = job.escaped;
    for i in 0..VECTORS * job.chunks {
        // SAFETY: these groups and the slack can be read.
        let groups =
            _mm512_zextsi256_si512(unsafe { _mm256_loadu_si256(job.groups.add(8 * bits * i).cast()) });
        let fields = _mm512_multishift_epi64_epi8(shifts, _mm512_permutexvar_epi8(owners, groups));
        let mut symbols = _mm512_permutexvar_epi8(fields, entries);
        if HAS_MARKER {
            let escapes = _mm512_cmpeq_epi8_mask(symbols, marker);
            // SAFETY: there is an escaped symbol to read for every symbol.
            unsafe {
                symbols = _mm512_mask_expand_epi8(symbols, escapes, _mm512_loadu_si512(escaped.cast()));
                escaped = escaped.add(escapes.count_ones() as usize);
            }
        }
        // SAFETY: these are places of the job's symbols.
        unsafe { _mm512_storeu_si512(job.symbols.add(64 * i).cast(), symbols) };
    }
    escaped
}

/// # Safety
/// `job` must allow what its type describes.
#[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,avx512bitalg,bmi1,bmi2,popcnt")]
pub(in crate::simd) unsafe fn unpack(alphabet: &Alphabet, job: UnpackJob) -> *const u8 {
    let unpack_vectors = if alphabet.has_marker { unpack_vectors::<true> } else { unpack_vectors::<false> };
    // SAFETY: the called function has the same conditions, which the caller has met.
    unsafe { unpack_vectors(alphabet, job) }
}

/// Joins each two neighbours of `width` bits into one byte.
#[inline]
#[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,avx512bitalg,bmi1,bmi2,popcnt")]
fn halve(first: __m512i, second: __m512i, width: usize) -> __m512i {
    let weights = _mm512_set1_epi16(1 | 256 << width);
    let first = _mm512_maddubs_epi16(first, weights);
    let second = _mm512_maddubs_epi16(second, weights);
    _mm512_permutex2var_epi8(first, bytes!(|i| 2 * i), second)
}

/// # Safety
/// As [`pack`].
#[inline(never)]
#[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,avx512bitalg,bmi1,bmi2,popcnt")]
unsafe fn pack_fields<const BITS: usize>(table: [__m512i; 4], job: PackJob<'_>) -> *mut u8 {
    let PackJob { mut groups, mut escaped, .. } = job;
    for &chunk in job.symbols {
        let mut fields: [__m512i; VECTORS] = cast(chunk);
        for own in &mut fields {
            let symbols = *own;
            let found = look_up_256(table, symbols);
            let escapes = _mm512_movepi8_mask(found);
            *own = _mm512_and_si512(found, _mm512_set1_epi8(!ESCAPES as i8));
            // SAFETY: each vector before this one moved `escaped` by 64 at most.
            unsafe {
                _mm512_storeu_si512(escaped.cast(), _mm512_mask_compress_epi8(symbols, escapes, symbols));
                escaped = escaped.add(escapes.count_ones() as usize);
            }
        }
        for width in [1, 2, 4] {
            if width >= BITS {
                for i in 0..(2 * BITS).div_ceil(width) {
                    fields[i] = halve(fields[2 * i], fields[2 * i + 1], width);
                }
            }
        }
        // SAFETY: these are the places of the chunk's groups.
        unsafe {
            groups.copy_from_nonoverlapping(fields.as_ptr().cast(), 32 * BITS);
            groups = groups.add(32 * BITS);
        }
    }
    escaped
}

/// # Safety
/// `job` must allow what its type describes.
#[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,avx512bitalg,bmi1,bmi2,popcnt")]
pub(in crate::simd) unsafe fn pack(alphabet: &Alphabet, job: PackJob<'_>) -> *mut u8 {
    let table = field_table(alphabet);
    let pack_fields = [pack_fields::<1>, pack_fields::<2>, pack_fields::<4>][alphabet.bits / 2];
    // SAFETY: the called function has the same conditions, which the caller has met.
    unsafe { pack_fields(cast(table), job) }
}
