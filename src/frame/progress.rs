//! The running account of a frame's blocks, from which its index and end record follow.
//!
//! The writer keeps one to write them, and the reader keeps one to check them.

use super::record::{BlockHeader, Bytes, END_TAG, End, INDEX_TAG, MAX_RECORD, Record, START_SIZE, signature};
use crate::wire::checksum::crc32;
use crate::wire::format::Format;
use crate::wire::memory::Grow;
use alloc::vec::Vec;

/// Bytes of an index entry: a block's offset in the content, and its position in the frame.
pub(crate) const ENTRY_SIZE: usize = 16;

/// The index stays below this many entries by listing every 2nd, 4th, 8th block and so on.
const MAX_ENTRIES: u64 = 1 << 16;

/// The most that a frame adds to its content for each block after the first, and for all the rest.
const BLOCK_OVERHEAD: usize = 42;
const FRAME_OVERHEAD: usize = 64;

/// The most bytes that a frame of `len` bytes takes.
pub(crate) fn bound(len: usize, block_size: usize) -> usize {
    len.saturating_add(FRAME_OVERHEAD + len / block_size * BLOCK_OVERHEAD)
}

/// The index of a frame of this many blocks lists blocks `stride`, `2·stride` and so on.
/// Returns the stride and the number of entries.
pub(crate) fn index_shape(blocks: u64) -> (u64, u64) {
    let last = blocks.saturating_sub(1);
    let stride = (last / MAX_ENTRIES + 1).next_power_of_two();
    (stride, last / stride)
}

/// The bytes of an index, with its tag.
pub(crate) fn index_size(blocks: u64) -> u64 {
    let (_, entries) = index_shape(blocks);
    entries * ENTRY_SIZE as u64 + entries.min(1)
}

#[derive(Default)]
pub(crate) struct FrameProgress {
    pub(crate) format: Format,
    pub(crate) key: u32,
    /// The frame so far.
    pub(crate) end: End,
    entries: Vec<[[u8; 8]; 2]>,
}

impl FrameProgress {
    /// Begins a frame.
    pub(crate) fn open(&mut self, format: Format, key: u32) {
        self.format = format;
        self.key = key;
        self.end = End { position: START_SIZE as u64, ..End::default() };
        self.entries.clear();
    }

    /// Accounts for a block whose header takes `header_size` bytes.
    pub(crate) fn add(&mut self, header: &BlockHeader, header_size: usize) {
        let End { len, blocks, position } = self.end;
        let (stride, entries) = index_shape(blocks + 1);
        if entries < self.entries.len() as u64 {
            let mut keep = [false, true].into_iter().cycle();
            self.entries.retain(|_| keep.next() == Some(true));
        }
        if blocks != 0 && blocks % stride == 0 {
            self.entries.add([len.to_le_bytes(), position.to_le_bytes()]);
        }
        self.end = End {
            len: len + header.len as u64,
            blocks: blocks + 1,
            position: position + (header_size + header.size) as u64,
        };
    }

    /// The frame's start if no block has brought it yet, or else nothing.
    fn start(&self) -> Bytes {
        let mut bytes = Bytes::new();
        if self.end.blocks == 0 {
            bytes.put(signature(self.format).into_iter().chain(self.key.to_le_bytes()));
        }
        bytes
    }

    /// Adds a block to a frame being written. Returns the bytes that go before its payload.
    pub(crate) fn write_block(&mut self, mut header: BlockHeader, payload: &[u8]) -> Bytes {
        if self.end.blocks == 0 {
            self.key = crc32(&payload[..payload.len().min(1024)]);
        }
        header.offset = self.end.len;
        let mut bytes = self.start();
        let before = bytes.as_slice().len();
        Record::Block(header).write(self.key, &mut bytes);
        self.add(&header, bytes.as_slice().len() - before);
        bytes
    }

    /// Gives `emit` the rest of a frame being written.
    pub(crate) fn write_end<E>(&self, mut emit: impl FnMut(&[u8]) -> Result<(), E>) -> Result<(), E> {
        emit(self.start().as_slice())?;
        self.trailer(emit)
    }

    /// The most bytes that [`write_end`](Self::write_end) gives.
    pub(crate) fn end_size(&self) -> usize {
        START_SIZE + index_size(self.end.blocks) as usize + MAX_RECORD
    }

    /// The first byte of the trailer.
    pub(crate) fn trailer_tag(&self) -> u8 {
        if self.entries.is_empty() { END_TAG } else { INDEX_TAG }
    }

    /// Gives `emit` what follows the last block: the index, and the end record.
    pub(crate) fn trailer<E>(&self, mut emit: impl FnMut(&[u8]) -> Result<(), E>) -> Result<(), E> {
        if !self.entries.is_empty() {
            emit(&[INDEX_TAG])?;
            emit(self.entries.as_flattened().as_flattened())?;
        }
        let mut bytes = Bytes::new();
        let position = self.end.position + index_size(self.end.blocks);
        Record::End(End { position, ..self.end }).write(self.key, &mut bytes);
        emit(bytes.as_slice())
    }
}
