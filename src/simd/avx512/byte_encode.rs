//! The byte encoder: 64 states a vector, and division by a high multiply.

use super::instructions::*;
use super::{EVEN, even_bytes, look_up_256, odd_bytes};
use crate::model::tier::Tier;
use crate::simd::byte_coder::EncodeCursor;
use bytemuck::{cast, pod_read_unaligned};

#[derive(Clone, Copy)]
struct Tables {
    ranks: [__m512i; 4],
    freqs: __m512i,
    starts: __m512i,
    /// By rank, as words.
    reciprocals: [__m512i; 2],
}

impl Tables {
    #[inline]
    #[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,avx512bitalg,bmi1,bmi2,popcnt")]
    fn new(tier: &Tier) -> Self {
        let mut ranks = [0u8; 256];
        for (&symbol, rank) in tier.kept().iter().zip(tier.first_kept()..) {
            ranks[usize::from(symbol)] = rank as u8;
        }
        // A quotient in `f32` is close enough to have the right whole part.
        let freqs: [__m128i; 4] = cast(tier.freqs);
        let mut reciprocals = [_mm256_setzero_si256(); 4];
        for (reciprocals, freqs) in reciprocals.iter_mut().zip(freqs) {
            let freqs = _mm512_cvtepi32_ps(_mm512_cvtepu8_epi32(_mm_max_epu8(freqs, _mm_set1_epi8(1))));
            *reciprocals =
                _mm512_cvtepi32_epi16(_mm512_cvttps_epi32(_mm512_div_ps(_mm512_set1_ps(65535.0), freqs)));
        }
        Self {
            ranks: cast(ranks),
            freqs: cast(tier.freqs),
            starts: cast(tier.starts),
            reciprocals: cast(reciprocals),
        }
    }

    /// The reciprocal for the rank in each word's low byte.
    #[inline]
    #[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,avx512bitalg,bmi1,bmi2,popcnt")]
    fn reciprocal(&self, rank: __m512i) -> __m512i {
        _mm512_permutex2var_epi16(self.reciprocals[0], rank, self.reciprocals[1])
    }
}

/// Puts the `symbols` that `escapes` marks just below `cursor.escaped`.
///
/// # Safety
/// The cursor must allow for these symbols.
#[inline]
#[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,avx512bitalg,bmi1,bmi2,popcnt")]
unsafe fn set_aside(symbols: __m512i, escapes: u64, cursor: &mut EncodeCursor) {
    let count = escapes.count_ones();
    let closed_up = _mm512_mask_compress_epi8(symbols, escapes, symbols);
    // SAFETY: the cursor moves by one a symbol at most, and the mask keeps the store to that much.
    unsafe {
        cursor.escaped = cursor.escaped.sub(count as usize);
        _mm512_mask_storeu_epi8(cursor.escaped.cast(), _bzhi_u64(u64::MAX, count), closed_up);
    }
}

/// Returns the ranks of a row, and sets aside its symbols that escape.
///
/// # Safety
/// The cursor must allow for these symbols.
#[inline]
#[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,avx512bitalg,bmi1,bmi2,popcnt")]
unsafe fn look_up<const ROW: usize, const ESCAPES: bool>(
    tables: &Tables,
    symbols: &[[u8; 64]; ROW],
    cursor: &mut EncodeCursor,
) -> [__m512i; ROW] {
    let symbols = each!(ROW, |i| cast(symbols[i]));
    let rank = each!(ROW, |i| look_up_256(tables.ranks, symbols[i]));
    if ESCAPES {
        for i in (0..ROW).rev() {
            // SAFETY: the called function has the same conditions, which the caller has met.
            unsafe { set_aside(symbols[i], _mm512_testn_epi8_mask(rank[i], rank[i]), cursor) };
        }
    }
    rank
}

