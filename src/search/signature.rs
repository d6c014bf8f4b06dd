//! How close each byte of a record is to the same byte of the record before. That tells in a few microseconds
//! whether a layout still holds, and where it ends.

use crate::block::numbers::shape::MAX_RECORD;
use crate::block::stretch::Stretch;
use crate::simd::columns::MAX_WIDTH;
use crate::simd::columns::closeness::{EQUAL, of_bytes};
use crate::simd::{Kernels, with_cpu_features};
use core::ops::Range;

/// A signature is taken on this many windows, of whole records and this many bytes at least.
const WINDOWS: usize = 32;
const SHORTEST_WINDOW: usize = 128;

/// Bytes that are compared at once.
const VECTOR: usize = 32;

/// A level is a mean closeness, times this.
const LEVEL_UNIT: usize = 16;

/// The most that two signatures differ by, as the root of a mean square: by chance, and within one kind of data.
pub(super) const BY_CHANCE: u32 = LEVEL_UNIT as u32 * 3 / 4;
pub(super) const WITHIN_ONE_KIND: u32 = 2 * LEVEL_UNIT as u32;

/// Sparse bytes and small numbers can have the same levels. They are two kinds if the share of bytes that equal the byte a
/// stride before differs by more than this, in hundredths.
const EQUAL_SHARE_LEEWAY: u32 = 40;

/// The least sum of squared weights in a window. A window's verdict is then some four times its noise.
const LEAST_CONTRAST: i32 = 400 * (LEVEL_UNIT * LEVEL_UNIT) as i32;

/// From this mean closeness up, a window is all but blank, and takes little room under any layout.
const BLANK: i32 = EQUAL as i32 * 4 / 5;

/// A shorter edge harms a plain column less than a piece of its own would cost. In records it harms every field.
const SHORTEST_EDGE_OF_COLUMN: usize = 256;

/// The level of each byte of a stride. The first is that of the content's first byte.
#[derive(Clone)]
pub(super) struct Signature {
    stride: usize,
    levels: [u8; MAX_RECORD],
    /// The hundredths of all bytes that equal the byte a stride before.
    equal_share: u32,
}

/// The places in a stretch where a window can start.
#[derive(Clone, Copy)]
struct Grid {
    stride: usize,
    /// The bytes in a window.
    len: usize,
    first: usize,
    last: usize,
}

impl Grid {
    fn new(stretch: Stretch<'_>, stride: usize) -> Option<Self> {
        let len = SHORTEST_WINDOW.next_multiple_of(stride);
        let first = stretch.lead(0, stride) + stride;
        let room = stretch.bytes.len().checked_sub(first + len.next_multiple_of(VECTOR))?;
        Some(Self { stride, len, first, last: first + room / stride * stride })
    }

    /// The start of one of the windows that are spread evenly, from the first place to the last.
    fn start(self, window: usize) -> usize {
        self.first + (self.last - self.first) / self.stride * window / (WINDOWS - 1) * self.stride
    }

    /// Gives `each` the index and the closenesses of each vector of the window at `start`. Closenesses past the
    /// window's end are 0.
    #[inline(always)]
    fn each_vector(self, bytes: &[u8], start: usize, mut each: impl FnMut(usize, [u8; VECTOR])) {
        const FIRST_ONES: [[u8; VECTOR]; 2] = [[255; VECTOR], [0; VECTOR]];
        let len = self.len.next_multiple_of(VECTOR);
        let own = bytes[start..][..len].as_chunks::<VECTOR>().0;
        let earlier = bytes[start - self.stride..][..len].as_chunks::<VECTOR>().0;
        for (index, (own, earlier)) in own.iter().zip(earlier).enumerate() {
            let inside =
                &FIRST_ONES.as_flattened()[(VECTOR * (index + 1)).saturating_sub(self.len)..][..VECTOR];
            let mut closenesses = [0; VECTOR];
            for i in 0..VECTOR {
                closenesses[i] = of_bytes(own[i], earlier[i]) & inside[i];
            }
            each(index, closenesses);
        }
    }
}

/// Correlates windows with a signature.
struct MatchedFilter<'a> {
    kernels: Kernels,
    bytes: &'a [u8],
    grid: Grid,
    /// For each byte of a window, how far its level is above the mean.
    weights: [i16; MAX_RECORD],
    /// The sum of their squares.
    contrast: i32,
}

