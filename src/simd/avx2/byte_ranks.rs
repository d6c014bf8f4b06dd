//! The byte encoder's search for each symbol's rank, and for the symbols that escape.

use super::byte_tables::{Ranks, close_up};
use super::twice;
use crate::model::tier::Tier;
use crate::simd::byte_coder::EncodeCursor;
use crate::simd::byte_shuffles::Ranking;
use crate::simd::marks::Ones;
use bytemuck::cast;
use core::arch::x86_64::*;

/// Vectors in a batch.
pub(super) const BATCH: usize = 32;

/// For each vector of a batch, a bit for each symbol that escapes.
pub(super) type Escapes = [u32; BATCH];

/// How a tier's symbols lead to their ranks.
pub(super) enum Ranker {
    /// Each symbol has a *slot* of its own: its four bits from `shift` up. Exponents and other neighbours have, and
    /// so has what raw bits leave.
    Slots { shift: __m128i, symbols: __m256i, ranks: __m256i },
    /// Any symbols, at three times the cost.
    Counted(Ranks),
}

impl Ranker {
    /// The ranks of `tier` are in the order of their symbols.
    #[inline]
    #[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
    pub(super) fn new(tier: &Tier) -> Self {
        let kept = tier.kept();
        let slot = |symbol: u8, shift: u8| usize::from(symbol >> shift) % 16;
        let slots = |shift| kept.iter().fold(0u16, |slots, &symbol| slots | 1 << slot(symbol, shift));
        let tells_apart = |&shift: &u8| kept.len() <= 16 && slots(shift).count_ones() as usize == kept.len();
        let Some(shift) = [0, 4, 2].into_iter().find(tells_apart) else {
            return Self::Counted(Ranks::new(&Ranking::of_symbols(tier)));
        };
        // A free slot has a symbol of another, which no byte that comes to it can equal.
        let mut symbols = [kept[0]; 16];
        let mut ranks = [0; 16];
        for (rank, &symbol) in (tier.first_kept() as u8..).zip(kept) {
            symbols[slot(symbol, shift)] = symbol;
            ranks[slot(symbol, shift)] = rank;
        }
        Self::Slots { shift: _mm_cvtsi32_si128(shift.into()), symbols: twice(symbols), ranks: twice(ranks) }
    }

    /// Writes the ranks of a batch of `symbols`. One that escapes has rank 0.
    #[inline(never)]
    #[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
    pub(super) fn rank(&self, symbols: &[[u8; 32]], ranks: &mut [__m256i; BATCH]) -> Escapes {
        let mut escapes = [0; BATCH];
        let batch = symbols.iter().zip(ranks).zip(&mut escapes);
        match *self {
            Self::Slots { shift, symbols: kept, ranks } => {
                for ((&symbols, own), escapes) in batch {
                    let slot = _mm256_and_si256(_mm256_srl_epi16(cast(symbols), shift), _mm256_set1_epi8(15));
                    let is_kept = _mm256_cmpeq_epi8(_mm256_shuffle_epi8(kept, slot), cast(symbols));
                    *own = _mm256_and_si256(_mm256_shuffle_epi8(ranks, slot), is_kept);
                    *escapes = !_mm256_movemask_epi8(is_kept) as u32;
                }
            }
            Self::Counted(ranks) => {
                for ((&symbols, own), escapes) in batch {
                    let (rank, strangers) = ranks.get(cast(symbols));
                    *own = _mm256_andnot_si256(strangers, rank);
                    *escapes = _mm256_movemask_epi8(strangers) as u32;
                }
            }
        }
        escapes
    }
}

/// Puts the `escapes` of a batch of `symbols` before those that follow them.
///
/// # Safety
/// The cursor must allow for these symbols, and only they may have `escapes`.
#[inline(never)]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub(super) unsafe fn set_aside(symbols: &[[u8; 32]], escapes: &Escapes, cursor: &mut EncodeCursor) {
    let mut marked = 0;
    for (first, eight) in (0..).step_by(8).zip(cast::<_, [__m256i; BATCH / 8]>(*escapes)) {
        let none = _mm256_movemask_ps(cast(_mm256_cmpeq_epi32(eight, _mm256_setzero_si256())));
        marked |= u64::from(!none as u8) << first;
    }
    let count: u32 = cast::<_, [u64; BATCH / 2]>(*escapes).into_iter().map(u64::count_ones).sum();
    // They are written forwards, over the first of those that follow.
    let following = cursor.escaped.cast::<[u8; 32]>();
    // SAFETY: there is a place below the cursor for each symbol, and a vector's room above it. These are the
    // escapes that were counted, so no write starts above `following`.
    unsafe {
        let saved = following.read();
        cursor.escaped = cursor.escaped.sub(count as usize);
        let mut escaped = cursor.escaped;
        for i in Ones(marked) {
            escaped = close_up(cast(symbols[i]), escapes[i], escaped);
        }
        following.write(saved);
    }
}
