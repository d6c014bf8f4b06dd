//! The byte encoder. A batch goes through short loops, each of which fits the registers: ranks, escapes,
//! tables, and then states.

use super::byte_ranks::{BATCH, Ranker, set_aside};
use super::byte_tables::{ByRank, spread};
use super::{Row, filled, write};
use crate::model::tier::{MAX_RANKS, Tier};
use crate::simd::byte_coder::{EncodeCursor, reciprocal_planes};
use crate::simd::vector::{ByteVector, padded};
use core::mem::MaybeUninit;

/// Ranks of one frequency share a class. Frequencies that differ and sum to 256 are 22 at most, and
/// hardly ever over 16, so tables by class are shorter than tables by rank. In a tier of one row, each rank is
/// its own class.
struct Tables<V> {
    starts: ByRank<V>,
    classes: ByRank<V>,
    /// By class: the frequency, and the low and high bytes of its reciprocal.
    divisors: [ByRank<V>; 3],
    many_classes: bool,
}

impl<V: ByteVector> Tables<V> {
    #[inline(always)]
    fn new(tier: &Tier) -> Self {
        const UNSEEN: u8 = u8::MAX;
        let mut classes = [0; MAX_RANKS];
        let mut freqs = tier.freqs;
        let mut count = tier.ranks as u8;
        if tier.ranks > 16 {
            let mut class_of_freq = [UNSEEN; 256];
            count = 0;
            for (class, &freq) in classes.iter_mut().zip(&tier.freqs[..tier.ranks]) {
                *class = class_of_freq[usize::from(freq)].min(count);
                class_of_freq[usize::from(freq)] = *class;
                freqs[usize::from(*class)] = freq;
                count += u8::from(*class == count);
            }
        }
        let [low, high] = reciprocal_planes(&freqs[..count.into()]);
        Self {
            starts: ByRank::new(&tier.starts),
            classes: ByRank::new(&classes),
            divisors: [ByRank::new(&freqs), ByRank::new(&low), ByRank::new(&high)],
            many_classes: count > 16,
        }
    }
}

/// What is known of a vector of symbols.
#[derive(Clone, Copy)]
struct Spans<V> {
    freq: V,
    start: V,
    /// As words, in the order that interleaving in blocks gives.
    reciprocal: [V; 2],
}

/// Fills `stage` for as many `ranks`, which lie in `ROWS` rows of 16.
#[inline(never)]
#[cfg_attr(bemr_avx2, target_feature(enable = "avx2,bmi1,bmi2,popcnt"))]
fn look_up<V: ByteVector, const ROWS: usize>(
    tables: &Tables<V>,
    ranks: &[V],
    stage: &mut [MaybeUninit<Spans<V>>],
) {
    for (&rank, spans) in ranks.iter().zip(stage) {
        let class = if ROWS == 1 { rank } else { tables.classes.get::<ROWS>(rank) };
        let divisor = |plane: usize| match ROWS > 1 && tables.many_classes {
            true => tables.divisors[plane].get::<2>(class),
            false => tables.divisors[plane].get::<1>(class),
        };
        let reciprocal = divisor(1).interleave_in_blocks::<1>(divisor(2));
        spans.write(Spans { freq: divisor(0), start: tables.starts.get::<ROWS>(rank), reciprocal });
    }
}

/// All ones for each state that is below its frequency, and so must pop a digit.
#[inline(always)]
fn pops<V: ByteVector>(x: V, freq: V) -> V {
    x.max_bytes(freq).equal::<1>(x).equal::<1>(V::zero())
}

/// The [`pops`] of the quotients of `words` by `freq`, for the `next` frequencies. It need not wait for those quotients.
#[inline(always)]
fn next_pops<V: ByteVector>(words: [V; 2], freq: V, next: V) -> V {
    let freqs = freq.interleave_in_blocks::<1>(V::zero());
    let nexts = next.interleave_in_blocks::<1>(V::zero());
    // Comparisons are signed.
    let sign = V::splat::<2>(0x8000);
    let [first, second]: [V; 2] =
        vectors!(|i| freqs[i].multiply::<2>(nexts[i]).xor(sign).greater::<2>(words[i].xor(sign)));
    first.narrow_signed_in_blocks(second)
}