impl MatchedFilter<'_> {
    /// How well the window at `start` follows the signature, and whether it is blank. The first is about
    /// `self.contrast` where the layout holds, and 0 for any other data.
    fn agreement(&self, start: usize) -> (i32, bool) {
        let [weighted, plain]: [i32; 2] = with_cpu_features!(self.kernels, || {
            let weights = self.weights.as_chunks::<VECTOR>().0;
            let mut weighted = [0i32; VECTOR];
            let mut plain = [0u16; VECTOR];
            self.grid.each_vector(
                self.bytes,
                start,
                #[inline(always)]
                |index, closenesses| {
                    for i in 0..VECTOR {
                        weighted[i] += i32::from(i16::from(closenesses[i]) * weights[index][i]);
                        plain[i] += u16::from(closenesses[i]);
                    }
                },
            );
            [weighted.iter().sum(), plain.iter().sum::<u16>().into()]
        });
        (weighted * LEVEL_UNIT as i32, plain >= BLANK * self.grid.len as i32)
    }

    /// 1 for the layout, -1 against it, and 0 if the window is blank. Quiet stretches reach a third of the contrast.
    fn verdict(&self, start: usize) -> i32 {
        match self.agreement(start) {
            (agreement, _) if agreement >= self.contrast / 3 => 1,
            (_, is_blank) => i32::from(is_blank) - 1,
        }
    }

    /// Of `starts`, which lead away from where the layout holds, the last that still follows it on the whole.
    fn last_to_follow(&self, starts: impl Iterator<Item = usize>) -> Option<usize> {
        let mut sum = 0;
        let mut best = (0, None);
        for start in starts {
            sum += i64::from(self.agreement(start).0 - self.contrast / 2);
            best = best.max((sum, Some(start)));
        }
        best.1
    }
}

/// The windows between which most verdicts are in favour, from one in favour to another.
fn best_run(verdicts: &[i32; WINDOWS]) -> Option<Range<usize>> {
    let mut best = (0, None);
    let mut sum = 0;
    let mut first = 0;
    for (window, &verdict) in verdicts.iter().enumerate() {
        if sum <= 0 {
            sum = 0;
            first = window;
        }
        sum += verdict;
        if sum > best.0 {
            best = (sum, Some(first..window + 1));
        }
    }
    best.1
}

/// How far `levels` are from the first of `others`.
fn distance(levels: &[u8], others: &[u8]) -> u32 {
    let squares: u32 =
        levels.iter().zip(others).map(|(own, &other)| u32::from(own.abs_diff(other)).pow(2)).sum();
    (squares / levels.len().max(1) as u32).isqrt()
}

impl Signature {
    /// The signature of `stretch` at `stride`, unless the stretch is too short.
    pub(super) fn of(kernels: Kernels, stretch: Stretch<'_>, stride: usize) -> Option<Self> {
        let grid = Grid::new(stretch, stride)?;
        let mut sums = [0u16; MAX_RECORD];
        let equal: u32 = with_cpu_features!(kernels, || {
            let mut equal = [0u16; VECTOR];
            for window in 0..WINDOWS {
                grid.each_vector(
                    stretch.bytes,
                    grid.start(window),
                    #[inline(always)]
                    |index, closenesses| {
                        let sums = &mut sums.as_chunks_mut::<VECTOR>().0[index];
                        for i in 0..VECTOR {
                            sums[i] += u16::from(closenesses[i]);
                            equal[i] += u16::from(u32::from(closenesses[i]) == EQUAL);
                        }
                    },
                );
            }
            equal.into_iter().map(u32::from).sum()
        });
        let counted = (WINDOWS * grid.len / stride) as u32;
        let mut levels = [0; MAX_RECORD];
        for (byte, level) in levels[..stride].iter_mut().enumerate() {
            let sum: u32 = sums[byte..grid.len].iter().step_by(stride).map(|&sum| u32::from(sum)).sum();
            *level = (sum * LEVEL_UNIT as u32 / counted) as u8;
        }
        Some(Self { stride, levels, equal_share: 100 * equal / (WINDOWS * grid.len) as u32 })
    }

