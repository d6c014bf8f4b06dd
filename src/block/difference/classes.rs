//! Sorts values into classes by the size of the base's value, which the decoder knows.
//!
//! A small float moves by more units in the last place than a large one, so each class has differences of its own kind.
//! Each value goes to a place that depends on all before it, so these loops are scalar.

use crate::block::numbers::values::{Values, with_known_width};
use crate::error::{Damage, ensure};
use crate::model::cost::Cost;
use crate::simd::Kernels;
use crate::wire::buffer::Scratch;
use crate::wire::cursor::Cursor;
use crate::wire::payload::Payload;
use core::ops::Range;

/// The most classes.
pub(super) const MOST: usize = 16;

/// Values of one level are in one class. A level is the exponent of a `bf16` or an `f32`.
const LEVELS: usize = 256;

/// The bit lengths that a difference can have.
pub(crate) const LENGTHS: usize = u64::BITS as usize + 1;

/// About the bits that a class takes for its tables and states.
const BITS_OF_A_CLASS: u32 = 8 * 90;

/// The level of value `index`: the 8 bits below its sign, or for 8 bytes the low 8 of a float's exponent, from 2^-127 up.
#[inline(always)]
fn level(base: Values<'_>, index: usize) -> usize {
    let size = (base.top(index) as u64) << 1;
    if base.width == 8 { (size >> 53).saturating_sub(896).min(255) as usize } else { (size >> 56) as usize }
}

/// Classes of neighbouring levels.
#[derive(Clone, Copy)]
pub(crate) struct Classes {
    pub(crate) count: usize,
    /// The least level of each. They rise from 0.
    least: [u8; MOST],
}

/// Where the values of each class lie, once they are sorted.
pub(crate) struct Sorting {
    class_of_level: [u8; LEVELS],
    bounds: [usize; MOST + 1],
}

impl Classes {
    /// Stands for content that is its base.
    pub(crate) const NONE: Self = Self { count: 0, least: [0; MOST] };
    pub(crate) const ONE: Self = Self { count: 1, ..Self::NONE };

    pub(crate) fn write(self, out: &mut Payload) {
        out.push(self.count as u8);
        out.extend_from_slice(self.least.get(1..self.count).unwrap_or_default());
    }

    pub(super) fn read(input: &mut Cursor<'_>) -> Result<Self, Damage> {
        let mut classes = Self { count: input.byte()?.into(), ..Self::NONE };
        ensure(classes.count <= MOST)?;
        for class in 1..classes.count {
            classes.least[class] = input.byte()?;
            ensure(classes.least[class] > classes.least[class - 1])?;
        }
        Ok(classes)
    }

    /// The classes in which the bit lengths of `differences` from `base` have the least entropy. It is a shortest path.
    pub(crate) fn choose(
        kernels: Kernels,
        base: Values<'_>,
        differences: &[u8],
        room: &mut Scratch<[u32; LENGTHS]>,
    ) -> Self {
        let counts = room.take(LEVELS);
        counts.fill([0; LENGTHS]);
        with_known_width!(kernels, base, |base| {
            let differences = Values { bytes: differences, ..base };
            for index in 0..base.count() {
                let size = differences.top(index).unsigned_abs() >> base.spare_bits();
                counts[level(base, index)][(u64::BITS - size.leading_zeros()) as usize] += 1;
            }
        });
        // For the levels below each: their least cost, and their classes.
        let mut paths = [(Cost::default(), Self::NONE); LEVELS + 1];
        for end in 1..=LEVELS {
            paths[end] = paths[end - 1];
            if counts[end - 1] == [0; LENGTHS] {
                continue;
            }
            let mut sums = [0; LENGTHS];
            let last_from = |first: usize| {
                sums.iter_mut().zip(counts[first]).for_each(|(sum, count)| *sum += count);
                let (cost, mut classes) = paths[first];
                *classes.least.get_mut(classes.count)? = if classes.count == 0 { 0 } else { first as u8 };
                classes.count += 1;
                Some((cost + Cost::of_counts(&sums) + Cost::of_bits(BITS_OF_A_CLASS), classes))
            };
            let firsts = (0..end).rev().filter(|&first| counts[first] != [0; LENGTHS]);
            paths[end] =
                firsts.filter_map(last_from).min_by_key(|&(cost, _)| cost).expect("one class can take all");
        }
        paths[LEVELS].1
    }

    /// Counts the values of `base` in each class.
    pub(crate) fn sorting(self, kernels: Kernels, base: Values<'_>) -> Sorting {
        // Neighbours count in tables of their own, so that they do not wait for each other.
        let mut counts = [[0u32; LEVELS]; 4];
        with_known_width!(kernels, base, |base| {
            (0..base.count()).for_each(|index| counts[index % 4][level(base, index)] += 1);
        });
        let mut sorting = Sorting { class_of_level: [0; LEVELS], bounds: [0; MOST + 1] };
        for level in 0..LEVELS {
            let class = self.least[1..self.count].partition_point(|&least| usize::from(least) <= level);
            sorting.class_of_level[level] = class as u8;
            let count: u32 = counts.iter().map(|counts| counts[level]).sum();
            sorting.bounds[class + 1..].iter_mut().for_each(|bound| *bound += count as usize);
        }
        sorting
    }
}

impl Sorting {
    /// The bytes of a `class` among sorted values of this `width`.
    pub(crate) fn bytes_of(&self, class: usize, width: usize) -> Range<usize> {
        self.bounds[class] * width..self.bounds[class + 1] * width
    }

    /// Gives `each` the index of every value of `base`, and its index once they are sorted.
    #[inline(always)]
    fn for_each(&self, base: Values<'_>, mut each: impl FnMut(usize, usize)) {
        let mut next = self.bounds;
        for index in 0..base.count() {
            let next = &mut next[usize::from(self.class_of_level[level(base, index)]) % MOST];
            each(index, *next);
            *next += 1;
        }
    }

    /// Fills `sorted` with `values`, sorted by the class of each value's counterpart in `base`.
    pub(crate) fn sort(&self, kernels: Kernels, base: Values<'_>, values: &[u8], sorted: &mut [u8]) {
        with_known_width!(kernels, base, |base| {
            let width = base.width;
            self.for_each(
                base,
                #[inline(always)]
                |index, place| {
                    sorted[place * width..][..width].copy_from_slice(&values[index * width..][..width]);
                },
            );
        });
    }

    /// The inverse of [`sort`](Self::sort).
    pub(super) fn unsort(&self, kernels: Kernels, base: Values<'_>, sorted: &[u8], values: &mut [u8]) {
        with_known_width!(kernels, base, |base| {
            let width = base.width;
            self.for_each(
                base,
                #[inline(always)]
                |index, place| {
                    values[index * width..][..width].copy_from_slice(&sorted[place * width..][..width]);
                },
            );
        });
    }
}
