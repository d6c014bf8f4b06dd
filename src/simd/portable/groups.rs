//! Groups. A table gives all the entries of a group at once, and escapes are found by their marks.

use crate::model::alphabet::Alphabet;
use crate::simd::groups::{CHUNK, ESCAPES, PackJob, UnpackJob, field_table};
use crate::simd::marks::{self, Ones};

/// # Safety
/// As [`unpack`].
#[inline(never)]
unsafe fn unpack_groups<const LEN: usize>(alphabet: &Alphabet, job: UnpackJob) -> *const u8 {
    let table: [[u8; LEN]; 256] =
        core::array::from_fn(|group| core::array::from_fn(|place| alphabet.entry(group as u8, place)));
    job.in_batches(alphabet, 1, |job| {
        // SAFETY: these are the chunk's groups and places, and there is an escaped symbol for each place.
        unsafe {
            for i in 0..CHUNK / LEN {
                job.symbols
                    .add(LEN * i)
                    .cast::<[u8; LEN]>()
                    .write(table[usize::from(job.groups.add(i).read())]);
            }
            if alphabet.has_marker {
                for symbols in &mut *job.symbols.cast::<[[u8; 64]; CHUNK / 64]>() {
                    for place in Ones(marks::equal_to(symbols, alphabet.entries[0])) {
                        symbols[place] = job.escaped.read();
                        job.escaped = job.escaped.add(1);
                    }
                }
            }
        }
    })
}

/// # Safety
/// `job` must allow what its type describes.
pub(in crate::simd) unsafe fn unpack(alphabet: &Alphabet, job: UnpackJob) -> *const u8 {
    let unpack_groups = [unpack_groups::<8>, unpack_groups::<4>, unpack_groups::<2>][alphabet.bits / 2];
    // SAFETY: the called function has the same conditions, which the caller has met.
    unsafe { unpack_groups(alphabet, job) }
}

/// # Safety
/// As [`pack`].
#[inline(never)]
unsafe fn pack_groups<const LEN: usize>(table: &[u8; 256], job: PackJob<'_>) -> *mut u8 {
    let PackJob { mut groups, mut escaped, .. } = job;
    for symbols in job.symbols.as_flattened().as_chunks::<64>().0 {
        let fields = symbols.map(|symbol| table[usize::from(symbol)]);
        for fields in fields.as_chunks::<LEN>().0 {
            let group =
                (0..LEN).fold(0, |group, place| group | (fields[place] & !ESCAPES) << (place * 8 / LEN));
            // SAFETY: this is the group's place.
            unsafe {
                groups.write(group);
                groups = groups.add(1);
            }
        }
        for place in Ones(marks::equal_to(&fields, ESCAPES)) {
            // SAFETY: there is a place for each symbol.
            unsafe {
                escaped.write(symbols[place]);
                escaped = escaped.add(1);
            }
        }
    }
    escaped
}

/// # Safety
/// `job` must allow what its type describes.
pub(in crate::simd) unsafe fn pack(alphabet: &Alphabet, job: PackJob<'_>) -> *mut u8 {
    let table = field_table(alphabet);
    let pack_groups = [pack_groups::<8>, pack_groups::<4>, pack_groups::<2>][alphabet.bits / 2];
    // SAFETY: the called function has the same conditions, which the caller has met.
    unsafe { pack_groups(&table, job) }
}
