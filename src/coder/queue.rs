//! The decoder's queue, read a generation at a time.
//!
//! The stored digits are the first generation. The digits pushed while one generation is read are
//! the next. So two buffers take turns, neither fuller than the stored digits make it, and every batch is
//! a plain slice that does not overlap the digits being pushed.

use crate::error::{Damage, ensure};
use crate::wire::buffer::Scratch;

/// Covers a row carried over, the 63 digits by which a queue can grow, and what a step writes
/// beyond the digits that it pushes.
const ROOM: usize = 512;

/// How a queue is read.
#[derive(Clone, Copy)]
pub(crate) struct Batching {
    /// How many digits are stored.
    pub(crate) stored: usize,
    /// Digits are read in whole rows of this many, a power of two.
    pub(crate) row: usize,
    /// The most digits in a batch: a multiple of `row`.
    pub(crate) batch: usize,
}

/// A decoder's reusable memory.
#[derive(Default)]
pub(crate) struct Queue {
    buffers: [Scratch<u16>; 2],
}

impl Queue {
    /// One buffer of `len` digits, for a coder that needs no generations.
    pub(crate) fn linear(&mut self, len: usize) -> &mut [u16] {
        self.buffers[0].take(len)
    }

    /// Reads `total` digits, which are whole rows. Returns the digits left over, or `None` if they
    /// make a row or more.
    ///
    /// `unpack` fetches stored digits from an index on. `step` gets a batch of digits and how many came
    /// before, and returns how many it pushed. Over a whole run it pushes fewer than 64 more than it reads.
    #[inline(always)]
    pub(crate) fn drain(
        &mut self,
        Batching { stored, row, batch }: Batching,
        total: usize,
        mut unpack: impl FnMut(usize, &mut [u16]),
        mut step: impl FnMut(&[u16], usize, &mut [u16]) -> usize,
    ) -> Result<Option<&[u16]>, Damage> {
        // Sized by the output up to a usual block, so that less compressible data needs no more memory.
        let room = stored.max(total.min(256 << 10)) + ROOM;
        let [mut front, mut back] = self.buffers.each_mut().map(|buffer| buffer.take(room));
        let mut len = stored;
        let mut first = true;
        let mut done = 0;
        loop {
            // The digits after the last whole row open the next generation.
            let whole = len & !(row - 1);
            let mut pushed = len - whole;
            if first {
                unpack(whole, &mut back[..pushed]);
            } else if pushed != 0 {
                back[..pushed].copy_from_slice(&front[whole..len]);
            }
            if done == total || whole == 0 {
                ensure(done == total)?;
                return Ok((whole == 0).then_some(&back[..pushed]));
            }
            let mut read = 0;
            while read < whole {
                let count = batch.min(whole - read).min(total - done);
                if count == 0 {
                    return Ok(None);
                }
                let digits = if first {
                    unpack(read, &mut front[..count]);
                    &front[..count]
                } else {
                    &front[read..read + count]
                };
                pushed += step(digits, done, &mut back[pushed..]);
                done += count;
                read += count;
            }
            core::mem::swap(&mut front, &mut back);
            len = pushed;
            first = false;
        }
    }
}