/// Encodes one row from its ranks, and returns its digits. Only a `SKEWED` tier may have a
/// frequency of 128 or more.
///
/// # Safety
/// The cursor must allow for these symbols.
#[inline]
#[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,avx512bitalg,bmi1,bmi2,popcnt")]
unsafe fn step<const ROW: usize, const SKEWED: bool>(
    tables: &Tables,
    rank: &[__m512i; ROW],
    x: &mut [__m512i; ROW],
    cursor: &mut EncodeCursor,
) -> [__m512i; ROW] {
    let freq = each!(ROW, |i| _mm512_permutexvar_epi8(rank[i], tables.freqs));
    let mut pop = [0; ROW];
    let mut popped = *x;
    for i in (0..ROW).rev() {
        pop[i] = _mm512_cmplt_epu8_mask(x[i], freq[i]);
        // SAFETY: the front moves by one a symbol at most, and a vector can be read above it.
        unsafe {
            cursor.front = cursor.front.sub(pop[i].count_ones() as usize);
            popped[i] = _mm512_loadu_si512(cursor.front.cast());
        }
    }
    let even_reciprocal = each!(ROW, |i| tables.reciprocal(rank[i]));
    let odd_reciprocal = each!(ROW, |i| tables.reciprocal(_mm512_srli_epi16::<8>(rank[i])));
    let start = each!(ROW, |i| _mm512_permutexvar_epi8(rank[i], tables.starts));
    let high = each!(ROW, |i| _mm512_maskz_mov_epi8(pop[i], x[i]));
    let low = each!(ROW, |i| _mm512_mask_expand_epi8(x[i], pop[i], popped[i]));
    let even = each!(ROW, |i| even_bytes(low[i], high[i]));
    let odd = each!(ROW, |i| odd_bytes(low[i], high[i]));
    let even_guess = each!(ROW, |i| _mm512_mulhi_epu16(even[i], even_reciprocal[i]));
    let odd_guess = each!(ROW, |i| _mm512_mulhi_epu16(odd[i], odd_reciprocal[i]));

    // The guess is the quotient or one less, so it leaves less than twice the frequency.
    let mut digits = low;
    for i in (0..ROW).rev() {
        let (left, short);
        if SKEWED {
            let even_freq = _mm512_maskz_mov_epi8(EVEN, freq[i]);
            let odd_freq = _mm512_srli_epi16::<8>(freq[i]);
            let even_left = _mm512_sub_epi16(even[i], _mm512_mullo_epi16(even_guess[i], even_freq));
            let odd_left = _mm512_sub_epi16(odd[i], _mm512_mullo_epi16(odd_guess[i], odd_freq));
            left = even_bytes(even_left, odd_left);
            // What is left has 9 bits. With the ninth set, it counts as 255, which no frequency passes.
            let ninth = _mm512_sub_epi8(_mm512_setzero_si512(), odd_bytes(even_left, odd_left));
            short = _mm512_cmpge_epu8_mask(_mm512_or_si512(left, ninth), freq[i]);
        } else {
            // What is left fits a byte, so one byte of each product is enough.
            let even_product = _mm512_mullo_epi16(even_guess[i], freq[i]);
            let odd_product = _mm512_mullo_epi16(odd_guess[i], _mm512_maskz_mov_epi8(!EVEN, freq[i]));
            left = _mm512_sub_epi8(low[i], _mm512_mask_blend_epi8(EVEN, odd_product, even_product));
            short = _mm512_cmpge_epu8_mask(left, freq[i]);
        }
        let guess = even_bytes(even_guess[i], odd_guess[i]);
        x[i] = _mm512_mask_sub_epi8(guess, short, guess, opaque(_mm512_set1_epi8(-1)));
        digits[i] = _mm512_add_epi8(_mm512_mask_sub_epi8(left, short, left, freq[i]), start[i]);
    }
    digits
}

/// Encodes on `ROW` times 64 lanes.
///
/// # Safety
/// As [`encode_tier`].
#[inline(never)]
#[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,avx512bitalg,bmi1,bmi2,popcnt")]
unsafe fn encode_rows<const ROW: usize, const ESCAPES: bool, const SKEWED: bool>(
    tables: &Tables,
    symbols: &[u8],
    states: &mut [u8],
    EncodeCursor { queue, front, escaped }: EncodeCursor,
) -> EncodeCursor {
    // Copies, which stay in registers.
    let mut cursor = EncodeCursor { queue, front, escaped };
    let tables = *tables;
    let rows = symbols.as_chunks::<64>().0.as_chunks::<ROW>().0;
    let Some((last, earlier)) = rows.split_last() else { return cursor };
    let mut x: [__m512i; ROW] = pod_read_unaligned(states);
    let digits = queue.cast::<[__m512i; ROW]>();
    // SAFETY: the cursor allows for every symbol, and has a place for each one's digit.
    unsafe {
        // Ranks are found a row ahead, while the states wait for their pops.
        let mut rank = look_up::<ROW, ESCAPES>(&tables, last, &mut cursor);
        for (row, symbols) in earlier.iter().enumerate().rev() {
            digits.add(row + 1).write_unaligned(step::<ROW, SKEWED>(&tables, &rank, &mut x, &mut cursor));
            rank = look_up::<ROW, ESCAPES>(&tables, symbols, &mut cursor);
        }
        digits.write_unaligned(step::<ROW, SKEWED>(&tables, &rank, &mut x, &mut cursor));
    }
    states.copy_from_slice(bytemuck::bytes_of(&x));
    cursor
}

