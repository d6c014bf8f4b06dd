//! Values ⇄ their differences from those of a base: all of them, or the few that have changed.

use super::planes::to_planes;
use super::{from_bytes, plain, to_bytes};
use crate::simd::Kernels;
use crate::simd::vector::{Vector, load_all, prefetch_after};

/// The values that one word of a mask has a bit for.
pub(crate) const IN_A_WORD: usize = u64::BITS as usize;

/// How many unchanged values come before a changed value, as a little-endian number.
pub(crate) type Gap = [u8; 4];

kernel! {
    /// Sets the bit in `mask` of each of `values` that differs from that of `base`, and returns how many do. The mask has
    /// just enough words.
    pub(crate) fn mark_changes<1 | 2 | 4 | 8>(values: &[u8], base: &[u8], mask: &mut [u64]) -> usize = mark_as;
}

#[inline(always)]
fn mark_as<V: Vector, const W: usize>(values: &[u8], base: &[u8], mask: &mut [u64]) -> usize {
    let mut count = 0;
    let groups = values.chunks_exact(W * IN_A_WORD).zip(base.chunks_exact(W * IN_A_WORD));
    for ((values, base), word) in groups.zip(mask.iter_mut()) {
        prefetch_after(values);
        let mut same = 0;
        for first in (0..IN_A_WORD).step_by(V::BYTES) {
            let [own, other]: [[V; W]; 2] = [load_all(&values[first * W..]), load_all(&base[first * W..])];
            same |= to_planes::<V, W>(vectors!(|i| own[i].equal::<W>(other[i])))[0].top_bits() << first;
        }
        *word = !same;
        count += same.count_zeros() as usize;
    }
    let words = values.len() / (W * IN_A_WORD);
    let done = words * W * IN_A_WORD;
    count + plain::mark_changes::<W>(&values[done..], &base[done..], &mut mask[words..])
}

/// Fills `gaps` and `differences` for the `values` that `mask` marks. They are too few for vectors to gain.
pub(crate) fn take_changes(
    kernels: Kernels,
    width: usize,
    mask: &[u64],
    [values, base]: [&[u8]; 2],
    gaps: &mut [Gap],
    differences: &mut [u8],
) {
    #[inline(always)]
    fn take<const W: usize>(mask: &[u64], both: [&[u8]; 2], gaps: &mut [Gap], differences: &mut [u8]) {
        let [values, base] = both.map(|bytes| bytes.as_chunks::<W>().0);
        let differences = differences.as_chunks_mut::<W>().0;
        let mut count = 0;
        let mut next = 0;
        for (part, words) in mask.chunks(IN_A_WORD).enumerate() {
            // A branch for each word would often be mispredicted. So the words that have any are marked first.
            let mut marked =
                words.iter().zip(0..).fold(0u64, |all, (&word, bit)| all | u64::from(word != 0) << bit);
            while marked != 0 {
                let mut word = words[marked.trailing_zeros() as usize];
                let first = (part * IN_A_WORD + marked.trailing_zeros() as usize) * IN_A_WORD;
                while word != 0 {
                    let index = first + word.trailing_zeros() as usize;
                    gaps[count] = ((index - next) as u32).to_le_bytes();
                    differences[count] =
                        to_bytes(from_bytes(values[index]).wrapping_sub(from_bytes(base[index])));
                    count += 1;
                    next = index + 1;
                    word &= word - 1;
                }
                marked &= marked - 1;
            }
        }
    }
    with_cpu_features!(kernels, || for_width!(
        width,
        [1, 2, 4, 8],
        take(mask, [values, base], gaps, differences)
    ));
}

/// The inverse of [`take_changes`], on `values` that hold a copy of the base. Returns whether the gaps stay within
/// `values`.
pub(crate) fn add_changes(width: usize, gaps: &[Gap], differences: &[u8], values: &mut [u8]) -> bool {
    fn add<const W: usize>(gaps: &[Gap], differences: &[u8], values: &mut [u8]) -> bool {
        let values = values.as_chunks_mut::<W>().0;
        let mut next = 0usize;
        gaps.iter().zip(differences.as_chunks::<W>().0).all(|(&gap, &difference)| {
            let index = next.saturating_add(u32::from_le_bytes(gap) as usize);
            let Some(value) = values.get_mut(index) else { return false };
            *value = to_bytes(from_bytes(*value).wrapping_add(from_bytes(difference)));
            next = index + 1;
            true
        })
    }
    for_width!(width, [1, 2, 4, 8], add(gaps, differences, values))
}

kernel! {
    /// Fills `out` with the differences of all `values` from those of `base`.
    pub(crate) fn subtract<1 | 2 | 4 | 8>(values: &[u8], base: &[u8], out: &mut [u8]) = subtract_as;
}

#[inline(always)]
fn subtract_as<V: Vector, const W: usize>(values: &[u8], base: &[u8], out: &mut [u8]) {
    let pairs = values.chunks_exact(V::BYTES).zip(base.chunks_exact(V::BYTES));
    for ((own, other), out) in pairs.zip(out.chunks_exact_mut(V::BYTES)) {
        prefetch_after(own);
        V::load(own).sub::<W>(V::load(other)).store(out);
    }
    let done = values.len() - values.len() % V::BYTES;
    plain::subtract::<W>(&values[done..], &base[done..], &mut out[done..]);
}

kernel! {
    /// Adds each of `terms` to its one of `values`.
    pub(crate) fn add<1 | 2 | 4 | 8>(terms: &[u8], values: &mut [u8]) = add_as;
}

#[inline(always)]
fn add_as<V: Vector, const W: usize>(terms: &[u8], values: &mut [u8]) {
    for (own, term) in values.chunks_exact_mut(V::BYTES).zip(terms.chunks_exact(V::BYTES)) {
        V::load(own).add::<W>(V::load(term)).store(own);
    }
    let done = values.len() - values.len() % V::BYTES;
    plain::add::<W>(&terms[done..], &mut values[done..]);
}
