//! The byte decoder. A batch goes through three loops: look-ups, states, and pushes.

use crate::error::Damage;
use crate::model::tier::Tier;
use crate::simd::MAX_LANES;
use crate::simd::byte_coder::{DecodeCursor, DecodeJob};
use bytemuck::{cast, cast_slice, cast_slice_mut};
use wide::{u8x16, u16x8};

/// Symbols in a batch.
const BATCH: usize = 512;

struct Tables {
    /// For each digit: its offset, and above that its frequency.
    spans: [u16; 256],
    symbols: [u8; 256],
    escape_freq: u8,
}

/// A bit for each of 32 digits that is an escape.
#[inline]
fn escapes_among(digits: [u8; 32], escape_freq: u8) -> u32 {
    let last_escape = u8x16::splat(escape_freq - 1);
    let bits = |digits: u8x16| digits.min(last_escape).simd_eq(digits).to_bitmask();
    let [first, second] = cast(digits);
    bits(first) | bits(second) << 16
}

/// Writes a symbol for each item of `stage`, and fills that with their spans.
///
/// # Safety
/// The cursor must have that many symbols ready.
#[inline(never)]
unsafe fn look_up(tables: &Tables, stage: &mut [u16], cursor: &mut DecodeCursor) {
    let DecodeCursor { digits, symbols, done, mut escaped, .. } = *cursor;
    let mut escapes = [0u64; BATCH / 64];
    for (group, spans) in stage.as_chunks_mut::<32>().0.iter_mut().enumerate() {
        // SAFETY: these symbols are ready, and each digit is read before its symbol is written.
        unsafe {
            let digits = digits.add(done + 32 * group);
            if tables.escape_freq != 0 {
                let bits = escapes_among(digits.cast::<[u8; 32]>().read(), tables.escape_freq);
                escapes[group / 2] |= u64::from(bits) << (group % 2 * 32);
            }
            for (lane, span) in spans.iter_mut().enumerate() {
                let digit = usize::from(digits.add(lane).read());
                *span = tables.spans[digit];
                symbols.add(done + 32 * group + lane).write(tables.symbols[digit]);
            }
        }
    }
    for (group, mut bits) in escapes.into_iter().enumerate() {
        while bits != 0 {
            // SAFETY: each bit is one of these symbols, and has an escaped symbol to read.
            unsafe {
                symbols.add(done + 64 * group + bits.trailing_zeros() as usize).write(escaped.read());
                escaped = escaped.add(1);
            }
            bits &= bits - 1;
        }
    }
    cursor.done += stage.len();
    cursor.escaped = escaped;
}

/// Steps the states through whole rows. It leaves in `stage` each lane's low byte, and above that
/// a 1 if the lane pushes it.
#[inline(never)]
fn state_pass(stage: &mut [u16x8], states: &mut [u16x8]) {
    let low_byte = u16x8::splat(255);
    for row in stage.chunks_exact_mut(states.len()) {
        for (span, x) in row.iter_mut().zip(&mut *states) {
            let grown: u16x8 = *x * (*span >> 8) + (*span & low_byte);
            let high: u16x8 = grown >> 8;
            let stay = high.simd_eq(u16x8::splat(0));
            *x = high | grown & stay;
            *span = grown & low_byte | u16x8::splat(256) & !stay;
        }
    }
}

/// Pushes what [`state_pass`] left, and returns where that ends.
///
/// # Safety
/// There must be room at `back` for a digit from each lane.
#[inline(never)]
unsafe fn push(stage: &[u16], mut back: *mut u8) -> *mut u8 {
    for lanes in stage.as_chunks::<16>().0 {
        for &lane in lanes {
            // SAFETY: each lane before this one moved `back` by 1 at most.
            unsafe {
                back.write(lane as u8);
                back = back.add(usize::from(lane >> 8));
            }
        }
    }
    back
}

pub(in crate::simd) fn decode_tier(
    tier: &Tier,
    states: &mut [u8],
    job: &DecodeJob<'_>,
) -> Result<usize, Damage> {
    let mut tables = Tables { spans: [0; 256], symbols: [0; 256], escape_freq: tier.escape_freq };
    let mut rank = 0;
    for digit in 0..=255 {
        tables.spans[usize::from(digit)] = u16::from_be_bytes([tier.freqs[rank], digit - tier.starts[rank]]);
        tables.symbols[usize::from(digit)] = tier.symbols[rank];
        rank += usize::from(digit == tier.lasts[rank]);
    }
    let lanes = states.len();
    let mut words = [u16x8::splat(0); MAX_LANES / 8];
    let words = &mut words[..lanes / 8];
    cast_slice_mut::<_, u16>(words).iter_mut().zip(&*states).for_each(|(word, &state)| *word = state.into());
    let mut stage = [u16x8::splat(0); BATCH / 8];
    let escapes = job.run(|cursor| {
        while cursor.has(lanes) {
            let stage = &mut stage[..BATCH.min(cursor.ready(lanes)) / 8];
            // SAFETY: these symbols are ready, and the state pass marks each lane with 0 or 1.
            unsafe {
                look_up(&tables, cast_slice_mut(stage), cursor);
                state_pass(stage, words);
                cursor.set_back(push(cast_slice(stage), cursor.back()));
            }
        }
    });
    states.iter_mut().zip(cast_slice::<_, u16>(words)).for_each(|(state, &word)| *state = word as u8);
    escapes
}
