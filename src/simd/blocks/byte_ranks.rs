//! The byte encoder's search for each symbol's rank, and for the symbols that escape.

use super::byte_tables::{Ranks, close_up};
use super::{clear_bits, read, write};
use crate::model::tier::Tier;
use crate::simd::byte_coder::EncodeCursor;
use crate::simd::byte_shuffles::Ranking;
use crate::simd::marks::Ones;
use crate::simd::vector::ByteVector;
use bytemuck::{bytes_of, cast};

/// Vectors in a batch.
pub(super) const BATCH: usize = 32;

/// For each vector of a batch, a bit for each symbol that escapes.
pub(super) type Escapes = [u32; BATCH];

/// How a tier's symbols lead to their ranks.
pub(super) enum Ranker<V> {
    /// Each symbol has a *slot* of its own: its four bits from `shift` up. Exponents and other neighbours have, and
    /// so has what raw bits leave.
    Slots { shift: u32, symbols: V, ranks: V },
    /// Any symbols, at three times the cost.
    Counted(Ranks<V>),
}

impl<V: ByteVector> Ranker<V> {
    /// The ranks of `tier` are in the order of their symbols.
    #[inline(always)]
    pub(super) fn new(tier: &Tier) -> Self {
        let kept = tier.kept();
        let slot = |symbol: u8, shift: u32| usize::from(symbol >> shift) % 16;
        let slots = |shift| kept.iter().fold(0u16, |slots, &symbol| slots | 1 << slot(symbol, shift));
        let tells_apart = |&shift: &u32| kept.len() <= 16 && slots(shift).count_ones() as usize == kept.len();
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
        Self::Slots { shift, symbols: V::repeat(symbols), ranks: V::repeat(ranks) }
    }

    /// Writes the ranks of a batch of `symbols`. A symbol that escapes has rank 0.
    #[inline(never)]
    #[cfg_attr(bemr_avx2, target_feature(enable = "avx2,bmi1,bmi2,popcnt"))]
    pub(super) fn rank(&self, symbols: &[u8], ranks: &mut [V; BATCH]) -> Escapes {
        let mut escapes = [0; BATCH];
        let batch = symbols.chunks_exact(V::BYTES).zip(ranks).zip(&mut escapes);
        match *self {
            Self::Slots { shift, symbols: kept, ranks } => {
                for ((symbols, own), escapes) in batch {
                    let symbols = V::load(symbols);
                    let slot = symbols.shift_right::<2>(shift).and(V::splat::<1>(15));
                    let is_kept = kept.shuffle(slot).equal::<1>(symbols);
                    *own = ranks.shuffle(slot).and(is_kept);
                    *escapes = clear_bits(is_kept);
                }
            }
            Self::Counted(ranks) => {
                for ((symbols, own), escapes) in batch {
                    let (rank, strangers) = ranks.get(V::load(symbols));
                    *own = rank.and_not(strangers);
                    *escapes = strangers.top_bits() as u32;
                }
            }
        }
        escapes
    }
}

/// Puts the `escapes` of a batch of `symbols` before the escaped symbols of later batches.
///
/// # Safety
/// The cursor must allow for these symbols, and only they may have `escapes`.
#[inline(never)]
#[cfg_attr(bemr_avx2, target_feature(enable = "avx2,bmi1,bmi2,popcnt"))]
pub(super) unsafe fn set_aside<V: ByteVector>(symbols: &[u8], escapes: &Escapes, cursor: &mut EncodeCursor) {
    let mut unmarked = 0;
    for (index, masks) in bytes_of(escapes).chunks_exact(V::BYTES).enumerate() {
        unmarked |= V::load(masks).equal::<4>(V::zero()).top_bits_of_lanes() << (index * V::BYTES / 4);
    }
    let count: u32 = cast::<_, [u64; BATCH / 2]>(*escapes).into_iter().map(u64::count_ones).sum();
    // They are written forwards, and so over the first escaped symbols of the later batch, which are saved and put back.
    let following = cursor.escaped;
    // SAFETY: there is a place below the cursor for each symbol, and a vector's room above it. These are the
    // escapes that were counted, so no write starts above `following`. Only vectors of `symbols` have any.
    unsafe {
        let saved: V = read(following);
        cursor.escaped = cursor.escaped.sub(count as usize);
        let mut escaped = cursor.escaped;
        for i in Ones((!unmarked as u32).into()) {
            escaped = close_up::<V>(read(symbols.as_ptr().add(V::BYTES * i)), escapes[i], escaped);
        }
        write(saved, following);
    }
}
