//! The byte decoder. A batch goes through short loops, each of which fits the registers: tables, then
//! states, then escapes. One loop for all is no faster.

use super::byte_look_up::{Spans, Tables};
use super::byte_tables::close_up;
use super::escapes::{BATCH, fill_all, fill_rare};
use super::{filled, opaque, twice};
use crate::error::Damage;
use crate::model::alphabet::unused;
use crate::model::tier::Tier;
use crate::simd::byte_coder::{COMMON_ESCAPE, DecodeJob};
use core::arch::x86_64::*;
use core::mem::MaybeUninit;

/// Steps the states through whole rows of `ROW` vectors, and returns where their pushes end. Only a
/// `SKEWED` tier may have a frequency of 128 or more.
///
/// # Safety
/// There must be room at `back` for a digit from each lane of `stage`.
#[inline(never)]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
unsafe fn state_pass<const ROW: usize, const SKEWED: bool>(
    stage: &[Spans],
    states: &mut [u8],
    mut back: *mut u8,
) -> *mut u8 {
    let zero = _mm256_setzero_si256();
    let ones = _mm256_set1_epi8(1);
    let low_bytes_first = opaque(twice([0, 2, 4, 6, 8, 10, 12, 14, 1, 3, 5, 7, 9, 11, 13, 15]));
    let mut x: [__m256i; ROW] = bytemuck::pod_read_unaligned(states);
    for row in stage.as_chunks::<ROW>().0 {
        for (x, &Spans { freq, offset }) in x.iter_mut().zip(row) {
            // `f·x + 1·offset` is one multiply-add of byte pairs.
            let first =
                _mm256_maddubs_epi16(_mm256_unpacklo_epi8(*x, offset), _mm256_unpacklo_epi8(freq, ones));
            let second =
                _mm256_maddubs_epi16(_mm256_unpackhi_epi8(*x, offset), _mm256_unpackhi_epi8(freq, ones));
            let first = _mm256_shuffle_epi8(first, low_bytes_first);
            let second = _mm256_shuffle_epi8(second, low_bytes_first);
            let low = _mm256_unpacklo_epi64(first, second);
            let mut high = _mm256_unpackhi_epi64(first, second);
            if SKEWED {
                // The factors are signed, so a high frequency came out 256 short.
                high = _mm256_add_epi8(high, _mm256_and_si256(*x, _mm256_cmpgt_epi8(zero, freq)));
            }
            let stay = _mm256_cmpeq_epi8(high, zero);
            *x = _mm256_blendv_epi8(high, low, stay);
            // SAFETY: each vector before this one moved `back` by 32 at most.
            back = unsafe { close_up(low, !_mm256_movemask_epi8(stay) as u32, back) };
        }
    }
    states.copy_from_slice(bytemuck::bytes_of(&x));
    back
}

#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub(in crate::simd) fn decode_tier(
    tier: &Tier,
    states: &mut [u8],
    job: &DecodeJob<'_>,
) -> Result<usize, Damage> {
    let marker = unused(tier.kept());
    let tables = &Tables::new(tier, marker);
    let look_up = tables.look_up();
    let fill = if tier.escape_freq < COMMON_ESCAPE { fill_rare } else { fill_all };
    let state_pass = by_lanes!(state_pass[states.len(), tier.is_skewed()]);
    let mut stage = [MaybeUninit::uninit(); BATCH];
    job.run(|cursor| {
        while cursor.has(states.len()) {
            let stage = &mut stage[..BATCH.min(cursor.ready(states.len()) / 32)];
            // SAFETY: these symbols are ready, and the look-up fills the stage.
            unsafe {
                look_up(tables, stage, cursor);
                cursor.set_back(state_pass(filled(stage), states, cursor.back()));
                if tier.has_escape() && tables.leaves_markers() {
                    fill(marker, cursor.symbols.add(cursor.done), stage.len(), &mut cursor.escaped);
                }
            }
            cursor.done += 32 * stage.len();
        }
    })
}
