//! Moves a bundle's fields for a vector of slots at a time.

use super::{Bundle, MAX_FIELDS, Place, SLOT, WIDE};
use crate::simd::columns::plain;
use crate::simd::vector::{BLOCK, Shuffle, load_all, store_all};
use bytemuck::bytes_of;
use core::ops::Range;

/// How a bundle's fields lie in its slots. The wide ones come first, whatever their place in the record.
#[derive(Clone, Copy, Default)]
pub(super) struct Slots {
    wide: usize,
    /// For each field, the width of its values and the byte at which its column starts. Spare slots repeat a field.
    columns: [(usize, usize); MAX_FIELDS],
    /// Bytes that the fields take in a record, and for each of those its index in the slots.
    len: usize,
    indexes: [u8; BLOCK],
}

impl Slots {
    pub(super) fn of(fields: &[(Place, usize)]) -> Self {
        let wide = fields.iter().filter(|(place, _)| place.width == WIDE).count();
        let mut slots = Self { wide, columns: [(0, 0); MAX_FIELDS], len: 0, indexes: [0; BLOCK] };
        let (mut next_wide, mut next_narrow) = (0, wide);
        for &(place, column) in fields {
            let next = if place.width == WIDE { &mut next_wide } else { &mut next_narrow };
            slots.columns[*next] = (place.native_width(), column);
            let lowest = SLOT * (*next + wide.min(*next)) + place.native_width() - place.width;
            for (byte, index) in slots.indexes[slots.len..][..place.width].iter_mut().enumerate() {
                *index = (lowest + if place.big_endian { place.width - 1 - byte } else { byte }) as u8;
            }
            slots.len += place.width;
            *next += 1;
        }
        let last = slots.columns[next_narrow - 1];
        slots.columns[next_narrow..].fill(last);
        slots
    }
}

/// Calls the instance of a function for how many fields of a bundle are wide.
macro_rules! for_wide_fields {
    ($slots:expr, $function:ident[$($constant:expr),*] $arguments:tt) => {
        match $slots.wide {
            0 => $function::<V, 0, $({ $constant }),*> $arguments,
            1 => $function::<V, 1, $({ $constant }),*> $arguments,
            _ => $function::<V, 2, $({ $constant }),*> $arguments,
        }
    };
}

/// The end of the whole vectors of records that start a `band`, and lie before index `limit`.
fn end_of_vectors<V: Shuffle>(band: &Range<usize>, limit: usize) -> usize {
    band.start + (band.end.min(limit).saturating_sub(band.start) & !(V::BYTES / SLOT - 1))
}

/// A vector of slots from the first values of a `column`, which have `width` bytes.
#[inline(always)]
fn load_slots<V: Shuffle>(width: usize, column: &[u8]) -> V {
    match width {
        SLOT => V::load(column),
        2 => V::widen::<2, SLOT>(column),
        _ => V::widen::<1, SLOT>(column),
    }
}

/// The inverse of [`load_slots`].
#[inline(always)]
fn store_slots<V: Shuffle>(slots: V, width: usize, column: &mut [u8]) {
    if width == SLOT {
        return slots.store(column);
    }
    let [words, _] = slots.deinterleave::<2>(slots);
    if width == 2 {
        return column[..V::BYTES / 2].copy_from_slice(&bytes_of(&words)[..V::BYTES / 2]);
    }
    let [bytes, _] = words.deinterleave::<1>(words);
    column[..V::BYTES / 4].copy_from_slice(&bytes_of(&bytes)[..V::BYTES / 4]);
}

#[inline(always)]
pub(super) fn split_as<V: Shuffle>(bundle: &Bundle, records: &[u8], band: Range<usize>, columns: &mut [u8]) {
    let Place { record_size, offset, .. } = bundle.fields[0].0;
    let slots = &bundle.slots;
    // A block is loaded at each record.
    let end = end_of_vectors::<V>(&band, records.len().saturating_sub(BLOCK) / record_size);
    // SAFETY: the last record of those vectors is followed by a whole block.
    unsafe {
        for_wide_fields!(slots, split_vectors[](bundle, slots, &records[offset..], band.start..end, columns))
    };
    plain::split_fields(bundle, records, end..band.end, columns);
}

