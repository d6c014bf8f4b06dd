//! The byte encoder. A batch goes through short loops, each of which fits the registers: ranks, then
//! tables and escapes, then states.

use super::byte_tables::{ByRank, Ranks, close_up, spreading};
use crate::model::tier::{MAX_RANKS, Tier};
use crate::simd::byte_coder::{EncodeCursor, reciprocal_planes};
use crate::simd::byte_shuffles::Ranking;
use bytemuck::cast;
use core::arch::x86_64::*;

/// Vectors in a batch.
const BATCH: usize = 32;

/// Ranks of one frequency share a class. Frequencies that differ and sum to 256 are 22 at most, and
/// hardly ever over 16, so tables by class are shorter than tables by rank.
struct Tables {
    ranks: Ranks,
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
        let mut class_of_freq = [UNSEEN; 256];
        let mut classes = [0; MAX_RANKS];
        let mut freqs = [0; MAX_RANKS];
        let mut count = 0;
        for (class, &freq) in classes.iter_mut().zip(&tier.freqs[..tier.ranks]) {
            *class = class_of_freq[usize::from(freq)].min(count);
            class_of_freq[usize::from(freq)] = *class;
            freqs[usize::from(*class)] = freq;
            count += u8::from(*class == count);
        }
        let [low, high] = reciprocal_planes(&freqs[..count.into()]);
        Self {
            ranks: Ranks::new(&Ranking::of_symbols(tier)),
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
    /// The ranks at first, and then their frequencies.
    freq: __m256i,
    start: __m256i,
    /// As words, in the order that unpacking gives.
    reciprocal: [__m256i; 2],
}

/// Fills `stage` for `symbols`, and sets aside those that escape.
///
/// # Safety
/// The cursor must allow for these symbols.
#[inline(never)]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
unsafe fn look_up<const ROWS: usize, const ESCAPES: bool>(
    tables: &Tables,
    symbols: &[[u8; 32]],
    stage: &mut [Spans],
    cursor: &mut EncodeCursor,
) {
    let mut escapes = [0u32; BATCH];
    let mut count = 0;
    for ((&symbols, spans), escapes) in symbols.iter().zip(&mut *stage).zip(&mut escapes) {
        let (rank, strangers) = tables.ranks.get(cast(symbols));
        spans.freq = rank;
        if ESCAPES {
            spans.freq = _mm256_andnot_si256(strangers, rank);
            *escapes = _mm256_movemask_epi8(strangers) as u32;
            count += escapes.count_ones() as usize;
        }
    }
    // The batch's escapes are written forwards, over the first of those that follow them.
    let following = cursor.escaped.cast::<[u8; 32]>();
    // SAFETY: there is a place below the cursor for each symbol, and a vector's room above it.
    let saved = unsafe { following.read() };
    cursor.escaped = cursor.escaped.wrapping_sub(count);
    let mut escaped = cursor.escaped;
    for ((&symbols, spans), &escapes) in symbols.iter().zip(stage).zip(&escapes) {
        let rank = spans.freq;
        let class = tables.classes.get::<ROWS>(rank);
        let divisor = |plane: usize| match ROWS > 1 && tables.many_classes {
            true => tables.divisors[plane].get::<2>(class),
            false => tables.divisors[plane].get::<1>(class),
        };
        let low = divisor(1);
        let high = divisor(2);
        spans.freq = divisor(0);
        spans.reciprocal = [_mm256_unpacklo_epi8(low, high), _mm256_unpackhi_epi8(low, high)];
        spans.start = tables.starts.get::<ROWS>(rank);
        if ESCAPES {
            // SAFETY: these are the escapes that were counted, so this never starts above `following`.
            escaped = unsafe { close_up(cast(symbols), escapes, escaped) };
        }
    }
    // SAFETY: as for the read.
    unsafe { following.write(saved) };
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
    let look_up = match (tier.ranks.div_ceil(16), tier.has_escape()) {
        (1, false) => look_up::<1, false>,
        (1, true) => look_up::<1, true>,
        (2, false) => look_up::<2, false>,
        (2, true) => look_up::<2, true>,
        (3, false) => look_up::<3, false>,
        (3, true) => look_up::<3, true>,
        (_, false) => look_up::<4, false>,
        (_, true) => look_up::<4, true>,
    };
    let state_pass = by_lanes!(state_pass[states.len(), tier.is_skewed()]);
    let zero = _mm256_setzero_si256();
    let mut stage = [Spans { freq: zero, start: zero, reciprocal: [zero; 2] }; BATCH];
    for (batch, symbols) in symbols.as_chunks::<32>().0.chunks(BATCH).enumerate().rev() {
        let stage = &mut stage[..symbols.len()];
        // SAFETY: the cursor allows for these symbols.
        unsafe {
            look_up(tables, symbols, stage, &mut cursor);
            cursor.front = state_pass(stage, states, cursor.queue.add(32 * BATCH * batch), cursor.front);
        }
    }
    cursor
}
