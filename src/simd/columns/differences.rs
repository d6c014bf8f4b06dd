//! Differences of any order at up to two lags. [`sums`](super::sums) undoes them.

use super::mapping::{Mapping, VectorMapping};
use super::{group_starts, plain};
use crate::simd::vector::{Vector, padded, prefetch_after, store_all};
use bytemuck::bytes_of;

/// The most times that differences are taken.
pub(crate) const MAX_ORDER: usize = 7;

/// Neighbours that a sample takes together.
pub(crate) const RUN: usize = 8;

/// A lag of up to this many values is taken for interleaved channels, and a longer one for a row.
pub(crate) const SHORT_LAGS: usize = 16;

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
    pub(super) fn rounds(self) -> impl DoubleEndedIterator<Item = usize> {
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
}

/// The mapped residuals of some values, from index `first` on, which is past the head.
#[derive(Clone, Copy)]
pub(crate) struct Residuals<'a> {
    pub(crate) values: &'a [u8],
    pub(crate) first: usize,
    pub(crate) lags: Lags,
    pub(crate) mapping: Mapping,
}

/// [`Residuals`], ready to be taken as vectors. A low `HIGHEST_ORDER` leaves out the code for higher ones.
pub(super) struct VectorResiduals<'a, V, const W: usize, const HIGHEST_ORDER: usize> {
    values: &'a [u8],
    first: usize,
    lags: Lags,
    mapping: VectorMapping<V, W>,
    /// The size of each term's weight, for an order above 2. Their signs alternate.
    weights: [u8; MAX_ORDER],
}

impl<'a, V: Vector, const W: usize, const HIGHEST_ORDER: usize> VectorResiduals<'a, V, W, HIGHEST_ORDER> {
    #[inline(always)]
    pub(super) fn new(residuals: &Residuals<'a>) -> Self {
        let Residuals { values, first, lags, mapping } = *residuals;
        assert!(lags.order <= HIGHEST_ORDER && lags.head() <= first && first <= values.len() / W);
        let mut weights = [0; MAX_ORDER];
        if lags.order.min(HIGHEST_ORDER) > 2 {
            weights
                .iter_mut()
                .zip(lags.terms())
                .for_each(|(own, (_, weight))| *own = weight.unsigned_abs() as u8);
        }
        Self { values, first, lags, mapping: VectorMapping::for_applying(mapping), weights }
    }

    /// `N` vectors of them, from the one at `offset` on. Each has `len` bytes of them, and then zeros. Several are part
    /// of a stream.
    #[inline(always)]
    pub(super) fn load<const N: usize>(&self, offset: usize, len: usize) -> [V; N] {
        let start = (self.first + offset) * W;
        assert!(offset <= self.values.len() && start + N * len <= self.values.len());
        if N > 1 {
            prefetch_after(&self.values[start..start + N * len]);
        }
        macro_rules! earlier {
            ($back:expr, $i:expr) => {{
                let place = start - ($back) * W + $i * len;
                // SAFETY: no term lies farther back than the head is long, and `new` checked that the head is before
                // `first`. The assertion above covers the end.
                padded::<V>(unsafe { self.values.get_unchecked(place..place + len) })
            }};
        }
        macro_rules! difference {
            ($back:expr, $i:expr) => {
                earlier!($back, $i).sub::<W>(earlier!($back + self.lags.first, $i))
            };
        }
        let Lags { order, later, .. } = self.lags;
        let residuals = match order.min(HIGHEST_ORDER) {
            0 => vectors!(|i| earlier!(0, i)),
            1 => vectors!(|i| difference!(0, i)),
            2 => vectors!(|i| difference!(0, i).sub::<W>(difference!(later, i))),
            _ => {
                // The weights are the same from either end, but for their signs, so two terms share a product.
                let mut sums = [V::zero(); N];
                for term in 0..order.div_ceil(2) {
                    let mirror = order - 1 - term;
                    let mut terms: [V; N] = vectors!(|i| difference!(term * later, i));
                    if order % 2 == 0 {
                        terms = vectors!(|i| terms[i].sub::<W>(difference!(mirror * later, i)));
                    } else if mirror != term {
                        terms = vectors!(|i| terms[i].add::<W>(difference!(mirror * later, i)));
                    }
                    if term != 0 {
                        terms =
                            vectors!(|i| terms[i].multiply::<W>(V::splat::<W>(self.weights[term].into())));
                    }
                    sums = match term % 2 {
                        0 => vectors!(|i| sums[i].add::<W>(terms[i])),
                        _ => vectors!(|i| sums[i].sub::<W>(terms[i])),
                    };
                }
                sums
            }
        };
        self.mapping.apply(residuals)
    }
}

kernel! {
    /// Fills `out` with the first of `residuals`.
    pub(crate) fn take_differences<1 | 2 | 4 | 8>(residuals: &Residuals<'_>, out: &mut [u8]) = take_as;
}

#[inline(always)]
fn take_as<V: Vector, const W: usize>(residuals: &Residuals<'_>, out: &mut [u8]) {
    const GROUP: usize = 4;
    let count = out.len() / W;
    if count < GROUP * V::BYTES / W {
        return plain::take_differences::<W>(residuals, out);
    }
    let residuals = VectorResiduals::<V, W, MAX_ORDER>::new(residuals);
    for start in group_starts(count, GROUP * V::BYTES / W) {
        store_all(residuals.load::<GROUP>(start, V::BYTES), &mut out[start * W..]);
    }
}

kernel! {
    /// Fills `out` with a run of [`RUN`] differences of `values` from each of `starts`, which are past the head.
    pub(crate) fn sample_differences<1 | 2 | 4 | 8>(lags: Lags, values: &[u8], starts: &[usize], out: &mut [u8])
        = sample_as;
}

#[inline(always)]
fn sample_as<V: Vector, const W: usize>(lags: Lags, values: &[u8], starts: &[usize], out: &mut [u8]) {
    // A run is too short to hide the branches on the order.
    match lags.order {
        1 => sample_runs::<V, W>(Lags { order: 1, ..lags }, values, starts, out),
        2 => sample_runs::<V, W>(Lags { order: 2, ..lags }, values, starts, out),
        _ => sample_runs::<V, W>(lags, values, starts, out),
    }
}

#[inline(always)]
fn sample_runs<V: Vector, const W: usize>(lags: Lags, values: &[u8], starts: &[usize], out: &mut [u8]) {
    let first = lags.head();
    let residuals = VectorResiduals::<V, W, MAX_ORDER>::new(&Residuals {
        values,
        first,
        lags,
        mapping: Mapping::IDENTITY,
    });
    let len = V::BYTES.min(RUN * W);
    for (run, &start) in out.chunks_exact_mut(RUN * W).zip(starts) {
        for (index, part) in run.chunks_exact_mut(len).enumerate() {
            let [vector] = residuals.load(start - first + index * len / W, len);
            part.copy_from_slice(&bytes_of(&vector)[..len]);
        }
    }
}
