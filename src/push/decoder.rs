//! The decoder that is fed slices.

use crate::engine::decoder::{Decoder, decode_block};
use crate::error::Error;
use crate::frame::parser::{Event, Numbered};
use crate::threads;
use crate::wire::buffer::{Output, Scratch};
use crate::wire::memory::{Grow, fallibly};
use alloc::vec::Vec;
use core::fmt;
use core::ops::Range;

/// A block whose payload has all come.
struct Whole {
    block: Numbered,
    /// Where the payload lies in the slice being fed, unless it has been gathered from several.
    payload: Option<Range<usize>>,
}

/// Decompresses bytes as they come, with no I/O of its own. It suits async code and bindings.
///
/// [`feed`](Self::feed) it, use what is [`ready`](Self::ready), and [`consume`](Self::consume) that
/// until nothing is. A block is ready as soon as it is whole and checked. A feed stops at the end of
/// a frame, so a frame can lie inside another stream.
///
/// ```
/// let stream = [&bemr::compress(b"abracadabra")[..], b"and other bytes"].concat();
/// let mut decoder = bemr::PushDecoder::new();
/// let mut rest = &stream[..];
/// let mut content = Vec::new();
/// while !rest.is_empty() && !decoder.is_at_frame_end() {
///     rest = &rest[decoder.feed(rest)?..];
///     while !decoder.ready().is_empty() {
///         content.extend_from_slice(decoder.ready());
///         decoder.consume(decoder.ready().len());
///     }
/// }
/// decoder.finish()?;
/// assert_eq!((&content[..], rest), (&b"abracadabra"[..], &b"and other bytes"[..]));
/// # Ok::<(), bemr::Error>(())
/// ```
pub struct PushDecoder {
    decoder: Decoder,
    /// The block whose payload is still coming, and the payload so far.
    gathering: Option<Numbered>,
    gathered: Vec<u8>,
    /// The blocks of the last feed, and their content.
    blocks: Vec<Whole>,
    contents: Vec<Scratch<u8>>,
    /// The block being consumed, and how many of its bytes have been.
    current: usize,
    consumed: usize,
    /// It comes after the blocks that are ready.
    failure: Option<Error>,
}

impl PushDecoder {
    /// A decoder with the default options.
    pub fn new() -> Self {
        Self::with_decoder(Decoder::new())
    }

    /// A decoder with the options of `decoder`. Threads share the blocks of one feed, so give them
    /// several at a time.
    pub fn with_decoder(decoder: Decoder) -> Self {
        let mut this = Self {
            decoder,
            gathering: None,
            gathered: Vec::new(),
            blocks: Vec::new(),
            contents: Vec::new(),
            current: 0,
            consumed: 0,
            failure: None,
        };
        this.reset();
        this
    }

    /// Forgets all input, output and errors, and keeps the options and the working memory.
    pub fn reset(&mut self) {
        self.decoder.parser.reset(self.decoder.options.stream_limit());
        self.gathering = None;
        self.blocks.clear();
        self.current = 0;
        self.consumed = 0;
        self.failure = None;
    }

    /// Takes the first bytes of `input`, and returns how many. That is none while output is
    /// [`ready`](Self::ready), which bounds its memory, and otherwise some if there are any. It
    /// takes no byte past the end of a frame, and any more input must start another.
    ///
    /// # Errors
    /// Any damage to the input, [`Error::LimitExceeded`] and [`Error::OutOfMemory`]. The blocks before it come first: if
    /// any are ready, the error waits for the next call after them. Every later call fails too.
    pub fn feed(&mut self, input: &[u8]) -> Result<usize, Error> {
        if !self.ready().is_empty() {
            return Ok(0);
        }
        let mut rest = input;
        if self.failure.is_none() {
            self.blocks.clear();
            self.current = 0;
            if let Err(refusal) = fallibly(|| self.take(input, &mut rest)) {
                self.blocks.clear();
                self.failure = Some(refusal);
            }
        }
        match &self.failure {
            Some(error) if self.ready().is_empty() => Err(error.clone()),
            _ => Ok(input.len() - rest.len()),
        }
    }

