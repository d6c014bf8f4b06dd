//! The running sums that undo differences, in place and a tile at a time.
//!
//! Each round of differences is undone by a *stage*, whose only state is its own last results. So the next stage keeps
//! that far behind, and leaves them alone.

use super::differences::{Lags, MAX_ORDER};
use super::tiles::Tiles;
use super::{MAX_WIDTH, from_bytes, plain, to_bytes};
use crate::simd::Kernels;
use crate::simd::vector::{BLOCK, MAX_BYTES, Portable, RunningSum, Vector, load_all, padded, store_all};
use bytemuck::bytes_of;

/// A lag of this many bytes is long: what was stored that far back can be loaded with no wait.
pub(super) const LONG: usize = 256;

/// The most rounds that one stage undoes, in registers.
pub(super) const MAX_ROUNDS: usize = 4;

/// The most bytes of a short row that are summed together. A longer store would always cross a cache line.
const WIDEST_STRIP: usize = 32;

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

    /// Whether another round at its lag is faster as a part of it than as a pass of its own.
    fn takes_another(self, width: usize) -> bool {
        let span = self.lag.saturating_mul(width);
        span < LONG && self.rounds < if matches!(span, 1 | 2 | 4) { 2 } else { MAX_ROUNDS }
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
    /// residuals are `in_planes`, the first sums may be left to the kernel that merges those.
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
                Some((stage, next)) if stage.lag == lag && stage.takes_another(width) && !is_merged => {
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

    /// Goes on as far as it can, now that the column is as long as `values`. Returns how many of those are finished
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

kernel! {
    /// Undoes the differences of `stage` from index `first` on. Unless it must `finish`, it may leave the last few.
    /// Returns the index of the first that it left.
    pub(super) fn sum<1 | 2 | 4 | 8>(stage: Stage, first: usize, values: &mut [u8], finish: bool) -> usize = sum_as;
}

#[inline(always)]
fn sum_as<V: Vector, const W: usize>(stage: Stage, first: usize, values: &mut [u8], finish: bool) -> usize {
    let span = stage.lag * W;
    let mut start = first * W;
    if matches!((span, stage.rounds), (1 | 2 | 4, ..=2) | (8 | LONG.., 1)) {
        // These store in place, which is far faster where the stores are aligned.
        start = values.len().min(start + values[start..].as_ptr().addr().wrapping_neg() % V::BYTES / W * W);
        plain::sum::<W>(stage, first, &mut values[..start]);
    }
    let end = match (span, stage.rounds) {
        (1, rounds @ ..=2) if const { W == 1 } => sum_in_vectors::<V, W, 1>(rounds, start, values),
        (2, rounds @ ..=2) if const { W <= 2 } => sum_in_vectors::<V, W, 2>(rounds, start, values),
        (4, rounds @ ..=2) if const { W <= 4 } => sum_in_vectors::<V, W, 4>(rounds, start, values),
        (8, 1) => sum_in_vectors::<V, W, 8>(1, start, values),
        (LONG.., 1) => sum_long_rows::<V, W>(span, start, values),
        _ => sum_short_rows::<V, W>(stage, start, values),
    };
    if !finish {
        return end / W;
    }
    plain::sum::<W>(stage, end / W, values);
    values.len() / W
}

/// The last `lag` of `values`, less those a `distance` before them unless that is 0, over and over in 8 bytes. `lag`
/// is 0 or a power of two.
///
/// It is scalar and stays apart, since LLVM can loop for ever on a difference of two AVX-512 broadcasts.
#[inline(never)]
pub(super) fn last_results<const W: usize>(values: &[u8], lag: usize, distance: usize) -> u64 {
    let values = values.as_chunks::<W>().0;
    let mut lanes = [0; MAX_WIDTH];
    for (lane, out) in lanes.as_chunks_mut::<W>().0.iter_mut().enumerate().filter(|_| lag != 0) {
        let index = values.len() - lag + (lane & (lag - 1));
        let earlier = if distance == 0 { 0 } else { from_bytes(values[index - distance]) };
        *out = to_bytes(from_bytes(values[index]).wrapping_sub(earlier));
    }
    u64::from_le_bytes(lanes)
}

/// This and the next two start at byte `start`, and return the byte at which they stop.
#[inline(always)]
fn sum_in_vectors<V: Vector, const W: usize, const SPAN: usize>(
    rounds: usize,
    start: usize,
    values: &mut [u8],
) -> usize {
    const GROUP: usize = 4;
    let (before, rest) = values.split_at_mut(start);
    let lag = SPAN / W;
    let mut outer = RunningSum::<V>::after(last_results::<W>(before, lag, 0));
    let mut inner = RunningSum::<V>::after(last_results::<W>(before, lag, (rounds - 1) * lag));
    let mut end = start;
    for group in rest.chunks_exact_mut(GROUP * V::BYTES) {
        let mut terms = load_all(group);
        if rounds == 2 {
            terms = inner.add::<W, SPAN, GROUP>(terms);
        }
        store_all(outer.add::<W, SPAN, GROUP>(terms), group);
        end += group.len();
    }
    end
}

#[inline(always)]
fn sum_long_rows<V: Vector, const W: usize>(span: usize, start: usize, values: &mut [u8]) -> usize {
    const GROUP: usize = LONG / MAX_BYTES;
    let mut end = start;
    while let Some(rows) = values[end - span..].get_mut(..span + GROUP * V::BYTES) {
        let above: [V; GROUP] = load_all(rows);
        let own: [V; GROUP] = load_all(&rows[span..]);
        store_all::<V, GROUP>(vectors!(|i| own[i].add::<W>(above[i])), &mut rows[span..]);
        end += GROUP * V::BYTES;
    }
    end
}

/// Rows of `span` bytes are summed in strips of one vector's width, with the sums in registers.
#[inline(always)]
fn sum_short_rows<V: Vector, const W: usize>(stage: Stage, start: usize, values: &mut [u8]) -> usize {
    let span = stage.lag * W;
    let rows = (values.len() - start).saturating_sub(span + WIDEST_STRIP) / span;
    let mut offset = if rows == 0 { span } else { 0 };
    while offset < span {
        let strip = Strip { stage, rows, own: span - offset };
        let values = &mut values[start - stage.rounds * span + offset..];
        // The narrowest store that takes the strip is the least in the way of later loads.
        offset += match strip.own {
            ..=4 if const { W <= 4 } => strip.sum_narrow::<W, 4>(values),
            ..=8 => strip.sum_narrow::<W, 8>(values),
            17.. if const { V::BYTES >= WIDEST_STRIP } => strip.sum::<V, W, WIDEST_STRIP>(values),
            _ => strip.sum_narrow::<W, BLOCK>(values),
        };
    }
    start + rows * span
}

/// The same bytes of some short rows.
#[derive(Clone, Copy)]
struct Strip {
    stage: Stage,
    rows: usize,
    /// The bytes from its start to the end of a row.
    own: usize,
}

impl Strip {
    /// [`sum`](Self::sum) for up to a block. One instance serves every back end.
    #[inline(never)]
    fn sum_narrow<const W: usize, const LEN: usize>(self, values: &mut [u8]) -> usize {
        self.sum::<Portable, W, LEN>(values)
    }

    /// Sums its first `LEN` bytes, and returns `LEN`. `values` start with the results that the stage needs, and go on for
    /// a row after the last.
    #[inline(always)]
    fn sum<V: Vector, const W: usize, const LEN: usize>(self, values: &mut [u8]) -> usize {
        match self.stage.rounds {
            1 => self.sum_rounds::<V, W, LEN, 1>(values),
            2 => self.sum_rounds::<V, W, LEN, 2>(values),
            3 => self.sum_rounds::<V, W, LEN, 3>(values),
            _ => self.sum_rounds::<V, W, LEN, MAX_ROUNDS>(values),
        }
        LEN
    }

    #[inline(always)]
    fn sum_rounds<V: Vector, const W: usize, const LEN: usize, const ROUNDS: usize>(self, values: &mut [u8]) {
        const ONES_THEN_ZEROS: [[u8; WIDEST_STRIP]; 2] = [[255; WIDEST_STRIP], [0; WIDEST_STRIP]];
        let span = self.stage.lag * W;
        // A store reaches into the next row, and leaves those bytes as they were.
        let is_own: V = padded(&ONES_THEN_ZEROS.as_flattened()[WIDEST_STRIP - self.own.min(LEN)..][..LEN]);
        // The last result, its difference from the one before, and so on.
        let mut sums: [V; ROUNDS] =
            vectors!(|i| padded::<V>(&values[(ROUNDS - 1 - i) * span..][..LEN]).and(is_own));
        for round in 1..ROUNDS {
            for i in (round..ROUNDS).rev() {
                sums[i] = sums[i - 1].sub::<W>(sums[i]);
            }
        }
        let values = &mut values[ROUNDS * span..][..self.rows * span + LEN];
        let mut next: V = padded(&values[..LEN]);
        for row in 0..self.rows {
            let residuals = next;
            // The next row is loaded first, since it would have to wait for a store that covers a part of it.
            // SAFETY: `values` reach to the end of the strip in the row after the last.
            next = padded(unsafe { values.get_unchecked((row + 1) * span..(row + 1) * span + LEN) });
            let mut total = residuals.and(is_own);
            for sum in sums.iter_mut().rev() {
                total = sum.add::<W>(total);
                *sum = total;
            }
            let results = total.or(residuals.and_not(is_own));
            // SAFETY: as above.
            let out = unsafe { values.get_unchecked_mut(row * span..row * span + LEN) };
            out.copy_from_slice(&bytes_of(&results)[..LEN]);
        }
    }
}
