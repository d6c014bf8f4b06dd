//! Takes one value, the *filler*, out of a column, and puts it back. A mask has a byte for each value:
//! 0 where the filler stands.

use super::Word;
use crate::simd::Kernels;
use crate::simd::marks::{self, Ones};

/// Values that are looked at together: one for each bit of a word.
const GROUP: usize = 64;

/// In a group with more fillers than this, values are moved one by one, and else in stretches.
const FEW: u32 = 3;

/// How many values a mask keeps.
pub(crate) fn kept(kernels: Kernels, mask: &[u8]) -> usize {
    kernels.with_cpu_features(
        #[inline(always)]
        || {
            let mut fillers = 0;
            for flags in mask.chunks(GROUP) {
                fillers += marks::equal_to(flags, 0).count_ones() as usize;
            }
            mask.len() - fillers
        },
    )
}

#[inline(always)]
fn remove_as<const W: usize, T: Word>(
    filler: u64,
    values: &[u8],
    mask: &mut [u8],
    others: &mut [u8],
) -> usize {
    let values = values.as_chunks::<W>().0;
    let others = others.as_chunks_mut::<W>().0;
    for (flag, &value) in mask.iter_mut().zip(values) {
        *flag = u8::from(T::load(value) != T::new(filler));
    }
    let mut count = 0;
    for (flags, values) in mask.chunks(GROUP).zip(values.chunks(GROUP)) {
        let fillers = marks::equal_to(flags, 0);
        if fillers.count_ones() > FEW {
            for index in Ones(!fillers & marks::first(flags.len())) {
                others[count] = values[index];
                count += 1;
            }
            continue;
        }
        let mut start = 0;
        for end in Ones(fillers).chain([values.len()]) {
            others[count..][..end - start].copy_from_slice(&values[start..end]);
            count += end - start;
            start = end + 1;
        }
    }
    count
}

#[inline(always)]
fn insert_as<const W: usize, T: Word>(filler: u64, mask: &[u8], others: &[u8], values: &mut [u8]) {
    let filler = T::new(filler).store();
    let mut others = others.as_chunks::<W>().0;
    for (flags, values) in mask.chunks(GROUP).zip(values.as_chunks_mut::<W>().0.chunks_mut(GROUP)) {
        let fillers = marks::equal_to(flags, 0);
        let (mut next, rest) = others.split_at(flags.len() - fillers.count_ones() as usize);
        others = rest;
        if fillers.count_ones() > FEW {
            values.fill(filler);
            for (&other, index) in next.iter().zip(Ones(!fillers)) {
                values[index] = other;
            }
            continue;
        }
        let mut start = 0;
        for end in Ones(fillers) {
            values[start..end].copy_from_slice(&next[..end - start]);
            values[end] = filler;
            next = &next[end - start..];
            start = end + 1;
        }
        values[start..].copy_from_slice(next);
    }
}

/// Fills `mask`, and copies the values that are not `filler` to `others`, which is as long as `values`.
/// Returns how many those are.
pub(crate) fn remove(
    kernels: Kernels,
    width: usize,
    filler: u64,
    values: &[u8],
    mask: &mut [u8],
    others: &mut [u8],
) -> usize {
    by_width!(kernels, width, remove_as(filler, values, mask, others))
}

/// The inverse of [`remove`]. `others` has a value for each that `mask` keeps.
pub(crate) fn insert(
    kernels: Kernels,
    width: usize,
    filler: u64,
    mask: &[u8],
    others: &[u8],
    values: &mut [u8],
) {
    by_width!(kernels, width, insert_as(filler, mask, others, values));
}

#[inline(always)]
fn fill_as<const W: usize, T: Word>(filler: u64, values: &mut [u8]) {
    values.as_chunks_mut::<W>().0.fill(T::new(filler).store());
}

/// Makes all of `values` the filler.
pub(crate) fn fill(kernels: Kernels, width: usize, filler: u64, values: &mut [u8]) {
    by_width!(kernels, width, fill_as(filler, values));
}
