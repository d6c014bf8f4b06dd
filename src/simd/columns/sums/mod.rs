//! The running sums that undo differences, in place and a tile at a time.
//!
//! Each round of differences is undone by a *stage*, whose only state is its own last results. So the next stage keeps
//! that far behind, and leaves them alone.

mod stage;

use super::differences::{Lags, MAX_ORDER};
use super::tiles::Tiles;
use super::{from_bytes, plain, to_bytes};
use crate::simd::Kernels;
use crate::simd::vector::MAX_BYTES;
pub(super) use stage::{last_results, sum};

/// A lag of this many bytes is long: what was stored that far back can be loaded with no wait.
pub(super) const LONG: usize = 256;

/// Differences of order `rounds`, all at one lag.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Stage {
    pub(super) lag: usize,
    pub(super) rounds: usize,
}

impl Stage {
    /// How many earlier results it needs.
    pub(super) fn history(self) -> usize {
        self.lag * self.rounds
    }
}

/// The sums that are done as planes are merged. A lag of 0 means that there is no such sum.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct MergedSums {
    /// The lag of the first: 1 or 2, and of 8 bytes at most.
    pub(super) lag: usize,
    /// The lag of the second, of [`SHORTEST_ROW`](Self::SHORTEST_ROW) bytes or more.
    pub(super) row: usize,
}

impl MergedSums {
    /// A group of vectors must lie wholly after the values that are added to it.
    pub(super) const SHORTEST_ROW: usize = 8 * MAX_BYTES;
}

/// How far the sums of a column have come.
pub(crate) struct Sums {
    width: usize,
    /// Each stage and the index of its next value, in the order in which the differences were taken.
    stages: [(Stage, usize); MAX_ORDER],
    count: usize,
    /// The sums that are left to the planes' kernel.
    pub(crate) merged: MergedSums,
}

impl Sums {
    /// Begins with the values of the `head`. Its own differences take their place, and start the inner sums. If the
    /// residuals are `in_planes`, the first sums may be left to the kernel that merges the planes.
    pub(crate) fn new(lags: Lags, width: usize, head: &mut [u8], in_planes: bool) -> Self {
        let mut sums = Self { width, stages: Default::default(), count: 0, merged: MergedSums::default() };
        let is_near = |lag: usize| lag <= 2 && lag * width <= 8;
        if in_planes
            && lags.first.saturating_mul(width) >= MergedSums::SHORTEST_ROW
            && (lags.order == 1 || lags.order == 2 && is_near(lags.later))
        {
            sums.merged = MergedSums { lag: lags.head() - lags.first, row: lags.first };
            return sums;
        }
        let mut end = 0;
        for lag in lags.rounds() {
            end += lag;
            let is_merged = end == lags.head() && in_planes && is_near(lag);
            match sums.stages[..sums.count].last_mut() {
                Some((stage, next)) if stage.lag == lag && lag.saturating_mul(width) < LONG && !is_merged => {
                    stage.rounds += 1;
                    *next = end;
                }
                _ => {
                    sums.stages[sums.count] = (Stage { lag, rounds: 1 }, end);
                    sums.count += 1;
                }
            }
        }
        for &(stage, next) in &sums.stages[..sums.count] {
            for_width!(width, [1, 2, 4, 8], difference_in_place(stage, next, head));
        }
        if let Some(&(Stage { lag, rounds: 1 }, _)) = sums.stages[..sums.count].last()
            && in_planes
            && is_near(lag)
        {
            sums.count -= 1;
            sums.merged.lag = lag;
        }
        sums
    }

    /// Goes on as far as it can, now that the column is as long as `values`. Returns how many of the values are finished
    /// and are no longer needed, which is all of them if the column `is_whole`.
    pub(crate) fn advance(&mut self, kernels: Kernels, values: &mut [u8], is_whole: bool) -> usize {
        let width = self.width;
        let tiles = Tiles::of(values, width);
        let unneeded = |done: usize, history: usize| match is_whole {
            true => done,
            false => tiles.aligned(done.saturating_sub(history)),
        };
        let mut end = unneeded(values.len() >> width.trailing_zeros(), self.merged.lag + self.merged.row);
        for (stage, next) in self.stages[..self.count].iter_mut().rev() {
            if *next < end {
                *next = sum(kernels, width, *stage, *next, &mut values[..end * width], is_whole);
            }
            end = unneeded(end.min(*next), stage.history());
        }
        end
    }
}

/// Turns `values` into the differences of `stage`, from index `first` on.
fn difference_in_place<const W: usize>(stage: Stage, first: usize, values: &mut [u8]) {
    let values = values.as_chunks_mut::<W>().0;
    for index in (first..values.len()).rev() {
        let predicted = plain::prediction(stage, &values[..index]);
        values[index] = to_bytes(from_bytes(values[index]).wrapping_sub(predicted));
    }
}
