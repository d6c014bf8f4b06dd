//! Finds the block that holds a position, through each frame's end record and index.
//!
//! An index entry needs no checksum: the header that it leads to states its own offset.

use super::source::Source;
use crate::error::{Damage, Error};
use crate::frame::parser::Numbered;
use crate::frame::progress::{ENTRY_SIZE, index_shape, index_size};
use crate::frame::record::{self, End, Found, Record, START_SIZE};
use crate::wire::checksum::checksums_agree;
use crate::wire::cursor::uint;
use crate::wire::format::Format;
use crate::wire::memory::Grow;
use alloc::vec::Vec;
use core::ops::Range;

struct Frame {
    /// Where it starts in the source.
    position: u64,
    #[cfg_attr(not(feature = "std"), expect(dead_code))]
    format: Format,
    key: u32,
    end: End,
    /// The content and blocks of the frames before it.
    offset: u64,
    first_block: u64,
}

/// A block, with its place in the content of all frames and its payload's place in the source.
#[derive(Clone, Copy)]
pub(super) struct Located {
    pub(super) block: Numbered,
    offset: u64,
    pub(super) payload: u64,
}

impl Located {
    pub(super) fn range(&self) -> Range<u64> {
        self.offset..self.offset + self.block.header.len as u64
    }

    /// Whether all of it is the start of the `len` bytes at `position`.
    pub(super) fn is_first_of(&self, position: u64, len: usize) -> bool {
        self.offset == position && self.block.header.len <= len
    }
}

pub(super) struct Directory {
    frames: Vec<Frame>,
    pub(super) len: u64,
}

/// The frame that ends at `end`, if a sound one does.
fn frame_before<S: Source>(source: &mut S, end: u64) -> Result<Option<Frame>, S::Error> {
    let size = source.read(end - 1, 1)?.first().map_or(0, |&size| u64::from(size));
    let Some(at) = end.checked_sub(size) else { return Ok(None) };
    let Some(Found { record: Record::End(record), key, size: found }) = source.record(at)? else {
        return Ok(None);
    };
    let Some(position) = at.checked_sub(record.position) else { return Ok(None) };
    let Ok((format, stored)) = record::read_start(source.read(position, START_SIZE)?.iter().copied()) else {
        return Ok(None);
    };
    let sound = found as u64 == size
        && checksums_agree(stored, key)
        && record.blocks <= record.position
        && record.position >= START_SIZE as u64 + index_size(record.blocks);
    Ok(sound.then_some(Frame { position, format, key, end: record, offset: 0, first_block: 0 }))
}

impl Directory {
    /// Reads the end record of every frame, from the last back to the first.
    pub(super) fn open<S: Source>(source: &mut S, limit: u64) -> Result<Self, S::Error> {
        let mut frames = Vec::new();
        let mut end = source.size();
        while end != 0 || frames.is_empty() {
            let frame = if end == 0 { None } else { frame_before(source, end)? };
            let Some(frame) = frame else { return Err(source.diagnose()?.unwrap_or(Damage.into()).into()) };
            end = frame.position;
            frames.add(frame);
        }
        frames.reverse();
        let mut len = 0u64;
        let mut blocks = 0;
        for frame in &mut frames {
            frame.offset = len;
            frame.first_block = blocks;
            len = len
                .checked_add(frame.end.len)
                .filter(|&len| len <= limit)
                .ok_or(Error::LimitExceeded { limit })?;
            blocks += frame.end.blocks;
        }
        Ok(Self { frames, len })
    }

    /// Whether any block needs a base.
    #[cfg(feature = "std")]
    pub(super) fn needs_base<S: Source>(&self, source: &mut S) -> Result<bool, S::Error> {
        for frame in self.frames.iter().filter(|frame| frame.format >= Format::Four) {
            let mut previous = None;
            let mut offset = frame.offset;
            while offset < frame.offset + frame.end.len {
                let located = *previous.insert(self.locate(source, offset, previous)?);
                if located.block.header.kind.needs_base() {
                    return Ok(true);
                }
                offset = located.range().end;
            }
        }
        Ok(false)
    }

    /// Finds the block that holds `offset`. If it follows `previous`, the index is not needed.
    pub(super) fn locate<S: Source>(
        &self,
        source: &mut S,
        offset: u64,
        previous: Option<Located>,
    ) -> Result<Located, S::Error> {
        if offset >= self.len {
            return Err(Error::OutOfRange { value: offset, end: self.len }.into());
        }
        let frame = &self.frames[self.frames.partition_point(|frame| frame.offset <= offset) - 1];
        let wanted = offset - frame.offset;
        let (mut start, mut position, mut number) = match previous {
            Some(last) if last.range().end == offset && wanted != 0 => {
                (wanted, last.payload + last.block.header.size as u64, last.block.number + 1)
            }
            _ => frame.nearest_entry(source, wanted)?,
        };
        loop {
            let header = match source.record(position)? {
                Some(Found { record: Record::Block(header), key, size })
                    if checksums_agree(key, frame.key) && header.offset == start && start <= wanted =>
                {
                    position += size as u64;
                    Some(header)
                }
                _ => None,
            };
            let header = header
                .filter(|header| position + header.size as u64 <= frame.position + frame.end.position)
                .filter(|header| start + header.len as u64 <= frame.end.len)
                .ok_or(Damage.in_block(number))?;
            if wanted - start < header.len as u64 {
                return Ok(Located {
                    block: Numbered { header, number },
                    offset: frame.offset + start,
                    payload: position,
                });
            }
            start += header.len as u64;
            position += header.size as u64;
            number += 1;
        }
    }
}

impl Frame {
    /// The offset, position and number of the last listed block that starts by `wanted`.
    fn nearest_entry<S: Source>(&self, source: &mut S, wanted: u64) -> Result<(u64, u64, u64), S::Error> {
        let (stride, entries) = index_shape(self.end.blocks);
        let index = self.position + self.end.position - entries * ENTRY_SIZE as u64;
        let mut best = (0, START_SIZE as u64);
        let mut low = 0;
        let mut high = entries;
        while low < high {
            let middle = low + (high - low) / 2;
            let entry = source.read(index + middle * ENTRY_SIZE as u64, ENTRY_SIZE)?;
            let (offset, position) = entry.split_at(entry.len() / 2);
            if uint(offset) <= wanted {
                best = (uint(offset), uint(position));
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        Ok((best.0, self.position.saturating_add(best.1), self.first_block + low * stride))
    }
}
