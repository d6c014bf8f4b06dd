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
        let (mut symbols, mut counts, mut len) = ([0; 256], [0; 256], 0);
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

/// Bytes are counted in pieces of this many.
const PIECE: usize = 32;

/// The most bytes that are counted at once: no narrow counter can then overflow.
const MAX_EXACT: usize = 256 * 1024;

/// Counts into eight tables in turn, so that a repeated byte does not wait for its own store.
#[inline]
pub(crate) fn tally<'a>(pieces: impl Iterator<Item = &'a [u8; PIECE]>) -> Counts {
    let mut tables = [[0u16; 256]; 8];
    for piece in pieces {
        for word in piece.as_chunks::<8>().0 {
            for (table, &byte) in tables.iter_mut().zip(word) {
                table[usize::from(byte)] += 1;
            }
        }
    }
    core::array::from_fn(|byte| tables.iter().map(|table| u32::from(table[byte])).sum())
}

/// The counts of at most [`MAX_EXACT`] bytes.
pub(crate) fn exact(data: &[u8]) -> Counts {
    debug_assert!(data.len() <= MAX_EXACT);
    let (pieces, rest) = data.as_chunks();
    let mut counts = tally(pieces.iter());
    rest.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
    counts
}