    /// The next bytes of content. More may be ready once these are consumed.
    pub fn ready(&self) -> &[u8] {
        let Some(whole) = self.blocks.get(self.current) else { return &[] };
        &self.contents[self.current].taken(whole.block.header.len)[self.consumed..]
    }

    /// Drops the first `count` bytes of [`ready`](Self::ready), or all the ready bytes if they are fewer.
    pub fn consume(&mut self, count: usize) {
        if count < self.ready().len() {
            self.consumed += count;
        } else if self.current < self.blocks.len() {
            self.current += 1;
            self.consumed = 0;
        }
    }

    /// Whether the input so far is sound, and ends with the end of a frame. Content may still be ready.
    pub fn is_at_frame_end(&self) -> bool {
        self.finish().is_ok()
    }

    /// Checks that the input may end here. Call it at the end, or a cut may go unseen.
    ///
    /// # Errors
    /// [`Error::Truncated`] unless a frame has just ended, and any error that is waiting.
    pub fn finish(&self) -> Result<(), Error> {
        self.failure.clone().map_or_else(|| self.decoder.parser.finish(), Err)
    }

    /// The most blocks that one feed decodes.
    pub(crate) fn batch(&self) -> usize {
        super::batch(self.decoder.options.threads)
    }

    /// Decodes the blocks that `input` completes, and moves `rest`, which is all of it at first, past what it takes.
    fn take(&mut self, input: &[u8], rest: &mut &[u8]) -> Result<(), Error> {
        self.failure = self.find_blocks(input.len(), rest).err();
        self.decode_blocks(input)?;
        // A payload that is cut is kept only now, since the first block may have used the buffer.
        if self.gathering.is_some() && self.failure.is_none() {
            if !self.blocks.is_empty() {
                self.gathered.clear();
            }
            self.gathered.add_all(core::mem::take(rest));
        }
        Ok(())
    }

    /// Lists the whole blocks at the front of `rest`, which is the end of a slice of `len` bytes.
    /// If a payload is cut, what there is of it stays in `rest`.
    fn find_blocks(&mut self, len: usize, rest: &mut &[u8]) -> Result<(), Error> {
        if let Some(block) = self.gathering {
            let Some(last) = rest.split_off(..block.header.size - self.gathered.len()) else { return Ok(()) };
            self.gathered.add_all(last);
            self.blocks.push(Whole { block, payload: None });
            self.gathering = None;
        } else {
            self.gathered.clear();
        }
        while self.blocks.len() < self.batch() {
            let Event::Block(block) = self.decoder.parser.feed(rest)? else { break };
            let start = len - rest.len();
            if rest.split_off(..block.header.size).is_none() {
                self.gathering = Some(block);
                break;
            }
            self.blocks.push(Whole { block, payload: Some(start..start + block.header.size) });
        }
        Ok(())
    }

    /// Decodes the listed blocks, and drops them from the first damaged one on.
    fn decode_blocks(&mut self, input: &[u8]) -> Result<(), Error> {
        let Self { decoder, gathered, blocks, contents, .. } = self;
        contents.lengthen(blocks.len(), Scratch::default);
        let len = blocks.iter().fold(0usize, |len, whole| len.saturating_add(whole.block.header.len));
        let count = threads::for_bytes(decoder.options.threads, len);
        let base = decoder.base.clone();
        let jobs = blocks.iter().zip(contents).enumerate().map(Ok);
        let decoded =
            threads::try_for_each(decoder.slots(count)?, jobs, |slot, (index, (whole, content))| {
                let payload = whole.payload.clone().map_or(&gathered[..], |place| &input[place]);
                decode_block(&mut slot.blocks, base.view(), whole.block, payload, || {
                    Ok(Output::Fill(content.take(whole.block.header.len)))
                })
                .map_err(|error| (index, error))
            });
        if let Err((index, error)) = decoded {
            self.blocks.truncate(index);
            self.failure = Some(error);
        }
        Ok(())
    }
}

impl Default for PushDecoder {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for PushDecoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PushDecoder").field("decoder", &self.decoder).finish_non_exhaustive()
    }
}
