//! Drives the lane encoder's kernels.

use crate::simd::{EncodeTables, Kernels, MAX_LANES, MIN_LANES, SLACK};
use crate::wire::buffer::Scratch;
use alloc::vec::Vec;
use core::hint::select_unpredictable;

/// The lane encoder's reusable memory.
#[derive(Default)]
pub(crate) struct LaneEncoder {
    queue: Scratch<u16>,
}

impl LaneEncoder {
    /// Appends the stream of `symbols`, which are all in the model.
    pub(crate) fn encode(
        &mut self,
        kernels: Kernels,
        tables: &EncodeTables,
        lanes: usize,
        symbols: &[u8],
        out: &mut Vec<u8>,
    ) {
        let mut states = [u16::MAX; MAX_LANES];
        let states = &mut states[..lanes];
        // Symbol `i` pushes `queue[i]`, so the queue runs from `front` down, and ends in decoding order.
        let queue = self.queue.take(symbols.len() + SLACK);
        let mut front = symbols.len();
        let vectored = if lanes < MIN_LANES { 0 } else { symbols.len() & !(lanes.max(64) - 1) };
        for (i, &symbol) in symbols.iter().enumerate().skip(vectored).rev() {
            let span = tables.span(symbol);
            let state = &mut states[i & (lanes - 1)];
            let x = u32::from(*state);
            let freq = u32::from(span.freq);
            let pop = x < freq << 4;
            front -= usize::from(pop);
            let x = select_unpredictable(pop, x << 12 | u32::from(queue[front]), x);
            queue[i] = span.start + (x % freq) as u16;
            *state = (x / freq) as u16;
        }
        if vectored != 0 {
            front = tables.encode(&symbols[..vectored], states, queue, front);
        }
        states.iter_mut().for_each(|state| *state = state.to_le());
        out.extend_from_slice(bytemuck::cast_slice(states));
        kernels.pack(&queue[..front], out);
    }
}
