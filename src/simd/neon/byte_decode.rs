//! The byte decoder: one loop over 32 lanes at a time, with every table in registers.

use super::byte_tables::{ByRank, Ranks, close_up};
use super::escapes::{fill_rare, fill_vector};
use crate::error::Damage;
use crate::model::alphabet::unused;
use crate::model::buckets::BUCKET;
use crate::model::tier::Tier;
use crate::simd::byte_coder::{COMMON_ESCAPE, DecodeCursor, DecodeJob, Leftover};
use crate::simd::byte_shuffles::Ranking;
use bytemuck::cast;
use core::arch::aarch64::*;
use core::array::from_fn;

/// Symbols that are decoded before their markers are filled, while they are still in the nearest cache.
const BATCH: usize = 4096;

type Pair = [uint8x16_t; 2];

#[derive(Clone, Copy)]
struct Tables {
    ranks: Ranks,
    symbols: ByRank,
    freqs: ByRank,
    starts: ByRank,
    /// Each bucket's first rank, and that rank's last digit.
    first_ranks: uint8x16_t,
    first_lasts: uint8x16_t,
}

impl Tables {
    /// Each digit's rank. A `SHALLOW` tier has two ranks in a bucket at most, which one comparison tells apart.
    #[inline]
    #[target_feature(enable = "neon")]
    fn rank<const SHALLOW: bool>(&self, digits: uint8x16_t) -> uint8x16_t {
        if !SHALLOW {
            return self.ranks.get(digits).0;
        }
        let bucket = vshrq_n_u8::<4>(digits);
        vsubq_u8(vqtbl1q_u8(self.first_ranks, bucket), vcgtq_u8(digits, vqtbl1q_u8(self.first_lasts, bucket)))
    }
}

/// `f·x + digit − start` on 16 lanes. Returns the low bytes, and 255 for each lane that pushes its own.
#[inline]
#[target_feature(enable = "neon")]
fn step(
    states: &mut [u8; 16],
    freq: uint8x16_t,
    digit: uint8x16_t,
    start: uint8x16_t,
) -> (uint8x16_t, uint8x16_t) {
    let x = cast(*states);
    let first =
        cast(vmlal_u8(vsubl_u8(vget_low_u8(digit), vget_low_u8(start)), vget_low_u8(x), vget_low_u8(freq)));
    let second = cast(vmlal_high_u8(vsubl_high_u8(digit, start), x, freq));
    let low = vuzp1q_u8(first, second);
    let high = vuzp2q_u8(first, second);
    let push = vtstq_u8(high, high);
    *states = cast(vbslq_u8(push, high, low));
    (low, push)
}

/// Decodes `len` symbols. An instance that `FILLS` puts escaped symbols in their places.
///
/// # Safety
/// The cursor must have that many symbols ready.
#[inline(never)]
#[target_feature(enable = "neon")]
unsafe fn decode_rows<const ROWS: usize, const FILLS: bool, const SHALLOW: bool>(
    tables: &Tables,
    states: &mut [u8],
    len: usize,
    cursor: &mut DecodeCursor,
) {
    let tables = *tables;
    let DecodeCursor { digits, symbols, done, mut escaped, .. } = *cursor;
    let mut back = cursor.back();
    for at in (done..done + len).step_by(32) {
        // SAFETY: these digits and symbols are ready. Each has an escaped symbol to read, and room for a push.
        // A row is a power of two, and one pair of vectors or more.
        unsafe {
            let digits = digits.add(at).cast::<Pair>().read_unaligned();
            let states = &mut *states.as_mut_ptr().add(at & (states.len() - 1)).cast::<[[u8; 16]; 2]>();
            let mut found = digits;
            let mut low = digits;
            let mut push = digits;
            for half in 0..2 {
                let rank = tables.rank::<SHALLOW>(digits[half]);
                found[half] = tables.symbols.get::<ROWS>(rank);
                if FILLS {
                    found[half] = fill_vector(found[half], vceqzq_u8(rank), &mut escaped);
                }
                let freq = tables.freqs.get::<ROWS>(rank);
                let start = tables.starts.get::<ROWS>(rank);
                (low[half], push[half]) = step(&mut states[half], freq, digits[half], start);
            }
            symbols.add(at).cast::<Pair>().write_unaligned(found);
            back = close_up(low, push, back);
        }
    }
    cursor.escaped = escaped;
    cursor.set_back(back);
}

#[target_feature(enable = "neon")]
pub(in crate::simd) fn decode_tier(
    tier: &Tier,
    states: &mut [u8],
    job: &DecodeJob<'_>,
) -> Result<Leftover, Damage> {
    let marker = unused(tier.kept());
    let ranks = Ranks::new(&Ranking::of_digits(tier));
    let rank_at =
        |digit: usize| ranks.get(cast::<[u8; 16], _>(from_fn(|bucket| (BUCKET * bucket + digit) as u8))).0;
    let first_ranks = rank_at(0);
    let is_shallow = vmaxvq_u8(vsubq_u8(rank_at(BUCKET - 1), first_ranks)) <= 1;
    let tables = &Tables {
        ranks,
        first_ranks,
        first_lasts: ByRank::new(&tier.lasts).get::<4>(first_ranks),
        symbols: ByRank::new(&tier.symbols_with(marker)),
        freqs: ByRank::new(&tier.freqs),
        starts: ByRank::new(&tier.starts),
    };
    let fills = tier.escape_freq >= COMMON_ESCAPE;
    let decode_rows = match (tier.ranks.div_ceil(16), fills) {
        (1, false) if is_shallow => decode_rows::<1, false, true>,
        (1, false) => decode_rows::<1, false, false>,
        (1, true) => decode_rows::<1, true, false>,
        (2, false) => decode_rows::<2, false, false>,
        (2, true) => decode_rows::<2, true, false>,
        (3, false) => decode_rows::<3, false, false>,
        (3, true) => decode_rows::<3, true, false>,
        (_, false) => decode_rows::<4, false, false>,
        (_, true) => decode_rows::<4, true, false>,
    };
    // SAFETY: these symbols are ready.
    job.run_in_batches(BATCH, |cursor, len| unsafe {
        decode_rows(tables, states, len, cursor);
        if tier.has_escape() && !fills {
            fill_rare(marker, cursor.symbols.add(cursor.done), len, &mut cursor.escaped);
        }
    })
}
