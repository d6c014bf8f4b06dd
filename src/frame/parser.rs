//! Reads frames from front to back, and checks everything but the payloads.
//!
//! It is fed slices, which may end anywhere. Every reader of whole frames goes through it.

use super::progress::FrameProgress;
use super::record::{self, BlockHeader, Bytes, Found, Record, START_SIZE};
use crate::error::{Damage, Error, ensure};
use crate::wire::checksum::checksums_agree;

/// A block's header, and its number across all frames.
#[derive(Clone, Copy)]
pub(crate) struct Numbered {
    pub(crate) header: BlockHeader,
    pub(crate) number: u64,
}

/// Where the parser stopped.
#[derive(Clone, Copy)]
pub(crate) enum Event {
    /// Before a block's payload, which the caller must take from the input.
    Block(Numbered),
    FrameEnd,
    /// At the end of the slice.
    NeedsInput,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Place {
    #[default]
    BeforeInput,
    InFrame,
    /// After this many bytes of a frame's index and end record.
    InTrailer(usize),
    AfterFrame,
}

#[derive(Default)]
pub(crate) struct Parser {
    progress: FrameProgress,
    place: Place,
    /// The start of a record that the last slice cut.
    partial: Bytes,
    blocks: u64,
    /// The content of all blocks so far, and the most that there may be.
    pub(crate) total: u64,
    limit: u64,
}

impl Parser {
    /// Begins a new input, whose content may take `limit` bytes.
    pub(crate) fn reset(&mut self, limit: u64) {
        self.place = Place::BeforeInput;
        self.partial.clear();
        self.blocks = 0;
        self.total = 0;
        self.limit = limit;
    }

    /// Takes bytes off the front of `input`, up to the next event.
    pub(crate) fn feed(&mut self, input: &mut &[u8]) -> Result<Event, Error> {
        while let Some(&first) = input.first() {
            let event = match self.place {
                Place::BeforeInput | Place::AfterFrame => self.start(input)?,
                Place::InTrailer(matched) => self.trailer(matched, input)?,
                Place::InFrame if self.partial.is_empty() && first == self.progress.trailer_tag() => {
                    self.trailer(0, input)?
                }
                Place::InFrame => self.block(input)?,
            };
            if !matches!(event, Event::NeedsInput) {
                return Ok(event);
            }
        }
        Ok(Event::NeedsInput)
    }

    /// Checks that the input may end here, which is just after a frame.
    pub(crate) fn finish(&self) -> Result<(), Error> {
        if self.place == Place::AfterFrame && self.partial.is_empty() {
            Ok(())
        } else {
            Err(Error::Truncated)
        }
    }

    /// Takes the next block, with its payload, off the front of `input`, which is all that is left.
    /// Returns `None` at its clean end.
    pub(crate) fn next_in<'a>(
        &mut self,
        input: &mut &'a [u8],
    ) -> Result<Option<(Numbered, &'a [u8])>, Error> {
        loop {
            match self.feed(input)? {
                Event::Block(block) => {
                    return Ok(Some((block, input.split_off(..block.header.size).ok_or(Error::Truncated)?)));
                }
                Event::FrameEnd => {}
                Event::NeedsInput => return self.finish().map(|()| None),
            }
        }
    }

    /// The bytes of the record that is being read, and any after it.
    fn record_bytes<'a>(&'a self, input: &'a [u8]) -> impl Iterator<Item = u8> {
        self.partial.as_slice().iter().chain(input).copied()
    }

    /// Keeps all of `input`, which ends inside a record.
    fn keep(&mut self, input: &mut &[u8]) -> Event {
        self.partial.put(core::mem::take(input).iter().copied());
        Event::NeedsInput
    }

    /// Moves past a record of `size` bytes.
    fn pass(&mut self, size: usize, input: &mut &[u8]) {
        *input = &input[size - self.partial.as_slice().len()..];
        self.partial.clear();
    }

    fn start(&mut self, input: &mut &[u8]) -> Result<Event, Error> {
        match record::read_start(self.record_bytes(input)) {
            Ok((format, key)) => self.progress.open(format, key),
            Err(Error::Truncated) => return Ok(self.keep(input)),
            Err(Error::NotBemr) if self.place == Place::AfterFrame => return Err(Error::TrailingData),
            Err(error) => return Err(error),
        }
        self.pass(START_SIZE, input);
        self.place = Place::InFrame;
        Ok(Event::NeedsInput)
    }

    fn block(&mut self, input: &mut &[u8]) -> Result<Event, Error> {
        let number = self.blocks;
        let (header, size) = match Record::read(self.record_bytes(input)) {
            Ok(Found { record: Record::Block(header), key, size })
                if checksums_agree(key, self.progress.key)
                    && header.format == self.progress.format
                    && header.offset == self.progress.end.len =>
            {
                (header, size)
            }
            Err(Error::Truncated) => return Ok(self.keep(input)),
            _ => return Err(Damage.in_block(number)),
        };
        self.pass(size, input);
        self.progress.add(&header, size);
        self.blocks += 1;
        self.total += header.len as u64;
        if self.total > self.limit {
            return Err(Error::LimitExceeded { limit: self.limit });
        }
        Ok(Event::Block(Numbered { header, number }))
    }

    /// Compares the input with the index and end record that the frame's blocks call for, of which
    /// `matched` bytes have been seen.
    fn trailer(&mut self, mut matched: usize, input: &mut &[u8]) -> Result<Event, Error> {
        let mut size = 0;
        self.progress.trailer(|piece| {
            let expected = piece.get(matched.saturating_sub(size)..).unwrap_or_default();
            let (found, rest) = input.split_at(expected.len().min(input.len()));
            *input = rest;
            size += piece.len();
            matched += found.len();
            ensure(found.iter().zip(expected).all(|(&found, &expected)| checksums_agree(found, expected)))
        })?;
        if matched < size {
            self.place = Place::InTrailer(matched);
            return Ok(Event::NeedsInput);
        }
        self.place = Place::AfterFrame;
        Ok(Event::FrameEnd)
    }
}
