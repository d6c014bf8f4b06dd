//! One wide model's tables.

use crate::coder::paper::encode::Divisor;
use crate::model::frequencies::Frequencies;
use alloc::vec::Vec;

const BUCKETS: usize = (1 << 16) / 64;

#[derive(Clone, Copy)]
pub(super) struct Span {
    pub(super) symbol: u16,
    pub(super) freq: u16,
    pub(super) start: u16,
}

/// A table with a symbol for every digit would take 128 KiB. Counting bits takes 10.
#[derive(Clone)]
pub(super) struct Tables {
    /// For each 64 digits, a bit for each at which a span starts.
    starts: [u64; BUCKETS],
    /// The rank of the span that holds the digit before each 64.
    ranks: [u16; BUCKETS],
    spans: Vec<Span>,
    /// By symbol, from the first that has slots on.
    divisors: Vec<Divisor>,
    first: usize,
}

impl Tables {
    pub(super) fn new(frequencies: &Frequencies) -> Self {
        let slots = frequencies.as_slice();
        let first = slots.iter().take_while(|&&freq| freq == 0).count();
        let mut tables = Self {
            starts: [0; BUCKETS],
            ranks: [0; BUCKETS],
            spans: Vec::new(),
            divisors: Vec::new(),
            first,
        };
        let mut start = 0;
        for (symbol, freq) in slots.iter().enumerate().skip(first) {
            // No symbol can be coded with all the slots. A lone one leaves the last to a second span.
            let freq = (freq << (16 - frequencies.bits())).min(u16::MAX.into()) as u16;
            tables.divisors.push(Divisor::new(freq, start));
            tables.spans.extend((freq != 0).then_some(Span { symbol: symbol as u16, freq, start }));
            start = start.wrapping_add(freq);
        }
        tables.spans.extend(frequencies.certain().map(|symbol| Span { symbol, freq: 1, start }));
        for span in &tables.spans {
            tables.starts[usize::from(span.start / 64)] |= 1 << (span.start % 64);
        }
        let mut rank = u16::MAX;
        for (before, starts) in tables.ranks.iter_mut().zip(&tables.starts) {
            *before = rank;
            rank = rank.wrapping_add(starts.count_ones() as u16);
        }
        tables
    }

    /// Its frequency is 0 if the model lacks the symbol.
    #[inline]
    pub(super) fn divisor(&self, symbol: u16) -> &Divisor {
        self.divisors.get(usize::from(symbol).wrapping_sub(self.first)).unwrap_or(&Divisor::ABSENT)
    }

    #[inline(always)]
    pub(super) fn rank(&self, digit: u16) -> u16 {
        let bucket = usize::from(digit / 64);
        self.ranks[bucket].wrapping_add((self.starts[bucket] << (!digit % 64)).count_ones() as u16)
    }

    #[inline(always)]
    pub(super) fn span(&self, rank: u16) -> Span {
        self.spans[usize::from(rank)]
    }
}
