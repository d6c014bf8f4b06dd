//! The model that the lane and paper coders work from.

use super::histogram::Present;
use super::stored;
use crate::error::{Damage, ensure};
use crate::wire::cursor::Cursor;

/// The digits `start..start + freq`, which all name `symbol`.
#[derive(Clone, Copy, Default)]
pub(crate) struct Span {
    pub(crate) symbol: u8,
    pub(crate) freq: u16,
    pub(crate) start: u16,
}

impl Span {
    pub(crate) fn digits(self) -> core::ops::Range<usize> {
        usize::from(self.start)..usize::from(self.start) + usize::from(self.freq)
    }
}

/// Two or more byte symbols in rising order, whose spans tile the digits below `2^bits`.
#[derive(Clone)]
pub(crate) struct Table {
    len: usize,
    spans: [Span; 256],
}

impl Table {
    const EMPTY: Self = Self { len: 0, spans: [Span { symbol: 0, freq: 0, start: 0 }; 256] };

    /// The table of at most 256 frequencies that sum to a power of two, none of them to all of it.
    pub(crate) fn new(freqs: &[u32]) -> Self {
        let present = Present::new(freqs);
        Self::of(present.symbols(), present.counts())
    }

    /// As [`new`](Self::new), from only the symbols that have slots.
    #[inline]
    pub(crate) fn of(symbols: &[u8], freqs: &[u32]) -> Self {
        let mut table = Self { len: symbols.len(), ..Self::EMPTY };
        let mut start = 0;
        for (span, (&symbol, &freq)) in table.spans.iter_mut().zip(symbols.iter().zip(freqs)) {
            *span = Span { symbol, freq: freq as u16, start: start as u16 };
            start += freq;
        }
        table
    }

    /// Reads a stored table.
    pub(crate) fn read(input: &mut Cursor<'_>, bits: u32) -> Result<Self, Damage> {
        let mut table = Self::EMPTY;
        let mut len = 0;
        let mut start = 0;
        stored::read(input, 1 << bits, 256, |symbol, freq| {
            table.spans[len] = Span { symbol: symbol as u8, freq: freq as u16, start: start as u16 };
            len += 1;
            start += freq;
        })?;
        table.len = len;
        ensure(len >= 2)?;
        Ok(table)
    }

    pub(crate) fn spans(&self) -> &[Span] {
        &self.spans[..self.len]
    }

    /// The span of each symbol. A symbol that the table lacks has frequency 0.
    pub(crate) fn by_symbol(&self) -> [Span; 256] {
        let mut spans = [Span::default(); 256];
        for &span in self.spans() {
            spans[usize::from(span.symbol)] = span;
        }
        spans
    }

    /// The span that holds `digit`, by a search that needs no set-up.
    pub(crate) fn find(&self, digit: u16) -> Span {
        self.spans[self.spans().partition_point(|span| span.start <= digit) - 1]
    }
}
