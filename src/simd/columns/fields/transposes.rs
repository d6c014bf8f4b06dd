//! Moves a bundle's fields for a vector of slots at a time.

use super::{Bundle, MAX_FIELDS, Place, SLOT};
use crate::simd::columns::plain;
use crate::simd::vector::{BLOCK, Shuffle, table};
use core::ops::Range;

/// Bytes in a wide field, and in its slot.
const WIDE: usize = 2 * SLOT;

/// How a bundle's fields lie in its slots. The wide ones come first, whatever their place in the record.
struct Slots {
    wide: usize,
    /// For each field, the width of its values and the byte at which its column starts. Spare slots repeat a field.
    columns: [(usize, usize); MAX_FIELDS],
    /// Bytes that the fields take in a record, and for each of those its index in the slots.
    len: usize,
    indexes: [u8; BLOCK],
}

impl Slots {
    fn of(bundle: &Bundle) -> Self {
        let wide = bundle.fields().iter().filter(|(place, _)| place.width == WIDE).count();
        let mut slots = Self { wide, columns: [(0, 0); MAX_FIELDS], len: 0, indexes: [0; BLOCK] };
        let (mut next_wide, mut next_narrow) = (0, wide);
        for &(place, column) in bundle.fields() {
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

    /// How many of the first values of each column have a whole block of `columns` from their start on.
    fn reach(&self, columns: &[u8]) -> usize {
        let own = |&(width, start): &(usize, usize)| {
            columns.len().saturating_sub(start + BLOCK) >> width.trailing_zeros()
        };
        self.columns.iter().map(own).min().unwrap_or(0)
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

#[inline(always)]
pub(super) fn split_as<V: Shuffle>(bundle: &Bundle, records: &[u8], band: Range<usize>, columns: &mut [u8]) {
    let Place { record_size, offset, .. } = bundle.fields[0].0;
    let slots = Slots::of(bundle);
    // A block is loaded at each record, and stored at each few values. It must not pass the end of a column.
    let limit = (records.len() / record_size).saturating_sub(BLOCK).min(slots.reach(columns));
    let end = end_of_vectors::<V>(&band, limit);
    // SAFETY: `limit` keeps those blocks inside both slices.
    unsafe {
        for_wide_fields!(slots, split_vectors[](bundle, &slots, &records[offset..], band.start..end, columns))
    };
    plain::split_fields(bundle, records, end..band.end, columns);
}

/// # Safety
/// `range` is whole vectors. For each of its indexes, a block lies inside `records` at that record, and inside `columns`
/// at that value of each column.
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
    let narrowing: [V; MAX_FIELDS] = vectors!(|field| V::repeat(match slots.columns[field].0 {
        1 => table!(BLOCK, |i| i % 4 * 4),
        2 => table!(BLOCK, |i| i % 8 / 2 * 4 + i % 2),
        _ => table!(BLOCK, |i| i),
    }));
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
        // Stores a block of `field` at the value `row` of the four that the `block` has.
        let mut put = |field: usize, block: usize, row: usize, bytes: [u8; BLOCK]| {
            let (width, start) = places[field];
            let width = if field < WIDE_FIELDS { WIDE } else { width };
            // SAFETY: as above.
            unsafe {
                columns
                    .as_mut_ptr()
                    .add(start + (first + 4 * block + row) * width)
                    .cast::<[u8; BLOCK]>()
                    .write(bytes)
            };
        };
        let early = rows[0].interleave_in_blocks::<WIDE>(rows[1]);
        let late = rows[2].interleave_in_blocks::<WIDE>(rows[3]);
        for half in 0..2 {
            if half < WIDE_FIELDS {
                for block in 0..V::BYTES / BLOCK {
                    put(half, block, 0, early[half].block(block));
                    put(half, block, 2, late[half].block(block));
                }
                continue;
            }
            // Two rounds of that part the even lanes from the odd ones.
            let [low, high] = early[half].interleave_in_blocks::<SLOT>(late[half]);
            for (field, values) in (2 * half - WIDE_FIELDS..).zip(low.interleave_in_blocks::<SLOT>(high)) {
                if field < count {
                    let values = values.shuffle(narrowing[field]);
                    for block in 0..V::BYTES / BLOCK {
                        put(field, block, 0, values.block(block));
                    }
                }
            }
        }
    }
}

#[inline(always)]
pub(super) fn join_as<V: Shuffle>(bundle: &Bundle, columns: &[u8], band: Range<usize>, records: &mut [u8]) {
    let Place { record_size, offset, .. } = bundle.fields[0].0;
    let slots = Slots::of(bundle);
    let limit = (records.len().saturating_sub(BLOCK) / record_size).min(slots.reach(columns));
    let mut end = end_of_vectors::<V>(&band, limit);
    let range = band.start..end;
    let out = &mut records[offset..];
    // Records are written in order, so a store may also spill into the next if the bundle is all of it.
    let room = if slots.len == record_size { BLOCK } else { record_size - offset };
    // SAFETY: `limit` leaves a block at each record and each value.
    unsafe {
        match slots.len {
            ..=8 if room >= 8 => {
                for_wide_fields!(slots, join_vectors[8, false](&slots, columns, range, record_size, out))
            }
            _ if room >= BLOCK => {
                for_wide_fields!(slots, join_vectors[BLOCK, false](&slots, columns, range, record_size, out))
            }
            9.. => for_wide_fields!(slots, join_vectors[8, true](&slots, columns, range, record_size, out)),
            4 => join_vectors::<V, 0, 4, false>(&slots, columns, range, record_size, out),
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
    let widening: [V; MAX_FIELDS] = vectors!(|field| V::repeat(match slots.columns[field].0 {
        1 => table!(BLOCK, |i| i / 4),
        2 => table!(BLOCK, |i| i / 4 * 2 + i % 2),
        _ => table!(BLOCK, |i| i),
    }));
    let places = slots.columns;
    let mut place = records.as_mut_ptr().wrapping_add(range.start * record_size);
    for first in range.step_by(V::BYTES / SLOT) {
        // In each block, the values of `$field` from `$row` of the four records that the block is for.
        macro_rules! load {
            ($field:expr, $width:expr, $row:expr) => {
                V::from_blocks(
                    #[inline(always)]
                    |block| {
                        let start = places[$field].1 + (first + 4 * block + $row) * $width;
                        // SAFETY: the index is in the range.
                        unsafe { columns.as_ptr().add(start).cast::<[u8; BLOCK]>().read() }
                    },
                )
            };
        }
        // Each half of the slots, for the first two records of each block and for the last two.
        let halves: [[V; 2]; 2] = vectors!(|half| if half < WIDE_FIELDS {
            [load!(half, WIDE, 0), load!(half, WIDE, 2)]
        } else {
            let field = 2 * half - WIDE_FIELDS;
            let [a, b] = vectors!(|i| load!(field + i, places[field + i].0, 0).shuffle(widening[field + i]));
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
