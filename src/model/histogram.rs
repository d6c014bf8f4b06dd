//! Counting bytes.

/// How often each byte value occurs.
pub(crate) type Counts = [u32; 256];

/// The bytes whose counts are not 0, in rising order.
pub(crate) struct Present {
    len: usize,
    symbols: [u8; 256],
    counts: Counts,
}

impl Present {
    #[inline]
    pub(crate) fn new(all: &[u32]) -> Self {
        let mut symbols = [0; 256];
        let mut counts = [0; 256];
        let mut len = 0;
        for (first, group) in (0..=255u8).step_by(16).zip(all.chunks(16)) {
            if group.iter().fold(0, |any, count| any | count) != 0 {
                // An absent byte is overwritten by the next.
                for (symbol, &count) in group.iter().enumerate() {
                    (symbols[len % 256], counts[len % 256]) = (first + symbol as u8, count);
                    len += usize::from(count != 0);
                }
            }
        }
        Self { len, symbols, counts }
    }

    pub(crate) fn symbols(&self) -> &[u8] {
        &self.symbols[..self.len]
    }

    pub(crate) fn counts(&self) -> &[u32] {
        &self.counts[..self.len]
    }
}

/// Tables that count in turn, so that a repeated byte does not wait for its own store. Counters of 16 bits would be
/// quicker to clear, but take half as long again to raise on some CPUs.
pub(crate) struct Tally<const TABLES: usize = 8>([Counts; TABLES]);

impl<const TABLES: usize> Tally<TABLES> {
    #[inline]
    pub(crate) fn new() -> Self {
        Self([[0; 256]; TABLES])
    }

    /// Counts 32 bytes.
    #[inline(always)]
    pub(crate) fn add(&mut self, byte: impl Fn(usize) -> u8) {
        for round in 0..32 / TABLES {
            for (i, table) in self.0.iter_mut().enumerate() {
                table[usize::from(byte(TABLES * round + i))] += 1;
            }
        }
    }

    #[inline(always)]
    pub(crate) fn counts(&self) -> Counts {
        let mut counts = [0; 256];
        for (byte, count) in counts.iter_mut().enumerate() {
            for table in &self.0 {
                *count += table[byte];
            }
        }
        counts
    }

    #[inline(always)]
    fn of(data: &[u8]) -> Counts {
        let ((pieces, rest), mut tally) = (data.as_chunks::<32>(), Self::new());
        for piece in pieces {
            tally.add(|i| piece[i]);
        }
        let mut counts = tally.counts();
        rest.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
        counts
    }
}

/// The counts of fewer than 2^32 bytes.
#[inline(always)]
pub(crate) fn exact(data: &[u8]) -> Counts {
    Tally::<8>::of(data)
}

/// On fewer bytes than this, clearing and summing several tables takes longer than all the stalls of counting in a
/// single table.
const FEWEST_FOR_TABLES: usize = 384;

/// As [`exact`], for a few thousand bytes at most. Fewer tables are quicker to clear and to sum.
#[inline(always)]
pub(crate) fn exact_of_few(data: &[u8]) -> Counts {
    if data.len() < FEWEST_FOR_TABLES { Tally::<1>::of(data) } else { Tally::<4>::of(data) }
}

/// Whether all of `data` is one byte. It stops soon after any other.
#[inline(always)]
pub(crate) fn is_constant(data: &[u8]) -> bool {
    let is_all_first = |piece: &[u8]| piece.iter().fold(0, |any, byte| any | (byte ^ data[0])) == 0;
    let (pieces, rest) = data.as_chunks::<256>();
    pieces.iter().all(|piece| is_all_first(piece)) && is_all_first(rest)
}
