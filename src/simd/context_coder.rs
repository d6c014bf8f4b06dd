//! The safe calls of the context coder's kernels. It is the lane coder, with a table for each symbol
//! that the lane's symbol before picks.

use super::backend::Kernels;
use super::{SLACK, assert_whole_rows};
use crate::model::context_table::{BUCKET_BITS, BUCKETS, Grain};
use crate::model::table::Span;
use crate::wire::buffer::Scratch;

/// How many pairs of a context and a symbol there are. A pair's index has the context in its high byte.
pub(crate) const PAIRS: usize = 1 << 16;

/// The decoder's tables. Each has a *slot* for every fine step of its lowest digits, and then one for every
/// bucket. A slot's entry is a symbol, its frequency and its start, in 8, 12 and 12 bits from the low end.
pub(crate) struct ContextSlots {
    entries: Scratch<u32>,
    len: usize,
    /// The slots in a table.
    pub(super) stride: u32,
    /// The slot of a digit in the top 12 bits of `d` is the less of `d >> fine_shift` and `(d >> 8) + extra`.
    pub(super) fine_shift: u32,
    pub(super) extra: u16,
    /// The table for each context, and where its entries start.
    #[cfg(bemr_avx2)]
    pub(super) tables: [u8; 256],
    firsts: [u32; 256],
}

impl Default for ContextSlots {
    fn default() -> Self {
        Self {
            entries: Scratch::default(),
            len: 0,
            stride: 0,
            fine_shift: 0,
            extra: 0,
            #[cfg(bemr_avx2)]
            tables: [0; 256],
            firsts: [0; 256],
        }
    }
}

impl ContextSlots {
    /// Spans are written in whole steps of this many entries, and the next span overwrites the excess.
    const STEP: usize = 8;

    /// Lays out `count` tables of one `grain`, from the `spans` of one after another. `tables` names one for
    /// each context.
    pub(crate) fn build(
        &mut self,
        kernels: Kernels,
        count: usize,
        grain: Grain,
        spans: &[Span],
        tables: &[u8; 256],
    ) {
        assert!(tables.iter().all(|&table| usize::from(table) < count));
        assert!(grain.shift <= BUCKET_BITS && grain.buckets < BUCKETS);
        let extra = (grain.buckets << (BUCKET_BITS - grain.shift)) - grain.buckets;
        let stride = BUCKETS + extra;
        self.stride = stride;
        self.extra = extra as u16;
        self.fine_shift = 4 + grain.shift;
        self.len = count * stride as usize;
        self.firsts = tables.map(|table| u32::from(table) * stride);
        #[cfg(bemr_avx2)]
        self.tables.copy_from_slice(tables);

        let entries = self.entries.take(self.len + Self::STEP);
        with_cpu_features!(kernels, || {
            let slot = |digit: u32| (digit >> grain.shift).min((digit >> BUCKET_BITS) + extra) as usize;
            let mut next = 0;
            for span in spans {
                let [start, freq] = [span.start, span.freq].map(u32::from);
                let entry = u32::from(span.symbol) | freq << 8 | start << 20;
                let end = next + slot(start + freq) - slot(start);
                while next < end {
                    entries[next..next + Self::STEP].fill(entry);
                    next += Self::STEP;
                }
                next = end;
            }
        });
    }

    /// The entries of all tables, which have been built.
    pub(super) fn entries(&self) -> &[u32] {
        assert!(self.len != 0);
        self.entries.taken(self.len)
    }

    /// The slot of a digit, which stands in the top 12 bits. It is below the stride.
    #[inline(always)]
    pub(super) fn slot(&self, digit: u16) -> u16 {
        (digit >> self.fine_shift).min((digit >> 8) + self.extra)
    }

    /// Where the entries of a context's table start. A stride of them follow.
    #[inline(always)]
    pub(super) fn first(&self, context: u8) -> usize {
        self.firsts[usize::from(context)] as usize
    }
}

/// The entries of `table` at `N` pairs of indexes. On Zen 4 this takes half the time of a gather.
///
/// # Safety
/// Every index lies in `table`.
#[cfg(bemr_avx2)]
#[inline(always)]
pub(super) unsafe fn load_each<const N: usize>(table: &[u32], indexes: &[u64; N]) -> [[u32; 2]; N] {
    let mut entries = [[0; 2]; N];
    for (entries, pair) in entries.iter_mut().zip(indexes) {
        // SAFETY: the pair is a plain reference. It is read as volatile, or the optimiser would extract it
        // from the vector that wrote it. The caller vouches for the indexes.
        unsafe {
            let pair = core::ptr::from_ref(pair).read_volatile();
            *entries =
                [*table.get_unchecked(pair as u32 as usize), *table.get_unchecked((pair >> 32) as usize)];
        }
    }
    entries
}

impl Kernels {
    /// Decodes whole rows of `digits`, and returns how many digits the states pushed. `symbols` starts with
    /// the row before, and `stage` is working memory.
    pub(crate) fn decode_contexts(
        self,
        tables: &ContextSlots,
        digits: &[u16],
        symbols: &mut [u8],
        stage: &mut [u16],
        states: &mut [u16],
        pushed: &mut [u16],
    ) -> usize {
        assert_whole_rows(states.len(), digits.len());
        assert!(symbols.len() == states.len() + digits.len() && stage.len() == 2 * digits.len());
        dispatch!(self, context_decode::decode_rows(tables, digits, symbols, stage, states, pushed))
    }

    /// As [`EncodeTables::encode`](super::EncodeTables::encode), for whole rows of `pairs`. Each has its
    /// frequency in `spans`, and above that its start.
    pub(crate) fn encode_contexts(
        self,
        spans: &[u32; PAIRS],
        pairs: &[u16],
        states: &mut [u16],
        queue: &mut [u16],
    ) -> usize {
        assert_whole_rows(states.len(), pairs.len());
        assert!(queue.len() >= pairs.len() + SLACK);
        dispatch!(self, lane_encode::encode_pairs(spans, pairs, states, queue))
    }
}
