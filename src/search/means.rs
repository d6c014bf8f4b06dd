//! The mean of each byte of a record. Zeros and round mantissas agree at distances within a value too, and only their
//! means show that its bytes are not all of one kind.

use super::places::scattered;
use crate::block::numbers::shape::MAX_RECORD;
use core::ops::RangeInclusive;

/// Records are taken up to this many bytes, and within these bounds. The most still sum in 16 bits.
const SAMPLED_BYTES: usize = 8192;
const RECORDS: RangeInclusive<usize> = 32..=256;

/// They come in runs of this many, which read fewer cache lines.
const RUN: usize = 8;

/// The most that two bytes of one kind differ by, as the root of a mean square. It is 104 for noise, and their means
/// over `n` records differ by `√n` times less.
const MOST_APART: u64 = 250;

pub(super) struct Means {
    sums: [u16; MAX_RECORD],
    period: usize,
    records: usize,
}

impl Means {
    /// Those of `data` as records of `period` bytes, of which it has more than [`RUN`].
    pub(super) fn of(data: &[u8], period: usize) -> Self {
        let runs = (SAMPLED_BYTES / period).clamp(*RECORDS.start(), *RECORDS.end()) / RUN;
        let mut sums = [0; MAX_RECORD];
        for first in scattered(0..data.len() / period - RUN, runs) {
            for record in data[first * period..].chunks_exact(period).take(RUN) {
                sums.iter_mut().zip(record).for_each(|(sum, &byte)| *sum += u16::from(byte));
            }
        }
        Self { sums, period, records: runs * RUN }
    }

    /// Whether each is about that of the byte `distance` before, which is a period at most.
    pub(super) fn repeat_after(&self, distance: usize) -> bool {
        let pairs = self.sums[distance..self.period].iter().zip(&self.sums);
        let squares: u64 = pairs.map(|(own, &other)| u64::from(own.abs_diff(other)).pow(2)).sum();
        squares <= MOST_APART.pow(2) * (self.records * (self.period - distance)) as u64
    }
}
