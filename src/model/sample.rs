//! Counting some of the bytes, since counting all of them is slower than coding them.

use super::histogram::{self, Counts, Tally};

/// The counts of some bytes of a section, or of all.
#[derive(Clone)]
pub(crate) struct Sample {
    pub(crate) counts: Counts,
    /// The sum of the counts.
    pub(crate) total: u32,
    /// Whether every byte was counted.
    pub(crate) exact: bool,
    /// The density at which further samples of the same bytes are taken.
    pub(crate) density: Density,
}

/// How many bytes a sample takes.
#[derive(Clone, Copy)]
pub(crate) enum Density {
    Full = 1,
    /// Half as many, unless the bytes are few. The planes of numbers lose under 0.1% by that, since they have few
    /// symbols or many bits.
    Half = 2,
}

impl Density {
    /// The KiB for which a full sample has the stride that this one has for `kib`.
    fn for_len(self, kib: usize) -> usize {
        match (self, kib) {
            (Self::Half, 24..) => 8 * kib,
            _ => kib,
        }
    }
}

impl Sample {
    /// Counts about `32·√len` bytes of `data`, and fewer than 2^16.
    ///
    /// A sample of `m` bytes costs about `(ranks - 1) / (2 m ln 2)` bits a symbol in fit. A square
    /// root balances the bytes that this loses against the time that counting takes.
    #[inline(always)]
    pub(crate) fn of(data: &[u8], density: Density) -> Self {
        let counts = match density.for_len(data.len() >> 10) {
            0..3 => histogram::exact_of_few(data),
            3..6 => every::<2>(data, 67),
            6..12 => every::<3>(data, 97),
            12..96 => every::<7>(data, 227),
            96..512 => every::<15>(data, 487),
            512..1536 => every::<31>(data, 997),
            _ => every::<71>(data, 2273),
        };
        let total = counts.iter().sum();
        Self { counts, total, exact: total as usize == data.len(), density }
    }

    /// A sample with the shares of exact `counts`, in which no byte that occurs is missed.
    pub(crate) fn of_counts(counts: &Counts) -> Self {
        let divisor = counts.iter().sum::<u32>() / 60_000 + 1;
        let counts = counts
            .map(|count| (count + divisor / 2) / divisor + u32::from(count != 0 && 2 * count < divisor));
        Self { counts, total: counts.iter().sum(), exact: divisor == 1, density: Density::Full }
    }

    /// How many different bytes it has.
    #[inline(always)]
    pub(crate) fn values(&self) -> usize {
        self.counts.iter().map(|&count| u32::from(count != 0)).sum::<u32>() as usize
    }

    /// The byte that makes up `parts` in `whole` of it or more, which is over half.
    pub(crate) fn majority(&self, parts: u32, whole: u32) -> Option<u8> {
        let least = (self.total * parts).div_ceil(whole);
        // This first pass has no early exit, and so compiles to vectors.
        let exists = self.counts.iter().fold(false, |exists, &count| exists | (count >= least));
        exists.then(|| self.counts.iter().take_while(|&&count| count < least).count() as u8)
    }

    /// Forgets the symbols in `kept`, which leaves a sample of the others.
    pub(crate) fn remove(&mut self, kept: &[u8]) {
        for &symbol in kept {
            self.total -= core::mem::take(&mut self.counts[usize::from(symbol)]);
        }
    }

    /// Replaces each symbol by its entry in `table`, whose entries all differ.
    pub(crate) fn translate(&mut self, table: &[u8; 256]) {
        let counts = self.counts;
        table.iter().zip(counts).for_each(|(&entry, count)| self.counts[usize::from(entry)] = count);
    }

    /// Clears the low `bits` of each symbol.
    #[inline]
    pub(crate) fn clear_low_bits(&mut self, bits: usize) {
        for counts in self.counts.chunks_mut(1 << bits) {
            counts[0] = counts.iter_mut().map(core::mem::take).sum();
        }
    }

    /// Whether it says enough about `len` bytes.
    pub(crate) fn suffices_for(&self, len: usize) -> bool {
        self.exact || self.total as usize * self.density as usize >= 24 * len.isqrt()
    }
}

/// Counts 32 bytes, about `STRIDE` apart, in every `step`, which is the next prime above 32 strides.
/// Single bytes tell more than runs of neighbours, which are alike.
#[inline(always)]
pub(crate) fn every<const STRIDE: usize>(data: &[u8], step: usize) -> Counts {
    // Each byte is off the grid by a fixed irregular amount, and each 32 by a random one as well.
    // So no period in the data lines up with the stride.
    let mut tally = <Tally<4>>::new();
    let mut noise = 1u32;
    for stretch in data.windows(33 * STRIDE).step_by(step) {
        noise = noise.wrapping_mul(0x2C92_77B5).wrapping_add(0xAC56_4B05);
        let shifted = &stretch[((u64::from(noise) * STRIDE as u64) >> 32) as usize..][..32 * STRIDE];
        tally.add(|i| shifted[i * STRIDE + (i * 158 % 256 * STRIDE) / 256]);
    }
    tally.counts()
}
