//! The records that make up a frame: its start, each block's header, and its end.
//!
//! Every record after the start carries its own check, mixed with the frame's key. So a record can
//! be found again after damage, and told from those of a frame that is stored inside this one.

use super::MAX_BLOCK;
use crate::block::Kind;
use crate::error::{Damage, Error, ensure};
use crate::wire::checksum::crc32;
use crate::wire::cursor::{read_varint, varint};
use crate::wire::format::Format;

pub(crate) const MAGIC: [u8; 4] = *b"\xB3EMR";
/// The magic number, the version and the key.
pub(crate) const START_SIZE: usize = 9;
/// The longest record: an end with three varints of 9 bytes.
pub(crate) const MAX_RECORD: usize = 33;

pub(crate) const INDEX_TAG: u8 = 0xBE;
pub(crate) const END_TAG: u8 = 0xBF;

#[derive(Clone, Copy, Debug)]
pub(crate) struct BlockHeader {
    pub(crate) format: Format,
    pub(crate) kind: Kind,
    /// Where the block starts in the frame's content.
    pub(crate) offset: u64,
    /// Bytes of content.
    pub(crate) len: usize,
    /// Bytes of payload.
    pub(crate) size: usize,
    /// The payload's CRC-32.
    pub(crate) checksum: Option<u32>,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct End {
    /// Bytes of content in the frame.
    pub(crate) len: u64,
    pub(crate) blocks: u64,
    /// Where this record starts in the frame.
    pub(crate) position: u64,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Record {
    Block(BlockHeader),
    End(End),
}

/// A record, with the key that would make its check right, and its size in bytes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Found {
    pub(crate) record: Record,
    pub(crate) key: u32,
    pub(crate) size: usize,
}

/// A record's bytes, after a frame's start if it is the first.
pub(crate) struct Bytes {
    buffer: [u8; START_SIZE + MAX_RECORD],
    len: usize,
}

impl Default for Bytes {
    fn default() -> Self {
        Self::new()
    }
}

impl Bytes {
    pub(crate) fn new() -> Self {
        Self { buffer: [0; START_SIZE + MAX_RECORD], len: 0 }
    }

    pub(crate) fn put(&mut self, bytes: impl IntoIterator<Item = u8>) {
        for byte in bytes {
            self.buffer[self.len] = byte;
            self.len += 1;
        }
    }

    pub(crate) fn clear(&mut self) {
        self.len = 0;
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.len == 0
    }

    pub(crate) fn as_slice(&self) -> &[u8] {
        &self.buffer[..self.len]
    }
}

/// A format's first block tag, and what a checksum adds to a tag. The codes of kinds lie below that.
///
/// Each format has its own tags. So salvage needs no frame start to know a block's format, and an
/// older release's salvage takes no newer block for its own.
fn block_tags(format: Format) -> (u8, u8) {
    match format {
        Format::One => (0xA0, 0x08),
        Format::Two => (0xC0, 0x10),
        Format::Three => (0xE0, 0x10),
        Format::Four => (0x80, 0x10),
    }
}

/// The format and kind that a block's tag names, and whether it has a checksum.
fn read_block_tag(tag: u8) -> Result<(Format, Kind, bool), Damage> {
    let format =
        [Format::Three, Format::Two, Format::One].into_iter().find(|&format| tag >= block_tags(format).0);
    let format = format.unwrap_or(Format::Four);
    let (first, has_checksum) = block_tags(format);
    let kind = Kind::from_code((tag & !has_checksum).wrapping_sub(first), format)?;
    Ok((format, kind, tag & has_checksum != 0))
}

/// Whether a record that starts with `tag` is a block's header.
pub(crate) fn is_block(tag: u8) -> bool {
    read_block_tag(tag).is_ok()
}

fn word(mut byte: impl FnMut() -> Result<u8, Error>) -> Result<u32, Error> {
    Ok(u32::from_le_bytes([byte()?, byte()?, byte()?, byte()?]))
}

/// The magic number and the version.
pub(crate) fn signature(format: Format) -> [u8; 5] {
    let [a, b, c, d] = MAGIC;
    [a, b, c, d, format as u8]
}

/// Reads a frame's start, and returns its format and key.
pub(crate) fn read_start(mut input: impl Iterator<Item = u8>) -> Result<(Format, u32), Error> {
    let mut byte = || input.next().ok_or(Error::Truncated);
    for expected in MAGIC {
        if byte()? != expected {
            return Err(Error::NotBemr);
        }
    }
    Ok((Format::from_version(byte()?)?, word(byte)?))
}

impl Record {
    pub(crate) fn write(&self, key: u32, out: &mut Bytes) {
        let start = out.len;
        let (tag, fields, checksum) = match *self {
            Self::Block(BlockHeader { format, kind, offset, len, size, checksum }) => {
                let (first, has_checksum) = block_tags(format);
                let tag = first | checksum.map_or(0, |_| has_checksum) | u8::from(kind);
                (tag, [offset, len as u64, size as u64], checksum)
            }
            Self::End(End { len, blocks, position }) => (END_TAG, [len, blocks, position], None),
        };
        out.put([tag]);
        fields.into_iter().for_each(|field| out.put(varint(field)));
        out.put(checksum.into_iter().flat_map(u32::to_le_bytes));
        out.put((crc32(&out.as_slice()[start..]) ^ key).to_le_bytes());
        if tag == END_TAG {
            out.put([(out.len + 1 - start) as u8]);
        }
    }

    /// Reads a record. It is sound if the key found is its frame's.
    pub(crate) fn read(mut input: impl Iterator<Item = u8>) -> Result<Found, Error> {
        let mut seen = Bytes::new();
        let mut byte = || input.next().ok_or(Error::Truncated).inspect(|&byte| seen.put([byte]));
        let tag = byte()?;
        ensure(is_block(tag) || tag == END_TAG)?;
        let first = read_varint(&mut byte)?;
        let second = read_varint(&mut byte)?;
        let third = read_varint(&mut byte)?;
        let record = if tag == END_TAG {
            Self::End(End { len: first, blocks: second, position: third })
        } else {
            ensure(1 <= third && third <= second && second <= MAX_BLOCK as u64)?;
            let (format, kind, has_checksum) = read_block_tag(tag)?;
            let checksum = if has_checksum { Some(word(&mut byte)?) } else { None };
            Self::Block(BlockHeader {
                format,
                kind,
                offset: first,
                len: second as usize,
                size: third as usize,
                checksum,
            })
        };
        let check = word(&mut byte)?;
        let key = check ^ crc32(&seen.as_slice()[..seen.len - 4]);
        let size = seen.len + usize::from(tag == END_TAG);
        if tag == END_TAG {
            ensure(usize::from(input.next().ok_or(Error::Truncated)?) == size)?;
        }
        Ok(Found { record, key, size })
    }
}
