//! The byte encoder. A batch goes through short loops, each of which fits the registers: ranks, escapes,
//! tables, and then states.

use super::byte_ranks::{BATCH, Ranker, set_aside};
use super::byte_tables::{ByRank, spreading};
use super::filled;
use crate::model::tier::{MAX_RANKS, Tier};
use crate::simd::byte_coder::{EncodeCursor, reciprocal_planes};
use core::arch::x86_64::*;
use core::mem::MaybeUninit;

/// Ranks of one frequency share a class. Frequencies that differ and sum to 256 are 22 at most, and
/// hardly ever over 16, so tables by class are shorter than tables by rank. In a tier of one row, each rank is
/// its own class.
struct Tables {
    starts: ByRank,
    classes: ByRank,
    /// By class: the frequency, and the low and high bytes of its reciprocal.
    divisors: [ByRank; 3],
    many_classes: bool,
}

impl Tables {
    #[inline]
    #[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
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

/// What is known of 32 symbols.
#[derive(Clone, Copy)]
struct Spans {
    freq: __m256i,
    start: __m256i,
    /// As words, in the order that unpacking gives.
    reciprocal: [__m256i; 2],
}

/// Fills `stage` for as many `ranks`, which lie in `ROWS` rows of 16.
#[inline(never)]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
fn look_up<const ROWS: usize>(tables: &Tables, ranks: &[__m256i], stage: &mut [MaybeUninit<Spans>]) {
    for (&rank, spans) in ranks.iter().zip(stage) {
        let class = if ROWS == 1 { rank } else { tables.classes.get::<ROWS>(rank) };
        let divisor = |plane: usize| match ROWS > 1 && tables.many_classes {
            true => tables.divisors[plane].get::<2>(class),
            false => tables.divisors[plane].get::<1>(class),
        };
        let low = divisor(1);
        let high = divisor(2);
        let reciprocal = [_mm256_unpacklo_epi8(low, high), _mm256_unpackhi_epi8(low, high)];
        spans.write(Spans { freq: divisor(0), start: tables.starts.get::<ROWS>(rank), reciprocal });
    }
}

/// Divides the words `high:low` by their frequencies. Returns the quotients and the remainders.
#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
fn divide<const SKEWED: bool>(low: __m256i, high: __m256i, spans: &Spans) -> (__m256i, __m256i) {
    let zero = _mm256_setzero_si256();
    let first = _mm256_unpacklo_epi8(low, high);
    let second = _mm256_unpackhi_epi8(low, high);
    let first_guess = _mm256_mulhi_epu16(first, spans.reciprocal[0]);
    let second_guess = _mm256_mulhi_epu16(second, spans.reciprocal[1]);
    // The guess is the quotient or one less, so it leaves less than twice the frequency.
    let first_left =
        _mm256_sub_epi16(first, _mm256_mullo_epi16(first_guess, _mm256_unpacklo_epi8(spans.freq, zero)));
    let second_left =
        _mm256_sub_epi16(second, _mm256_mullo_epi16(second_guess, _mm256_unpackhi_epi8(spans.freq, zero)));
    // In a skewed tier this may saturate, which keeps the comparison true.
    let mut left = _mm256_packus_epi16(first_left, second_left);
    let short = _mm256_cmpeq_epi8(_mm256_max_epu8(left, spans.freq), left);
    if SKEWED {
        let low_byte = _mm256_set1_epi16(255);
        left = _mm256_packus_epi16(
            _mm256_and_si256(first_left, low_byte),
            _mm256_and_si256(second_left, low_byte),
        );
    }
    let quotient = _mm256_sub_epi8(_mm256_packus_epi16(first_guess, second_guess), short);
    (quotient, _mm256_sub_epi8(left, _mm256_and_si256(spans.freq, short)))
}

/// Steps the states through whole rows of `ROW` vectors, last first, and writes their digits from
/// `digits` on. Returns the front after their pops.
///
/// # Safety
/// `digits` and `front` must be those of a cursor that allows for these symbols.
#[inline(never)]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
unsafe fn state_pass<const ROW: usize, const SKEWED: bool>(
    stage: &[Spans],
    states: &mut [u8],
    digits: *mut u8,
    mut front: *const u8,
) -> *const u8 {
    let mut x: [__m256i; ROW] = bytemuck::pod_read_unaligned(states);
    for (row, spans) in stage.as_chunks::<ROW>().0.iter().enumerate().rev() {
        for i in (0..ROW).rev() {
            let stay = _mm256_cmpeq_epi8(_mm256_max_epu8(x[i], spans[i].freq), x[i]);
            let pop = _mm256_cmpeq_epi8(stay, _mm256_setzero_si256());
            let bits = _mm256_movemask_epi8(pop) as u32;
            // SAFETY: the front moves by one a symbol at most, and a vector can be read above it.
            let waiting = unsafe {
                let second = front.sub((bits >> 16).count_ones() as usize);
                front = front.sub(bits.count_ones() as usize);
                _mm256_loadu2_m128i(second.cast(), front.cast())
            };
            let low = _mm256_blendv_epi8(x[i], _mm256_shuffle_epi8(waiting, spreading(pop)), pop);
            let (quotient, remainder) = divide::<SKEWED>(low, _mm256_and_si256(x[i], pop), &spans[i]);
            x[i] = quotient;
            let pushed = _mm256_add_epi8(remainder, spans[i].start);
            // SAFETY: these are the places of the vector's digits.
            unsafe { _mm256_storeu_si256(digits.add(32 * (row * ROW + i)).cast(), pushed) };
        }
    }
    states.copy_from_slice(bytemuck::bytes_of(&x));
    front
}

/// Encodes whole rows, and returns the cursor after them.
///
/// # Safety
/// `cursor` must allow what its type describes, for all of `symbols`.
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub(in crate::simd) unsafe fn encode_tier(
    tier: &Tier,
    symbols: &[u8],
    states: &mut [u8],
    mut cursor: EncodeCursor,
) -> EncodeCursor {
    let tables = &Tables::new(tier);
    let ranker = Ranker::new(tier);
    let look_up = [look_up::<1>, look_up::<2>, look_up::<3>, look_up::<4>][(tier.ranks - 1) / 16];
    let state_pass = by_lanes!(state_pass[states.len(), tier.is_skewed()]);
    let mut ranks = [_mm256_setzero_si256(); BATCH];
    let mut stage = [MaybeUninit::uninit(); BATCH];
    for (batch, symbols) in symbols.as_chunks::<32>().0.chunks(BATCH).enumerate().rev() {
        let stage = &mut stage[..symbols.len()];
        let escapes = ranker.rank(symbols, &mut ranks);
        // SAFETY: the cursor allows for these symbols, and the look-up fills the stage.
        unsafe {
            set_aside(symbols, &escapes, &mut cursor);
            look_up(tables, &ranks, stage);
            let digits = cursor.queue.add(32 * BATCH * batch);
            cursor.front = state_pass(filled(stage), states, digits, cursor.front);
        }
    }
    cursor
}