/// # Safety
/// `range` is whole vectors. For each of its indexes, a block lies inside `records` at that record.
#[inline(always)]
unsafe fn split_vectors<V: Shuffle, const WIDE_FIELDS: usize>(
    bundle: &Bundle,
    slots: &Slots,
    records: &[u8],
    range: Range<usize>,
    columns: &mut [u8],
) {
    let record_size = bundle.fields[0].0.record_size;
    let mut to_slots = [128; BLOCK];
    (0..).zip(&slots.indexes[..slots.len]).for_each(|(byte, &index)| to_slots[usize::from(index)] = byte);
    let to_slots = V::repeat(to_slots);
    let (count, places) = (bundle.count, slots.columns);
    for first in range.step_by(V::BYTES / SLOT) {
        let rows: [V; 4] = vectors!(|row| V::from_blocks(
            #[inline(always)]
            // SAFETY: the index is in the range.
            |block| unsafe {
                records.as_ptr().add((first + 4 * block + row) * record_size).cast::<[u8; BLOCK]>().read()
            }
        )
        .shuffle(to_slots));
        let early = rows[0].interleave_in_blocks::<WIDE>(rows[1]);
        let late = rows[2].interleave_in_blocks::<WIDE>(rows[3]);
        for half in 0..2 {
            if half < WIDE_FIELDS {
                let values = early[half].interleave::<BLOCK>(late[half]);
                store_all(values, &mut columns[places[half].1 + first * WIDE..]);
                continue;
            }
            // Two rounds of that part the even lanes from the odd ones.
            let [low, high] = early[half].interleave_in_blocks::<SLOT>(late[half]);
            for (field, values) in (2 * half - WIDE_FIELDS..).zip(low.interleave_in_blocks::<SLOT>(high)) {
                if field < count {
                    let (width, start) = places[field];
                    store_slots(values, width, &mut columns[start + first * width..]);
                }
            }
        }
    }
}

#[inline(always)]
pub(super) fn join_as<V: Shuffle>(bundle: &Bundle, columns: &[u8], band: Range<usize>, records: &mut [u8]) {
    let Place { record_size, offset, .. } = bundle.fields[0].0;
    let slots = &bundle.slots;
    let mut end = end_of_vectors::<V>(&band, records.len().saturating_sub(BLOCK) / record_size);
    let range = band.start..end;
    let out = &mut records[offset..];
    // Records are written in order, so a store may also spill into the next if the bundle is all of it.
    let room = if slots.len == record_size { BLOCK } else { record_size - offset };
    // SAFETY: the last record of those vectors is followed by a whole block.
    unsafe {
        match slots.len {
            ..=8 if room >= 8 => {
                for_wide_fields!(slots, join_vectors[8, false](slots, columns, range, record_size, out))
            }
            _ if room >= BLOCK => {
                for_wide_fields!(slots, join_vectors[BLOCK, false](slots, columns, range, record_size, out))
            }
            9.. => for_wide_fields!(slots, join_vectors[8, true](slots, columns, range, record_size, out)),
            4 => join_vectors::<V, 0, 4, false>(slots, columns, range, record_size, out),
            _ => end = band.start,
        }
    }
    plain::join_fields(bundle, columns, end..band.end, records);
}

/// Writes the bundle of each record by a store of `STORE` bytes, and a `SECOND` that ends where the bundle does.
///
/// # Safety
/// As for [`split_vectors`].
#[inline(always)]
unsafe fn join_vectors<V: Shuffle, const WIDE_FIELDS: usize, const STORE: usize, const SECOND: bool>(
    slots: &Slots,
    columns: &[u8],
    range: Range<usize>,
    record_size: usize,
    records: &mut [u8],
) {
    let second = if SECOND { slots.len - STORE } else { 0 };
    let mut from_slots = slots.indexes;
    if SECOND {
        from_slots.copy_within(second..slots.len, STORE);
    }
    let from_slots = V::repeat(from_slots);
    let places = slots.columns;
    let mut place = records.as_mut_ptr().wrapping_add(range.start * record_size);
    for first in range.step_by(V::BYTES / SLOT) {
        // Each half of the slots, for the first two records of each block and for the last two.
        let halves: [[V; 2]; 2] = vectors!(|half| if half < WIDE_FIELDS {
            let [early, late] = load_all(&columns[places[half].1 + first * WIDE..]);
            V::deinterleave::<BLOCK>(early, late)
        } else {
            let field = 2 * half - WIDE_FIELDS;
            let [a, b] = vectors!(|i| {
                let (width, start) = places[field + i];
                load_slots(width, &columns[start + first * width..])
            });
            V::interleave_in_blocks::<SLOT>(a, b)
        });
        let rows: [[V; 2]; 2] =
            vectors!(|pair| halves[0][pair].interleave_in_blocks::<WIDE>(halves[1][pair]));
        let rows: [V; 4] = vectors!(|row| rows[row / 2][row % 2].shuffle(from_slots));
        for record in 0..V::BYTES / SLOT {
            let block = rows[record % 4].block(record / 4);
            // SAFETY: `place` is that of a record in the range, and both stores lie inside a block from there.
            unsafe {
                place.copy_from_nonoverlapping(block.as_ptr(), STORE);
                if SECOND {
                    place.add(second).copy_from_nonoverlapping(block[STORE..].as_ptr(), BLOCK - STORE);
                }
            }
            place = place.wrapping_add(record_size);
        }
    }
}
