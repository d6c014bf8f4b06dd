//! The `Read` adapter.

use super::input::Input;
use crate::engine::decoder::{Decoder, Slot, decode_block};
use crate::engine::pipeline;
use crate::error::Error;
use crate::frame::parser::Numbered;
use crate::wire::buffer::Output;
use core::fmt;
use std::io::{self, BufRead, Read};
use std::vec::Vec;

/// Decompresses the frames of a stream as they are read.
///
/// It yields no byte of a block before the block is checked. After an error, every later read
/// fails too, so that nothing can be skipped unseen. It retries `Interrupted` by itself, and needs
/// a blocking stream.
///
/// ```
/// use std::io::Read;
///
/// let packed = bemr::compress(b"abracadabra");
/// let mut text = String::new();
/// bemr::Reader::new(&packed[..]).read_to_string(&mut text)?;
/// assert_eq!(text, "abracadabra");
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct Reader<R> {
    input: Input<R>,
    decoder: Decoder,
    slots: Vec<Slot>,
    /// The blocks whose content is in the first slots.
    ready: Vec<Numbered>,
    /// The slot being read, and the position in it.
    at: (usize, usize),
    /// What comes after the ready blocks, once it is known.
    ending: Option<io::Result<()>>,
}

impl<R: Read> Reader<R> {
    /// Reads from `inner` with the default options.
    pub fn new(inner: R) -> Self {
        Self::with_decoder(inner, Decoder::new())
    }

    /// Reads from `inner` with the options of `decoder`. With threads it reads 8 blocks ahead for each.
    pub fn with_decoder(inner: R, mut decoder: Decoder) -> Self {
        decoder.parser.reset(decoder.options.stream_limit());
        Self {
            input: Input::new(inner),
            decoder,
            slots: Vec::new(),
            ready: Vec::new(),
            at: (0, 0),
            ending: None,
        }
    }

    /// The stream beneath.
    pub fn get_ref(&self) -> &R {
        self.input.0.get_ref()
    }

    /// Gives back the stream beneath, which may have been read ahead.
    pub fn into_inner(self) -> R {
        self.input.0.into_inner()
    }

    fn refill(&mut self) {
        let batch = super::gathered(self.decoder.hire(usize::MAX));
        self.slots.resize_with(batch, Slot::default);
        self.ready.clear();
        self.at = (0, 0);
        while self.ready.len() < batch && self.ending.is_none() {
            match self.input.next_block(&mut self.decoder.parser, &mut self.slots[self.ready.len()].payload) {
                Ok(Some(block)) => self.ready.push(block),
                other => self.ending = Some(other.map(|_| ())),
            }
        }
        let count = self.decoder.hire(self.ready.len());
        let mut jobs = self.ready.iter().zip(&mut self.slots).enumerate();
        let decoded = pipeline::unordered(
            &mut self.decoder.workers[..count],
            || Ok(jobs.next()),
            |worker, job| {
                let (index, (&block, Slot { payload, content })) = job;
                let payload = &payload[..block.header.size];
                decode_block(&mut worker.blocks, block, payload, || {
                    Ok(Output::Fill(content.take(block.header.len)))
                })
                .map_err(|e| (index, e))
            },
        );
        if let Err((index, error)) = decoded {
            self.ready.truncate(index);
            self.ending = Some(Err(error.into()));
        }
    }
}

/// An error like `error`, to report next time.
fn echo(error: &io::Error) -> io::Error {
    match error.get_ref().and_then(|inner| inner.downcast_ref::<Error>()) {
        Some(ours) => ours.clone().into(),
        None => io::Error::other(std::format!("an earlier read failed: {error}")),
    }
}

impl<R: Read> BufRead for Reader<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.at.0 == self.ready.len() {
            match &mut self.ending {
                None => self.refill(),
                Some(Ok(())) => return Ok(&[]),
                Some(Err(error)) => return Err(core::mem::replace(error, echo(error))),
            }
        }
        let (slot, position) = self.at;
        Ok(&self.slots[slot].content.taken(self.ready[slot].header.len)[position..])
    }

    fn consume(&mut self, amount: usize) {
        let (slot, position) = self.at;
        if let Some(block) = self.ready.get(slot) {
            self.at =
                if amount < block.header.len - position { (slot, position + amount) } else { (slot + 1, 0) };
        }
    }
}

impl<R: Read> Read for Reader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

impl<R> fmt::Debug for Reader<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader").field("decoder", &self.decoder).finish_non_exhaustive()
    }
}
