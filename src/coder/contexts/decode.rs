//! Reads the context coder's tables, and drives its kernels.

use super::{index_bits, most_tables};
use crate::coder::lanes;
use crate::coder::params::Params;
use crate::coder::queue::{Batching, Queue};
use crate::coder::stream::Stream;
use crate::error::{Damage, ensure};
use crate::model::clusters::MAX_TABLES;
use crate::model::context_table::{self, Grain};
use crate::model::table::Span;
use crate::simd::{ContextSlots, Kernels, MAX_LANES, MIN_LANES, slices};
use crate::wire::bits::BitReader;
use crate::wire::buffer::Scratch;
use crate::wire::cursor::Cursor;
use crate::wire::memory::Grow;
use alloc::vec::Vec;

/// Digits that are decoded at a time.
const BATCH: usize = 2048;

/// Rows that go to the output at a time, while they are still in cache.
const BAND: usize = 256;

/// The context decoder's reusable memory.
#[derive(Default)]
pub(crate) struct ContextDecoder {
    /// The spans of one table after another.
    spans: Vec<Span>,
    slots: ContextSlots,
    queue: Queue,
    stage: Scratch<u16>,
    /// The last row that went to the output, and those after it.
    rows: Scratch<u8>,
}

impl ContextDecoder {
    /// Reads the tables of a section of `len` symbols, and which context takes which.
    fn read_tables(&mut self, kernels: Kernels, input: &mut Cursor<'_>, len: usize) -> Result<(), Damage> {
        let count = usize::from(input.byte()?);
        ensure((1..=most_tables(len)).contains(&count))?;
        self.spans.clear();
        self.spans.make_room(MAX_TABLES * 256);
        let mut grain = Grain::COARSE;
        for _ in 0..count {
            grain = grain.join(context_table::read(input, &mut self.spans)?);
        }
        // Each lane starts in context 0.
        let mut occurs: [bool; 256] = core::array::from_fn(|byte| byte == 0);
        self.spans.iter().for_each(|span| occurs[usize::from(span.symbol)] = true);

        let mut bits = BitReader::new(input.0);
        let choices = occurs.map(|occurs| if occurs { bits.take(index_bits(count)) as u8 } else { 0 });
        input.0 = bits.finish()?;
        ensure(choices.iter().all(|&choice| usize::from(choice) < count))?;
        self.slots.build(kernels, count, grain, &self.spans, &choices);
        Ok(())
    }

    /// Decodes a section into `out`, which is as long as the section.
    pub(crate) fn decode(&mut self, kernels: Kernels, body: &[u8], out: &mut [u8]) -> Result<(), Damage> {
        let mut input = Cursor(body);
        let log_lanes = input.byte()?.into();
        ensure((MIN_LANES.ilog2()..=MAX_LANES.ilog2()).contains(&log_lanes))?;
        let lanes = 1 << log_lanes;
        self.read_tables(kernels, &mut input, out.len())?;
        let len = out.len().next_multiple_of(lanes);
        let stream = Stream::parse(input, Params::LANES, lanes, 0)?;
        stream.check(len)?;

        let mut states = lanes::read_states(&stream);
        let states = &mut states[..lanes];
        let rows = self.rows.take((1 + BAND) * lanes + BATCH);
        rows[..lanes].fill(0);
        let stage = self.stage.take(2 * BATCH);
        let batching = Batching { stored: stream.count, row: lanes, batch: BATCH };
        let unpack =
            |first: usize, digits: &mut [u16]| kernels.unpack(&stream.packed[first / 2 * 3..], digits);
        let band = BAND * lanes;
        let mut waiting = 0;
        let rest = self.queue.drain(batching, len, unpack, |digits, done, pushed| {
            let symbols = &mut rows[waiting..waiting + lanes + digits.len()];
            let stage = &mut stage[..2 * digits.len()];
            let count = kernels.decode_contexts(&self.slots, digits, symbols, stage, states, pushed);
            let first_row = (done - waiting) / lanes;
            waiting += digits.len();
            let ready = if done + digits.len() == len { waiting } else { waiting / band * band };
            if ready != 0 {
                slices::from_rows(kernels, &rows[lanes..lanes + ready], lanes, first_row, out);
                rows.copy_within(ready..lanes + waiting, 0);
                waiting -= ready;
            }
            count
        })?;
        ensure(rest.is_some_and(<[u16]>::is_empty) && states.iter().all(|&state| state == u16::MAX))
    }
}