    /// How far the signature of `stretch` is from this one.
    pub(super) fn distance_to(&self, kernels: Kernels, stretch: Stretch<'_>) -> u32 {
        Self::of(kernels, stretch, self.stride)
            .filter(|other| other.equal_share.abs_diff(self.equal_share) <= EQUAL_SHARE_LEEWAY)
            .map_or(u32::MAX, |other| distance(self.levels(), other.levels()))
    }

    /// Whether each level is about that of the byte `lag` before.
    pub(super) fn repeats_after(&self, lag: usize) -> bool {
        distance(&self.levels()[lag..], self.levels()) <= WITHIN_ONE_KIND
    }

    /// The closeness of `count` bytes, on the whole.
    pub(super) fn closeness_of(&self, count: u32) -> u32 {
        let sum: u32 = self.levels().iter().map(|&level| u32::from(level)).sum();
        sum * count / (LEVEL_UNIT * self.stride) as u32
    }

    fn levels(&self) -> &[u8] {
        &self.levels[..self.stride]
    }

    /// The filter for the windows of `stretch`, unless the levels are too even to tell.
    fn filter<'a>(&self, kernels: Kernels, stretch: Stretch<'a>) -> Option<MatchedFilter<'a>> {
        let grid = Grid::new(stretch, self.stride)?;
        let levels = self.levels();
        let mean = levels.iter().map(|&level| usize::from(level)).sum::<usize>() / self.stride;
        let mut weights = [0; MAX_RECORD];
        let mut contrast = 0;
        for (weight, &level) in weights[..grid.len].iter_mut().zip(levels.iter().cycle()) {
            *weight = i16::from(level) - mean as i16;
            contrast += i32::from(*weight).pow(2);
        }
        (contrast >= LEAST_CONTRAST).then_some(MatchedFilter {
            kernels,
            bytes: stretch.bytes,
            grid,
            weights,
            contrast,
        })
    }

    /// The part of `stretch` in which the layout holds. That is all of it, unless another kind of data plainly lies
    /// before or after.
    pub(super) fn span(&self, kernels: Kernels, stretch: Stretch<'_>) -> Range<usize> {
        let len = stretch.bytes.len();
        let Some(filter) = self.filter(kernels, stretch) else { return 0..len };
        let grid = filter.grid;
        let verdicts = core::array::from_fn(|window| filter.verdict(grid.start(window)));
        let Some(run) = best_run(&verdicts) else { return 0..len };
        let shortest_edge = if self.stride > MAX_WIDTH { 0 } else { SHORTEST_EDGE_OF_COLUMN };

        let mut start = 0;
        if let Some(against) = verdicts[..run.start].iter().rposition(|&verdict| verdict < 0) {
            let known = grid.start(run.start);
            let earlier = (grid.start(against)..known + 1).rev().step_by(grid.len).skip(1);
            start = filter.last_to_follow(earlier).unwrap_or(known);
        }
        let mut end = len;
        if let Some(against) = verdicts[run.end..].iter().position(|&verdict| verdict < 0) {
            let known = grid.start(run.end - 1);
            let later = (known..=grid.start(run.end + against)).step_by(grid.len).skip(1);
            end = filter.last_to_follow(later).unwrap_or(known) + grid.len;
        }
        (if start > shortest_edge { start } else { 0 })..(if len - end > shortest_edge { end } else { len })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use alloc::vec::Vec;

    #[test]
    fn sparse_bytes_and_small_numbers_are_two_kinds_though_their_levels_agree() {
        let mut rng = fastrand::Rng::with_seed(1);
        let sparse = Vec::from_iter((0..1 << 16).map(|_| rng.u8(..) * u8::from(rng.u8(..20) == 0)));
        let small = Vec::from_iter((0..1 << 16).map(|_| rng.u8(..5)));
        let [sparse, small] = [&sparse, &small].map(|bytes| Stretch { bytes, offset: 0 });
        let kernels = Kernels::best();
        let [of_sparse, of_small] = [sparse, small].map(|own| Signature::of(kernels, own, 4).unwrap());

        assert!(distance(of_sparse.levels(), of_small.levels()) <= WITHIN_ONE_KIND);
        assert!(of_sparse.distance_to(kernels, small) > WITHIN_ONE_KIND);
        assert!(of_sparse.distance_to(kernels, sparse.part(1000..60_000)) <= WITHIN_ONE_KIND);
    }
}
