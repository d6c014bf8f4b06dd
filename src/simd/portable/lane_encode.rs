//! The lane encoder: 8 states a vector, with the division in `f32`.

use super::{join_words, split_words};
use crate::simd::{EncodeTables, MAX_LANES, PAIRS, SLACK};
use bytemuck::cast;
use wide::{f32x4, u16x8};

/// One, less 2^-20. Three roundings move a quotient by less than 2^-22 of itself, so with this as
/// the reciprocal's numerator, a quotient below 2^16 comes out exact or one short.
pub(in crate::simd) const LOW_ONE: f32 = 1.0 - 1.0 / 1_048_576.0;

/// The 28-bit values `high:low` over `freq`, or one less.
#[inline]
fn divide(low: u16x8, high: u16x8, freq: u16x8) -> u16x8 {
    let dividends = join_words([low, high]);
    let divisors = join_words([freq, u16x8::splat(0)]);
    let half = |i: usize| {
        let inverse = f32x4::splat(LOW_ONE) / f32x4::from_i32x4(cast(divisors[i]));
        cast((f32x4::from_i32x4(cast(dividends[i])) * inverse).fast_trunc_int())
    };
    split_words([half(0), half(1)])[0]
}

pub(in crate::simd) fn encode_rows(
    tables: &EncodeTables,
    symbols: &[u8],
    states: &mut [u16],
    queue: &mut [u16],
    front: usize,
) -> usize {
    encode(&tables.spans, symbols, states, queue, front)
}

pub(in crate::simd) fn encode_pairs(
    spans: &[u32; PAIRS],
    pairs: &[u16],
    states: &mut [u16],
    queue: &mut [u16],
) -> usize {
    encode(spans, pairs, states, queue, pairs.len())
}

/// `table` has a span for every value of `S`.
#[inline(never)]
fn encode<S: Copy + Into<usize>, const N: usize>(
    table: &[u32; N],
    symbols: &[S],
    states: &mut [u16],
    queue: &mut [u16],
    mut front: usize,
) -> usize {
    assert!(symbols.len() <= front && front <= queue.len().saturating_sub(SLACK));
    let lanes = states.len();
    let mut spans = [0u32; MAX_LANES];
    let mut popped = [0u16; MAX_LANES];
    let spans = &mut spans[..lanes];
    let popped = &mut popped[..lanes];
    for (row, symbols) in symbols.chunks_exact(lanes).enumerate().rev() {
        // Every lane reads the digit that it would pop. The vector pass keeps those that are due.
        for lane in (0..lanes).rev() {
            spans[lane] = table[symbols[lane].into()];
            front -= usize::from(states[lane] >> 4 < spans[lane] as u16);
            // SAFETY: `front` starts inside the queue and only falls, by one a symbol at most.
            popped[lane] = unsafe { *queue.get_unchecked(front) };
        }
        let inputs = spans.as_chunks::<8>().0.iter().zip(popped.as_chunks::<8>().0);
        let outputs = states.as_chunks_mut().0.iter_mut().zip(queue[row * lanes..].as_chunks_mut().0);
        for ((spans, &popped), (state, digits)) in inputs.zip(outputs) {
            let [freq, start] = split_words(cast(*spans));
            let x = u16x8::from_array(*state);
            let high: u16x8 = x >> 4;
            let pop = high.simd_lt(freq);
            let low = pop.select(x << 12 | u16x8::from_array(popped), x);
            let quotient = divide(low, high & pop, freq);
            let remainder = low - quotient * freq;
            let short = remainder.simd_ge(freq);
            *state = (quotient - short).to_array();
            *digits = (remainder - (freq & short) + start).to_array();
        }
    }
    front
}