/// Encodes on `ROW` times 32 lanes, so few that the states' chain sets the pace.
///
/// Each lane has a word, and a vector's last lane comes first. The digits to pop then start at the
/// front, so they are fetched before it is known how many they are.
///
/// # Safety
/// As [`encode_tier`].
#[inline(never)]
#[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,avx512bitalg,bmi1,bmi2,popcnt")]
unsafe fn encode_short_rows<const ROW: usize>(
    tables: &Tables,
    escapes: bool,
    symbols: &[u8],
    states: &mut [u8],
    EncodeCursor { queue, front, escaped }: EncodeCursor,
) -> EncodeCursor {
    let mut cursor = EncodeCursor { queue, front, escaped };
    let tables = *tables;
    let halves = [bytes!(|i| 31 - i / 2), bytes!(|i| 63 - i / 2)];
    let widen = |bytes: __m512i, half: usize| _mm512_maskz_permutexvar_epi8(EVEN, halves[half], bytes);
    let narrow = |words| _mm512_castsi512_si256(_mm512_permutexvar_epi8(bytes!(|i| 62 - i % 32 * 2), words));
    let load = |row: &[[u8; 32]; ROW]| match ROW {
        1 => _mm512_zextsi256_si512(cast(row[0])),
        _ => pod_read_unaligned(row.as_flattened()),
    };
    let may_escape = if escapes { u64::MAX >> (64 - 32 * ROW) } else { 0 };
    let states = &mut states.as_chunks_mut::<32>().0.as_chunks_mut::<ROW>().0[0];
    let mut x = each!(ROW, |i| widen(load(states), i));
    for (row, symbols) in symbols.as_chunks::<32>().0.as_chunks::<ROW>().0.iter().enumerate().rev() {
        let symbols = load(symbols);
        let ranks = look_up_256(tables.ranks, symbols);
        // SAFETY: the cursor allows for every symbol.
        unsafe { set_aside(symbols, _mm512_mask_testn_epi8_mask(may_escape, ranks, ranks), &mut cursor) };
        for (i, x) in x.iter_mut().enumerate().rev() {
            let rank = widen(ranks, i);
            let freq = _mm512_maskz_permutexvar_epi8(EVEN, rank, tables.freqs);
            let pop = _mm512_cmplt_epu16_mask(*x, freq);
            // SAFETY: the front has a digit below it for each lane that is left in the row, and it
            // moves by one a symbol at most.
            let waiting = unsafe {
                let waiting = _mm256_loadu_si256(cursor.front.sub(32).cast());
                cursor.front = cursor.front.sub(pop.count_ones() as usize);
                widen(_mm512_zextsi256_si512(waiting), 0)
            };
            let value = _mm512_or_si512(
                _mm512_mask_expand_epi16(*x, pop, waiting),
                _mm512_maskz_slli_epi16::<8>(pop, *x),
            );
            let guess = _mm512_mulhi_epu16(value, tables.reciprocal(rank));
            // The sign of `over` says that the guess was right. A mask would take longer to say it.
            let over =
                _mm512_sub_epi16(opaque(_mm512_sub_epi16(value, freq)), _mm512_mullo_epi16(guess, freq));
            *x = _mm512_add_epi16(
                opaque(_mm512_add_epi16(guess, _mm512_set1_epi16(1))),
                _mm512_srai_epi16::<15>(over),
            );
            let remainder = _mm512_min_epu16(over, _mm512_add_epi16(over, freq));
            let digits = narrow(_mm512_add_epi8(remainder, _mm512_permutexvar_epi8(rank, tables.starts)));
            // SAFETY: these are the places of the vector's digits.
            unsafe { _mm256_storeu_si256(queue.add(32 * (ROW * row + i)).cast(), digits) };
        }
    }
    for (states, x) in states.iter_mut().zip(x) {
        *states = cast(narrow(x));
    }
    cursor
}

/// Encodes whole rows, and returns the cursor after them.
///
/// # Safety
/// `cursor` must allow what its type describes, for all of `symbols`.
#[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,avx512bitalg,bmi1,bmi2,popcnt")]
pub(in crate::simd) unsafe fn encode_tier(
    tier: &Tier,
    symbols: &[u8],
    states: &mut [u8],
    cursor: EncodeCursor,
) -> EncodeCursor {
    let tables = &Tables::new(tier);
    let escapes = tier.has_escape();
    let skewed = tier.is_skewed();
    // SAFETY: the called functions have the same conditions, which the caller has met.
    unsafe {
        match states.len() {
            32 => encode_short_rows::<1>(tables, escapes, symbols, states, cursor),
            64 => encode_short_rows::<2>(tables, escapes, symbols, states, cursor),
            _ => flagged!(encode_rows::<2>[escapes, skewed](tables, symbols, states, cursor)),
        }
    }
}
