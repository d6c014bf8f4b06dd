//! The byte decoder. Look-ups go lane by lane, states 8 lanes at a time, and pushes in pairs.
//!
//! Of 16 lanes, one vector has the even ones and the next has the odd ones. So a pair of neighbours
//! becomes a word with no shuffle.

use super::split_words;
use crate::error::Damage;
use crate::model::tier::Tier;
use crate::simd::MAX_LANES;
use crate::simd::byte_coder::{DecodeCursor, DecodeJob, Leftover};
use bytemuck::{cast, cast_slice, cast_slice_mut};
use wide::{u8x16, u16x8};

/// Groups of 16 lanes in a batch.
const BATCH: usize = 32;

/// The place of lane `lane` among its group's 16, even lanes first.
fn place(lane: usize) -> usize {
    lane % 2 * 8 + lane % 16 / 2
}

/// What passes between the loops.
struct Stage {
    /// Each digit's table entry: its offset, frequency and symbol, a byte each from the low end.
    entries: [[u32; 16]; BATCH],
    /// A bit for each digit that is an escape.
    escapes: [[[u8; 2]; 4]; BATCH / 4],
    /// For each pair of lanes, the digits that it pushes, and how many.
    pushes: [[[u16; 8]; 2]; BATCH],
}

/// Fills the stage's entries and escapes for `digits`.
#[inline(never)]
fn look_up(table: &[u32; 256], escape_freq: u8, digits: &[[u8; 16]], stage: &mut Stage) {
    for (digits, entries) in digits.iter().zip(&mut stage.entries) {
        for (lane, &digit) in digits.iter().enumerate() {
            // SAFETY: a reference is valid to write. Being volatile keeps the loop from becoming
            // slower vector inserts.
            unsafe { core::ptr::write_volatile(&mut entries[place(lane)], table[usize::from(digit)]) };
        }
    }
    stage.escapes = Default::default();
    if let Some(last_escape) = escape_freq.checked_sub(1) {
        for (&digits, bits) in digits.iter().zip(stage.escapes.as_flattened_mut()) {
            let digits = u8x16::from_array(digits);
            *bits = (digits.min(u8x16::splat(last_escape)).simd_eq(digits).to_bitmask() as u16).to_le_bytes();
        }
    }
}

/// `f·x + offset` on 8 lanes. Returns the low bytes, and all ones for each lane that pushes nothing.
#[inline]
fn step(x: &mut u16x8, span: u16x8) -> (u16x8, u16x8) {
    let low_byte = u16x8::splat(255);
    let grown: u16x8 = *x * (span >> 8) + (span & low_byte);
    let high: u16x8 = grown >> 8;
    let stay = high.simd_eq(u16x8::splat(0));
    *x = high | grown & stay;
    (grown & low_byte, stay)
}

/// Steps the states through `groups` groups, fills the stage's pushes, and writes the symbols.
///
/// # Safety
/// There must be room at `symbols` for every group.
#[inline(never)]
unsafe fn state_pass(stage: &mut Stage, groups: usize, states: &mut [[u16x8; 2]], symbols: *mut u8) {
    let last_group = states.len() - 1;
    for (group, (&entries, pushes)) in stage.entries[..groups].iter().zip(&mut stage.pushes).enumerate() {
        let [even, odd] = cast(entries);
        let [even_span, even_symbol] = split_words(even);
        let [odd_span, odd_symbol] = split_words(odd);
        let pairs: u16x8 = even_symbol | odd_symbol << 8;
        // SAFETY: these are the places of the group's symbols.
        unsafe {
            symbols.add(16 * group).cast::<[u16; 8]>().write_unaligned(pairs.to_array().map(u16::to_le))
        };

        let [even_x, odd_x] = &mut states[group & last_group];
        let (even_low, even_stay) = step(even_x, even_span);
        let (odd_low, odd_stay) = step(odd_x, odd_span);
        let digits = even_stay.select(odd_low, even_low | odd_low << 8);
        *pushes = cast([digits, u16x8::splat(2) + even_stay + odd_stay]);
    }
}

/// Pushes what [`state_pass`] left, and returns where that ends.
///
/// # Safety
/// There must be room at `back` for a digit from each lane, and no pair may count more than 2.
#[inline(never)]
unsafe fn push(pushes: &[[[u16; 8]; 2]], mut back: *mut u8) -> *mut u8 {
    for [digits, counts] in pushes {
        for (digits, &count) in digits.iter().zip(counts) {
            // SAFETY: each pair before this one moved `back` by 2 at most.
            unsafe {
                back.cast::<[u8; 2]>().write(digits.to_le_bytes());
                back = back.add(count.into());
            }
        }
    }
    back
}

/// Puts the next escaped symbols in the places of the stage's escapes.
///
/// # Safety
/// The stage's symbols must be those that the cursor has ready.
#[inline(never)]
unsafe fn fill_escapes(stage: &Stage, cursor: &mut DecodeCursor) {
    let DecodeCursor { symbols, done, mut escaped, .. } = *cursor;
    for (word, &bits) in stage.escapes.iter().enumerate() {
        let mut bits = u64::from_le_bytes(cast(bits));
        while bits != 0 {
            // SAFETY: each bit is one of these symbols, and has an escaped symbol to read.
            unsafe {
                symbols.add(done + 64 * word + bits.trailing_zeros() as usize).write(escaped.read());
                escaped = escaped.add(1);
            }
            bits &= bits - 1;
        }
    }
    cursor.escaped = escaped;
}

pub(in crate::simd) fn decode_tier(
    tier: &Tier,
    states: &mut [u8],
    job: &DecodeJob<'_>,
) -> Result<Leftover, Damage> {
    let mut table = [0; 256];
    let mut rank = 0;
    for (entry, digit) in table.iter_mut().zip(0..=255) {
        *entry = u32::from_le_bytes([digit - tier.starts[rank], tier.freqs[rank], tier.symbols[rank], 0]);
        rank += usize::from(digit == tier.lasts[rank]);
    }
    let lanes = states.len();
    let mut words = [[u16x8::splat(0); 2]; MAX_LANES / 16];
    let words = &mut words[..lanes / 16];
    for (lane, &state) in states.iter().enumerate() {
        cast_slice_mut::<_, u16>(&mut words[lane / 16])[place(lane)] = state.into();
    }
    let mut stage =
        Stage { entries: [[0; 16]; BATCH], escapes: Default::default(), pushes: Default::default() };
    let escapes = job.run_in_batches(16 * BATCH, |cursor, len| {
        let groups = len / 16;
        // SAFETY: these symbols are ready, and the slice of their digits ends before any is written.
        unsafe {
            let digits = core::slice::from_raw_parts(cursor.digits.add(cursor.done).cast(), groups);
            look_up(&table, tier.escape_freq, digits, &mut stage);
            state_pass(&mut stage, groups, words, cursor.symbols.add(cursor.done));
            cursor.set_back(push(&stage.pushes[..groups], cursor.back()));
            fill_escapes(&stage, cursor);
        }
    });
    for (lane, state) in states.iter_mut().enumerate() {
        *state = cast_slice::<_, u16>(&words[lane / 16])[place(lane)] as u8;
    }
    escapes
}
