//! The resumable decoder.

use super::{Models, SIGNED, UNSIGNED, params};
use crate::coder::stream::Stream;
use crate::error::{Error, ensure};
use crate::simd::paper_states::{WINDOW, state_pass};
use crate::simd::with_cpu_features;
use crate::wire::cursor::{Cursor, uint};
use alloc::vec::Vec;
use core::fmt;
use core::ops::Range;

/// The most digits that are looked up before their states move.
const BATCH: usize = 1024;

/// More than a batch writes beyond its own length, and than the queue can ever grow.
const SPARE: usize = WINDOW + UNSIGNED;

/// Decodes one message piece by piece. [`Models::decoder`] makes it.
#[derive(Clone)]
pub struct Decoder<'a> {
    models: &'a Models,
    /// The digits that the state moves at a time.
    v: usize,
    state: u64,
    digits: Vec<u16>,
    queue: Range<usize>,
}

impl<'a> Decoder<'a> {
    pub(super) fn new(models: &'a Models, v: usize, input: &[u8]) -> Result<Self, Error> {
        let stream = Stream::parse(Cursor(input), params(v), 1, 0)?;
        stream.check(usize::MAX)?;
        let mut digits =
            alloc::vec![0; stream.count + stream.count.min(BATCH) + stream.count / 2 + 2 * SPARE];
        stream.unpack(0, &mut digits[..stream.count]);
        Ok(Self { models, v, state: uint(stream.states), digits, queue: 0..stream.count })
    }

    /// Decodes the next symbols, each with the model that its index names.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] for an index, or [`Error::InvalidParameter`] if the two slices differ in
    /// length; the decoder is then unchanged. [`Error::Corrupt`] if the digits run out.
    pub fn decode_into(&mut self, mut indexes: &[u16], mut symbols: &mut [u16]) -> Result<(), Error> {
        self.models.check(indexes, symbols.len())?;
        while !indexes.is_empty() {
            let count = indexes.len().min(self.queue.len()).min(BATCH);
            ensure(count != 0)?;
            let (batch, rest) = symbols.split_at_mut(count);
            with_cpu_features!(self.models.kernels, || match self.v {
                SIGNED => self.decode_batch::<SIGNED>(&indexes[..count], batch),
                _ => self.decode_batch::<UNSIGNED>(&indexes[..count], batch),
            });
            indexes = &indexes[count..];
            symbols = rest;
        }
        Ok(())
    }

    /// Decodes the next symbol with the model that `index` names.
    ///
    /// # Errors
    /// As [`decode_into`](Self::decode_into).
    pub fn decode_one(&mut self, index: u16) -> Result<u16, Error> {
        let mut symbol = [0];
        self.decode_into(&[index], &mut symbol).map(|()| symbol[0])
    }

    /// Checks that the message has been read to its end.
    ///
    /// # Errors
    /// [`Error::Corrupt`] if the coder has not ended where it began. That catches most damage and
    /// most wrong indexes, but it is no checksum.
    pub fn finish(self) -> Result<(), Error> {
        Ok(ensure(self.queue.is_empty() && self.state == params(self.v).start_state())?)
    }

    #[inline(always)]
    fn decode_batch<const V: usize>(&mut self, indexes: &[u16], symbols: &mut [u16]) {
        if self.queue.end + indexes.len() + SPARE > self.digits.len() {
            self.digits.copy_within(self.queue.clone(), 0);
            self.queue = 0..self.queue.len();
        }
        let (queued, pushed) = self.digits.split_at_mut(self.queue.end);
        let digits = &queued[self.queue.start..];
        let tables = &self.models.tables[..];
        // The ranks wait in `symbols`. This loop has no chain, so its cache misses overlap.
        for ((rank, &index), &digit) in symbols.iter_mut().zip(indexes).zip(digits) {
            *rank = tables[usize::from(index)].rank(digit);
        }
        let symbols = &mut symbols[..indexes.len()];
        let digits = &digits[..indexes.len()];
        let count = state_pass::<V>(&mut self.state, indexes.len(), pushed, |i| {
            let span = tables[usize::from(indexes[i])].span(symbols[i]);
            symbols[i] = span.symbol;
            (span.freq.into(), (digits[i] - span.start).into())
        });
        self.queue = self.queue.start + indexes.len()..self.queue.end + count;
    }
}

impl fmt::Debug for Decoder<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decoder").field("queued", &self.queue.len()).finish_non_exhaustive()
    }
}
