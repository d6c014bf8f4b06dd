//! The byte coder's model: up to 64 ranks that share 256 digits.

use super::stored;
use crate::error::{Damage, ensure};
use crate::wire::bits::{BitReader, BitWriter};
use crate::wire::cursor::Cursor;
use alloc::vec::Vec;

/// The most ranks in a tier: a table by rank then fills one AVX-512 register, or four NEON ones.
pub(crate) const MAX_RANKS: usize = 64;

/// The digits that a tier's ranks share.
pub(crate) const DIGITS: u32 = 256;

/// The Golomb order of the frequencies in a list. Most are from 2 to 12.
const LIST_ORDER: u32 = 2;

/// Two or more ranks whose spans tile the digits. If the tier has an escape, that is rank 0, and it
/// stands for every symbol that has no rank. The other ranks are symbols, in the order of their digits.
/// Only [`by_symbol`](Self::by_symbol) makes a tier with another order.
#[derive(Clone)]
#[repr(C, align(64))]
pub(crate) struct Tier {
    /// The escape's symbol is 0, and so are all entries beyond the last rank.
    pub(crate) symbols: [u8; MAX_RANKS],
    pub(crate) freqs: [u8; MAX_RANKS],
    pub(crate) starts: [u8; MAX_RANKS],
    /// Each rank's last digit. Entries beyond the last rank are 255.
    pub(crate) lasts: [u8; MAX_RANKS],
    pub(crate) ranks: usize,
    /// The escape owns the digits below this. It is 0 in a tier without an escape.
    pub(crate) escape_freq: u8,
}

impl Tier {
    /// The tier of these tables, whose first `ranks` frequencies sum to [`DIGITS`].
    #[inline(always)]
    pub(crate) fn new(symbols: [u8; MAX_RANKS], freqs: [u8; MAX_RANKS], ranks: usize, escapes: bool) -> Self {
        // One multiplication gives 8 running sums. Only the last sum of all overflows its byte, and the sums from
        // there on are mended below.
        const EACH_BYTE: u64 = 0x0101_0101_0101_0101;
        let mut starts = [0; MAX_RANKS];
        let mut before = 0u64;
        for (starts, &freqs) in starts.as_chunks_mut().0.iter_mut().zip(freqs.as_chunks().0) {
            let freqs = u64::from_le_bytes(freqs);
            let sums = (freqs << 8 | before).wrapping_mul(EACH_BYTE);
            *starts = sums.to_le_bytes();
            before = ((sums >> 56) + (freqs >> 56)) % 256;
        }
        let mut lasts = [u8::MAX; MAX_RANKS];
        for rank in 0..MAX_RANKS {
            starts[rank] = if freqs[rank] == 0 { 0 } else { starts[rank] };
            lasts[rank] = starts[rank].wrapping_add(freqs[rank]).wrapping_sub(1);
        }
        let escape_freq = if escapes { freqs[0] } else { 0 };
        Self { symbols, freqs, starts, lasts, ranks, escape_freq }
    }

    /// Reads what [`write`](Self::write) wrote, for a tier that [`is_sorted`](Self::is_sorted) or not.
    pub(crate) fn read(input: &mut Cursor<'_>, is_sorted: bool) -> Result<Self, Damage> {
        let escape_freq = input.byte()?;
        let mut symbols = [0; MAX_RANKS];
        let mut freqs = [0; MAX_RANKS];
        freqs[0] = escape_freq;
        let mut ranks = usize::from(escape_freq != 0);
        let found = |symbol: usize, freq: u32| {
            // A table with too many ranks, or with one that owns every digit, is refused below.
            symbols[ranks % MAX_RANKS] = symbol as u8;
            freqs[ranks % MAX_RANKS] = freq as u8;
            ranks += 1;
        };
        let digits = DIGITS - u32::from(escape_freq);
        if is_sorted {
            stored::read(input, digits, 256, found)?
        } else {
            read_list(input, digits, found)?
        }
        ensure((2..=MAX_RANKS).contains(&ranks))?;
        Ok(Self::new(symbols, freqs, ranks, escape_freq != 0))
    }

