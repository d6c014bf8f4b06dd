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

/// Eight tables that count in turn, so that a repeated byte does not wait for its own store.
pub(crate) struct Tally([[u16; 256]; 8]);

impl Tally {
    /// The most bytes that it takes: no counter can then overflow.
    const CAPACITY: usize = 8 * u16::MAX as usize;

    #[inline]
    pub(crate) fn new() -> Self {
        Self([[0; 256]; 8])
    }

    /// Counts 32 bytes.
    #[inline(always)]
    pub(crate) fn add(&mut self, byte: impl Fn(usize) -> u8) {
        for round in 0..4 {
            for (i, table) in self.0.iter_mut().enumerate() {
                table[usize::from(byte(8 * round + i))] += 1;
            }
        }
    }

    #[inline(always)]
    pub(crate) fn counts(&self) -> Counts {
        let mut counts = [0; 256];
        for (byte, count) in counts.iter_mut().enumerate() {
            for table in &self.0 {
                *count += u32::from(table[byte]);
            }
        }
        counts
    }
}

/// As [`exact`], for fewer than 2^16 bytes. Fewer tables are quicker to clear and to sum.
#[inline(always)]
pub(crate) fn exact_of_few(data: &[u8]) -> Counts {
    debug_assert!(data.len() <= u16::MAX.into());
    let mut tables = [[0u16; 256]; 4];
    let (pieces, rest) = data.as_chunks::<8>();
    for piece in pieces {
        for (i, &byte) in piece.iter().enumerate() {
            tables[i % 4][usize::from(byte)] += 1;
        }
    }
    rest.iter().for_each(|&byte| tables[0][usize::from(byte)] += 1);
    let mut counts = [0; 256];
    for (byte, count) in counts.iter_mut().enumerate() {
        *count = u32::from(tables[0][byte] + tables[1][byte] + tables[2][byte] + tables[3][byte]);
    }
    counts
}

/// The counts of at most [`Tally::CAPACITY`] bytes.
#[inline(always)]
pub(crate) fn exact(data: &[u8]) -> Counts {
    debug_assert!(data.len() <= Tally::CAPACITY);
    let ((pieces, rest), mut tally) = (data.as_chunks::<32>(), Tally::new());
    for piece in pieces {
        tally.add(|i| piece[i]);
    }
    let mut counts = tally.counts();
    rest.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
    counts
}

/// Whether all of `data` is one byte. It stops soon after any other.
#[inline(always)]
pub(crate) fn is_constant(data: &[u8]) -> bool {
    let is_all_first = |piece: &[u8]| piece.iter().fold(0, |any, byte| any | (byte ^ data[0])) == 0;
    let (pieces, rest) = data.as_chunks::<256>();
    pieces.iter().all(|piece| is_all_first(piece)) && is_all_first(rest)
}

/// The counts of up to 2^32 bytes.
pub(crate) fn exact_of_any_length(data: &[u8]) -> Counts {
    let mut sum = [0; 256];
    for piece in data.chunks(Tally::CAPACITY / 32 * 32) {
        sum.iter_mut().zip(exact(piece)).for_each(|(sum, count)| *sum += count);
    }
    sum
}
