//! The records that make up a frame: its start, each block's header, and its end.
//!
//! Every record after the start carries its own check, mixed with the frame's key. So a record can
//! be found again after damage, and told from those of a frame that is stored inside this one.

use super::MAX_BLOCK;
use crate::block::Kind;
use crate::block::section::Method;
use crate::error::{Error, ensure};
use crate::wire::cursor::{read_varint, varint};
use crate::wire::{VERSION, check_version};

/// The magic number and the version.
pub(crate) const SIGNATURE: [u8; 5] = [0xB3, b'E', b'M', b'R', VERSION];
/// The signature and the key.
pub(crate) const START_SIZE: usize = 9;
/// The longest record: an end with three varints of 9 bytes.
pub(crate) const MAX_RECORD: usize = 33;

const BLOCK_TAG: u8 = 0xA0;
const HAS_CHECKSUM: u8 = 0x08;
const NUMBERS: u8 = 4;
pub(crate) const INDEX_TAG: u8 = 0xBE;
pub(crate) const END_TAG: u8 = 0xBF;

#[derive(Clone, Copy, Debug)]
pub(crate) struct BlockHeader {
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

    pub(crate) fn as_slice(&self) -> &[u8] {
        &self.buffer[..self.len]
    }
}

/// Whether a record that starts with `tag` is a block's header.
pub(crate) fn is_block(tag: u8) -> bool {
    tag & 0xF0 == BLOCK_TAG && tag & 7 <= NUMBERS
}

fn word(mut byte: impl FnMut() -> Result<u8, Error>) -> Result<u32, Error> {
    Ok(u32::from_le_bytes([byte()?, byte()?, byte()?, byte()?]))
}

/// Reads a frame's start, and returns its key.
pub(crate) fn read_start(mut input: impl Iterator<Item = u8>) -> Result<u32, Error> {
    let mut byte = || input.next().ok_or(Error::Truncated);
    for &expected in &SIGNATURE[..4] {
        if byte()? != expected {
            return Err(Error::NotBemr);
        }
    }
    check_version(byte()?)?;
    word(byte)
}

impl Record {
    pub(crate) fn write(&self, key: u32, out: &mut Bytes) {
        let start = out.len;
        let (tag, fields, checksum) = match *self {
            Self::Block(BlockHeader { kind, offset, len, size, checksum }) => {
                let code = if let Kind::Bytes(method) = kind { method as u8 } else { NUMBERS };
                (
                    BLOCK_TAG | checksum.map_or(0, |_| HAS_CHECKSUM) | code,
                    [offset, len as u64, size as u64],
                    checksum,
                )
            }
            Self::End(End { len, blocks, position }) => (END_TAG, [len, blocks, position], None),
        };
        out.put([tag]);
        fields.into_iter().for_each(|field| out.put(varint(field)));
        out.put(checksum.into_iter().flat_map(u32::to_le_bytes));
        out.put((crc32fast::hash(&out.as_slice()[start..]) ^ key).to_le_bytes());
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
        let (first, second, third) =
            (read_varint(&mut byte)?, read_varint(&mut byte)?, read_varint(&mut byte)?);
        let record = if tag == END_TAG {
            Self::End(End { len: first, blocks: second, position: third })
        } else {
            ensure(1 <= third && third <= second && second <= MAX_BLOCK as u64)?;
            let kind = Method::from_code(tag & 7).map_or(Kind::Numbers, Kind::Bytes);
            let checksum = if tag & HAS_CHECKSUM == 0 { None } else { Some(word(&mut byte)?) };
            Self::Block(BlockHeader {
                kind,
                offset: first,
                len: second as usize,
                size: third as usize,
                checksum,
            })
        };
        let check = word(&mut byte)?;
        let key = check ^ crc32fast::hash(&seen.as_slice()[..seen.len - 4]);
        let size = seen.len + usize::from(tag == END_TAG);
        if tag == END_TAG {
            ensure(usize::from(input.next().ok_or(Error::Truncated)?) == size)?;
        }
        Ok(Found { record, key, size })
    }
}
