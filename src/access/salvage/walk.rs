//! Walks damaged input from clue to clue, and writes the content in order.

use super::report::{SalvageReport, Status};
use super::search::{Clue, Expected, Search};
use crate::access::source::Source;
use crate::base::KeptBase;
use crate::block::Kind;
use crate::block::section::Method;
use crate::engine::decoder::Decoder;
use crate::error::{Damage, Error, Failure};
use crate::frame::block::BlockDecoder;
use crate::frame::progress::index_size;
use crate::frame::record::{BlockHeader, Bytes, End, Found, Record, START_SIZE};
use crate::wire::buffer::{Output, Scratch};
use alloc::vec::Vec;

/// The smallest frame that has content. A shorter gap hides none.
const SMALLEST_FRAME: u64 = 27;

/// The frame being read.
#[derive(Clone, Copy)]
struct Frame {
    expected: Expected,
    blocks: u64,
    /// Where it starts in the input, or where the frame before it ended if that is all we know.
    position: u64,
    start_seen: bool,
    /// Where its content starts in the output.
    base: u64,
}

struct Walk<S, F> {
    search: Search<S>,
    decoder: BlockDecoder,
    base: KeptBase,
    content: Scratch<u8>,
    write: F,
    report: SalvageReport,
    /// The most output, and the most of it that may come of damage.
    limit: u64,
    damage_limit: u64,
    damaged: u64,
    /// Output from here on may be at the wrong offset.
    doubt_from: Option<u64>,
    frame: Option<Frame>,
    blocks: u64,
    /// The input before this is accounted for.
    position: u64,
    /// Where the next search starts, and from where it heeds other frames.
    resume: (u64, u64),
}

/// Salvages `source`, giving the content to `write`.
pub(super) fn run<S: Source>(
    decoder: &Decoder,
    mut source: S,
    limit: u64,
    write: impl FnMut(&[u8]) -> Result<(), S::Error>,
) -> Result<SalvageReport, S::Error> {
    let default_damage_limit = source.size().saturating_mul(256).saturating_add(256 << 20);
    let mut walk = Walk {
        report: SalvageReport { ranges: Vec::new(), damage: source.diagnose()?, complete: true },
        search: Search::new(source),
        decoder: decoder.block_decoder(),
        base: decoder.base.clone(),
        content: Scratch::default(),
        write,
        limit,
        damage_limit: decoder.options.output_limit.unwrap_or(default_damage_limit),
        damaged: 0,
        doubt_from: None,
        frame: None,
        blocks: 0,
        position: 0,
        resume: (0, 0),
    };
    while let Some((at, clue)) =
        walk.search.next(walk.resume.0, walk.resume.1, walk.frame.map(|f| f.expected))?
    {
        walk.follow(at, clue)?;
    }
    if let Some(error) = walk.report.damage.clone().filter(|_| walk.position == 0) {
        return Err(error.into());
    }
    walk.close_frame(walk.search.source.size())?;
    if let Some(start) = walk.doubt_from {
        walk.report.doubt(start);
    }
    Ok(walk.report)
}

impl<S: Source, F: FnMut(&[u8]) -> Result<(), S::Error>> Walk<S, F> {
    fn follow(&mut self, at: u64, clue: Clue) -> Result<(), S::Error> {
        match clue {
            Clue::Start(key) => {
                self.open_frame(key, Some(at))?;
                self.advance(at + START_SIZE as u64);
            }
            Clue::Stray(key, header) => {
                self.open_frame(key, (header.offset == 0).then(|| at.saturating_sub(START_SIZE as u64)))?;
                self.advance(at);
            }
            Clue::Own(Found { record: Record::Block(header), size, .. }) => {
                self.skip_to(header.offset)?;
                self.block(at + size as u64, header)?;
            }
            Clue::Own(Found { record: Record::End(end), size, .. }) => {
                self.skip_to(end.len)?;
                // Only now do we learn where a frame without a start began.
                if let Some(frame) = self.frame.take().filter(|frame| !frame.start_seen)
                    && at.saturating_sub(end.position) >= frame.position + SMALLEST_FRAME
                {
                    self.doubt_from.get_or_insert(frame.base);
                }
                self.advance(at + size as u64);
            }
        }
        Ok(())
    }

    fn advance(&mut self, position: u64) {
        self.position = position;
        self.resume = (position, position);
    }

