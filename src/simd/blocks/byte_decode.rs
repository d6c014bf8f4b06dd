//! The byte decoder. A batch goes through short loops, each of which fits the registers: tables, then
//! states, then escapes. One loop for all is no faster.

use super::byte_look_up::{Spans, Tables};
use super::byte_tables::close_up;
use super::escapes::{BATCH, fill_all, fill_rare};
use super::{Row, clear_bits, filled};
use crate::error::Damage;
use crate::model::alphabet::unused;
use crate::model::tier::Tier;
use crate::simd::byte_coder::{COMMON_ESCAPE, DecodeJob, Leftover};
use crate::simd::vector::{ByteVector, padded};
use core::mem::MaybeUninit;

/// Steps the states through whole rows of `LANES`, and returns where their pushes end. Where factors are signed, only a
/// `SKEWED` tier may have a frequency of 128 or more.
///
/// # Safety
/// There must be room at `back` for a digit from each lane of `stage`.
#[inline(never)]
#[cfg_attr(bemr_avx2, target_feature(enable = "avx2,bmi1,bmi2,popcnt"))]
unsafe fn state_pass<V: ByteVector, const LANES: usize, const SKEWED: bool>(
    stage: &[Spans<V>],
    states: &mut [u8],
    mut back: *mut u8,
) -> *mut u8 {
    let mut x: Row<V> = padded(&states[..LANES]);
    for row in stage.chunks_exact(LANES / V::BYTES) {
        for (x, &Spans { freq, offset }) in x.iter_mut().zip(row) {
            let [low, mut high] = x.multiply_add_bytes(freq, offset);
            if SKEWED {
                // A high frequency came out 256 short.
                high = high.add::<1>(x.and(V::zero().greater::<1>(freq)));
            }
            let stay = high.equal::<1>(V::zero());
            *x = stay.blend_by_sign(low, high);
            // SAFETY: each vector before this one moved `back` by its length at most.
            back = unsafe { close_up(low, clear_bits(stay), back) };
        }
    }
    states.copy_from_slice(&bytemuck::bytes_of(&x)[..LANES]);
    back
}

#[cfg_attr(bemr_avx2, target_feature(enable = "avx2,bmi1,bmi2,popcnt"))]
pub(in crate::simd) fn decode_tier<V: ByteVector>(
    tier: &Tier,
    states: &mut [u8],
    job: &DecodeJob<'_>,
) -> Result<Leftover, Damage> {
    let marker = if tier.has_escape() { unused(tier.kept()) } else { 0 };
    let tables = &Tables::<V>::new(tier, marker);
    let look_up = tables.look_up();
    let fill = if tier.escape_freq < COMMON_ESCAPE { fill_rare::<V> } else { fill_all::<V> };
    let state_pass = by_lanes!(state_pass[states.len(), V::HAS_SIGNED_FACTORS && tier.is_skewed()]);
    let mut stage = [MaybeUninit::uninit(); BATCH];
    // Batches are short where the queue is, so markers are left until there are enough to search at once.
    let mut unfilled = 0;
    job.run_in_batches(BATCH * V::BYTES, |cursor, len| {
        let stage = &mut stage[..len / V::BYTES];
        // SAFETY: these symbols are ready, and the look-up fills the stage.
        unsafe {
            look_up(tables, stage, cursor);
            cursor.set_back(state_pass(filled(stage), states, cursor.back()));
        }
        let done = cursor.done + len;
        let least = if done == job.coded() { 1 } else { BATCH * V::BYTES };
        while tier.has_escape() && tables.leaves_markers() && done - unfilled >= least {
            let vectors = BATCH.min((done - unfilled) / V::BYTES);
            // SAFETY: these symbols have been written, and each was ready with an escaped symbol that none has taken.
            unsafe { fill(marker, cursor.symbols.add(unfilled), vectors, &mut cursor.escaped) };
            unfilled += vectors * V::BYTES;
        }
    })
}
