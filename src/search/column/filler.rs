//! Finds a value that stands apart from the others: a mark for missing data, or the zeros of a sparse array.

use crate::block::numbers::values::Values;
use crate::search::sampling::places;
use crate::simd::columns::hash;

/// Values that are looked at.
const SAMPLE: usize = 256;

/// An extreme is foreign if it lies this many times as far from the others as their range is wide. An extreme that is
/// seen once may be the end of a long tail, so it must lie farther out.
const FAR: u64 = 4;
const FAR_IF_ALONE: u64 = 256;

/// The commonest value has a chance if it is over this many times as common as the next, and more than chance is.
const TIMES_AS_COMMON: usize = 3;
const BY_CHANCE: usize = 2;

/// A value that may be worth taking out of a column.
#[derive(Clone, Copy)]
pub(super) struct Filler {
    pub(super) value: u64,
    /// Whether it lies far from all others, or makes the column sparse. The column is then surely better without it.
    pub(super) is_foreign: bool,
}

/// The commonest value of `sample`, how often it occurs, and how often the next does. Values of one hash count as one.
#[inline(always)]
fn commonest(sample: &[i64; SAMPLE]) -> (i64, [usize; 2]) {
    const HASH_BITS: u32 = (16 * SAMPLE).ilog2();
    let slots = sample.map(|value| hash(value as u64, HASH_BITS) as u16);
    let mut counts = [0u16; 1 << HASH_BITS];
    slots.iter().for_each(|&slot| counts[usize::from(slot)] += 1);
    let (mut value, mut most) = (0, [0; 2]);
    for (&slot, &own) in slots.iter().zip(sample) {
        let count = usize::from(core::mem::take(&mut counts[usize::from(slot)]));
        value = if count > most[0] { own } else { value };
        most = [most[0].max(count), most[1].max(most[0].min(count))];
    }
    (value, most)
}

/// The filler is the only value, or the least or greatest value if that lies far from the others, or else a value
/// that is much the commonest.
#[inline(always)]
pub(super) fn find(values: Values<'_>) -> Option<Filler> {
    let filler = |top: i64, is_foreign| Some(Filler { value: top as u64 >> values.spare_bits(), is_foreign });
    // A plane codes a byte's filler as well.
    if values.width == 1 {
        return None;
    }
    if values.are_constant() {
        return filler(values.top(0), true);
    }
    if values.count() < SAMPLE {
        return None;
    }
    let sample = places::<SAMPLE>(0..values.count()).map(|index| values.top(index));
    let least = sample.iter().copied().fold(i64::MAX, i64::min);
    let most = sample.iter().copied().fold(i64::MIN, i64::max);
    let range = most.abs_diff(least);
    for extreme in [least, most] {
        let gaps = sample.iter().map(|value| value.abs_diff(extreme));
        let gap = gaps.clone().map(|gap| gap.wrapping_sub(1)).fold(u64::MAX, u64::min).wrapping_add(1);
        let times_as_far = if gaps.filter(|&gap| gap == 0).count() > 1 { FAR } else { FAR_IF_ALONE };
        if gap != range && gap / times_as_far > range - gap {
            return filler(extreme, true);
        }
    }
    // Where all values fit one plane, that already codes the commonest well.
    if (1..=255).contains(&(range >> values.spare_bits())) {
        return None;
    }
    let (commonest, [count, next]) = commonest(&sample);
    filler(commonest, count > SAMPLE / 2).filter(|_| count > TIMES_AS_COMMON * next + BY_CHANCE)
}
