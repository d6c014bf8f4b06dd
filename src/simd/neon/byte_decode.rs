//! The byte decoder: one loop over 32 lanes at a time, with every table in registers.

use super::byte_tables::{ByRank, Ranks, close_up, spreading};
use crate::error::Damage;
use crate::model::tier::Tier;
use crate::simd::byte_coder::{DecodeCursor, DecodeJob};
use crate::simd::byte_shuffles::Ranking;
use bytemuck::cast;
use core::arch::aarch64::*;

#[derive(Clone, Copy)]
struct Tables {
    ranks: Ranks,
    symbols: ByRank,
    freqs: ByRank,
    starts: ByRank,
}

/// `f·x + offset` on 16 lanes. Returns the low bytes, and 255 for each lane that pushes its own.
#[inline]
#[target_feature(enable = "neon")]
fn step(states: &mut [u8; 16], freq: uint8x16_t, offset: uint8x16_t) -> (uint8x16_t, uint8x16_t) {
    let x = cast(*states);
    let first = cast(vmlal_u8(vmovl_u8(vget_low_u8(offset)), vget_low_u8(x), vget_low_u8(freq)));
    let second = cast(vmlal_high_u8(vmovl_high_u8(offset), x, freq));
    let low = vuzp1q_u8(first, second);
    let high = vuzp2q_u8(first, second);
    let push = vtstq_u8(high, high);
    *states = cast(vbslq_u8(push, high, low));
    (low, push)
}

/// Decodes all that the cursor allows.
#[inline(never)]
#[target_feature(enable = "neon")]
fn decode_rows<const ROWS: usize, const ESCAPES: bool>(
    tables: &Tables,
    states: &mut [u8],
    cursor: &mut DecodeCursor,
) {
    let tables = *tables;
    let mut here = *cursor;
    while here.has(states.len()) {
        let mut back = here.back();
        for states in states.as_chunks_mut::<16>().0.as_chunks_mut::<2>().0 {
            // SAFETY: a row of digits is ready.
            let digits: [uint8x16_t; 2] =
                unsafe { here.digits.add(here.done).cast::<[uint8x16_t; 2]>().read_unaligned() };
            let mut symbols = digits;
            let mut low = digits;
            let mut push = digits;
            for half in 0..2 {
                let rank = tables.ranks.get(digits[half]).0;
                symbols[half] = tables.symbols.get::<ROWS>(rank);
                if ESCAPES {
                    let escapes = vceqzq_u8(rank);
                    let (shuffle, count) = spreading(escapes);
                    // SAFETY: there is an escaped symbol to read for every symbol, and a vector more.
                    unsafe {
                        symbols[half] =
                            vbslq_u8(escapes, vqtbl1q_u8(vld1q_u8(here.escaped), shuffle), symbols[half]);
                        here.escaped = here.escaped.add(count);
                    }
                }
                let offset = vsubq_u8(digits[half], tables.starts.get::<ROWS>(rank));
                (low[half], push[half]) = step(&mut states[half], tables.freqs.get::<ROWS>(rank), offset);
            }
            // SAFETY: these symbols are ready, and there is room for a digit from each.
            unsafe {
                here.symbols.add(here.done).cast::<[uint8x16_t; 2]>().write_unaligned(symbols);
                back = close_up(low, push, back);
            }
            here.done += 32;
        }
        here.set_back(back);
    }
    *cursor = here;
}

#[target_feature(enable = "neon")]
pub(in crate::simd) fn decode_tier(
    tier: &Tier,
    states: &mut [u8],
    job: &DecodeJob<'_>,
) -> Result<usize, Damage> {
    let tables = &Tables {
        ranks: Ranks::new(&Ranking::of_digits(tier)),
        symbols: ByRank::new(&tier.symbols),
        freqs: ByRank::new(&tier.freqs),
        starts: ByRank::new(&tier.starts),
    };
    let decode_rows = by_rows!(decode_rows[tier]);
    job.run(|cursor| decode_rows(tables, states, cursor))
}