    /// Appends the escape's frequency, and a table of the symbols if they rise, or else a list.
    pub(crate) fn write(&self, out: &mut Vec<u8>) {
        out.push(self.escape_freq);
        let freqs = self.freqs.map(u32::from);
        let freqs = &freqs[self.first_kept()..self.ranks];
        if self.is_sorted() {
            stored::write(self.kept(), freqs, out)
        } else {
            write_list(self.kept(), freqs, out)
        }
    }

    /// Whether the symbols rise with their ranks.
    pub(crate) fn is_sorted(&self) -> bool {
        // With no early exit, this compiles to vectors. The escape's symbol is 0.
        let falls = |rank: usize| (self.symbols[rank] < self.symbols[rank - 1]) & (self.freqs[rank] != 0);
        !(1..MAX_RANKS).fold(false, |any, rank| any | falls(rank))
    }

    /// The same spans, with ranks in the order of their symbols. Encoders rely on that order to find a symbol's rank.
    #[inline]
    pub(crate) fn by_symbol(&self) -> Self {
        let mut sorted = self.clone();
        if self.is_sorted() {
            return sorted;
        }
        let mut members = [0u64; 4];
        self.kept().iter().for_each(|&symbol| members[usize::from(symbol / 64)] |= 1 << (symbol % 64));
        let before =
            [0, 1, 2, 3].map(|word| members[..word].iter().map(|bits| bits.count_ones()).sum::<u32>());
        for (rank, &symbol) in (self.first_kept()..).zip(self.kept()) {
            let word = usize::from(symbol / 64);
            let lower = before[word] + (members[word] & !(u64::MAX << (symbol % 64))).count_ones();
            let place = self.first_kept() + lower as usize;
            sorted.symbols[place] = symbol;
            sorted.freqs[place] = self.freqs[rank];
            sorted.starts[place] = self.starts[rank];
            sorted.lasts[place] = self.lasts[rank];
        }
        sorted
    }

    pub(crate) fn has_escape(&self) -> bool {
        self.escape_freq != 0
    }

    /// The rank of the first symbol.
    pub(crate) fn first_kept(&self) -> usize {
        self.has_escape().into()
    }

    /// The symbols that have a rank.
    pub(crate) fn kept(&self) -> &[u8] {
        &self.symbols[self.first_kept()..self.ranks]
    }

    /// Each rank's symbol, with a `marker` for the escape.
    #[cfg(bemr_shuffles)]
    #[inline]
    pub(crate) fn symbols_with(&self, marker: u8) -> [u8; MAX_RANKS] {
        let mut symbols = self.symbols;
        if self.has_escape() {
            symbols[0] = marker;
        }
        symbols
    }

    /// Whether a rank owns half the digits or more. Its frequency is then no signed byte.
    pub(crate) fn is_skewed(&self) -> bool {
        self.freqs.iter().fold(0, |all, freq| all | freq) >= 128
    }
}

/// Appends each symbol as a byte, and its frequency.
fn write_list(symbols: &[u8], freqs: &[u32], out: &mut Vec<u8>) {
    let mut bits = BitWriter::new(out, symbols.len() * (8 + 17));
    for (&symbol, &freq) in symbols.iter().zip(freqs) {
        bits.put(symbol.into(), 8);
        bits.golomb(freq - 1, LIST_ORDER);
    }
    bits.finish();
}

/// Reads a list that shares out `digits`, and reports each symbol with its frequency, in order.
#[inline]
fn read_list(
    input: &mut Cursor<'_>,
    mut digits: u32,
    mut found: impl FnMut(usize, u32),
) -> Result<(), Damage> {
    let mut bits = BitReader::new(input.0);
    while digits != 0 {
        let symbol = bits.take(8) as usize;
        let freq = bits.golomb(LIST_ORDER)? + 1;
        digits = digits.checked_sub(freq).ok_or(Damage)?;
        found(symbol, freq);
    }
    input.0 = bits.finish()?;
    Ok(())
}
