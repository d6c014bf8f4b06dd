//! Finds the next record that can be believed.

use crate::access::source::Source;
use crate::frame::MAX_BLOCK;
use crate::frame::progress::{ENTRY_SIZE, index_size};
use crate::frame::record::{
    self, BlockHeader, END_TAG, Found, INDEX_TAG, MAGIC, MAX_RECORD, Record, START_SIZE,
};
use crate::wire::checksum::checksums_agree;

/// The frame being read: its key, and the offset that its next block should have.
#[derive(Clone, Copy)]
pub(super) struct Expected {
    pub(super) key: u32,
    pub(super) offset: u64,
}

#[derive(Clone, Copy)]
pub(super) enum Clue {
    /// A record of the frame being read.
    Own(Found),
    /// The start of a frame, with its key.
    Start(u32),
    /// A block of a frame whose start is damaged, with the frame's key.
    Stray(u32, BlockHeader),
}

/// Where a record says that it stands in its frame's content.
fn offset_of(found: &Found) -> u64 {
    match found.record {
        Record::Block(header) => header.offset,
        Record::End(end) => end.len,
    }
}

pub(super) struct Search<S> {
    pub(super) source: S,
    /// Bytes that may still be read on a hunch. It keeps hostile input from taking quadratic time.
    budget: u64,
}

impl<S: Source> Search<S> {
    pub(super) fn new(source: S) -> Self {
        Self { budget: source.size().saturating_mul(8).saturating_add(16 << 20), source }
    }

    /// The record at `position`, if it is a later one of the expected frame.
    pub(super) fn own(&mut self, position: u64, frame: Expected) -> Result<Option<Found>, S::Error> {
        let found = self.source.record(position)?;
        Ok(found.filter(|found| checksums_agree(found.key, frame.key) && offset_of(found) >= frame.offset))
    }

    /// The first position in `from..to` whose byte could begin a record or a frame.
    fn next_tag(&mut self, mut from: u64, to: u64) -> Result<Option<u64>, S::Error> {
        while from < to {
            let window = self.source.read(from, (to - from).min(MAX_RECORD as u64) as usize)?;
            match window.iter().position(|&tag| record::is_block(tag) || tag == END_TAG || tag == MAGIC[0]) {
                Some(at) => return Ok(Some(from + at as u64)),
                None => from += MAX_RECORD as u64,
            }
        }
        Ok(None)
    }

    /// Whether the block at `position` shares its key with the frame start before it, or with the
    /// record after it.
    fn vouched_for(&mut self, position: u64, found: Found, header: BlockHeader) -> Result<bool, S::Error> {
        if header.offset == 0
            && position >= 4
            && self.source.read(position - 4, 4)? == found.key.to_le_bytes()
        {
            return Ok(true);
        }
        let frame = Expected { key: found.key, offset: header.offset + header.len as u64 };
        let mut next = position + (found.size + header.size) as u64;
        if header.offset == 0 || self.source.read(next, 1)? != [INDEX_TAG] {
            return Ok(self.own(next, frame)?.is_some());
        }
        // The end record follows the index, whose entries' offsets are all below the frame's length.
        next += 1;
        while self.budget >= ENTRY_SIZE as u64 {
            self.budget -= ENTRY_SIZE as u64;
            let entry = self.source.read(next, 8)?.try_into().map(u64::from_le_bytes);
            if !entry.is_ok_and(|offset| (1..=header.offset).contains(&offset)) {
                break;
            }
            next += ENTRY_SIZE as u64;
        }
        Ok(self.own(next, frame)?.is_some())
    }

    /// Evidence at `position` of a frame other than the one being read.
    fn other(&mut self, position: u64) -> Result<Option<Clue>, S::Error> {
        if let Ok((_, key)) = record::read_start(self.source.read(position, START_SIZE)?.iter().copied()) {
            return Ok(Some(Clue::Start(key)));
        }
        let Some(found @ Found { record: Record::Block(header), .. }) = self.source.record(position)? else {
            return Ok(None);
        };
        Ok(self.vouched_for(position, found, header)?.then_some(Clue::Stray(found.key, header)))
    }

    /// The next clue from `from` on, with its position. Other frames count only from `others_from`.
    pub(super) fn next(
        &mut self,
        from: u64,
        others_from: u64,
        frame: Option<Expected>,
    ) -> Result<Option<(u64, Clue)>, S::Error> {
        let mut position = from;
        let mut end = self.source.size();
        let mut other = None;
        while let Some(at) = self.next_tag(position, end)? {
            position = at + 1;
            if let Some(frame) = frame
                && let Some(found) = self.own(at, frame)?
            {
                // Another frame's records may be the content of a stored block whose header is lost.
                // If so, this frame goes on, having skipped about as much content as the gap holds.
                let skipped = offset_of(&found) - frame.offset;
                let index = if let Record::End(end) = found.record { index_size(end.blocks) } else { 0 };
                let room = skipped + skipped / 4 + index + 2 * MAX_RECORD as u64;
                if other.is_none() || at - from <= room {
                    return Ok(Some((at, Clue::Own(found))));
                }
            } else if other.is_none() && at >= others_from {
                other = self.other(at)?.map(|clue| (at, clue));
                if let Some((_, Clue::Start(key) | Clue::Stray(key, _))) = other {
                    // Past a frame with the same key, no record can be told to be this frame's.
                    let distinct = frame.is_some_and(|frame| frame.key != key);
                    let ahead = if distinct { self.budget.min(2 * MAX_BLOCK as u64) } else { 0 };
                    end = end.min(at + ahead);
                    self.budget -= end - at;
                }
            }
        }
        Ok(other)
    }
}
