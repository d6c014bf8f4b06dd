//! The byte encoder. Look-ups and pops go lane by lane, and the rest 8 lanes at a time.

use super::split_words;
use crate::model::tier::Tier;
use crate::simd::MAX_LANES;
use crate::simd::byte_coder::{EncodeCursor, RECIPROCALS};
use bytemuck::{cast, cast_slice, cast_slice_mut};
use wide::{u8x16, u16x8};

/// Symbols in a batch.
const BATCH: usize = 512;

/// What is known of 8 symbols.
#[derive(Clone, Copy, Default)]
struct Spans {
    freq: u16x8,
    start: u16x8,
    reciprocal: u16x8,
}

/// Fills `stage` for `symbols` from `table`, and sets aside those that escape if the tier `escapes`.
///
/// # Safety
/// The cursor must allow for these symbols.
#[inline(never)]
unsafe fn look_up(
    table: &[u32; 256],
    escapes: bool,
    symbols: &[u8],
    stage: &mut [Spans],
    cursor: &mut EncodeCursor,
) {
    let mut entries = [0u32; BATCH];
    for (entries, symbols) in entries.as_chunks_mut::<16>().0.iter_mut().zip(symbols.as_chunks::<16>().0) {
        for (entry, &symbol) in entries.iter_mut().zip(symbols) {
            // SAFETY: a reference is valid to write. Being volatile keeps the loop from becoming
            // slower vector inserts.
            unsafe { core::ptr::write_volatile(entry, table[usize::from(symbol)]) };
        }
    }
    let mut marks = [0u64; BATCH / 64];
    for (pair, (spans, entries)) in
        stage.as_chunks_mut::<2>().0.iter_mut().zip(entries.as_chunks::<16>().0).enumerate()
    {
        for (spans, &entries) in spans.iter_mut().zip(entries.as_chunks::<8>().0) {
            let [span, reciprocal] = split_words(cast(entries));
            *spans = Spans { freq: span & u16x8::splat(255), start: span >> 8, reciprocal };
        }
        // Only the escape starts at digit 0.
        let starts = u8x16::narrow_i16x8(cast(spans[0].start), cast(spans[1].start));
        marks[pair / 4] |= u64::from(starts.simd_eq(u8x16::splat(0)).to_bitmask()) << (pair % 4 * 16);
    }
    if !escapes {
        return;
    }
    cursor.escaped = cursor.escaped.wrapping_sub(marks.iter().map(|bits| bits.count_ones() as usize).sum());
    let mut escaped = cursor.escaped;
    for (group, mut bits) in marks.into_iter().enumerate() {
        while bits != 0 {
            // SAFETY: the cursor moved down by one for each bit, and each bit is one of these symbols.
            unsafe {
                escaped.write(symbols[64 * group + bits.trailing_zeros() as usize]);
                escaped = escaped.add(1);
            }
            bits &= bits - 1;
        }
    }
}

/// Steps the states through whole rows, last first, and writes their digits from `digits` on.
/// Returns the front after their pops.
///
/// # Safety
/// `digits` and `front` must be those of a cursor that allows for these symbols.
#[inline(never)]
unsafe fn state_pass(
    stage: &[Spans],
    states: &mut [u16x8],
    digits: *mut u8,
    mut front: *const u8,
) -> *const u8 {
    let vectors = states.len();
    let mut pops = [u16x8::splat(0); MAX_LANES / 8];
    let mut waiting = pops;
    let pops = &mut pops[..vectors];
    for (row, spans) in stage.chunks_exact(vectors).enumerate().rev() {
        for ((pop, x), spans) in pops.iter_mut().zip(&*states).zip(spans) {
            *pop = (*x - spans.freq) >> 15;
        }
        // Every lane reads the digit that it would pop. The vector pass keeps those that are due.
        let groups = cast_slice::<_, u16>(pops).as_chunks::<16>().0;
        for (pops, waiting) in
            groups.iter().zip(cast_slice_mut::<_, u16>(&mut waiting).as_chunks_mut::<16>().0).rev()
        {
            for lane in (0..16).rev() {
                // SAFETY: the front moves by one a symbol at most, and can be read. The write is as
                // in `look_up`.
                unsafe {
                    front = front.sub(pops[lane].into());
                    core::ptr::write_volatile(&mut waiting[lane], front.read().into());
                }
            }
        }
        for (pair, (x, spans)) in
            states.as_chunks_mut::<2>().0.iter_mut().zip(spans.as_chunks::<2>().0).enumerate()
        {
            let mut step = |half: usize| {
                let Spans { freq, start, reciprocal } = spans[half];
                let stay = pops[2 * pair + half] - u16x8::splat(1);
                let value = stay.select(x[half], x[half] << 8 | waiting[2 * pair + half]);
                // The guess is the quotient or one less.
                let guess = value.mul_keep_high(reciprocal);
                let over = value - guess * freq - freq;
                let exact = u16x8::splat(0) - (over >> 15);
                x[half] = guess + u16x8::splat(1) + exact;
                cast(over + (freq & exact) + start)
            };
            let pushed = u8x16::narrow_i16x8(step(0), step(1));
            // SAFETY: these are the places of the pair's digits.
            unsafe { digits.add(8 * vectors * row + 16 * pair).cast::<[u8; 16]>().write(pushed.to_array()) };
        }
    }
    front
}

/// Encodes whole rows, and returns the cursor after them.
///
/// # Safety
/// `cursor` must allow what its type describes, for all of `symbols`.
pub(in crate::simd) unsafe fn encode_tier(
    tier: &Tier,
    symbols: &[u8],
    states: &mut [u8],
    mut cursor: EncodeCursor,
) -> EncodeCursor {
    // A symbol's frequency, start and reciprocal, in 8, 8 and 16 bits from the low end.
    let entry = |rank: usize| {
        let freq = tier.freqs[rank];
        u32::from(freq) | u32::from(tier.starts[rank]) << 8 | u32::from(RECIPROCALS[usize::from(freq)]) << 16
    };
    let mut table = [entry(0); 256];
    for (&symbol, rank) in tier.kept().iter().zip(tier.first_kept()..) {
        table[usize::from(symbol)] = entry(rank);
    }
    let mut words = [u16x8::splat(0); MAX_LANES / 8];
    let words = &mut words[..states.len() / 8];
    cast_slice_mut::<_, u16>(words).iter_mut().zip(&*states).for_each(|(word, &state)| *word = state.into());
    let mut stage = [Spans::default(); BATCH / 8];
    for (batch, symbols) in symbols.chunks(BATCH).enumerate().rev() {
        let stage = &mut stage[..symbols.len() / 8];
        // SAFETY: the cursor allows for these symbols.
        unsafe {
            look_up(&table, tier.has_escape(), symbols, stage, &mut cursor);
            cursor.front = state_pass(stage, words, cursor.queue.add(BATCH * batch), cursor.front);
        }
    }
    states.iter_mut().zip(cast_slice::<_, u16>(words)).for_each(|(state, &word)| *state = word as u8);
    cursor
}
