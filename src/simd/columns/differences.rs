//! Differences of any order at up to two lags, and the running sums that undo them.

use super::Word;
use crate::simd::Kernels;
use bytemuck::cast;
use core::array::from_fn;
use core::cell::Cell;

/// The most times that differences are taken.
pub(crate) const MAX_ORDER: usize = 7;

/// Neighbours that a sample takes together.
pub(crate) const RUN: usize = 8;

/// Residuals of a high order that are summed together.
const BATCH: usize = 128;

/// How often differences are taken, and between which values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Lags {
    pub(crate) order: usize,
    /// The lag of the first differences, and that of all later ones. Each is 1 or more if it is used.
    pub(crate) first: usize,
    pub(crate) later: usize,
}

impl Lags {
    /// No differences.
    pub(crate) const NONE: Self = Self { order: 0, first: 0, later: 0 };

    /// Differences of `order`, all at `lag`.
    pub(crate) fn at(lag: usize, order: usize) -> Self {
        Self { order, first: lag, later: lag }
    }

    /// The lag of each round of differences.
    fn rounds(self) -> impl DoubleEndedIterator<Item = usize> {
        (0..self.order).map(move |round| if round == 0 { self.first } else { self.later })
    }

    /// How many of the first values have no difference.
    pub(crate) fn head(self) -> usize {
        self.rounds().fold(0, usize::saturating_add)
    }

    /// The residual is a sum of first differences. These are how far back each lies, and its weight.
    #[inline(always)]
    pub(crate) fn terms(self) -> impl Iterator<Item = (usize, i64)> {
        let mut binomial = 1;
        (0..self.order).map(move |term| {
            let weight = binomial;
            binomial = -binomial * (self.order - 1 - term) as i32 / (term + 1) as i32;
            (term * self.later, weight.into())
        })
    }

    /// Fills `residuals` with the differences of `values` from index `first` on, which is past the head.
    pub(crate) fn residuals(
        self,
        kernels: Kernels,
        width: usize,
        values: &[u8],
        first: usize,
        residuals: &mut [u8],
    ) {
        by_width!(kernels, width, residuals_as(self, values, first, residuals));
    }

    /// As [`residuals`](Self::residuals), for runs of [`RUN`] from each of `starts`.
    pub(crate) fn residuals_of_runs(
        self,
        kernels: Kernels,
        width: usize,
        values: &[u8],
        starts: &[usize],
        residuals: &mut [u8],
    ) {
        by_width!(kernels, width, runs_as(self, values, starts, residuals));
    }

    /// Turns the residuals that follow the head of `values` into values.
    pub(crate) fn restore(self, kernels: Kernels, width: usize, values: &mut [u8]) {
        by_width!(kernels, width, restore_as(self, values));
    }
}

#[inline(always)]
fn residuals_as<const W: usize, T: Word>(lags: Lags, values: &[u8], first: usize, residuals: &mut [u8]) {
    let residuals = residuals.as_chunks_mut::<W>().0;
    let count = residuals.len();
    let earlier = |lag: usize| &values.as_chunks::<W>().0[first - lag..][..count];
    let own = earlier(0);
    let Lags { first: a, later: b, .. } = lags;
    match lags.order {
        0 => residuals.copy_from_slice(own),
        1 => {
            for ((residual, &own), &before) in residuals.iter_mut().zip(own).zip(earlier(a)) {
                *residual = (T::load(own) - T::load(before)).store();
            }
        }
        2 => {
            let [at_a, at_b, at_both] = [earlier(a), earlier(b), earlier(a + b)];
            for i in 0..count {
                residuals[i] =
                    (T::load(own[i]) - T::load(at_a[i]) - T::load(at_b[i]) + T::load(at_both[i])).store();
            }
        }
        _ => {
            // Sums on the stack overlap nothing, which lets the loops become vectors.
            for (start, residuals) in (0..).step_by(BATCH).zip(residuals.chunks_mut(BATCH)) {
                let len = residuals.len().min(BATCH);
                let mut sums = [T::new(0); BATCH];
                for (back, weight) in lags.terms() {
                    let weight = T::new(weight as u64);
                    let own = &earlier(back)[start..][..len];
                    let before = &earlier(back + a)[start..][..len];
                    for i in 0..len {
                        sums[i] = sums[i] + weight * (T::load(own[i]) - T::load(before[i]));
                    }
                }
                for i in 0..len {
                    residuals[i] = sums[i].store();
                }
            }
        }
    }
}

