//! Counts pairs, fits the context coder's tables, and drives its kernels.

use super::{index_bits, most_tables};
use crate::coder::lanes;
use crate::model::clusters::{Clusters, MAX_TABLES};
use crate::model::context_table;
use crate::model::cost::Cost;
use crate::model::histogram::Present;
use crate::model::normalize::Normalizer;
use crate::model::table::Span;
use crate::simd::{Kernels, MAX_LANES, PAIRS, SLACK, slices, with_widest_vectors};
use crate::wire::bits::BitWriter;
use crate::wire::buffer::Scratch;
use crate::wire::cursor::Cursor;
use crate::wire::memory::Grow;
use alloc::vec::Vec;

/// A shorter section never pays for the lanes and a second table.
pub(crate) const SHORTEST: usize = 512;

/// The context encoder's reusable memory.
#[derive(Default)]
pub(crate) struct ContextEncoder {
    /// A row of zeros, and then the symbols in rows.
    rows: Scratch<u8>,
    /// Each symbol, below its context.
    pairs: Scratch<u16>,
    /// Each pair's count, and then its span.
    by_pair: Scratch<u32>,
    clusters: Clusters,
    normalizer: Normalizer,
    /// Each table's span for each symbol.
    spans: Vec<[u32; 256]>,
    /// One table's spans, as a decoder reads them.
    listed: Vec<Span>,
    queue: Scratch<u16>,
}

impl ContextEncoder {
    /// Appends the body for `data`, which has [`SHORTEST`] bytes or more. It gives up once that would surely take
    /// more than `limit`. Returns whether the body is whole.
    pub(crate) fn encode(&mut self, kernels: Kernels, data: &[u8], limit: usize, out: &mut Vec<u8>) -> bool {
        let lanes = lanes::lanes_for_size(limit);
        let len = data.len().next_multiple_of(lanes);
        let rows = self.rows.take(lanes + len);
        rows[..lanes].fill(0);
        slices::to_rows(kernels, data, lanes, &mut rows[lanes..]);
        let pairs = self.pairs.take(len);
        let counts = &mut self.by_pair.take(PAIRS).as_chunks_mut::<PAIRS>().0[0];
        let clusters = &mut self.clusters;
        let most_tables = most_tables(data.len());
        let entropy = with_widest_vectors!(kernels, || {
            for ((pair, &context), &symbol) in pairs.iter_mut().zip(&*rows).zip(&rows[lanes..]) {
                *pair = u16::from_be_bytes([context, symbol]);
            }
            counts.fill(0);
            for &pair in &*pairs {
                counts[usize::from(pair)] += 1;
            }
            clusters.build(counts.as_chunks().0, most_tables);
            clusters
                .tables()
                .iter()
                .map(|counts| Cost::of_counts(Present::new(counts).counts()))
                .sum::<Cost>()
                .bytes()
        });
        let tables = self.clusters.tables().len();
        if tables == 1 || entropy >= limit {
            return false;
        }

        let start = out.len();
        out.push(lanes.ilog2() as u8);
        self.write_tables(out);
        if out.len() - start + entropy >= limit {
            return false;
        }
        let spans = &mut self.by_pair.take(PAIRS).as_chunks_mut::<PAIRS>().0[0];
        for (context, table, followers) in self.clusters.contexts() {
            for &(symbol, _) in followers {
                let pair = u16::from_be_bytes([context, symbol]);
                spans[usize::from(pair)] = self.spans[usize::from(table)][usize::from(symbol)];
            }
        }
        let mut states = [u16::MAX; MAX_LANES];
        let queue = self.queue.take(len + SLACK);
        let digits = kernels.encode_contexts(spans, self.pairs.taken(len), &mut states[..lanes], queue);
        out.extend(states[..lanes].iter().flat_map(|state| state.to_le_bytes()));
        kernels.pack(&queue[..digits], out);
        true
    }

    /// Fits and appends each table, and which context takes which.
    fn write_tables(&mut self, out: &mut Vec<u8>) {
        let tables = self.clusters.tables();
        out.push(tables.len() as u8);
        self.spans.lengthen(MAX_TABLES, || [0; 256]);
        self.listed.make_room(512);
        for (counts, spans) in tables.iter().zip(&mut self.spans) {
            let start = out.len();
            context_table::write(counts, &mut self.normalizer, out);
            self.listed.clear();
            context_table::read(&mut Cursor(&out[start..]), &mut self.listed).expect("it was just written");
            for span in &self.listed {
                spans[usize::from(span.symbol)] = u32::from(span.freq) | u32::from(span.start) << 16;
            }
        }

        let mut choices = [0; 256];
        self.clusters.contexts().for_each(|(context, table, _)| choices[usize::from(context)] = table);
        let mut bits = BitWriter::new(out, 256 * 8);
        for &context in [0].iter().chain(self.clusters.alphabet().iter().filter(|&&symbol| symbol != 0)) {
            bits.put(choices[usize::from(context)].into(), index_bits(tables.len()));
        }
        bits.finish();
    }
}
