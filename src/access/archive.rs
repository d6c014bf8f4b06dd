//! Direct access to compressed bytes in memory.

use super::directory::{Directory, Located};
use super::source;
use crate::block::Kind;
use crate::block::section::Section;
use crate::block::section::direct::DirectPart;
use crate::engine::decoder::{Decoder, decode_block};
use crate::error::{Damage, Error};
use crate::frame::block::BlockDecoder;
use crate::frame::record::BlockHeader;
use crate::threads;
use crate::wire::buffer::{Output, Scratch};
use core::fmt;
use core::ops::Range;

/// A shorter read seldom covers a block, so it does not spend a search of the index to see.
const SHORTEST_WHOLE_READ: usize = 16 << 10;

/// Reads any byte or range of compressed data in place, without decompressing the rest.
///
/// Each stored digit names its symbol, so the first part of every block is *direct*: a read there
/// is one look-up. That part is about `H / n` of the block, or 55% for text on the byte coder.
/// Any other read decodes its block, and the result is kept for the next.
///
/// Every read is checked against the block's checksum, if it has one, except through
/// [`block_unchecked`](Self::block_unchecked).
///
/// ```
/// let text = b"so much depends upon a red wheel barrow ".repeat(1000);
/// let packed = bemr::compress(&text);
///
/// let mut archive = bemr::Archive::new(&packed)?;
/// assert_eq!(archive.len(), 40_000);
/// assert_eq!(archive.get(39_998)?, b'w');
/// let mut word = [0; 4];
/// archive.read(3, &mut word)?;
/// assert_eq!(&word, b"much");
/// # Ok::<(), bemr::Error>(())
/// ```
pub struct Archive<'a> {
    bytes: &'a [u8],
    directory: Directory,
    decoder: BlockDecoder,
    /// It decodes the blocks that a read covers wholly.
    whole_blocks: Decoder,
    /// The block last read, and how many of its bytes are in `content`.
    open: Option<(Block<'a>, usize)>,
    content: Scratch<u8>,
}

/// One open block of an [`Archive`]. Positions count from the start of the archive.
///
/// ```
/// let text = b"so much depends upon a red wheel barrow ".repeat(1000);
/// let packed = bemr::compress(&text);
///
/// let block = bemr::Archive::new(&packed)?.block(0)?;
/// assert!(block.is_verified() && block.range() == (0..40_000));
/// assert!(block.direct().contains(&10_003));
/// assert_eq!(block.get(10_003), Some(b'm'));
/// assert_eq!(block.get(39_999), None);
/// # Ok::<(), bemr::Error>(())
/// ```
#[derive(Clone)]
pub struct Block<'a> {
    located: Located,
    payload: &'a [u8],
    /// A block of numbers has no direct part.
    part: Option<DirectPart<'a>>,
    direct: Range<u64>,
    verified: bool,
}

impl Block<'_> {
    /// The positions that it holds.
    pub fn range(&self) -> Range<u64> {
        self.located.range()
    }

    /// The positions that need no decoding. A block of numbers, runs, order 1 or differences has none.
    pub fn direct(&self) -> Range<u64> {
        self.direct.clone()
    }

    /// Whether it was checked against a checksum when it was opened.
    pub fn is_verified(&self) -> bool {
        self.verified
    }

    /// The byte at `position`, if that is direct.
    #[inline]
    pub fn get(&self, position: u64) -> Option<u8> {
        let part = self.part.as_ref().filter(|_| self.direct.contains(&position))?;
        Some(part.get((position - self.direct.start) as usize))
    }
}

/// The section that is a block's payload, unless the block holds numbers, pieces or a difference.
fn section_of<'a>(header: &BlockHeader, payload: &'a [u8]) -> Result<Option<Section<'a>>, Damage> {
    match header.kind {
        Kind::Bytes(method) => Section::parse(header.format, method, payload).map(Some),
        _ => Ok(None),
    }
}

impl<'a> Archive<'a> {
    /// Opens one or more frames. This reads only their ends.
    ///
    /// # Errors
    /// [`Error::NotBemr`], [`Error::NewerVersion`], or damage to a frame's start or end.
    pub fn new(bytes: &'a [u8]) -> Result<Self, Error> {
        Self::with_decoder(bytes, Decoder::new())
    }

    /// As [`new`](Self::new), with the options of `decoder`. Its threads share the whole blocks of a read.
    ///
    /// # Errors
    /// As [`new`](Self::new), and [`Error::LimitExceeded`].
    pub fn with_decoder(mut bytes: &'a [u8], decoder: Decoder) -> Result<Self, Error> {
        let directory = Directory::open(&mut bytes, decoder.options.stream_limit())?;
        Ok(Self {
            bytes,
            directory,
            decoder: decoder.block_decoder(),
            whole_blocks: decoder,
            open: None,
            content: Scratch::default(),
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

    /// Opens the block that holds `position`, and checks it against its checksum.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] or [`Error::Corrupt`].
    pub fn block(&self, position: u64) -> Result<Block<'a>, Error> {
        self.open_block(position, true)
    }

    /// Opens the block that holds `position` without checking it against its checksum.
    /// If the block is damaged, reads from it may be wrong.
    ///
    /// # Errors
    /// [`Error::OutOfRange`], or [`Error::Corrupt`] for the block's header or table.
    pub fn block_unchecked(&self, position: u64) -> Result<Block<'a>, Error> {
        self.open_block(position, false)
    }

    fn open_block(&self, position: u64, check: bool) -> Result<Block<'a>, Error> {
        let previous = self.open.as_ref().map(|(block, _)| block.located);
        let located = self.directory.locate(&mut { self.bytes }, position, previous)?;
        let header = located.block.header;
        let corrupt = |damage: Damage| damage.in_block(located.block.number);
        let payload = source::part(self.bytes, located.payload, header.size);
        let verified = check && self.decoder.verify(&header, payload).map_err(corrupt)?;
        let section = section_of(&header, payload).map_err(corrupt)?;
        let part = section
            .map(|section| {
                DirectPart::new(self.decoder.payloads.plain.sections.kernels, &section, header.len)
            })
            .transpose()
            .map_err(corrupt)?;
        let start = located.range().start;
        let direct = start..start + part.as_ref().map_or(0, DirectPart::len) as u64;
        Ok(Block { located, payload, part, direct, verified })
    }