#[inline(always)]
fn runs_as<const W: usize, T: Word>(lags: Lags, values: &[u8], starts: &[usize], residuals: &mut [u8]) {
    let run = |start: usize| values.as_chunks::<W>().0[start..][..RUN].as_chunks::<RUN>().0[0].map(T::load);
    let mut terms = [(0, T::new(0)); MAX_ORDER];
    terms.iter_mut().zip(lags.terms()).for_each(|(own, (back, weight))| *own = (back, T::new(weight as u64)));
    for (residuals, &start) in
        residuals.as_chunks_mut::<W>().0.as_chunks_mut::<RUN>().0.iter_mut().zip(starts)
    {
        let mut sums = if lags.order == 0 { run(start) } else { [T::new(0); RUN] };
        for &(back, weight) in &terms[..lags.order] {
            let (own, before) = (run(start - back), run(start - back - lags.first));
            for i in 0..RUN {
                sums[i] = sums[i] + weight * (own[i] - before[i]);
            }
        }
        *residuals = sums.map(T::store);
    }
}

#[inline(always)]
fn restore_as<const W: usize, T: Word>(lags: Lags, values: &mut [u8]) {
    let values = values.as_chunks_mut::<W>().0;
    // The head's own differences start the inner sums.
    let mut start = 0;
    for lag in lags.rounds() {
        start += lag;
        for i in (start..lags.head()).rev() {
            values[i] = (T::load(values[i]) - T::load(values[i - lag])).store();
        }
    }
    for lag in lags.rounds().rev() {
        start -= lag;
        sum::<W, T>(&mut values[start..], lag);
    }
}

/// Adds to each value the sum that stands `lag` before it.
#[inline(always)]
fn sum<const W: usize, T: Word>(values: &mut [[u8; W]], lag: usize) {
    let done = match lag * W {
        8 if W == 8 => sum_in_registers::<1, W, T>(values),
        _ if lag == 3 => sum_in_registers::<3, W, T>(values),
        _ if cfg!(target_endian = "big") => 0,
        // The guards leave out the instances that no lag reaches.
        1 if W == 1 => sum_vectors::<1, T>(values.as_flattened_mut()) / W,
        2 if W <= 2 => sum_vectors::<2, T>(values.as_flattened_mut()) / W,
        4 if W <= 4 => sum_vectors::<4, T>(values.as_flattened_mut()) / W,
        8 if W <= 4 => sum_vectors::<8, T>(values.as_flattened_mut()) / W,
        16 => sum_vectors::<16, T>(values.as_flattened_mut()) / W,
        _ => 0,
    };
    if lag * W >= 64 {
        return sum_rows::<W, T>(values, lag);
    }
    let values = Cell::from_mut(&mut values[done.saturating_sub(lag)..]).as_slice_of_cells();
    for (value, before) in values.iter().skip(lag).zip(values) {
        value.set((T::load(value.get()) + T::load(before.get())).store());
    }
}

/// [`sum`] for whole rows of `LAG` values, with no wait for a store. Returns how many values it did.
#[inline(always)]
fn sum_in_registers<const LAG: usize, const W: usize, T: Word>(values: &mut [[u8; W]]) -> usize {
    /// So many share one step of the loop.
    const ROWS: usize = 8;
    let mut sums = [T::new(0); LAG];
    for rows in values.as_chunks_mut::<LAG>().0.as_chunks_mut::<ROWS>().0 {
        for row in rows {
            for (sum, value) in sums.iter_mut().zip(row) {
                *sum = *sum + T::load(*value);
                *value = sum.store();
            }
        }
    }
    values.len() / (ROWS * LAG) * (ROWS * LAG)
}

/// [`sum`] for a lag of `SPAN` bytes, in whole vectors. Returns how many bytes it did.
#[inline(always)]
fn sum_vectors<const SPAN: usize, T: Word>(values: &mut [u8]) -> usize {
    let mut before: T::Vector = cast([0u8; 16]);
    for bytes in values.as_chunks_mut::<16>().0 {
        let mut sums: T::Vector = cast(*bytes);
        for shift in [1, 2, 4, 8] {
            if shift >= SPAN {
                let lanes: [u8; 16] = cast(sums);
                sums = sums + cast::<[u8; 16], _>(from_fn(|i| if i < shift { 0 } else { lanes[i - shift] }));
            }
        }
        *bytes = cast(sums + before);
        before = cast::<[u8; 16], _>(from_fn(|i| bytes[16 - SPAN + i % SPAN]));
    }
    values.len() / 16 * 16
}

/// [`sum`] for a lag of several vectors, a row at a time.
#[inline(always)]
fn sum_rows<const W: usize, T: Word>(values: &mut [[u8; W]], lag: usize) {
    let mut before: &[[u8; W]] = &[];
    for row in values.chunks_mut(lag) {
        for (value, &before) in row.iter_mut().zip(before) {
            *value = (T::load(*value) + T::load(before)).store();
        }
        before = row;
    }
}
