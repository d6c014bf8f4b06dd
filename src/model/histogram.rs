//! Counting bytes, exactly or from a sample.

use crate::simd::{ByteSet, Kernels};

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

/// A sample is made of pieces of this many bytes.
const PIECE: usize = 32;

/// A sample of `m` bytes costs about `(symbols - 1) / (2 m ln 2)` bits a symbol in fit:
/// 0.002 for text at this size.
const SAMPLE: usize = 32 * 1024;

/// The most bytes that [`exact`] takes: no narrow counter can then overflow.
pub(crate) const MAX_EXACT: usize = 256 * 1024;

/// Counts into eight tables in turn, so that a repeated byte does not wait for its own store.
#[inline]
fn tally<'a>(pieces: impl Iterator<Item = &'a [u8; PIECE]>) -> Counts {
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

/// Counts that are close to the true ones, and 0 for exactly the bytes that do not occur.
///
/// Counting is slower than coding, so a long block is sampled. A fast scan then counts exactly
/// the bytes that the sample missed.
#[inline(never)]
pub(crate) fn estimate(kernels: Kernels, data: &[u8]) -> Counts {
    let stride = data.len() / SAMPLE;
    if stride < 2 {
        return exact(data);
    }
    // One piece from each stretch, at an irregular place, so that no period in the data lines up.
    let mut noise = 1u32;
    let sampled = tally(data.as_chunks().0.chunks_exact(stride).map(|stretch| {
        noise = noise.wrapping_mul(0x2C92_77B5).wrapping_add(0xAC56_4B05);
        &stretch[((u64::from(noise) * stride as u64) >> 32) as usize]
    }));
    let mut counts = sampled.map(|count| count * stride as u32);
    kernels.count_outside(&ByteSet::new(|byte| sampled[usize::from(byte)] != 0), data, &mut counts);
    counts
}
