//! The byte encoder. A batch goes through two loops, so that each has its tables in registers: ranks
//! and escapes, then states.

use super::byte_tables::{ByRank, Ranks, close_up, spreading};
use crate::model::tier::Tier;
use crate::simd::byte_coder::{EncodeCursor, reciprocal_planes};
use crate::simd::byte_shuffles::Ranking;
use bytemuck::cast;
use core::arch::aarch64::*;

/// Pairs of vectors in a batch.
const BATCH: usize = 32;

#[derive(Clone, Copy)]
struct Tables {
    freqs: ByRank,
    starts: ByRank,
    /// The low bytes, then the high ones.
    reciprocals: [ByRank; 2],
}

/// Fills `stage` with the ranks of `symbols`, and appends those that escape to `escaped`. Returns
/// where they end.
///
/// # Safety
/// There must be room at `escaped` for all of `symbols`.
#[inline(never)]
#[target_feature(enable = "neon")]
unsafe fn look_up<const ESCAPES: bool>(
    ranks: Ranks,
    symbols: &[[u8; 32]],
    stage: &mut [[uint8x16_t; 2]],
    mut escaped: *mut u8,
) -> *mut u8 {
    for (&symbols, own) in symbols.iter().zip(stage) {
        let symbols: [uint8x16_t; 2] = cast(symbols);
        let (first, first_kept) = ranks.get(symbols[0]);
        let (second, second_kept) = ranks.get(symbols[1]);
        *own = [first, second];
        if ESCAPES {
            *own = [vandq_u8(first, first_kept), vandq_u8(second, second_kept)];
            // SAFETY: each pair before this one moved `escaped` by 32 at most.
            escaped = unsafe { close_up(symbols, [vmvnq_u8(first_kept), vmvnq_u8(second_kept)], escaped) };
        }
    }
    escaped
}

/// The quotients of `value` by their frequencies, or one less.
#[inline]
#[target_feature(enable = "neon")]
fn guess(value: uint16x8_t, reciprocal: uint8x16_t) -> uint16x8_t {
    let reciprocal = cast(reciprocal);
    vuzp2q_u16(
        cast(vmull_u16(vget_low_u16(value), vget_low_u16(reciprocal))),
        cast(vmull_high_u16(value, reciprocal)),
    )
}

/// Encodes 16 lanes, and returns their digits.
///
/// # Safety
/// `front` must be that of a cursor that allows for these symbols.
#[inline]
#[target_feature(enable = "neon")]
unsafe fn step<const ROWS: usize>(
    tables: &Tables,
    rank: uint8x16_t,
    states: &mut [u8; 16],
    front: &mut *const u8,
) -> uint8x16_t {
    let x = cast(*states);
    let freq = tables.freqs.get::<ROWS>(rank);
    let pop = vcltq_u8(x, freq);
    let (shuffle, count) = spreading(pop);
    // SAFETY: the front moves by one a symbol at most, and a vector can be read above it.
    let waiting = unsafe {
        *front = front.sub(count);
        vld1q_u8(*front)
    };
    let low = vbslq_u8(pop, vqtbl1q_u8(waiting, shuffle), x);
    let high = vandq_u8(x, pop);
    let first = cast(vzip1q_u8(low, high));
    let second = cast(vzip2q_u8(low, high));
    let reciprocal_low = tables.reciprocals[0].get::<ROWS>(rank);
    let reciprocal_high = tables.reciprocals[1].get::<ROWS>(rank);
    let first_guess = guess(first, vzip1q_u8(reciprocal_low, reciprocal_high));
    let second_guess = guess(second, vzip2q_u8(reciprocal_low, reciprocal_high));
    let guess = vuzp1q_u8(cast(first_guess), cast(second_guess));

    // What is left is less than twice the frequency. Narrowing saturates, which keeps the comparison true.
    let first_left = vmlsl_u8(first, vget_low_u8(guess), vget_low_u8(freq));
    let second_left = vmlsl_high_u8(second, guess, freq);
    let short = vcgeq_u8(vqmovn_high_u16(vqmovn_u16(first_left), second_left), freq);
    let quotient = vsubq_u8(guess, short);
    *states = cast(quotient);
    vmlsq_u8(vaddq_u8(low, tables.starts.get::<ROWS>(rank)), quotient, freq)
}

/// Steps the states through whole rows, last first, and writes their digits from `digits` on.
/// Returns the front after their pops.
///
/// # Safety
/// `digits` and `front` must be those of a cursor that allows for these symbols.
#[inline(never)]
#[target_feature(enable = "neon")]
unsafe fn state_pass<const ROWS: usize>(
    tables: &Tables,
    stage: &[[uint8x16_t; 2]],
    states: &mut [u8],
    digits: *mut u8,
    mut front: *const u8,
) -> *const u8 {
    let tables = *tables;
    let states = states.as_chunks_mut::<16>().0.as_chunks_mut::<2>().0;
    let last_pair = states.len() - 1;
    for (pair, ranks) in stage.iter().enumerate().rev() {
        let states = &mut states[pair & last_pair];
        // SAFETY: the cursor allows for these symbols, and these are the places of their digits.
        unsafe {
            let second = step::<ROWS>(&tables, ranks[1], &mut states[1], &mut front);
            let first = step::<ROWS>(&tables, ranks[0], &mut states[0], &mut front);
            digits.add(32 * pair).cast::<[uint8x16_t; 2]>().write_unaligned([first, second]);
        }
    }
    front
}

/// Encodes whole rows, and returns the cursor after them.
///
/// # Safety
/// `cursor` must allow what its type describes, for all of `symbols`.
#[target_feature(enable = "neon")]
pub(in crate::simd) unsafe fn encode_tier(
    tier: &Tier,
    symbols: &[u8],
    states: &mut [u8],
    mut cursor: EncodeCursor,
) -> EncodeCursor {
    let ranks = Ranks::new(&Ranking::of_symbols(tier));
    let tables = &Tables {
        freqs: ByRank::new(&tier.freqs),
        starts: ByRank::new(&tier.starts),
        reciprocals: reciprocal_planes(&tier.freqs[..tier.ranks]).each_ref().map(ByRank::new),
    };
    let look_up = if tier.has_escape() { look_up::<true> } else { look_up::<false> };
    let state_pass =
        [state_pass::<1>, state_pass::<2>, state_pass::<3>, state_pass::<4>][(tier.ranks - 1) / 16];
    let mut stage = [[vdupq_n_u8(0); 2]; BATCH];
    let mut escaped = [0; 32 * BATCH];
    let escaped = escaped.as_mut_ptr();
    for (batch, symbols) in symbols.as_chunks::<32>().0.chunks(BATCH).enumerate().rev() {
        let stage = &mut stage[..symbols.len()];
        // SAFETY: `escaped` has room for a batch, and the cursor allows for these symbols.
        unsafe {
            let count = look_up(ranks, symbols, stage, escaped).offset_from_unsigned(escaped);
            cursor.escaped = cursor.escaped.sub(count);
            cursor.escaped.copy_from_nonoverlapping(escaped, count);
            cursor.front =
                state_pass(tables, stage, states, cursor.queue.add(32 * BATCH * batch), cursor.front);
        }
    }
    cursor
}
