//! Sorts the byte values into 16 classes of 16, so that those of a class are about as common as each other.
//!
//! A symbol's *code* is its class, above its place among the symbols of that class in rising order. The low half of a code
//! is then nearly noise, however the symbols are spread.

use super::histogram::Counts;
use super::sample::Sample;
use crate::error::{Damage, ensure};
use crate::wire::bits::bytes_of_word;

/// The bits of a symbol's place in its class.
pub(crate) const PLACE_BITS: usize = 4;

/// The symbols in a class, and the number of classes.
const CLASS: usize = 1 << PLACE_BITS;

/// The bytes of the stored form.
pub(crate) const STORED_SIZE: usize = 128;

/// The byte values from the commonest in a sample to the rarest, and their counts in that order.
pub(crate) struct Order {
    symbols: [u8; 256],
    pub(crate) counts: Counts,
}

impl Order {
    /// Sorts by counting. Shares that differ by under 1/4096 may stay unsorted, and so may those above 1/16, which fill one
    /// class at most.
    #[inline(always)]
    pub(crate) fn of(sample: &Sample) -> Self {
        let scale = (4096 << 16) / sample.total;
        let keys = sample.counts.map(|count| 255 - ((count * scale).div_ceil(1 << 16)).min(255) as u8);
        let mut next = [0u16; 256];
        keys.iter().for_each(|&key| next[usize::from(key)] += 1);
        let mut before = 0;
        next.iter_mut().for_each(|next| before += core::mem::replace(next, before));
        let mut order = Self { symbols: [0; 256], counts: [0; 256] };
        for ((symbol, &key), &count) in (0..=255).zip(&keys).zip(&sample.counts) {
            let place = usize::from(next[usize::from(key)]) % 256;
            next[usize::from(key)] += 1;
            order.symbols[place] = symbol;
            order.counts[place] = count;
        }
        order
    }

    /// The counts of the classes that the symbols make without the `skipped` commonest.
    #[inline(always)]
    pub(crate) fn class_counts(&self, skipped: usize) -> [u32; CLASS] {
        let mut classes = self.counts[skipped..].chunks(CLASS);
        core::array::from_fn(|_| classes.next().map_or(0, |counts| counts.iter().sum()))
    }

    /// The classes of all the symbols.
    pub(crate) fn classes(&self) -> Classes {
        let mut stored = [0; STORED_SIZE];
        for (place, &symbol) in self.symbols.iter().enumerate() {
            stored[usize::from(symbol) % STORED_SIZE] |= ((place / CLASS) as u8) << (symbol / 128 * 4);
        }
        Classes(stored)
    }
}

/// The stored form: in byte `i`, the class of symbol `i`, and above it that of symbol `128 + i`.
#[derive(Clone, Copy)]
pub(crate) struct Classes(pub(crate) [u8; STORED_SIZE]);

impl Classes {
    /// The code of each symbol.
    ///
    /// # Errors
    /// [`Damage`] unless all classes are as large.
    pub(crate) fn codes(&self) -> Result<[u8; 256], Damage> {
        let mut codes = [0; 256];
        let mut sizes = [0u16; CLASS];
        for (codes, shift) in codes.chunks_exact_mut(STORED_SIZE).zip([0, 4]) {
            for (codes, &word) in codes.as_chunks_mut::<8>().0.iter_mut().zip(self.0.as_chunks().0) {
                for (code, classes) in codes.iter_mut().zip(bytes_of_word(word)) {
                    let class = usize::from(classes >> shift) % CLASS;
                    *code = (CLASS * class) as u8 | sizes[class] as u8;
                    sizes[class] += 1;
                }
            }
        }
        ensure(sizes == [CLASS as u16; CLASS])?;
        Ok(codes)
    }

    /// The symbol of each code, with the same errors.
    pub(crate) fn symbols(&self) -> Result<[u8; 256], Damage> {
        let mut symbols = [0; 256];
        for (first, &word) in (0u16..).step_by(8).zip(self.codes()?.as_chunks().0) {
            for (code, symbol) in bytes_of_word(word).zip(first..) {
                symbols[usize::from(code)] = symbol as u8;
            }
        }
        Ok(symbols)
    }
}