    /// Leaves the current frame, if any, for one that starts at `start`.
    fn open_frame(&mut self, key: u32, start: Option<u64>) -> Result<(), S::Error> {
        // It may be the frame that is open, whose start had a damaged key.
        let same = |frame: &mut Frame| frame.blocks == 0 && start.is_none_or(|start| start == frame.position);
        if let Some(frame) = self.frame.take_if(same) {
            self.position = frame.position;
        }
        self.close_frame(start.unwrap_or(self.position))?;
        self.frame = Some(Frame {
            expected: Expected { key, offset: 0 },
            blocks: 0,
            position: start.unwrap_or(self.position),
            start_seen: start.is_some(),
            base: self.report.len(),
        });
        Ok(())
    }

    /// Accounts for the input up to `next`. It may have held content, unless it is too short for a
    /// frame, or is the open frame's trailer with a few bytes changed.
    fn close_frame(&mut self, next: u64) -> Result<(), S::Error> {
        let harmless = match self.frame.take() {
            Some(Frame { expected, blocks, position, .. }) => {
                let at = self.position + index_size(blocks);
                let mut end = Bytes::new();
                let position = at.saturating_sub(position);
                Record::End(End { len: expected.offset, blocks, position }).write(expected.key, &mut end);
                let end = end.as_slice();
                let found = self.search.source.read(at, end.len())?;
                next == at + end.len() as u64 && end.iter().zip(found).filter(|(a, b)| a != b).count() <= 3
            }
            None => next < self.position + SMALLEST_FRAME,
        };
        if !harmless {
            self.doubt_from.get_or_insert(self.report.len());
        }
        Ok(())
    }

    /// Admits `len` more bytes of output.
    fn admit(&mut self, len: u64, damaged: bool) -> Result<(), Error> {
        self.damaged = self.damaged.saturating_add(if damaged { len } else { 0 });
        if self.damaged > self.damage_limit {
            return Err(Error::LimitExceeded { limit: self.damage_limit });
        }
        if self.report.len().saturating_add(len) > self.limit {
            return Err(Error::LimitExceeded { limit: self.limit });
        }
        if let Some(frame) = &mut self.frame {
            frame.expected.offset += len;
        }
        Ok(())
    }

    fn write_zeros(&mut self, mut len: u64) -> Result<(), S::Error> {
        self.report.add(len, Status::Lost);
        let zeros = self.content.take(len.min(64 << 10) as usize);
        zeros.fill(0);
        while len != 0 {
            let count = len.min(zeros.len() as u64);
            (self.write)(&zeros[..count as usize])?;
            len -= count;
        }
        Ok(())
    }

    /// Fills in for the frame's lost blocks before `offset`.
    fn skip_to(&mut self, offset: u64) -> Result<(), S::Error> {
        let lost = self.frame.map_or(0, |frame| offset - frame.expected.offset);
        self.admit(lost, true)?;
        self.write_zeros(lost)
    }

    fn block(&mut self, at: u64, header: BlockHeader) -> Result<(), S::Error> {
        let payload = self.search.source.read(at, header.size)?;
        let content = self.content.take(header.len);
        let checked =
            if payload.len() == header.size { self.decoder.verify(&header, payload) } else { Err(Damage) };
        let sound = checked.map_err(Failure::from).and_then(|verified| {
            self.decoder.decode(self.base.view(), &header, payload, Output::Fill(content)).map(|()| verified)
        });
        let known = match sound {
            Ok(_) => header.len,
            Err(_) => {
                self.decoder.payloads.recover(header.format, header.kind, payload, content).unwrap_or(0)
            }
        };
        self.admit(header.len as u64, sound.is_err())?;
        (self.write)(self.content.taken(known))?;
        self.report.add(known as u64, if sound == Ok(true) { Status::Verified } else { Status::Unverified });
        self.write_zeros((header.len - known) as u64)?;

        self.advance(at + header.size as u64);
        if let Some(frame) = &mut self.frame {
            frame.blocks += 1;
            if let Err(failure) = sound {
                self.report.damage.get_or_insert(failure.in_block(self.blocks));
                // Bytes may be missing from the payload, so that the next record starts within it.
                if self.search.own(self.position, frame.expected)?.is_none() {
                    let verbatim = !matches!(header.kind, Kind::Bytes(method) if method != Method::Stored);
                    self.resume = (at, if verbatim { self.position } else { at });
                }
            }
        }
        self.blocks += 1;
        Ok(())
    }
}
