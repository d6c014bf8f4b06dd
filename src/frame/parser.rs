//! Reads frames from front to back, and checks everything but the payloads.

use super::ledger::Ledger;
use super::record::{self, BlockHeader, Found, Record};
use crate::error::{Damage, Error, ensure};
use crate::wire::checksums_agree;
use core::iter::{from_fn, once};

/// A block's header, and its number across all frames.
#[derive(Clone, Copy)]
pub(crate) struct Numbered {
    pub(crate) header: BlockHeader,
    pub(crate) number: u64,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Place {
    #[default]
    BeforeInput,
    InFrame,
    AfterFrame,
}

#[derive(Default)]
pub(crate) struct Parser {
    ledger: Ledger,
    place: Place,
    blocks: u64,
    /// The content of all blocks so far, and the most that there may be.
    pub(crate) total: u64,
    limit: u64,
}

impl Parser {
    /// Begins a new input, whose content may take `limit` bytes.
    pub(crate) fn reset(&mut self, limit: u64) {
        (self.place, self.blocks, self.total, self.limit) = (Place::BeforeInput, 0, 0, limit);
    }

    /// Reads up to the next block's payload, which the caller must then take from the input.
    /// Returns `None` at the clean end of the input.
    pub(crate) fn next(&mut self, mut input: impl Iterator<Item = u8>) -> Result<Option<Numbered>, Error> {
        loop {
            let Some(tag) = input.next() else {
                return if self.place == Place::AfterFrame { Ok(None) } else { Err(Error::Truncated) };
            };
            let mut bytes = once(tag).chain(&mut input);
            if self.place != Place::InFrame {
                match record::read_start(bytes) {
                    Err(Error::NotBemr) if self.place == Place::AfterFrame => {
                        return Err(Error::TrailingData);
                    }
                    Err(error) => return Err(error),
                    Ok((format, key)) => self.ledger.open(format, key),
                }
                self.place = Place::InFrame;
            } else if tag == self.ledger.trailer_tag() {
                self.ledger.trailer(|expected| {
                    expected.iter().try_for_each(|&expected| {
                        let found = bytes.next().ok_or(Error::Truncated)?;
                        Ok::<_, Error>(ensure(checksums_agree(found.into(), expected.into()))?)
                    })
                })?;
                self.place = Place::AfterFrame;
            } else {
                return self.block(Record::read(bytes)).map(Some);
            }
        }
    }

    fn block(&mut self, found: Result<Found, Error>) -> Result<Numbered, Error> {
        let number = self.blocks;
        match found {
            Ok(Found { record: Record::Block(header), key, size })
                if checksums_agree(key, self.ledger.key)
                    && header.format == self.ledger.format
                    && header.offset == self.ledger.end.len =>
            {
                self.ledger.add(&header, size);
                self.blocks += 1;
                self.total += header.len as u64;
                if self.total > self.limit {
                    return Err(Error::LimitExceeded { limit: self.limit });
                }
                Ok(Numbered { header, number })
            }
            Err(Error::Truncated) => Err(Error::Truncated),
            _ => Err(Damage.in_block(number)),
        }
    }

    /// Takes the next block, with its payload, off the front of `input`.
    pub(crate) fn next_in<'a>(
        &mut self,
        input: &mut &'a [u8],
    ) -> Result<Option<(Numbered, &'a [u8])>, Error> {
        let Some(block) = self.next(from_fn(|| input.split_off_first().copied()))? else { return Ok(None) };
        Ok(Some((block, input.split_off(..block.header.size).ok_or(Error::Truncated)?)))
    }
}
