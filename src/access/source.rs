//! Compressed bytes that can be read at any position.

use crate::error::Error;
use crate::frame::parser::{Event, Parser};
use crate::frame::record::{Found, MAX_RECORD, Record};

pub(super) trait Source {
    type Error: From<Error>;

    fn size(&self) -> u64;

    /// The `len` bytes at `position`, or as many as there are.
    fn read(&mut self, position: u64, len: usize) -> Result<&[u8], Self::Error>;

    /// The record at `position`, if the bytes there have a record's shape.
    fn record(&mut self, position: u64) -> Result<Option<Found>, Self::Error> {
        Ok(Record::read(self.read(position, MAX_RECORD)?.iter().copied()).ok())
    }

    /// The first fault, outside the payloads, that a reader from front to back would meet.
    fn diagnose(&mut self) -> Result<Option<Error>, Self::Error> {
        let mut parser = Parser::default();
        let mut position = 0;
        parser.reset(u64::MAX);
        loop {
            let window = self.read(position, MAX_RECORD)?;
            if window.is_empty() {
                return Ok(parser.finish().err());
            }
            let mut rest = window;
            let payload = match parser.feed(&mut rest) {
                Ok(Event::Block(block)) => block.header.size,
                Ok(_) => 0,
                Err(error) => return Ok(Some(error)),
            };
            position += (window.len() - rest.len() + payload) as u64;
        }
    }
}

/// The part of `bytes` that [`Source::read`] would return.
pub(super) fn part(bytes: &[u8], position: u64, len: usize) -> &[u8] {
    let rest = &bytes[position.min(bytes.len() as u64) as usize..];
    &rest[..len.min(rest.len())]
}

impl Source for &[u8] {
    type Error = Error;

    fn size(&self) -> u64 {
        self.len() as u64
    }

    fn read(&mut self, position: u64, len: usize) -> Result<&[u8], Error> {
        Ok(part(self, position, len))
    }
}

#[cfg(feature = "std")]
pub(super) use file::File;

#[cfg(feature = "std")]
mod file {
    use crate::wire::buffer::Scratch;
    use std::io::{self, Read, Seek, SeekFrom};

    /// A seekable stream, from its first byte, with the bytes last read from it.
    pub(in crate::access) struct File<R> {
        pub(in crate::access) inner: R,
        size: u64,
        window: Scratch<u8>,
        held: core::ops::Range<u64>,
    }

    impl<R: Read + Seek> File<R> {
        pub(in crate::access) fn new(mut inner: R) -> io::Result<Self> {
            Ok(Self { size: inner.seek(SeekFrom::End(0))?, inner, window: Scratch::default(), held: 0..0 })
        }
    }

    impl<R: Read + Seek> super::Source for File<R> {
        type Error = io::Error;

        fn size(&self) -> u64 {
            self.size
        }

        fn read(&mut self, position: u64, len: usize) -> io::Result<&[u8]> {
            let start = position.min(self.size);
            let end = |len: usize| self.size.min(start + len as u64);
            if start < self.held.start || end(len) > self.held.end {
                let end = end(len.max(256));
                self.held = 0..0;
                self.inner.seek(SeekFrom::Start(start))?;
                self.inner.read_exact(self.window.take((end - start) as usize))?;
                self.held = start..end;
            }
            let window = self.window.taken((self.held.end - self.held.start) as usize);
            Ok(super::part(window, start - self.held.start, len))
        }
    }
}