    /// The byte at `position`. Its block stays open for the next read.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] or [`Error::Corrupt`].
    #[inline]
    pub fn get(&mut self, position: u64) -> Result<u8, Error> {
        if let Some(byte) = self.open.as_ref().and_then(|(block, _)| block.get(position)) {
            return Ok(byte);
        }
        let mut byte = [0];
        self.read_from_block(position, &mut byte).map(|_| byte[0])
    }

    /// Fills `output` with the bytes from `position` on. Whole blocks are decoded straight into it.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] if they pass the end, or [`Error::Corrupt`].
    pub fn read(&mut self, position: u64, output: &mut [u8]) -> Result<(), Error> {
        let end = position.saturating_add(output.len() as u64);
        if end > self.len() {
            return Err(Error::OutOfRange { value: position.max(end.saturating_sub(1)), end: self.len() });
        }
        let mut done = 0;
        while done < output.len() {
            let (position, rest) = (position + done as u64, &mut output[done..]);
            done += match self.read_whole_blocks(position, rest)? {
                0 => self.read_from_block(position, rest)?,
                len => len,
            };
        }
        Ok(())
    }

    /// Reads the blocks that fit `output`, if one starts at `position`. Returns how many bytes they hold.
    fn read_whole_blocks(&mut self, position: u64, mut output: &mut [u8]) -> Result<usize, Error> {
        let mut previous = self.open.as_ref().map(|(block, _)| block.located);
        if output.len() < SHORTEST_WHOLE_READ || previous.is_some_and(|open| open.range().contains(&position))
        {
            return Ok(0);
        }
        let Self { bytes, directory, whole_blocks, .. } = self;
        let base = whole_blocks.base.clone();
        let slots = whole_blocks.slots(threads::for_bytes(whole_blocks.options.threads, output.len()))?;
        let mut end = position;
        let mut next_job = || {
            if output.is_empty() {
                return Ok(None);
            }
            let next = *previous.insert(directory.locate(&mut { *bytes }, end, previous)?);
            if !next.is_first_of(end, output.len()) {
                return Ok(None);
            }
            end = next.range().end;
            Ok(output.split_off_mut(..next.block.header.len).map(|place| (next, place)))
        };
        threads::try_for_each(
            slots,
            core::iter::from_fn(|| next_job().transpose()),
            |slot, (located, place)| {
                let payload = source::part(bytes, located.payload, located.block.header.size);
                decode_block(&mut slot.blocks, base.view(), located.block, payload, || {
                    Ok(Output::Fill(place))
                })
            },
        )?;
        Ok((end - position) as usize)
    }

    /// Reads as much as one block holds, and returns how much that is.
    fn read_from_block(&mut self, position: u64, output: &mut [u8]) -> Result<usize, Error> {
        let (block, decoded) = match &mut self.open {
            Some(open) if open.0.range().contains(&position) => open,
            _ => self.open.insert((self.block(position)?, 0)),
        };
        let header = block.located.block.header;
        let start = (position - block.range().start) as usize;
        let end = header.len.min(start + output.len());
        let output = &mut output[..end - start];
        if end > *decoded {
            // A look-up costs as much as decoding some 64 symbols, so long ranges are decoded anyway.
            let short = output.len() <= 64 + end / 64;
            if let Some(part) = block.part.as_ref().filter(|part| short && end <= part.len()) {
                part.read(start, output);
                return Ok(output.len());
            }
            let corrupt = |damage: Damage| damage.in_block(block.located.block.number);
            // The first decode stops early if it can. A second does the whole block, so there is no third.
            let first = core::mem::take(decoded) == 0;
            let section = section_of(&header, block.payload).map_err(corrupt)?.filter(|_| first);
            let len = section.as_ref().map_or(header.len, |section| section.least_output(end, header.len));
            let content = Output::Fill(self.content.take(len));
            match &section {
                Some(section) => self
                    .decoder
                    .payloads
                    .plain
                    .sections
                    .decode(section, header.len, content)
                    .map_err(Into::into),
                None => self.decoder.decode(self.whole_blocks.base.view(), &header, block.payload, content),
            }
            .map_err(|failure| failure.in_block(block.located.block.number))?;
            *decoded = len;
        }
        output.copy_from_slice(&self.content.taken(end)[start..]);
        Ok(output.len())
    }
}

impl fmt::Debug for Archive<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Archive").field("len", &self.len()).finish_non_exhaustive()
    }
}

impl fmt::Debug for Block<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Block")
            .field("range", &self.range())
            .field("direct", &self.direct)
            .finish_non_exhaustive()
    }
}