/// Divides `words` by their frequencies. Returns the quotients and the remainders.
#[inline(always)]
fn divide<V: ByteVector, const SKEWED: bool>(words: [V; 2], spans: &Spans<V>) -> (V, V) {
    let freqs = spans.freq.interleave_in_blocks::<1>(V::zero());
    let guesses: [V; 2] = vectors!(|i| words[i].multiply_high(spans.reciprocal[i]));
    // The guess is the quotient or one less, so it leaves less than twice the frequency.
    let [first_left, second_left]: [V; 2] =
        vectors!(|i| words[i].sub::<2>(guesses[i].multiply::<2>(freqs[i])));
    // In a skewed tier this may saturate, which keeps the comparison true.
    let mut left = first_left.narrow_in_blocks(second_left);
    let short = left.max_bytes(spans.freq).equal::<1>(left);
    if SKEWED {
        let low_byte = V::splat::<2>(255);
        left = first_left.and(low_byte).narrow_in_blocks(second_left.and(low_byte));
    }
    let quotient = guesses[0].narrow_in_blocks(guesses[1]).sub::<1>(short);
    (quotient, left.sub::<1>(spans.freq.and(short)))
}

/// Steps the states through whole rows of `LANES`, last first, and writes their digits from
/// `digits` on. Returns the front after their pops.
///
/// # Safety
/// `digits` and `front` must be those of a cursor that allows for these symbols.
#[inline(never)]
#[cfg_attr(bemr_avx2, target_feature(enable = "avx2,bmi1,bmi2,popcnt"))]
unsafe fn state_pass<V: ByteVector, const LANES: usize, const SKEWED: bool>(
    stage: &[Spans<V>],
    states: &mut [u8],
    digits: *mut u8,
    mut front: *const u8,
) -> *const u8 {
    let mut x: Row<V> = padded(&states[..LANES]);
    // Where a row is one vector, no other work hides the wait for its pops. So the pops are found a row ahead.
    let looks_ahead = LANES == V::BYTES;
    let mut pop = stage.last().map_or(
        V::zero(),
        #[inline(always)]
        |spans| pops(x[0], spans.freq),
    );
    for (row, spans) in stage.chunks_exact(LANES / V::BYTES).enumerate().rev() {
        for i in (0..LANES / V::BYTES).rev() {
            if !looks_ahead {
                pop = pops(x[i], spans[i].freq);
            }
            let bits = pop.top_bits() as u32;
            // SAFETY: the front moves by one a symbol at most, and a vector can be read above it.
            let waiting = unsafe {
                front = front.sub(bits.count_ones() as usize);
                spread(front, pop, bits)
            };
            let words = pop.blend_by_sign(waiting, x[i]).interleave_in_blocks::<1>(x[i].and(pop));
            if looks_ahead {
                pop = next_pops(words, spans[i].freq, stage[row.saturating_sub(1)].freq);
            }
            let (quotient, remainder) = divide::<V, SKEWED>(words, &spans[i]);
            x[i] = quotient;
            // SAFETY: these are the places of the vector's digits.
            unsafe { write(remainder.add::<1>(spans[i].start), digits.add(LANES * row + V::BYTES * i)) };
        }
    }
    states.copy_from_slice(&bytemuck::bytes_of(&x)[..LANES]);
    front
}

/// Encodes whole rows, and returns the cursor after them.
///
/// # Safety
/// `cursor` must allow what its type describes, for all of `symbols`.
#[cfg_attr(bemr_avx2, target_feature(enable = "avx2,bmi1,bmi2,popcnt"))]
pub(in crate::simd) unsafe fn encode_tier<V: ByteVector>(
    tier: &Tier,
    symbols: &[u8],
    states: &mut [u8],
    mut cursor: EncodeCursor,
) -> EncodeCursor {
    let tables = &Tables::<V>::new(tier);
    let ranker = Ranker::new(tier);
    let look_up = [look_up::<V, 1>, look_up::<V, 2>, look_up::<V, 3>, look_up::<V, 4>][(tier.ranks - 1) / 16];
    let state_pass = by_lanes!(state_pass[states.len(), tier.is_skewed()]);
    let mut ranks = [V::zero(); BATCH];
    let mut stage = [MaybeUninit::uninit(); BATCH];
    for (batch, symbols) in symbols.chunks(BATCH * V::BYTES).enumerate().rev() {
        let stage = &mut stage[..symbols.len() / V::BYTES];
        let escapes = ranker.rank(symbols, &mut ranks);
        // SAFETY: the cursor allows for these symbols, and the look-up fills the stage.
        unsafe {
            set_aside::<V>(symbols, &escapes, &mut cursor);
            look_up(tables, &ranks, stage);
            let digits = cursor.queue.add(BATCH * V::BYTES * batch);
            cursor.front = state_pass(filled(stage), states, digits, cursor.front);
        }
    }
    cursor
}
