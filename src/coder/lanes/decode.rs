//! Drives the lane decoder's kernels. Queued digits stand in the top 12 bits of a `u16`.

use crate::coder::queue::{Batching, Queue};
use crate::coder::stream::Stream;
use crate::error::{Damage, ensure};
use crate::model::table::{Span, Table};
use crate::simd::{DecodeTables, Kernels, MIN_LANES};
use crate::wire::buffer::Scratch;
use crate::wire::memory::Grow;
use alloc::vec::Vec;
use core::hint::select_unpredictable;

/// The most digits that scalar code takes at a time.
const SCALAR_BATCH: usize = 64;

/// A model's decoding tables: for vectors, for fewer lanes than fill one, or for both.
#[derive(Clone, Default)]
pub(crate) struct LaneTables {
    kernels: Kernels,
    vector: DecodeTables,
    /// Each digit's index in the table's spans.
    ranks: Vec<u8>,
}

impl LaneTables {
    /// Builds the tables that a stream of this many lanes needs.
    pub(crate) fn build(&mut self, kernels: Kernels, table: &Table, lanes: usize) {
        self.kernels = kernels;
        if lanes >= MIN_LANES {
            return self.vector.build(kernels, table);
        }
        // Each span is written in whole steps of 16, and the next span overwrites the excess.
        self.ranks.lengthen((1 << super::BITS) + 16, || 0);
        for (rank, span) in table.spans().iter().enumerate() {
            span.digits().step_by(16).for_each(|digit| self.ranks[digit..digit + 16].fill(rank as u8));
        }
    }
}

/// The lane decoder's reusable memory.
#[derive(Default)]
pub(crate) struct LaneDecoder {
    queue: Queue,
    stage: Scratch<u16>,
}

/// `f·x + offset`, before any push.
#[inline]
fn grow(state: u16, span: Span, digit: u16) -> u32 {
    u32::from(span.freq) * u32::from(state) + u32::from(digit - span.start)
}

impl LaneDecoder {
    /// Decodes a stream of `len` symbols into `out`. To stop early, `out` may instead be a shorter
    /// multiple of [`MAX_LANES`](crate::simd::MAX_LANES); the stream's end then goes unchecked.
    pub(crate) fn decode(
        &mut self,
        table: &Table,
        tables: &LaneTables,
        stream: &Stream<'_>,
        len: usize,
        out: &mut [u8],
    ) -> Result<(), Damage> {
        stream.check(len)?;
        let mut states = super::read_states(stream);
        let states = &mut states[..stream.lanes()];
        let emptied = if states.len() < MIN_LANES {
            self.run_scalar(table, tables, stream, states, out)?
        } else {
            self.run_vectors(table, tables, stream, states, out)?
        };
        ensure(out.len() < len || emptied && states.iter().fold(u16::MAX, |all, x| all & x) == u16::MAX)
    }

    /// Returns whether the queue ends empty.
    fn run_scalar(
        &mut self,
        table: &Table,
        tables: &LaneTables,
        stream: &Stream<'_>,
        states: &mut [u16],
        out: &mut [u8],
    ) -> Result<bool, Damage> {
        // Sized by the output, so that less compressible data needs no more memory.
        let queue = self.queue.linear(stream.count.max(out.len()) + out.len() + 1);
        let mut tail = stream.count;
        tables.kernels.unpack(stream.packed, &mut queue[..tail]);
        let spans = table.spans();
        let ranks = &tables.ranks[..1 << super::BITS];
        let last_lane = states.len() - 1;
        let mut wide_states = [0; MIN_LANES];
        wide_states.iter_mut().zip(&*states).for_each(|(wide, &state)| *wide = state.into());
        let mut grown = [0; SCALAR_BATCH];
        let mut head = 0;
        while head < out.len() {
            let end = tail.min(out.len()).min(head + SCALAR_BATCH);
            ensure(head < end)?;
            // The pushes wait until the batch ends, so that no load waits for the address of a push.
            let grown = &mut grown[..end - head];
            for (lane, ((symbol, &digit), x)) in
                (head..).zip(out[head..end].iter_mut().zip(&queue[head..end]).zip(&mut *grown))
            {
                let digit = digit >> 4;
                let span = spans[usize::from(ranks[usize::from(digit)])];
                let state = &mut wide_states[lane & last_lane & (MIN_LANES - 1)];
                *symbol = span.symbol;
                *x = u32::from(span.freq) * *state + u32::from(digit - span.start);
                *state = select_unpredictable(*x > u32::from(u16::MAX), *x >> 12, *x);
            }
            for &x in &*grown {
                queue[tail] = (x << 4) as u16;
                tail += usize::from(x > u32::from(u16::MAX));
            }
            head = end;
        }
        states.iter_mut().zip(wide_states).for_each(|(state, wide)| *state = wide as u16);
        Ok(tail == out.len())
    }

    /// Returns whether the queue ends empty.
    fn run_vectors(
        &mut self,
        table: &Table,
        LaneTables { kernels, vector, .. }: &LaneTables,
        stream: &Stream<'_>,
        states: &mut [u16],
        out: &mut [u8],
    ) -> Result<bool, Damage> {
        let batching = Batching { stored: stream.count, row: states.len(), batch: vector.batch() };
        let (rows, last_row) = out.split_at_mut(out.len() & !(batching.row - 1));
        let stage = self.stage.take(2 * batching.batch);
        let unpack =
            |first: usize, digits: &mut [u16]| kernels.unpack(&stream.packed[first / 2 * 3..], digits);
        let rest = self.queue.drain(batching, rows.len(), unpack, |digits, done, pushed| {
            let stage = &mut stage[..2 * digits.len()];
            vector.look_up(digits, &mut rows[done..done + digits.len()], stage);
            vector.step(digits, stage, states, pushed)
        })?;
        // A lane's last symbol was its encoder's first, which never pops. So this row pushes nothing.
        let Some(digits) = rest.filter(|digits| digits.len() == last_row.len()) else { return Ok(false) };
        for ((symbol, state), digit) in last_row.iter_mut().zip(states).zip(digits) {
            let span = table.find(digit >> 4);
            *symbol = span.symbol;
            *state = grow(*state, span, digit >> 4).try_into().map_err(|_| Damage)?;
        }
        Ok(true)
    }
}
