//! The byte coder's model: up to 64 ranks that share 256 digits.

use super::stored;
use crate::error::{Damage, ensure};
use crate::wire::cursor::Cursor;
use alloc::vec::Vec;

/// The most ranks in a tier: a table by rank then fills one AVX-512 register, or four NEON ones.
pub(crate) const MAX_RANKS: usize = 64;

/// The digits that a tier's ranks share.
pub(crate) const DIGITS: u32 = 256;

/// Two or more ranks whose spans tile the digits. If the tier has an escape, that is rank 0, and it
/// stands for every symbol that has no rank. The other ranks are symbols in rising order.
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
    #[inline]
    pub(crate) fn new(symbols: [u8; MAX_RANKS], freqs: [u8; MAX_RANKS], ranks: usize, escapes: bool) -> Self {
        // One multiplication gives 8 running sums. Only the last sum of all overflows its byte, and
        // those from there on are mended below.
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

    /// Reads what [`write`](Self::write) wrote.
    pub(crate) fn read(input: &mut Cursor<'_>) -> Result<Self, Damage> {
        let escape_freq = input.byte()?;
        let mut symbols = [0; MAX_RANKS];
        let mut freqs = [0; MAX_RANKS];
        freqs[0] = escape_freq;
        let mut ranks = usize::from(escape_freq != 0);
        stored::read(input, DIGITS - u32::from(escape_freq), 256, |symbol, freq| {
            // A table with too many ranks, or with one that owns every digit, is refused below.
            symbols[ranks % MAX_RANKS] = symbol as u8;
            freqs[ranks % MAX_RANKS] = freq as u8;
            ranks += 1;
        })?;
        ensure((2..=MAX_RANKS).contains(&ranks))?;
        Ok(Self::new(symbols, freqs, ranks, escape_freq != 0))
    }

    /// Appends the escape's frequency, and the table of the symbols.
    pub(crate) fn write(&self, out: &mut Vec<u8>) {
        out.push(self.escape_freq);
        let freqs = self.freqs.map(u32::from);
        stored::write(self.kept(), &freqs[self.first_kept()..self.ranks], out);
    }

    pub(crate) fn has_escape(&self) -> bool {
        self.escape_freq != 0
    }

    /// The rank of the lowest symbol.
    pub(crate) fn first_kept(&self) -> usize {
        self.has_escape().into()
    }

    /// The symbols that have a rank.
    pub(crate) fn kept(&self) -> &[u8] {
        &self.symbols[self.first_kept()..self.ranks]
    }

    /// Whether a rank owns half the digits or more. Its frequency is then no signed byte.
    pub(crate) fn is_skewed(&self) -> bool {
        self.freqs.iter().fold(0, |all, freq| all | freq) >= 128
    }

    /// The rank that owns `digit`, by a search that needs no set-up.
    #[inline]
    pub(crate) fn rank_of_digit(&self, digit: u8) -> usize {
        self.lasts.partition_point(|&last| last < digit) % MAX_RANKS
    }
}
