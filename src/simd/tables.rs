//! A model, laid out as each back end's kernels want it.

use super::Kernels;
#[cfg(any(bemr_avx2, bemr_neon))]
use super::{Backend, lane_shuffles::FewSpans};
#[cfg(bemr_avx512)]
use super::{Isa, avx512};
use crate::model::table::{Span, Table};
use crate::wire::memory::{Grow, zeroed};
use alloc::boxed::Box;
use alloc::vec::Vec;

/// The lane coder's digits.
pub(super) const SLOTS: usize = 4096;

/// The lane decoder's tables. Only those that its back end reads are filled.
#[derive(Clone, Default)]
pub(crate) struct DecodeTables {
    pub(super) kernels: Kernels,
    /// For each digit: the symbol, then its frequency, then the digit's offset in the symbol's
    /// span, in 8, 12 and 12 bits from the low end.
    slots: Vec<u32>,
    #[cfg(any(bemr_avx2, bemr_neon))]
    pub(super) few: Option<FewSpans>,
    #[cfg(bemr_avx512)]
    pub(super) ranks: avx512::lane_tables::Ranks,
}

impl DecodeTables {
    /// Lays out `table`, which has 12-bit digits.
    pub(crate) fn build(&mut self, kernels: Kernels, table: &Table) {
        self.kernels = kernels;
        #[cfg(bemr_avx512)]
        if kernels.isa() == Isa::Avx512 {
            // SAFETY: `kernels` proves that the CPU has the back end's features.
            return unsafe { self.ranks.build(table) };
        }
        #[cfg(any(bemr_avx2, bemr_neon))]
        {
            self.few =
                FewSpans::new(table).filter(|_| matches!(kernels.backend(), Backend::Avx2 | Backend::Neon));
            if self.few.is_some() {
                return;
            }
        }
        // Each span is written in whole steps of 8, and the next span overwrites the excess.
        self.slots.lengthen(SLOTS + 8, || 0);
        for span in table.spans() {
            let first = u32::from(span.symbol) | u32::from(span.freq) << 8;
            let mut entries: [u32; 8] = core::array::from_fn(|offset| first | (offset as u32) << 20);
            for slot in span.digits().step_by(8) {
                self.slots[slot..slot + 8].copy_from_slice(&entries);
                entries = entries.map(|entry| entry.wrapping_add(8 << 20));
            }
        }
    }

    pub(super) fn slots(&self) -> &[u32; SLOTS] {
        self.slots.first_chunk().expect("the tables are built before they are used")
    }
}

/// The lane encoder's tables.
#[derive(Clone)]
pub(crate) struct EncodeTables {
    pub(super) kernels: Kernels,
    /// For each symbol: its frequency, and above that its span's start.
    pub(super) spans: [u32; 256],
    #[cfg(bemr_avx512)]
    pub(super) planes: avx512::lane_tables::SpanPlanes,
}

impl EncodeTables {
    pub(crate) fn new(kernels: Kernels, table: &Table) -> Self {
        let mut spans = [0; 256];
        for span in table.spans() {
            spans[usize::from(span.symbol)] = u32::from(span.freq) | u32::from(span.start) << 16;
        }
        Self {
            kernels,
            spans,
            #[cfg(bemr_avx512)]
            planes: avx512::lane_tables::SpanPlanes::by_symbol(table),
        }
    }

    #[inline]
    pub(crate) fn span(&self, symbol: u8) -> Span {
        let entry = self.spans[usize::from(symbol)];
        Span { symbol, freq: entry as u16, start: (entry >> 16) as u16 }
    }
}

/// A symbol for every `u16`, so that no digit needs a bounds check, and 3 bytes more because
/// a gather reads 4 at a time.
pub(crate) type DigitSymbols = [u8; (1 << 16) + 3];

/// The paper decoder's tables, for digits of up to 16 bits.
#[derive(Clone)]
pub(crate) struct DigitTables {
    pub(super) kernels: Kernels,
    pub(super) symbols: Box<DigitSymbols>,
    /// Each symbol's frequency, then each one's start, as the state's arithmetic wants them.
    spans: [[u64; 256]; 2],
    pub(super) by_symbol: EncodeTables,
}

impl DigitTables {
    /// Lays out `table`, in the memory of `old` if there is one.
    pub(crate) fn new(kernels: Kernels, table: &Table, old: Option<Self>) -> Self {
        let fresh = || {
            zeroed(size_of::<DigitSymbols>())
                .try_into()
                .unwrap_or_else(|_| unreachable!("the length is that of the type"))
        };
        let mut symbols: Box<DigitSymbols> = old.map_or_else(fresh, |old| old.symbols);
        for span in table.spans() {
            symbols[span.digits()].fill(span.symbol);
        }
        let spans = table.by_symbol();
        let spans = [spans.map(|span| span.freq.into()), spans.map(|span| span.start.into())];
        Self { kernels, symbols, spans, by_symbol: EncodeTables::new(kernels, table) }
    }

    pub(crate) fn kernels(&self) -> Kernels {
        self.kernels
    }

    /// Each digit's symbol, and each symbol's frequency and start.
    pub(crate) fn parts(&self) -> (&DigitSymbols, &[[u64; 256]; 2]) {
        (&self.symbols, &self.spans)
    }

    #[inline]
    pub(super) fn span(&self, digit: u16) -> Span {
        self.by_symbol.span(self.symbols[usize::from(digit)])
    }
}

/// A set of byte values.
#[derive(Clone)]
pub(crate) struct ByteSet {
    /// 0 for a member, and 0xFF for any other byte.
    pub(super) outside: [u8; 256],
}

impl ByteSet {
    pub(crate) fn new(contains: impl Fn(u8) -> bool) -> Self {
        Self { outside: core::array::from_fn(|byte| if contains(byte as u8) { 0 } else { 0xFF }) }
    }

    pub(crate) fn of(members: &[u8]) -> Self {
        let mut outside = [0xFF; 256];
        members.iter().for_each(|&member| outside[usize::from(member)] = 0);
        Self { outside }
    }

    pub(super) fn is_full(&self) -> bool {
        self.outside == [0; 256]
    }

    /// One bit for each byte outside the set: bit `b >> 4 & 7` of item `b & 15` in half `b >> 7`.
    #[cfg(bemr_shuffles)]
    pub(super) fn bitmap(&self) -> [[u8; 16]; 2] {
        let mut halves = [[0; 16]; 2];
        for (row, flags) in self.outside.as_chunks::<16>().0.iter().enumerate() {
            for (bits, flag) in halves[row >> 3].iter_mut().zip(flags) {
                *bits |= flag & 1 << (row & 7);
            }
        }
        halves
    }
}
