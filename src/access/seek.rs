//! `Read + Seek` over a compressed file.

use super::directory::{Directory, Located};
use super::source::{File, Source};
use crate::base::KeptBase;
use crate::engine::decoder::{Decoder, decode_block};
use crate::frame::block::BlockDecoder;
use crate::wire::buffer::Output;
use crate::wire::buffer::Scratch;
use core::fmt;
use std::io::{self, BufRead, Read, Seek, SeekFrom};

/// Reads and seeks in the content of a compressed file. It fetches only the blocks that it needs,
/// and checks each against its checksum. A block that a read covers wholly is decoded straight into its buffer.
///
/// ```
/// use std::io::{Cursor, Read, Seek, SeekFrom};
///
/// let mut reader = bemr::SeekReader::new(Cursor::new(bemr::compress(b"abracadabra")))?;
/// assert_eq!(reader.len(), 11);
/// reader.seek(SeekFrom::End(-4))?;
/// let mut text = String::new();
/// reader.read_to_string(&mut text)?;
/// assert_eq!(text, "abra");
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct SeekReader<R> {
    file: File<R>,
    directory: Directory,
    decoder: BlockDecoder,
    base: KeptBase,
    /// The block last read, and whether it is in `content`.
    last: Option<Located>,
    is_held: bool,
    content: Scratch<u8>,
    position: u64,
}

impl<R: Read + Seek> SeekReader<R> {
    /// Opens a stream that holds one or more frames, from its first byte to its last.
    ///
    /// # Errors
    /// Any error of `inner`, and the errors of [`Archive::new`](crate::Archive::new).
    pub fn new(inner: R) -> io::Result<Self> {
        Self::with_decoder(inner, Decoder::new())
    }

    /// As [`new`](Self::new), with the options of `decoder`. Reads stay on the calling thread.
    ///
    /// # Errors
    /// Any error of `inner`, and the errors of [`Archive::with_decoder`](crate::Archive::with_decoder).
    pub fn with_decoder(inner: R, decoder: Decoder) -> io::Result<Self> {
        let mut file = File::new(inner)?;
        let directory = Directory::open(&mut file, decoder.options.stream_limit())?;
        Ok(Self {
            file,
            directory,
            decoder: decoder.block_decoder(),
            base: decoder.base,
            last: None,
            is_held: false,
            content: Scratch::default(),
            position: 0,
        })
    }

    /// The length of the content.
    pub fn len(&self) -> u64 {
        self.directory.len
    }

    /// Whether there is no content.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Whether any block was compressed against a base. This reads only the headers of blocks, and only in frames
    /// whose format allows a base.
    ///
    /// # Errors
    /// Any error of the stream, and damage to a header.
    pub fn needs_base(&mut self) -> io::Result<bool> {
        self.directory.needs_base(&mut self.file)
    }

    /// The stream beneath.
    pub fn get_ref(&self) -> &R {
        &self.file.inner
    }

    /// Gives back the stream beneath, at no particular position.
    pub fn into_inner(self) -> R {
        self.file.inner
    }

    /// What is held from the position on.
    fn held(&self) -> &[u8] {
        match self.last.filter(|last| self.is_held && last.range().contains(&self.position)) {
            Some(last) => {
                &self.content.taken(last.block.header.len)[(self.position - last.range().start) as usize..]
            }
            None => &[],
        }
    }

    /// Decodes the block at the position, unless that is held or past the end. It goes into `buffer` if it starts
    /// there and fits, and then its length is returned. Otherwise it is held.
    fn fetch(&mut self, buffer: &mut [u8]) -> io::Result<Option<usize>> {
        if self.position >= self.len() || !self.held().is_empty() {
            return Ok(None);
        }
        let next = self.directory.locate(&mut self.file, self.position, self.last.take())?;
        let header = next.block.header;
        let payload = self.file.read(next.payload, header.size)?;
        self.is_held = !next.is_first_of(self.position, buffer.len());
        decode_block(&mut self.decoder, self.base.view(), next.block, payload, || {
            Ok(Output::Fill(if self.is_held {
                self.content.take(header.len)
            } else {
                &mut buffer[..header.len]
            }))
        })?;
        self.last = Some(next);
        Ok((!self.is_held).then_some(header.len))
    }
}

impl<R: Read + Seek> BufRead for SeekReader<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.fetch(&mut [])?;
        Ok(self.held())
    }

    fn consume(&mut self, amount: usize) {
        self.position = self.position.saturating_add(amount as u64);
    }
}

impl<R: Read + Seek> Read for SeekReader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = match self.fetch(buffer)? {
            Some(count) => count,
            None => Read::read(&mut self.held(), buffer)?,
        };
        self.consume(count);
        Ok(count)
    }
}

impl<R: Read + Seek> Seek for SeekReader<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(delta) => self.len().checked_add_signed(delta),
            SeekFrom::Current(delta) => self.position.checked_add_signed(delta),
        };
        self.position =
            position.ok_or(crate::error::Error::InvalidParameter("a position must be from 0 to 2^64 - 1"))?;
        Ok(self.position)
    }
}

impl<R> fmt::Debug for SeekReader<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SeekReader").field("position", &self.position).finish_non_exhaustive()
    }
}
